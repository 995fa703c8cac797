"""Measured figures, shown after the run and, with --write-figures, written into the book."""

import re

import pytest

from tests import ROOT


def pytest_addoption(parser):
    parser.addoption("--write-figures", action="store_true", help="update the book's figures")


@pytest.fixture
def record(request):
    """Call with a table's rows, header first. It goes where the page names this test."""
    page = "benchmarks" if "benchmarks" in request.path.parts else "validation"
    name = request.node.originalname.removeprefix("test_")

    def record(header, *rows):
        lines = [f"| {' | '.join(map(str, row))} |" for row in [header, *rows]]
        table = "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]])
        request.node.user_properties.append(("figures", f"{name}\n{table}"))
        path = ROOT / "book" / f"{page}.md"
        text = path.read_text(encoding="utf-8")
        slot = re.search(rf"<!-- {name} -->\n(.*?)<!-- end -->", text, re.DOTALL)
        assert slot, f"{path.name} has no place for {name}"
        if request.config.getoption("--write-figures"):
            updated = f"{text[: slot.start(1)]}\n{table}\n\n{text[slot.end(1) :]}"
            path.write_text(updated, encoding="utf-8")

    return record


def pytest_terminal_summary(terminalreporter):
    for report in (*terminalreporter.getreports("passed"), *terminalreporter.getreports("failed")):
        for _, table in getattr(report, "user_properties", []):
            terminalreporter.write_line(f"\n{table}")
