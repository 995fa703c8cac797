"""Measured figures, shown after the run and, with --write-figures, written into the book."""

import re

import numpy as np
import pytest

from tests import ROOT


def pytest_addoption(parser):
    parser.addoption("--write-figures", action="store_true", help="update the book's figures")


def _line(row):
    return f"| {' | '.join(map(str, row))} |"


def _show(request, pages, name, table, updated):
    """Print the table after the run and, if asked, put `updated(old lines)` in its place."""
    request.node.user_properties.append(("figures", f"{name}\n{table}"))
    if not request.config.getoption("--write-figures"):
        return
    for path in (ROOT / "book").glob(pages):
        text = path.read_text(encoding="utf-8")
        if slot := re.search(rf"<!-- {name} -->\n(.*?)<!-- end -->", text, re.DOTALL):
            new = "\n".join(updated(slot[1].strip().splitlines()))
            text = f"{text[: slot.start(1)]}\n{new}\n\n{text[slot.end(1) :]}"
            path.write_text(text, encoding="utf-8")
            return
    pytest.fail(f"{pages} has no place for {name}")


@pytest.fixture
def record(request):
    """Call with a table's rows, header first. It goes where a page names this test."""
    pages = "benchmarks.md" if "benchmarks" in request.path.parts else "validation*.md"
    name = request.node.originalname.removeprefix("test_")

    def record(header, *rows):
        lines = [_line(header), "|---" * len(header) + "|", *map(_line, rows)]
        _show(request, pages, name, "\n".join(lines), lambda _: lines)

    return record


@pytest.fixture
def score(request):
    """A method's row in the validation page's main table, from aligned arrays of counts.

    `rival` is a name and its estimates. `interval` is the level, the lower and the upper limits.
    Returns our mean absolute error in log(1 + count), and the rival's.
    """

    def score(method, data, hidden, truth, ours, rival, interval=None):
        def logs(values):
            return np.log1p(np.asarray(values, float))

        errors = [np.abs(logs(each) - logs(truth)).mean() for each in (ours, rival[1])]
        assert np.isfinite(errors).all()
        shown = [f"**{each:.3g}**" if each == min(errors) else f"{each:.3g}" for each in errors]
        held = width = ""
        if interval:
            level, lower, upper = interval[0], *map(logs, interval[1:])
            held = f"{((lower <= logs(truth)) & (logs(truth) <= upper)).mean():.0%} at {level:.0%}"
            width = f"{(upper - lower).mean():.3g}"
        row = _line([method, data, hidden, shown[0], rival[0], shown[1], held, width])

        def updated(lines):
            places = [n for n, line in enumerate(lines) if line.startswith(f"| {method} |")]
            place = places[0] if places else len(lines)
            return [*lines[:place], row, *lines[place + 1 :]]

        _show(request, "validation.md", "scores", row, updated)
        return errors

    return score


def pytest_terminal_summary(terminalreporter):
    for report in (*terminalreporter.getreports("passed"), *terminalreporter.getreports("failed")):
        for _, table in getattr(report, "user_properties", []):
            terminalreporter.write_line(f"\n{table}")
