import re
import subprocess

import jupytext
import nbformat
import pytest

from migkit.course._exercises import exercises
from tests import ROOT

NOTEBOOKS = ROOT / "notebooks"
STEMS = sorted({path.stem for path in NOTEBOOKS.glob("[0-9]*")})


def content(path):
    cells = jupytext.read(path).cells
    return [(cell.cell_type, cell.source, cell.metadata.get("tags", [])) for cell in cells]


@pytest.mark.parametrize("stem", STEMS)
def test_the_pair_has_not_drifted(stem):
    remedy = f"run: jupytext --sync notebooks/{stem}.py"
    # To the letter: JupyterLab refuses to open a pair whose newer half differs at all.
    paired = jupytext.writes(jupytext.read(NOTEBOOKS / f"{stem}.ipynb"), "py:percent")
    assert paired == (NOTEBOOKS / f"{stem}.py").read_text(encoding="utf-8"), remedy


@pytest.mark.parametrize("stem", STEMS)
def test_no_outputs_are_staged_or_committed(stem):
    # The working copy may hold a reader's own run, so look at what git has.
    command = ["git", "show", f":notebooks/{stem}.ipynb"]
    try:
        text = subprocess.check_output(command, cwd=ROOT, encoding="utf-8")
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("git does not track this notebook")
    assert not any(cell.get("outputs") for cell in nbformat.reads(text, 4).cells)


@pytest.mark.parametrize("stem", STEMS)
def test_each_exercise_has_a_prompt_and_a_solution(stem):
    numbers = list(exercises(str(int(stem[:2]))))
    cells = content(NOTEBOOKS / f"{stem}.py")
    assert len(numbers) >= 3
    for tag in ("exercise", "solution"):
        tagged = "".join(source for _, source, tags in cells if tag in tags)
        assert re.findall(r'check\("([\d.]+)"', tagged) == numbers
    assert not any("```{" in source for _, source, _ in cells), "JupyterLab shows directives raw"


@pytest.mark.parametrize("stem", STEMS)
def test_a_chapter_has_a_recap_graded_exercises_and_a_written_one(stem):
    cells = content(NOTEBOOKS / f"{stem}.py")
    prose = "\n".join(source for kind, source, _ in cells if kind == "markdown")
    assert prose.index("## Recap") < prose.index("## Exercises")
    *checked, last = re.findall(r"(?m)^### Exercise [\d.]+(.*)", prose)
    assert set(checked) <= {" (easy)", " (medium)", " (hard)"}
    assert last == " (written)"
    for tag in ("exercise", "solution"):
        assert sum(kind == "markdown" and tag in tags for kind, _, tags in cells) == 1


@pytest.mark.parametrize("stem", STEMS)
def test_no_visible_cell_writes_a_sentence_or_adapts_to_other_data(stem):
    for kind, source, tags in content(NOTEBOOKS / f"{stem}.py"):
        hidden = source.startswith("say(") or {"prose", "hide-input"} & set(tags)
        assert hidden or kind != "code" or not re.search(r"\b(say|pick)\(", source), source


@pytest.mark.parametrize("stem", STEMS)
def test_a_folded_solution_gives_nothing_away(stem):
    """JupyterLab shows a folded cell's first line, and Run All unfolds every Markdown cell."""
    opening = {"code": "# A solution\n", "markdown": '<details class="migkit-answer">'}
    for kind, source, tags in content(NOTEBOOKS / f"{stem}.py"):
        assert "solution" not in tags or source.startswith(opening[kind]), source
