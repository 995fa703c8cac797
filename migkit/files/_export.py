"""Writing tables as CSV files or as a workbook."""

import csv
import math
import re
from collections.abc import Iterator, Mapping
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from migkit._core.errors import InputError, listed
from migkit._core.saving import new_path
from migkit._core.sources import sources_of
from migkit.survey import EurostatReturn

_NAME = re.compile(r"\w[\w -]{0,30}")  # safe both as a file's name and as a sheet's
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_MOST_ROWS = 1_048_575  # a worksheet's own limit, less the header


def export(
    tables: EurostatReturn | Mapping[str, pd.Series | pd.DataFrame], path: str | PathLike[str]
) -> Path:
    """Write tables to a new workbook (a path ending in .xlsx) or a new folder of CSV files.

    A return also gets the sheets ``Methods``, on how each component was obtained, and
    ``Assumptions``. Other tables get ``Sources``, if they have any. Nothing is overwritten.

    Text stays text. In CSV, which has no types, a label that a spreadsheet would run as a formula
    is written with an apostrophe in front. Chapter 8 exports a return.

    Args:
        tables: A return from ``mk.survey``, or a mapping from names to Series or DataFrames with
            any columns. A name has up to 31 letters, digits, spaces and hyphens.
        path: The workbook or folder, which must not exist yet.

    Returns:
        The path that was written.

    Examples:
        >>> import tempfile
        >>> ages = pd.Series({"0-14": 120, "15+": 880}, name="count").rename_axis("age")
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = mk.files.export({"Ages": ages}, f"{folder}/results.xlsx")
        ...     print(mk.read_table(path, "Ages"))
            age  count
        0  0-14    120
        1   15+    880
    """
    tables = _with_notes(tables)
    unusable = [name for name in tables if not (isinstance(name, str) and _NAME.fullmatch(name))]
    if unusable or len({name.casefold() for name in tables}) < len(tables):
        raise InputError(
            f"Cannot name a sheet or file {listed(unusable or tables)}. Use distinct names of up "
            "to 31 letters, digits, spaces and hyphens."
        )
    path = Path(path)
    if path.suffix.lower() in (".csv", ".xls", ".xlsm", ".ods"):
        raise InputError(
            f"Cannot write {path.name}. Give a name ending in .xlsx, or a folder for CSV."
        )
    with new_path(path) as draft:
        if path.suffix.lower() == ".xlsx":
            _write_workbook(tables, draft)
        else:
            _write_folder(tables, draft)
    return path


def _with_notes(tables: EurostatReturn | Mapping[str, Any]) -> Mapping[str, Any]:
    """Every sheet to write: the tables, and their methods or sources."""
    if isinstance(tables, EurostatReturn):
        notes = {"Methods": tables.methods.round(1), "Assumptions": tables.assumptions}
        return {**tables.tables, **notes}
    if not isinstance(tables, Mapping) or not tables:
        raise InputError(
            "Give a return, or a mapping from names to tables, such as {'Ages': ages}."
        )
    others = [name for name in tables if not isinstance(tables[name], pd.Series | pd.DataFrame)]
    if others:
        raise InputError(f"{listed(others)} is not a pandas Series or DataFrame. Convert it first.")
    credits = {
        name: ". ".join(sources_of(table)) for name, table in tables.items() if sources_of(table)
    }
    if not credits:
        return tables
    title = "Credits" if "sources" in {str(name).lower() for name in tables} else "Sources"
    return {title: pd.Series(credits, name="source").rename_axis("table"), **tables}


def _rows(table: pd.Series | pd.DataFrame) -> Iterator[list[Any]]:
    frame = table.to_frame(table.name or "value") if isinstance(table, pd.Series) else table
    labelled = any(frame.index.names) or not frame.index.equals(pd.RangeIndex(len(frame)))
    frame = frame.reset_index(drop=not labelled, allow_duplicates=True)
    yield [" ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in frame]
    for row in frame.astype(object).itertuples(index=False):
        yield [_cell(value) for value in row]


def _cell(value: Any) -> Any:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return None
    return value if isinstance(value, Real) and math.isfinite(value) else str(value)


def _write_folder(tables: Mapping[str, Any], folder: Path) -> None:
    folder.mkdir()
    for name, table in tables.items():
        # The byte-order mark is what tells Excel that the text is UTF-8.
        with (folder / f"{name}.csv").open("w", encoding="utf-8-sig", newline="") as file:
            csv.writer(file).writerows(map(_never_a_formula, row) for row in _rows(table))


def _never_a_formula(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def _write_workbook(tables: Mapping[str, Any], path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils.exceptions import IllegalCharacterError

    book = Workbook()
    book.remove(book.active)
    for name, table in tables.items():
        if len(table) > _MOST_ROWS:
            raise InputError(f"{name!r} has more rows than a worksheet holds. Export it as CSV.")
        sheet = book.create_sheet(name)
        for row in _rows(table):
            try:
                sheet.append(row)
            except IllegalCharacterError:
                raise InputError(
                    f"{name!r} has a control character in {row!r}. Remove it."
                ) from None
        for column in sheet.columns:
            column[0].font = Font(bold=True)
            longest = max(len(str(cell.value)) for cell in column)
            sheet.column_dimensions[column[0].column_letter].width = min(longest + 3, 90)
            for cell in column:
                if isinstance(cell.value, str):
                    cell.data_type = "s"  # openpyxl takes a leading "=" as a formula
        sheet.freeze_panes = "A2"
    book.save(path)
