"""Which warnings fail a build."""

import sys

import jupytext
import pytest

from migkit._core.errors import BuildError
from migkit._publishing.chapter import Chapter
from migkit._publishing.faults import STRICT_VARIABLE, check_cell
from migkit._publishing.pages import cautions
from tests import ROOT
from tests.publishing.building import run_chapter
from tests.publishing.tiny import build, make_course, page, script

pytestmark = pytest.mark.book

NOTICES = [
    "warn('The old way goes soon', FutureWarning)",
    "warn('Mind this', DeprecationWarning)",
    "warn('Support for this will be removed in 3.0')",
    "import sys; sys.path.append('site-packages'); import noisy",
    "import logging; logging.getLogger('library').warning('A new release is out')",
]
FAULTS = [
    "warn('Not converged, and will be dropped', mk.ConvergenceWarning)",
    "warn('A total was set apart', mk.InputWarning)",
    "import numpy; numpy.log(0)",
    "warn('The optimiser gave up')",
]
START = "from warnings import warn; import migkit as mk  # no need of mk.course.start()"
KNOWN = "warn('\\nArviZ is undergoing a major refactor', FutureWarning)"


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    """A chapter of the user's with every kind of warning, and the means to judge it as ours."""
    files = {
        "notebooks/mine.py": script("Mine", START, KNOWN, *NOTICES, *FAULTS),
        "notebooks/site-packages/noisy.py": "import warnings; warnings.warn('No widgets found')",
    }
    course = make_course(tmp_path_factory.mktemp("course"), files)
    notebook, _ = run_chapter(course, "mine", course)
    shipped = Chapter("01_counting", course / "01_counting.py", notebook, shipped=True)

    def failing():
        found = []
        for cell in notebook.cells[1:]:
            try:
                check_cell(shipped, cell, own_data=False)
            except BuildError:
                found.append(cell.source)
        return found

    return notebook, failing


def test_a_users_build_fails_on_our_warnings_and_numerical_ones_alone(ran, monkeypatch):
    monkeypatch.delenv(STRICT_VARIABLE, raising=False)
    assert ran[1]() == FAULTS


def test_a_strict_build_fails_on_new_notices_too(ran, monkeypatch):
    monkeypatch.setenv(STRICT_VARIABLE, "1")
    assert ran[1]() == NOTICES + FAULTS


def test_an_own_chapter_shows_the_others_as_cautions(ran):
    assert len(cautions(ran[0])) == len(FAULTS)


@pytest.mark.parametrize("left_out", ["nothing", "solution"])
def test_only_an_unedited_chapter_is_held_to_giving_no_warning(left_out, tmp_path):
    notebook = jupytext.read(ROOT / "notebooks" / "02_pooling.py")
    notebook.cells = [c for c in notebook.cells if left_out not in c.metadata.get("tags", [])]
    jupytext.write(notebook, tmp_path / "02_pooling.ipynb")
    assert Chapter.read(tmp_path, "02_pooling").shipped
    notebook.cells[1].source += "\nmine = True"
    jupytext.write(notebook, tmp_path / "02_pooling.ipynb")
    assert not Chapter.read(tmp_path, "02_pooling").shipped


def course_of_ours(folder, cell, monkeypatch):
    """A course whose one chapter the command takes for this release's own."""
    code = (
        "import pathlib, runpy; from migkit._publishing import chapter; "
        "chapter.SHIPPED = pathlib.Path.cwd(); runpy.run_module('migkit', run_name='__main__')"
    )
    monkeypatch.setattr("tests.publishing.tiny.MIGKIT", [sys.executable, "-c", code])
    return make_course(folder, {"notebooks/01_counting.py": script("One", START, cell)})


@pytest.mark.long
def test_a_notice_goes_to_the_log_and_not_the_page(tmp_path, monkeypatch):
    cell = "warn('Version ' + 'two is coming', FutureWarning)"
    course = course_of_ours(tmp_path, cell, monkeypatch)
    run = build(course, MIGKIT_STRICT="0", PYTHONWARNINGS="error:Version two")
    assert run.returncode == 0, run.stderr
    assert "build.log" in run.stdout
    log = (course / "book/_build/build.log").read_text(encoding="utf-8")
    assert "01_counting, cell 3: FutureWarning: Version two is coming" in log
    assert "Version two" not in page(course, "01_counting")
    assert "Version two" in build(course, MIGKIT_STRICT="1").stderr


@pytest.mark.long
def test_a_chapter_that_failed_is_run_again(tmp_path, monkeypatch):
    once = "import os\nif not os.path.exists('stamp'): os.mkdir('stamp'); warn('Only once')"
    course = course_of_ours(tmp_path, once, monkeypatch)
    error = build(course).stderr
    assert "01_counting.py, cell 3 (import os) gave a warning. UserWarning: Only once" in error
    assert not list(course.glob("book/_build/chapters/*"))
    assert build(course).returncode == 0
