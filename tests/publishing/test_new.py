from functools import cache

import jupytext
import pytest

from migkit._cli import main
from migkit._publishing.marking.handed_in import find
from migkit.datasets._entries import entries, replaceable
from migkit.datasets._own_data import read_own
from tests import ROOT
from tests.publishing.building import run_chapter


@cache
def every_cell(folder):
    chapters = sorted((folder / "notebooks").glob("[0-9]*.py"))
    return [cell for path in chapters for cell in jupytext.read(path).cells]


def cells(folder, tag):
    return [cell.source for cell in every_cell(folder) if tag in cell.metadata.get("tags", [])]


@pytest.fixture(scope="module")
def student(tmp_path_factory):
    folder = tmp_path_factory.mktemp("Zoë's course")
    assert main(["new", str(folder), "--student"]) == 0
    return folder


def test_a_students_copy_keeps_every_check_and_no_solution(student):
    assert cells(student, "exercise") == cells(ROOT, "exercise")
    assert cells(ROOT, "solution")
    assert not cells(student, "solution")


def test_jupyterlab_will_open_each_pair(student):
    for path in (student / "notebooks").glob("*.ipynb"):
        source = path.with_suffix(".py").read_text(encoding="utf-8")
        assert jupytext.writes(jupytext.read(path), "py:percent") == source


@pytest.mark.book
@pytest.mark.long
def test_unanswered_exercises_do_not_stop_a_run(student, tmp_path):
    notebook, _ = run_chapter(student, "02_pooling", tmp_path)
    assert str(notebook).count("Not answered yet") >= 3


@pytest.mark.long
def test_an_untouched_working_folder_has_nothing_to_mark(student):
    found = find(student)
    assert len(found) >= 22
    assert {each.trainee for each in found} == {student.name}
    assert [each.file for each in found if each.attempted or any(each.written.values())] == []


def test_nothing_is_overwritten(tmp_path, capsys):
    (tmp_path / "README.md").write_text("mine")
    assert main(["new", str(tmp_path)]) == 1
    assert "not empty" in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize("name", replaceable())
def test_each_template_passes_its_sets_checks(student, name):
    frame, _ = read_own(student / "templates" / f"{name}.csv", entries()[name])
    assert (len(frame), list(frame)) == (5, list(entries()[name].columns))
