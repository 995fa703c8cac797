"""Measured figures: shown after the run, checked against the book's, or written into the book.

A test on real statistics fails if its figures leave those on the validation pages. With
--write-figures it rewrites them instead.
"""

import re
from itertools import zip_longest

import numpy as np
import pytest

from tests import ROOT

# With its sign, its thousands and its exponent. A dash between two numbers is no sign.
NUMBER = re.compile(r"(?<![\d.])[-+]?\d+(?:,\d{3})*(?:\.(\d+))?(?:e([-+]\d+))?")

# Four Monte Carlo errors of the gap between two runs with 1,200 effective draws, in posterior sds.
CENTRE = 0.2
TAIL = 0.45


class Sampled(str):
    """A cell whose numbers vary from run to run, and how far each may be from the printed one."""

    def __new__(cls, text, *allowances):
        cell = super().__new__(cls, text)
        cell.allowances = allowances
        return cell


def sampled_interval(lower, median, upper):
    """As "634 (412–1,227)", for a flow whose posterior is roughly log-normal."""
    sd = np.log(upper / lower) / 3.92
    text = f"{median:,.0f} ({lower:,.0f}–{upper:,.0f})"
    return Sampled(text, CENTRE * sd * median, TAIL * sd * lower, TAIL * sd * upper)


def _within(share, cell):
    return Sampled(cell, *(share * abs(_value(number)) for number in NUMBER.finditer(str(cell))))


def pytest_addoption(parser):
    parser.addoption("--write-figures", action="store_true", help="update the book's figures")


def agrees(cell, printed):
    """The same words, and the same numbers to one in the last digit, plus any allowance."""
    text = str(cell).strip()
    if NUMBER.sub("#", text) != NUMBER.sub("#", printed):
        return False
    pairs = list(zip(NUMBER.finditer(text), NUMBER.finditer(printed), strict=True))
    allowances = cell.allowances if isinstance(cell, Sampled) else [0] * len(pairs)
    for (ours, theirs), allowance in zip(pairs, allowances, strict=True):
        gap = abs(_value(ours) - _value(theirs))
        if gap > allowance + 1.001 * min(_last_digit(ours), _last_digit(theirs)):
            return False
    return True


def _value(number):
    return float(number[0].replace(",", ""))


def _last_digit(number):
    """What rounding may move it by. A small whole number is a count or a year, and is exact."""
    decimals, exponent = number[1] or "", number[2] or "0"
    is_share = number.string[number.end() :].startswith("%")
    if not decimals and not is_share and "," not in number[0]:
        return 0
    return 10.0 ** (int(exponent) - len(decimals))


def departures(rows, lines):
    """A sentence for each row that is not as these lines of a Markdown table print it."""
    found = []
    for row, line in zip_longest(rows, lines):
        cells = [cell.strip() for cell in (line or "").split("|")[1:-1]]
        if row is None or len(row) != len(cells) or not all(map(agrees, row, cells)):
            found.append(f"printed:  {line}\nmeasured: {row and _line(row)}")
    return found


def _line(row):
    return f"| {' | '.join(map(str, row))} |"


def _place(pages, name):
    """The page that has this table, and the table's place in its text."""
    for path in (ROOT / "book").glob(pages):
        text = path.read_text(encoding="utf-8")
        if slot := re.search(rf"<!-- {name} -->\n(.*?)<!-- end -->", text, re.DOTALL):
            return path, slot
    pytest.fail(f"{pages} has no place for {name}")


def _write(path, slot, lines):
    table = "\n".join(lines)
    text = f"{slot.string[: slot.start(1)]}\n{table}\n\n{slot.string[slot.end(1) :]}"
    path.write_text(text, encoding="utf-8")


def _check(path, rows, lines):
    if found := departures(rows, lines):
        remedy = "If the new figures are right, run this test with --write-figures."
        pytest.fail(
            "\n".join([f"The figures have left those of book/{path.name}.", *found, remedy])
        )


@pytest.fixture
def record(request):
    """Call with a table's rows, header first. It goes where a page names this test.

    `monte_carlo` is the share by which all of a sampled table's figures may differ from the page's.
    A benchmark's table is only shown: what goes into the book, it gives to `timing`.
    """
    pages = "validation*.md"
    name = request.node.originalname.removeprefix("test_")

    def record(header, *rows, monte_carlo=0):
        if monte_carlo:
            rows = [[_within(monte_carlo, cell) for cell in row] for row in rows]
        lines = [_line(header), "|---" * len(header) + "|", *map(_line, rows)]
        request.node.user_properties.append(("figures", "\n".join([name, *lines])))
        if "benchmarks" in request.path.parts:
            return
        if request.config.getoption("--write-figures"):
            _write(*_place(pages, name), lines)
        elif "real" in request.fixturenames:
            path, slot = _place(pages, name)
            printed_header, _, *printed_rows = slot[1].strip().splitlines()
            _check(path, [header, *rows], [printed_header, *printed_rows])

    return record


def _with_row(lines, row):
    """The table's lines, with this row in place of the one that has its name, or else last."""
    place = _place_of_row(lines, row[0])
    return [*lines[:place], _line(row), *lines[place + 1 :]]


def _place_of_row(lines, name):
    places = [n for n, line in enumerate(lines) if line.startswith(f"| {name} |")]
    return places[0] if places else len(lines)


def duration(seconds):
    if seconds < 0.995:
        return f"{1_000 * seconds:.0f} ms"
    if seconds < 9.95:
        return f"{seconds:.1f} s"
    return f"{seconds:.0f} s" if seconds < 120 else f"{seconds / 60:.1f} minutes"


@pytest.fixture
def timing(request):
    """A row in the benchmarks page's table. Memory is given for work done in a new process."""

    def timing(task, seconds, gigabytes=None):
        row = [task, duration(seconds), "" if gigabytes is None else f"{gigabytes:.1f} GB"]
        request.node.user_properties.append(("figures", _line(row)))
        if request.config.getoption("--write-figures"):
            path, slot = _place("benchmarks.md", "timings")
            _write(path, slot, _with_row(slot[1].strip().splitlines(), row))

    return timing


@pytest.fixture
def score(request):
    """A method's row in the validation page's main table, from aligned arrays of counts.

    `rival` is a name and its estimates. `interval` is the level, the lower and the upper limits.
    `monte_carlo` is the share by which a sampled method's figures may differ from those printed.
    Returns our mean absolute error in log(1 + count), and the rival's.
    """

    def score(method, data, hidden, truth, ours, rival, interval=None, monte_carlo=0):
        def logs(values):
            return np.log1p(np.asarray(values, float))

        errors = [np.abs(logs(each) - logs(truth)).mean() for each in (ours, rival[1])]
        assert np.isfinite(errors).all()
        shown = [f"**{each:.3g}**" if each == min(errors) else f"{each:.3g}" for each in errors]
        held = width = ""
        if interval:
            level, lower, upper = interval[0], *map(logs, interval[1:])
            share = ((lower <= logs(truth)) & (logs(truth) <= upper)).mean()
            held = Sampled(f"{share:.0%} at {level:.0%}", 100 * share * monte_carlo, 0)
            width = _within(monte_carlo, f"{(upper - lower).mean():.3g}")
        our_error = _within(monte_carlo, shown[0])
        row = [method, data, hidden, our_error, rival[0], shown[1], held, width]
        request.node.user_properties.append(("figures", _line(row)))

        path, slot = _place("validation.md", "scores")
        lines = slot[1].strip().splitlines()
        if request.config.getoption("--write-figures"):
            _write(path, slot, _with_row(lines, row))
        else:
            place = _place_of_row(lines, method)
            _check(path, [row], lines[place : place + 1])
        return errors

    return score


def pytest_terminal_summary(terminalreporter):
    for report in (*terminalreporter.getreports("passed"), *terminalreporter.getreports("failed")):
        for _, table in getattr(report, "user_properties", []):
            terminalreporter.write_line(f"\n{table}")
