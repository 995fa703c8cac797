import _thread
import asyncio
import signal
from contextlib import closing

import pandas as pd
import pytest

import migkit as mk
from migkit._core.errors import BuildError
from migkit._publishing import report_cell
from migkit._publishing.execute import finished


def in_a_cell(function, *arguments, **options):
    """As a kernel calls it: inside an event loop that leaves interrupts alone."""

    async def cell():
        return function(*arguments, **options)

    # Playwright may have left its own loop marked as running, and an interrupt needs this thread.
    playwrights = asyncio._get_running_loop()
    asyncio._set_running_loop(None)
    try:
        with closing(asyncio.new_event_loop()) as loop:
            return loop.run_until_complete(cell())
    finally:
        asyncio._set_running_loop(playwrights)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"folder": pd.DataFrame({"count": [1]})}, "path of a folder.*DataFrame"),
        ({"folder": "absent"}, "absent"),
        ({"folder": "my-data"}, 'write "../my-data"'),
        ({"folder": "../my-data"}, "no files that a report can use"),
        ({"folder": "../book/_toc.yml"}, "folder"),
        ({"folder": "../my-data", "out": True}, "out should be the path"),
        ({"folder": "../my-data", "pdf": "no"}, "True or False"),
    ],
)
def test_bad_input_is_explained(arguments, message, tmp_path, monkeypatch):
    for name in ("book", "notebooks", "my-data"):
        (tmp_path / name).mkdir()
    (tmp_path / "book" / "_toc.yml").touch()
    monkeypatch.chdir(tmp_path / "notebooks")
    with pytest.raises(mk.InputError, match=message):
        mk.report(**arguments)


@pytest.mark.book
@pytest.mark.long
def test_what_was_made_is_shown_before_a_failure_is_raised(tmp_path, monkeypatch):
    (tmp_path / "survey_counts.csv").write_text("group,count,se\nA,5400,990\nB,2100,660\n")
    (tmp_path / "age_profiles.csv").write_text("colour,shape\nred,round\n")
    shown = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(report_cell, "get_ipython", lambda: True)
    monkeypatch.setattr(report_cell, "display", lambda data, raw: shown.append(data))
    with pytest.raises(BuildError, match="Age schedules could not be made"):
        in_a_cell(mk.report, ".", out="spring", pdf=True)
    assert shown[0]["text/plain"] == "Written: index.html, survey.html, survey.pdf, tables.xlsx."
    assert "7,500" in shown[0]["text/html"]
    assert (tmp_path / "spring" / "survey.pdf").is_file()


@pytest.fixture
def interruptible():
    """As a kernel is. A process that a script starts in the background ignores interrupts."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_interrupting_a_cell_cancels_its_work_and_waits_for_the_tidying(interruptible):
    tidied = []

    async def work():
        try:
            await asyncio.sleep(0.05)
            _thread.interrupt_main()
            await asyncio.sleep(60)
        except asyncio.CancelledError:
            await asyncio.sleep(0.05)
            tidied.append(True)
            raise

    with pytest.raises(KeyboardInterrupt):
        in_a_cell(finished, work())
    assert tidied
