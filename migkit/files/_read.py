"""Reading a table from a file as it really comes."""

import csv
from contextlib import suppress
from os import PathLike
from pathlib import Path

import pandas as pd
import pyarrow as pa
from pyarrow import parquet

from migkit._core.errors import InputError, check_choice, listed
from migkit._core.sources import credited
from migkit.files._cells import (
    MOST_CELLS,
    WORKBOOK_STARTS,
    Grid,
    checked_file,
    require_room,
    sheets_of,
)
from migkit.files._checks import about_cells, continued, numbered, with_header, without_strays
from migkit.files._layout import Layout
from migkit.files._plain import LEAST_BYTES, plain_table
from migkit.files._rows import Found
from migkit.files._values import typed


def read_table(
    path: str | PathLike[str],
    sheet: str | int | None = None,
    *,
    table: int | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
    encoding: str | None = None,
    header: bool | None = None,
) -> pd.DataFrame:
    """Read CSV, TSV, xlsx, xls, ods or Parquet, leaving out titles, blank rows and footnotes.

    Column names are put in lower case, and a header of several rows is joined. A column is numbers
    if every cell is a number or a marker such as ``:``, ``..`` or ``[x]``, which is missing.
    Otherwise it stays text. Dates become text such as 2020-04-03. What was left out is kept in
    ``attrs["notes"]``. The other arguments are needed only if an error asks for them.

    Args:
        path: The file. Its contents decide its type, and not its name.
        sheet: A workbook's sheet, by name or by position from 0.
        table: Which of several tables on a sheet, counting from 1.
        decimal: The decimal mark: "." or ",".
        dayfirst: Whether 03/04/2020 is the 3rd of April.
        encoding: For text that is not UTF-8, UTF-16 or Windows-1252.
        header: True if a first row of numbers names the columns; False if there is no header.
    """
    path = Path(path)
    check_choice("decimal", decimal, [None, ".", ","])
    check_choice("header", header, [None, True, False])
    if (start := checked_file(path)).startswith(b"PAR1"):
        return credited(_parquet(path), f"Your data: {path.name}")
    long_text = path.stat().st_size >= LEAST_BYTES and not start.startswith(WORKBOOK_STARTS)
    if long_text and sheet is None and table is None and decimal is None and header is None:
        with suppress(InputError, csv.Error):  # the careful way explains it better
            if plain := plain_table(path, dayfirst, encoding):
                return _described(*plain, (), path)
    grid, layout, tables = _chosen_sheet(path, sheet, encoding)
    try:
        found = _chosen_table(continued(layout, tables) if table is None else tables, table)
        found, strays = without_strays(grid, layout, with_header(layout, found, header))
        names = layout.names(found) if found.header else numbered(found)
        whole = len(found.rows) == found.rows[-1] - found.rows[0] + 1
        body = grid.cells.iloc[
            slice(found.rows[0], found.rows[-1] + 1) if whole else found.rows, found.columns
        ]
        frame = typed(body.set_axis(list(names), axis=1), decimal, grid.decimal, dayfirst)
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None
    notes = (*map(layout.text, layout.notes), *strays)
    written = [" ".join(filter(None, levels)) for levels in names.values()]
    frame.attrs |= about_cells(grid, layout, found, frame, names)
    return _described(frame, pd.Series(written), notes, path)


def _described(
    frame: pd.DataFrame, header: pd.Series, notes: tuple[str, ...], path: Path
) -> pd.DataFrame:
    headings = (" ".join(cell.split()) for cell in header)
    frame.attrs["headings"] = {each.lower(): each for each in headings}  # for tidy's labels
    frame.attrs["notes"] = notes
    return credited(frame, f"Your data: {path.name}")


def _parquet(path: Path) -> pd.DataFrame:
    try:
        with parquet.ParquetFile(path) as file:
            require_room(file.metadata.num_rows * file.metadata.num_columns, MOST_CELLS, path.name)
            frame = file.read().to_pandas()
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{path.name} is damaged or cut short ({error}). Save it again.") from None
    frame = frame.reset_index(drop=not any(frame.index.names))
    return frame.rename(columns=lambda name: " ".join(str(name).lower().split()))


def _chosen_sheet(
    path: Path, sheet: str | int | None, encoding: str | None
) -> tuple[Grid, Layout, list[Found]]:
    sheets = sheets_of(path, encoding)
    names = list(sheets)
    if sheet is not None:
        if names == [""]:
            raise InputError(f"{path.name} is text, and has no sheets. Leave sheet out.")
        sheet = names[sheet] if isinstance(sheet, int) and 0 <= sheet < len(names) else sheet
        check_choice("sheet", sheet, names)
    found = {}
    for name in names if sheet is None else [str(sheet)]:
        layout = Layout((grid := sheets[name]()).cells)
        if tables := layout.tables():
            found[name] = grid, layout, tables
    found = {name: each for name, each in found.items() if each[1].numeric.any()} or found
    if not found:
        raise InputError(f"{path.name} has no rows under a header. Check the file, and the sheet.")
    if len(found) > 1:
        raise InputError(
            f"{path.name} has tables on several sheets: {listed(found, 60)}. Pass one as sheet=."
        )
    return next(iter(found.values()))


def _chosen_table(tables: list[Found], number: int | None) -> Found:
    if number is None and len(tables) > 1:
        common = set.intersection(*(set(each.title) for each in tables))
        titles = [
            "; ".join([line for line in each.title if line not in common][-3:])[-100:]
            for each in tables
        ]
        lines = "".join(
            f"\n  {n}: {title} (from row {each.rows[0] + 1})"
            for n, (title, each) in enumerate(zip(titles[:60], tables, strict=False), 1)
        )
        raise InputError(
            f"There are {len(tables)} tables here. Pass one's number as table=.{lines}"
        )
    check_choice("table", 1 if number is None else number, range(1, len(tables) + 1))
    return tables[(number or 1) - 1]
