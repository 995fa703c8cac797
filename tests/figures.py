"""Measured figures, shown after the run and, with --write-figures, written into the book."""

import re

import pytest

from tests import ROOT

MEASURED = pytest.StashKey[list]()


def pytest_addoption(parser):
    parser.addoption("--write-figures", action="store_true", help="update the book's figures")


@pytest.fixture
def record(request):
    """Call with a table's rows, header first. It goes where the page names this test."""
    page = "benchmarks" if "benchmarks" in request.path.parts else "validation"
    name = request.node.name.removeprefix("test_")

    def record(header, *rows):
        lines = [f"| {' | '.join(map(str, row))} |" for row in [header, *rows]]
        table = "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]])
        request.config.stash.setdefault(MEASURED, []).append(f"{name}\n{table}")
        path = ROOT / "book" / f"{page}.md"
        text = path.read_text(encoding="utf-8")
        slot = re.search(rf"<!-- {name} -->\n(.*?)<!-- end -->", text, re.DOTALL)
        assert slot, f"{path.name} has no place for {name}"
        if request.config.getoption("--write-figures"):
            updated = f"{text[: slot.start(1)]}\n{table}\n\n{text[slot.end(1) :]}"
            path.write_text(updated, encoding="utf-8")

    return record


def pytest_terminal_summary(terminalreporter, config):
    for table in config.stash.get(MEASURED, []):
        terminalreporter.write_line(f"\n{table}")
