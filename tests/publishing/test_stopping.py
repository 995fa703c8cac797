"""Builds that end early. The slow chapter would never finish, so none can pass by waiting."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest
from jupyter_client import AsyncKernelClient, AsyncKernelManager

from migkit._core.errors import BuildError
from tests.publishing.building import MIGKIT, run_chapter
from tests.publishing.tiny import build, make_course, page, script

pytestmark = pytest.mark.book

HANG = 120  # seconds: a limit for hangs, not a test of speed
START = "import os, signal, time  # no need of mk.course.start()"
ENDLESS = """signal.signal(signal.SIGINT, signal.SIG_IGN)
os.mkdir('running')
while True: time.sleep(0.1)"""
SILENT = [sys.executable, "-c", f"import time; time.sleep({2 * HANG})"]
WINDOWS = os.name == "nt"


def wait_for(condition):
    deadline = time.monotonic() + HANG
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def stuck_build(course, version):
    """A build that has finished its first chapter and is caught in its second, and its kernel."""
    chapters = {"01_a": script(f"Version {version}", START), "02_b": script("B", START, ENDLESS)}
    make_course(course, {f"notebooks/{name}.py": text for name, text in chapters.items()})
    flags = subprocess.CREATE_NEW_PROCESS_GROUP if WINDOWS else 0
    process = subprocess.Popen(
        [*MIGKIT, "book"], cwd=course, stdout=subprocess.PIPE, text=True, creationflags=flags
    )
    assert any("01_a: ran" in line for line in process.stdout)
    wait_for((course / "notebooks/running").exists)
    (course / "notebooks/running").rmdir()
    kernels = psutil.Process(process.pid).children(recursive=True)
    assert kernels
    return process, kernels


@pytest.mark.long
def test_ctrl_c_and_a_kill_lose_nothing_and_leave_nothing(tmp_path):
    course = make_course(tmp_path, {"notebooks/01_a.py": script("Version 1")})
    assert build(course).returncode == 0
    tidy = {path.name for path in (course / "book/_build").iterdir()}

    process, kernels = stuck_build(course, 2)
    with process:
        assert "another build is running" in build(course).stderr
        process.send_signal(signal.CTRL_BREAK_EVENT if WINDOWS else signal.SIGINT)
        assert process.wait(HANG) == 130
    assert all(map(has_ended, kernels))
    assert "Version 1" in page(course, "01_a")
    assert not list(course.glob("book/_build/building-*"))

    process, kernels = stuck_build(course, 3)
    with process:
        process.kill()
    wait_for(lambda: all(map(has_ended, kernels)))
    assert "01_a: unchanged" in build(course, "--only", "1").stdout
    assert "Version 3" in page(course, "01_a")
    assert {path.name for path in (course / "book/_build").iterdir()} == tidy


def test_what_a_chapter_started_is_stopped_with_its_kernel(tmp_path):
    """In a session of its own, it is out of reach of a signal to the kernel, as on Windows."""
    starts = f"""import subprocess
print(subprocess.Popen({SILENT!r}, start_new_session=True).pid)"""
    make_course(tmp_path, {"notebooks/a.py": script("A", START, starts)})
    notebook, _ = run_chapter(tmp_path, "a", tmp_path)
    with suppress(psutil.NoSuchProcess):
        started = psutil.Process(int(notebook.cells[-1].outputs[0].text))
        wait_for(lambda: has_ended(started))


def test_a_kernel_that_never_answers_is_given_up_on(tmp_path, monkeypatch):
    async def ready(*_, **__):
        """As if it had answered once, and then fallen silent."""

    monkeypatch.setattr("migkit._publishing.execute._START_SECONDS", 1)
    monkeypatch.setattr(AsyncKernelClient, "wait_for_ready", ready)
    monkeypatch.setattr(AsyncKernelManager, "format_kernel_cmd", lambda *_, **__: SILENT)
    make_course(tmp_path, {"notebooks/a.py": script("A", START)})
    before = set(psutil.Process().children())
    with pytest.raises(BuildError, match=r"the kernel for a\.py did not start"):
        run_chapter(tmp_path, "a", tmp_path)
    assert set(psutil.Process().children()) <= before
