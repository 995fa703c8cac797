"""The trainer's table of marks, as a page and as a CSV file."""

import math
from html import escape
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import pandas as pd

from migkit._core.errors import InputError
from migkit._publishing.marking.handed_in import HandedIn, find
from migkit._publishing.marking.running import run_all
from migkit._publishing.publish import check_destination, publish
from migkit._publishing.report_pages import whole_page
from migkit.files import export

# If two of a trainee's notebooks hold one exercise, the later of these counts.
RESULTS = ["not handed in", "unanswered", "not reached", "wrong", "written", "correct"]
_COLUMNS = ["trainee", "exercise", "result", "feedback or answer", "notebook"]
_MISTAKES_SHOWN = 10


class _Mark(NamedTuple):
    trainee: str
    exercise: str
    result: str
    feedback: str  # or the written answer
    notebook: str


def mark(folder: Path, out: Path | None, seconds: float) -> None:
    if not 0 < seconds < math.inf:
        raise InputError("--time-limit should be a number of seconds above zero.")
    notebooks = find(folder)
    out = (out or folder / "marks").resolve()
    check_destination(out)
    attempted = [work for work in notebooks if work.attempted]
    print(
        f"Running {len(attempted)} of {len(notebooks)} notebooks, for up to {seconds:g} s each. "
        "This runs the trainees' code with your rights, on a copy of the folder. Mark only "
        "notebooks from people whom you trust.",
        flush=True,
    )
    run_all(attempted, folder, seconds)
    marks = _table(notebooks)
    with TemporaryDirectory() as scratch:
        draft = Path(scratch, "marks")
        export({"marks": marks.set_index(["trainee", "exercise"])}, draft)
        (draft / "index.html").write_text(_page(marks, notebooks), encoding="utf-8")
        publish(draft, out)
    for work in notebooks:
        if work.chapter is None:
            print(f"{work.file}: {work.problems[0]}")
    print(f"Open {out / 'index.html'}. The table is also in marks.csv, beside it.")


def _table(notebooks: list[HandedIn]) -> pd.DataFrame:
    """A row for each trainee and exercise, of the chapters in which anyone answered anything."""
    marks = []
    for work in notebooks:
        marks += _marks_of(work)
    begun = {_chapter_of(mark.exercise) for mark in marks if mark.result != "unanswered"}
    exercises = {mark.exercise for mark in marks}
    if begun:
        exercises = {exercise for exercise in exercises if _chapter_of(exercise) in begun}
    worst_first = sorted(marks, key=lambda mark: RESULTS.index(mark.result))
    best = {(mark.trainee, mark.exercise): mark for mark in worst_first}
    rows = []
    for trainee in sorted({work.trainee for work in notebooks}):
        for exercise in sorted(exercises, key=_order):
            missing = _Mark(trainee, exercise, "not handed in", feedback="", notebook="")
            rows.append(tuple(best.get((trainee, exercise), missing)))
    return pd.DataFrame(rows, columns=_COLUMNS)


def _marks_of(work: HandedIn) -> list[_Mark]:
    unchecked = "unanswered" if work.finished else "not reached"
    outcomes = dict.fromkeys(work.exercises, (unchecked, ""))
    for exercise, (status, message) in work.verdicts.items():
        outcomes[exercise] = (status, "" if status == "unanswered" else message)
    for exercise, text in work.written.items():
        outcomes[exercise] = ("written" if text else "unanswered", text)
    return [
        _Mark(work.trainee, exercise, result, feedback, work.file)
        for exercise, (result, feedback) in outcomes.items()
    ]


def _order(exercise: str) -> list[int]:
    return [int(part) for part in exercise.split(".")]


def _chapter_of(exercise: str) -> int:
    return _order(exercise)[0]


def _page(marks: pd.DataFrame, notebooks: list[HandedIn]) -> str:
    parts = ["<h1>Marks</h1>", "<p>Each notebook was run afresh, and its last answer counts.</p>"]
    chapters = marks["exercise"].map(_chapter_of)
    for chapter, chapter_marks in marks.groupby(chapters):
        grid = chapter_marks.pivot(index="trainee", columns="exercise", values="result")
        grid = grid[chapter_marks["exercise"].unique()].reset_index().rename_axis(columns=None)
        parts += [f"<h2>Chapter {chapter}</h2>", _html(grid)]
    wrong = marks[marks["result"] == "wrong"]
    mistakes = wrong.groupby(["exercise", "feedback or answer"], sort=False)["trainee"]
    commonest = mistakes.agg(trainees="size", who=", ".join).reset_index()
    commonest = commonest.sort_values("trainees", ascending=False, kind="stable")
    commonest = commonest.rename(columns={"feedback or answer": "what the check said"})
    parts += ["<h2>The commonest mistakes</h2>", _html(commonest.head(_MISTAKES_SHOWN))]
    parts.append("<h2>Written answers</h2>")
    written = marks[marks["result"] == "written"]
    for exercise in sorted(set(written["exercise"]), key=_order):
        parts.append(f"<h3>Exercise {exercise}</h3>")
        for _, row in written[written["exercise"] == exercise].iterrows():
            name = escape(row["trainee"])
            text = escape(row["feedback or answer"])
            parts.append(f'<p style="white-space: pre-wrap"><strong>{name}.</strong> {text}</p>')
    if written.empty:
        parts.append(_html(written))  # which says that there are none
    problems = [(work.trainee, work.file, text) for work in notebooks for text in work.problems]
    parts.append("<h2>Notebooks with problems</h2>")
    parts.append(_html(pd.DataFrame(problems, columns=["trainee", "notebook", "problem"])))
    return whole_page("Marks", "migkit", "\n".join(parts))


def _html(table: pd.DataFrame) -> str:
    if table.empty:
        return "<p>There are none.</p>"
    with pd.option_context("display.max_colwidth", None):
        body = table.to_html(index=False, border=0, justify="left")
    return f'<div class="migkit-table" tabindex="0">{body}</div>'
