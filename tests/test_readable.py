"""The package and the notebooks are written for a statistician who is new to them."""

import inspect
import re

import pytest

import migkit as mk
from tests import ROOT
from tests.habits import habits_in, habits_under

MOST_REPORT_LINES = 170
METHODS = "survey schedules tables gravity priors uk europe nowcast admin projection indirect"


@pytest.mark.parametrize(
    ("code", "count"),
    [
        ('name = "imem" + "_quick" * quick', 1),
        ('say(f"{n} are late." * (n > 1))', 1),
        ("seed, keys = settings['seed'], []", 1),
        ("word = ['no', 'yes'][passed]", 1),
        ("draws[:, name in FLOWS :]", 1),
        ("def _climbed(pulls): ...", 2),
        ('indent = " " * width', 0),
        ("lower, upper = limits", 0),
    ],
)
def test_each_habit_is_recognised(code, count):
    assert len(habits_in(code)) == count


def test_none_of_the_habits_is_left():
    assert habits_under(ROOT / "migkit", ROOT / "notebooks") == []


def public_functions():
    found = {}
    for name in mk.__all__:
        member = getattr(mk, name)
        found[name] = member
        for inner in getattr(member, "__all__", []):
            found[f"{name}.{inner}"] = getattr(member, inner)
    return {name: member for name, member in found.items() if inspect.isfunction(member)}


def test_help_is_enough_to_go_on():
    """The examples themselves run as tests, wherever they stand."""
    faults = []
    functions = public_functions()
    for name, function in functions.items():
        text = " ".join(function.__doc__.split())
        if not re.search(r">>> (?!.*\+SKIP)", text):
            faults.append(f"{name} has no example that runs")
        if name.split(".")[0] in METHODS.split() and not re.search(r"[Cc]hapters? \d", text):
            faults.append(f"{name} names no chapter")
        if "package describes" in text:
            faults.append(f"{name} does not list its columns")
    assert len(functions) > 60
    assert faults == []


def test_a_report_is_short_enough_to_edit():
    paths = (ROOT / "notebooks" / "reports").glob("*.py")
    lengths = {path.stem: len(path.read_text(encoding="utf-8").splitlines()) for path in paths}
    assert len(lengths) > 10
    assert {name: lines for name, lines in lengths.items() if lines > MOST_REPORT_LINES} == {}


def test_no_notebook_reaches_into_the_draws_or_uses_an_old_spelling():
    old = re.compile(
        r"posterior\.flat|(fit|model|nowcast|account)\w*\.(total\(|estimates\b|flows\b)"
    )
    uses = [
        f"{path.name}: {line.strip()}"
        for path in sorted((ROOT / "notebooks").rglob("*.py"))
        for line in path.read_text(encoding="utf-8").splitlines()
        if old.search(line) and path.stem != "indirect_stocks"  # whose flows have no intervals
    ]
    assert uses == []
