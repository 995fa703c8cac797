"""Which way a table's columns are aligned, as JupyterLab is told by the table itself."""

import re

import pandas as pd
import pytest
from bs4 import BeautifulSoup

import migkit as mk
from migkit._core.alignment import align_columns


def sides(table):
    """By each cell's text. A cell with no style of its own has the table's."""
    found = {}
    for cell in table.select("th, td"):
        style = cell.get("style") or table["style"]
        found[cell.get_text()] = re.search(r"text-align: (\w+)", style)[1]
    return found


def test_headings_follow_their_columns_past_labels_that_span_rows():
    labels = [("EU", 2009), ("EU", 2010), ("Other", 2011)]
    frame = pd.DataFrame(
        {"net": [-254575, None, 3], "check": ["good", "poor", "<b>"]},
        index=pd.MultiIndex.from_tuples(labels, names=["area", "year"]),
    ).rename_axis(columns="measure")
    html = mk.charts.table(frame, "Title", source="Made up").html
    found = sides(BeautifulSoup(html, "html.parser").table)
    assert {found[text] for text in ("net", "-254,575", "–", "year", "2010")} == {"right"}
    assert {found[text] for text in ("check", "poor", "<b>", "area", "Other")} == {"left"}
    assert found["measure"] == "center"


@pytest.mark.parametrize(
    ("cells", "side"),
    [
        ("<td>−1.5%</td>", "right"),
        ("<td>12 ms</td>", "right"),
        ("<td>0.4 (-0.2 to 0.7)</td>", "right"),
        ("<td>1</td></tr><tr><td>2</td></tr><tr><td>too few</td>", "right"),
        ("<td>3 Schedules</td>", "left"),
        ("<td>EU15</td>", "left"),
        ("<th>15-19</th>", "left"),
    ],
)
def test_what_counts_as_a_column_of_numbers(cells, side):
    html = f"<table><thead><tr><th>Head</th></tr></thead><tr>{cells}</tr></table>"
    table = BeautifulSoup(html, "html.parser").table
    align_columns(table)
    assert set(sides(table).values()) == {side}


def test_an_alignment_that_the_author_chose_is_kept():
    cells = '<td class="text-center">a</td><td style="text-align: right">b</td>'
    table = BeautifulSoup(f"<table><tr>{cells}</tr></table>", "html.parser").table
    align_columns(table)
    assert table.tr.decode_contents() == cells
