"""What must be true of every written report and workbook."""

import subprocess
import sys

import openpyxl
from bs4 import BeautifulSoup
from pypdf import PdfReader


def written(folder, cwd=None):
    """In its own process, since Playwright may have an event loop running in this one."""
    command = [sys.executable, "-X", "utf8", "-m", "migkit", "report", str(folder), "--pdf"]
    return subprocess.run(command, cwd=cwd, capture_output=True, encoding="utf-8")


def page(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


def squeezed(text):
    return "".join(text.split())


def check_report(out, name, labels):
    html = page(out / f"{name}.html")
    assert not html.select("script, pre, code, b, i, [src], a[href=f], a[href^=http]")
    assert html.select("figure svg") and "Table 1." in html.text and "Figure 1." in html.text
    printed = squeezed(
        "".join(each.extract_text() for each in PdfReader(out / f"{name}.pdf").pages)
    )
    assert "Contents" in printed and "Figure1." in printed and "report.say" not in printed
    for label in labels:
        assert label in html.text and squeezed(label) in printed


def check_workbook(path):
    """The Analysis Function's guidance, as far as a program can tell. Returns the tables' cells."""
    book, found = openpyxl.load_workbook(path), set()
    assert book.sheetnames[:3] == ["Cover", "Contents", "Notes"]
    for sheet in book.worksheets:
        assert sheet["A1"].value and not sheet.merged_cells.ranges
        assert not any(cell.data_type == "f" for row in sheet for cell in row)
    for sheet in book.worksheets[1:]:
        [table] = sheet.tables.values()
        rows = [[cell.value for cell in row] for row in sheet[table.ref]]
        assert rows[0] == table.column_names and sheet[table.ref][-1][0].row == sheet.max_row
        found.update(*rows)
    assert None not in found
    return found
