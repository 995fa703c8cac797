"""The whole book, on data folders such as users bring."""

import pytest

from tests import ROOT
from tests.course import folders
from tests.publishing.building import MIGKIT, differing, estimates, run
from tests.realdata.chapters import check_on_real_reports
from tests.realdata.conftest import real  # noqa: F401

CHAPTERS = len(list((ROOT / "notebooks").glob("[0-9]*.py")))


def built(tmp_path, name, sets, continental):
    data = folders.save(sets, tmp_path / f"{name} data", continental)
    run([*MIGKIT, "new", name], tmp_path)
    run([*MIGKIT, "book", "--data", data], tmp_path / name)
    return estimates(tmp_path / name)


def test_continental_files_give_the_same_book(tmp_path):
    clean = built(tmp_path, "clean", folders.shipped(), continental=False)
    continental = built(tmp_path, "continental", folders.shipped(), continental=True)
    assert len(clean) == CHAPTERS
    assert differing(clean, continental) == []


def test_other_countries_years_and_groups(tmp_path):
    shown = built(tmp_path, "elsewhere", folders.elsewhere(), continental=True)
    assert len(shown) == CHAPTERS
    # Chapter 25 needs a world whose true moves are known. Its reports take the user's figures.
    assert [name for name, text in shown.items() if "Your data" not in text] == ["25_indirect"]
    pages = (tmp_path / "elsewhere" / "book" / "_build" / "html").glob("*.html")
    assert not [p.name for p in pages if folders.AWKWARD[0] in p.read_text(encoding="utf-8")]


@pytest.mark.parametrize("name", ["14_imem", "15_goodness", "23_imem_in_practice"])
def test_imems_chapters_run_on_the_real_reports(real, monkeypatch, name):  # noqa: F811
    check_on_real_reports(name, monkeypatch)
