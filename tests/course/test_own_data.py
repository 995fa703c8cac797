"""Chapters on the user's files. tests/studies builds the whole book on them."""

import subprocess
import sys
from itertools import combinations

import jupytext
import pytest

from migkit.course._own_data import families_in, left_out
from migkit.datasets._entries import entries, replaceable
from migkit.datasets._folder import DATA_VARIABLE
from tests import ROOT
from tests.course import folders
from tests.publishing.building import run_chapter

CHAPTERS = sorted((ROOT / "notebooks").glob("[0-9]*.py"))


def subsets(items):
    return [list(each) for size in range(len(items) + 1) for each in combinations(items, size)]


def test_no_cell_needs_a_name_from_one_that_is_left_out(tmp_path, monkeypatch):
    for chapter in CHAPTERS:
        code = [cell for cell in jupytext.read(chapter).cells if cell.cell_type == "code"]
        tags = {tag for cell in code for tag in cell.metadata.get("tags", [])}
        needed = {tag.removeprefix("needs:") for tag in tags if tag.startswith("needs:")}
        for family in families_in(tags):
            needed.add(next(n for n in replaceable(family) if not entries()[n].optional))
        for number, own in enumerate(subsets(sorted(needed))):
            (folder := tmp_path / f"{chapter.stem}_{number}").mkdir()
            for name in own:
                (folder / f"{name}.csv").touch()
            monkeypatch.setenv(DATA_VARIABLE, str(folder))
            kept = [cell.source for cell in code if not left_out(cell.metadata.get("tags", []))]
            (folder / f"{'+'.join(own)}.py").write_text("\n".join(kept), encoding="utf-8")
    command = [sys.executable, "-m", "ruff", "check", "--isolated", "--select=F821", "--no-cache"]
    run = subprocess.run([*command, tmp_path], capture_output=True, text=True)
    assert run.returncode == 0, run.stdout


@pytest.mark.book
@pytest.mark.long
@pytest.mark.parametrize("name", ["02_pooling", "05_repair", "20_projections"])
def test_a_chapter_runs_on_other_labels_and_years(tmp_path, monkeypatch, name):
    folder = folders.save(folders.elsewhere(), tmp_path / "data", continental=True)
    monkeypatch.setenv(DATA_VARIABLE, str(folder))
    _, page = run_chapter(ROOT, name, tmp_path)
    outputs = [output for cell in page.cells for output in cell.get("outputs", [])]
    html = "".join(output.get("data", {}).get("text/html", "") for output in outputs)
    assert "was run on your own" in page.cells[1].source
    assert "Your data" in html
    assert "window.ran" in html
    assert folders.AWKWARD[0] not in html
