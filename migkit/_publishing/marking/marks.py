"""The trainer's table of marks, as a page and as a CSV file."""

import math
from html import escape
from pathlib import Path
from tempfile import TemporaryDirectory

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


def mark(folder: Path, out: Path | None, seconds: float) -> None:
    if not 0 < seconds < math.inf:
        raise InputError("--time-limit should be a number of seconds above zero.")
    notebooks = find(folder)
    check_destination(out := (out or folder / "marks").resolve())
    attempted = [each for each in notebooks if each.attempted]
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
    for each in (each for each in notebooks if each.chapter is None):
        print(f"{each.file}: {each.problems[0]}")
    print(f"Open {out / 'index.html'}. The table is also in marks.csv, beside it.")


def _table(notebooks: list[HandedIn]) -> pd.DataFrame:
    """A row for each trainee and exercise, of the chapters in which anyone answered anything."""
    rows = []
    for each in notebooks:
        unchecked = "unanswered" if each.finished else "not reached"
        found = dict.fromkeys(each.exercises, (unchecked, ""))
        for number, (status, message) in each.verdicts.items():
            found[number] = status, "" if status == "unanswered" else message
        for number, text in each.written.items():
            found[number] = "written" if text else "unanswered", text
        rows += [(each.trainee, number, *told, each.file) for number, told in found.items()]
    begun = {_order(row[1])[0] for row in rows if row[2] != "unanswered"}
    numbers = {row[1] for row in rows if not begun or _order(row[1])[0] in begun}
    best = {row[:2]: row for row in sorted(rows, key=lambda row: RESULTS.index(row[2]))}
    table = [
        best.get((trainee, number), (trainee, number, RESULTS[0], "", ""))
        for trainee in sorted({each.trainee for each in notebooks})
        for number in sorted(numbers, key=_order)
    ]
    return pd.DataFrame(table, columns=_COLUMNS)


def _order(exercise: str) -> list[int]:
    return [int(part) for part in exercise.split(".")]


def _page(marks: pd.DataFrame, notebooks: list[HandedIn]) -> str:
    parts = ["<h1>Marks</h1>", "<p>Each notebook was run afresh, and its last answer counts.</p>"]
    chapters = marks["exercise"].map(lambda number: _order(number)[0])
    for chapter, own in marks.groupby(chapters):
        grid = own.pivot(index="trainee", columns="exercise", values="result")
        grid = grid[own["exercise"].unique()].reset_index().rename_axis(columns=None)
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
    parts += [_html(written)] if written.empty else []
    problems = [(each.trainee, each.file, text) for each in notebooks for text in each.problems]
    parts.append("<h2>Notebooks with problems</h2>")
    parts.append(_html(pd.DataFrame(problems, columns=["trainee", "notebook", "problem"])))
    return whole_page("Marks", "migkit", "\n".join(parts))


def _html(table: pd.DataFrame) -> str:
    if table.empty:
        return "<p>There are none.</p>"
    with pd.option_context("display.max_colwidth", None):
        body = table.to_html(index=False, border=0, justify="left")
    return f'<div class="migkit-table" tabindex="0">{body}</div>'
