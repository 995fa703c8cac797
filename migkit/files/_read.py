"""Reading a table from a file as it really comes."""

import csv
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import NamedTuple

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
from migkit.files._checks import (
    about_cells,
    join_pages,
    numbered_names,
    with_header,
    without_strays,
)
from migkit.files._layout import Layout
from migkit.files._plain import LEAST_BYTES, plain_table
from migkit.files._rows import TableArea
from migkit.files._values import typed


class _Sheet(NamedTuple):
    grid: Grid
    layout: Layout
    tables: list[TableArea]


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
    Chapter 22 teaches it.

    Args:
        path: The file. Its contents decide its type, and not its name.
        sheet: A workbook's sheet, by name or by position from 0.
        table: Which of several tables on a sheet, counting from 1.
        decimal: The decimal mark: "." or ",".
        dayfirst: Whether 03/04/2020 is the 3rd of April.
        encoding: For text that is not UTF-8, UTF-16 or Windows-1252.
        header: True if a first row of numbers names the columns; False if there is no header.

    Returns:
        The file's own columns, in its own layout. ``mk.files.tidy`` makes it long.

    Examples:
        >>> import pathlib, tempfile
        >>> text = '''Table 1: Immigrants by age
        ...
        ... Age;2019;2020
        ... 0-14;1 200;950
        ... 15+;8 800;..
        ... Source: population register
        ... '''
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "immigrants.csv")
        ...     _ = path.write_text(text)
        ...     table = mk.read_table(path)
        >>> table
            age  2019   2020
        0  0-14  1200  950.0
        1   15+  8800    NaN
        >>> table.attrs["notes"]
        ('Table 1: Immigrants by age', 'Source: population register')
    """
    path = Path(path)
    check_choice("decimal", decimal, [None, ".", ","])
    check_choice("header", header, [None, True, False])
    start = checked_file(path)
    if start.startswith(b"PAR1"):
        return credited(_parquet(path), f"Your data: {path.name}")
    long_text = path.stat().st_size >= LEAST_BYTES and not start.startswith(WORKBOOK_STARTS)
    if long_text and sheet is None and table is None and decimal is None and header is None:
        with suppress(InputError, csv.Error):  # the careful way explains it better
            if plain := plain_table(path, dayfirst, encoding):
                frame, headings = plain
                return _with_attrs(frame, headings, notes=(), path=path)
    grid, layout, tables = _chosen_sheet(path, sheet, encoding)
    try:
        if table is None:
            tables = join_pages(layout, tables)
        area = with_header(layout, _chosen_table(tables, table), header)
        area, strays = without_strays(grid, layout, area)
        names = layout.names(area) if area.header else numbered_names(area)
        body = _body(grid, area).set_axis(list(names), axis=1)
        frame = typed(body, decimal=decimal, usual_decimal=grid.decimal, dayfirst=dayfirst)
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None
    notes = (*map(layout.text, layout.notes), *strays)
    written = [" ".join(filter(None, levels)) for levels in names.values()]
    frame.attrs |= about_cells(grid, layout, area, frame, names)
    return _with_attrs(frame, pd.Series(written), notes, path)


def _body(grid: Grid, area: TableArea) -> pd.DataFrame:
    first = area.rows[0]
    last = area.rows[-1]
    if len(area.rows) == last - first + 1:  # a slice is far quicker
        return grid.cells.iloc[first : last + 1, area.columns]
    return grid.cells.iloc[area.rows, area.columns]


def _with_attrs(
    frame: pd.DataFrame, header: pd.Series, notes: tuple[str, ...], path: Path
) -> pd.DataFrame:
    headings = (" ".join(cell.split()) for cell in header)
    frame.attrs["headings"] = {text.lower(): text for text in headings}  # for tidy's labels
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


def _chosen_sheet(path: Path, sheet: str | int | None, encoding: str | None) -> _Sheet:
    sheets = sheets_of(path, encoding)
    names = list(sheets)
    if sheet is not None:
        if names == [""]:
            raise InputError(f"{path.name} is text, and has no sheets. Leave sheet out.")
        sheet = names[sheet] if isinstance(sheet, int) and 0 <= sheet < len(names) else sheet
        check_choice("sheet", sheet, names)
    usable = {}
    for name in names if sheet is None else [str(sheet)]:
        grid = sheets[name]()
        layout = Layout(grid.cells)
        if tables := layout.tables():
            usable[name] = _Sheet(grid, layout, tables)
    # A cover or a list of contents is passed over, if any sheet has figures.
    usable = {name: usable[name] for name in usable if usable[name].layout.numeric.any()} or usable
    if not usable:
        raise InputError(f"{path.name} has no rows under a header. Check the file, and the sheet.")
    if len(usable) > 1:
        raise InputError(
            f"{path.name} has tables on several sheets: {listed(usable, 60)}. Pass one as sheet=."
        )
    return next(iter(usable.values()))


def _chosen_table(tables: list[TableArea], number: int | None) -> TableArea:
    if number is None and len(tables) > 1:
        common_lines = set.intersection(*(set(table.title) for table in tables))
        lines = ""
        for position, table in enumerate(tables[:60], 1):
            telling_lines = [line for line in table.title if line not in common_lines]
            title = "; ".join(telling_lines[-3:])[-100:]
            lines += f"\n  {position}: {title} (from row {table.rows[0] + 1})"
        raise InputError(
            f"There are {len(tables)} tables here. Pass one's number as table=.{lines}"
        )
    if number is None:
        number = 1
    check_choice("table", number, range(1, len(tables) + 1))
    return tables[number - 1]
