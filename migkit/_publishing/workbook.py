"""The reports' tables as one workbook, laid out by gptables for accessibility.

gptables reads $$x$$ in a cell as a note and [x](y) as a link, and refuses a label that has no Latin
letter or digit. So it lays out each sheet around a stand-in row, and we then write the cells.
"""

import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import gptables
import pandas as pd

from migkit._publishing.report_run import Made

WORKBOOK = "tables.xlsx"
_MISSING = "[x]"
_FONT = {"font_name": "Arial", "font_size": 12, "valign": "top"}


@dataclass(frozen=True)
class Front:
    """What stands at the head of every page, PDF and workbook."""

    title: str
    author: str
    date: str


class _Table(gptables.GPTable):
    def __init__(self, columns: list[dict[str, Any]], **details: Any) -> None:
        self.columns = columns
        headings: list[str] = []
        for column in columns:  # Excel's tables need headings that differ in more than case
            heading = _inert(column["heading"])[:200] or "Label"
            taken = heading.lower() in map(str.lower, headings)
            headings.append(f"{heading} ({len(headings) + 1})" if taken else heading)
        stand_in = ["x" if column["places"] is None else 0 for column in columns]
        super().__init__(pd.DataFrame([stand_in], columns=headings), index_columns={}, **details)

    def _set_data_range(self) -> None:
        super()._set_data_range()
        self.data_range[2] = self.data_range[0] + len(self.columns[0]["cells"])


def write_workbook(made: list[Made], front: Front, path: Path) -> None:
    notes = [("All", "Estimates are less precise than their last digits. Where a table gives an "
              "interval, the report rounds to suit it.")]  # fmt: skip
    sheets: dict[str, _Table] = {}
    for report in made:
        first = len(notes) + 1
        notes += [(report.plan.title, f"{lead} {rest}".strip()) for lead, rest in report.cautions]
        span = f"{first} to {len(notes)}" if len(notes) > first else first
        applying = f"Notes 1 and {span} apply" if report.cautions else "Note 1 applies"
        for sheet in report.sheets:
            label = f"Table_{len(sheets) + 1}"
            gaps = any(None in column["cells"] for column in sheet["columns"])
            legend = [sheet["note"]]
            if gaps:
                legend.append(f"Shorthand: {_MISSING} means not available.")
            sheets[label] = _Table(
                sheet["columns"],
                table_name=label.lower(),
                title=_inert(f"{report.plan.title}: {sheet['title']}"),
                instructions=f"This worksheet contains one table. {applying}: see the Notes sheet.",
                legend=[_inert(line) for line in legend if line],
                source=_inert(sheet["source"]),
            )
    sheets = {"Notes": _notes(notes), **sheets}
    with warnings.catch_warnings(action="ignore"):  # about its own notes, and pandas' future
        book = gptables.produce_workbook(
            str(path),
            sheets,
            cover=_cover(made, front),
            workbook_options={"strings_to_formulas": False, "strings_to_urls": False},
        )
    heading = book.add_format(book.theme.cover_title_format)
    book.get_worksheet_by_name("Cover").write_string(0, 0, front.title, heading)
    for label, table in sheets.items():
        _fill(book, book.get_worksheet_by_name(label), table)
    book.set_properties({"title": front.title, "author": front.author})
    book.close()


def _notes(notes: list[tuple[str, str]]) -> _Table:
    columns = {
        "Note number": [f"Note {number}" for number in range(1, len(notes) + 1)],
        "Report": [report for report, _ in notes],
        "Note text": [text for _, text in notes],
    }
    return _Table(
        [{"heading": name, "cells": cells, "places": None} for name, cells in columns.items()],
        table_name="notes",
        title="Notes and cautions",
        instructions="This worksheet contains one table.",
    )


def _cover(made: list[Made], front: Front) -> gptables.Cover:
    titles = "; ".join(report.plan.title for report in made)
    return gptables.Cover(
        title="Title",
        intro=[
            f"This workbook holds the tables of these reports: {titles}.",
            f"Made on {front.date}.",
        ],
        about=[
            "The Contents sheet lists the tables, and the Notes sheet holds the reports' cautions.",
            "Each report gives its method, its assumptions and its checks.",
            f"No cell in a table is empty. The shorthand {_MISSING} means not available.",
        ],
        contact=[_inert(f"Author: {front.author}")] if front.author else None,
    )


def _fill(book: Any, sheet: Any, table: _Table) -> None:
    top = table.data_range[0] + 1
    text = book.add_format(_FONT | {"text_wrap": True, "align": "left"})
    for position, column in enumerate(table.columns):
        places = column["places"]
        style = text
        if places is not None:
            digits = f"#,##0.{'0' * places}".rstrip(".")
            style = book.add_format(_FONT | {"num_format": digits, "align": "right"})
        for row, cell in enumerate(column["cells"], top):
            if cell is None or isinstance(cell, str):
                sheet.write_string(row, position, cell or _MISSING, style)
            else:
                sheet.write_number(row, position, cell, style)
        longest = max(len(str(cell)) for cell in column["cells"])
        sheet.set_column(position, position, min(1.25 * max(longest + 2, 14), 100))


def _inert(text: str) -> str:
    """A title in which gptables finds neither a note nor a link. The joiner takes no space."""
    return text.replace("$", "$\u2060" if "$$" in text else "$").replace("](", "]\u2060(")
