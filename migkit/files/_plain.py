"""The quick way to read a long CSV file that holds nothing but a header and its rows.

Both ends of the file go through the careful reader, and Arrow converts the rest. At anything
unexpected this gives up, so its result is always the careful reader's.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv as arrow_csv

from migkit.files._cells import (
    MOST_CELLS,
    as_utf8,
    regular_cells,
    require_room,
    separator_of,
    stripped,
)
from migkit.files._layout import Layout
from migkit.files._values import integers_if_whole, plain_numbers, typed

LEAST_BYTES = 2**20
_END = 20_000  # bytes looked at, at each end
_BLOCK = 2**17  # bytes scanned at once: few enough to stay in the processor's cache


def plain_table(
    path: Path, dayfirst: bool | None, encoding: str | None
) -> tuple[pd.DataFrame, pd.Series] | None:
    """The table and its header as written."""
    data = as_utf8(path, encoding)
    first_lines = data[: data.rfind(b"\n", 0, _END) + 1]
    last_lines = data[data.find(b"\n", len(data) - _END) + 1 :]
    ends = first_lines + last_lines
    separator, width = separator_of(ends.decode(errors="ignore"))
    cells = regular_cells(ends, ",", width) if separator == "," else None
    if cells is None:
        return None
    names = _names_if_plain(stripped(cells))
    if names is None:
        return None
    lines, quotes, leading_zero = _scan(data)
    require_room(width * lines, MOST_CELLS, path.name)
    if quotes % 2 or leading_zero:
        return None
    numeric = [plain_numbers(cells[n].iloc[1:]) is not None for n in range(width)]
    label = pa.dictionary(pa.int32(), pa.string())
    kinds = {
        name: pa.float64() if is_numeric else label
        for name, is_numeric in zip(names, numeric, strict=True)
    }
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(data),
            arrow_csv.ReadOptions(column_names=names, skip_rows_after_names=1),
            arrow_csv.ParseOptions(newlines_in_values=quotes > 0, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types=kinds, null_values=[""]),
        )
    except pa.ArrowInvalid:
        return None
    columns = {}
    blank_rows = np.ones(len(table), bool)
    for name, is_numeric in zip(names, numeric, strict=True):
        if is_numeric:
            values = np.require(table[name].to_numpy(), requirements="W")
            if np.isinf(values).any():
                return None
            columns[name] = integers_if_whole(values)
            blank_rows &= np.isnan(values)
            continue
        coded = table[name].combine_chunks()
        written = coded.dictionary.to_pandas().astype("str")
        depths = written.str.len() - written.str.lstrip().str.len()
        if (depths > depths.min()).sum() > 1:
            return None
        distinct = written.str.strip().to_frame(name)
        labels = typed(distinct, usual_decimal=".", dayfirst=dayfirst)[name]
        codes = coded.indices.to_numpy()
        if pd.api.types.is_numeric_dtype(labels):
            return None
        columns[name] = labels.array.take(codes)
        if blank_rows.any():
            blank_rows &= labels.isna().to_numpy().take(codes)
    return None if blank_rows.any() else (pd.DataFrame(columns, copy=False), cells.iloc[0])


def _names_if_plain(cells: pd.DataFrame) -> list[str] | None:
    layout = Layout(cells)
    tables = layout.tables()
    if len(tables) != 1 or tables[0].header != (0,) or not all(cells.iloc[0]):
        return None
    if len(tables[0].rows) < len(cells) - 1 or layout.figures_in_header(tables[0]):
        return None
    return list(layout.names(tables[0]))


def _scan(data: bytes) -> tuple[int, int, bool]:
    """Line ends, quotes, and whether a cell is a code such as 007, which Arrow would read as 7."""
    characters = np.frombuffer(data, np.uint8)
    lines = 0
    quotes = 0
    leading_zero = False
    for start in range(0, len(characters), _BLOCK):
        block = characters[start : start + _BLOCK]
        more = characters[start : start + _BLOCK + 2]
        lines += int(np.count_nonzero(block == ord("\n")))
        quotes += int(np.count_nonzero(block == ord('"')))
        # Commas, quotes, spaces and line ends all come no later than the comma in ASCII.
        first_zero = (more[:-2] <= ord(",")) & (more[1:-1] == ord("0"))
        leading_zero |= bool((first_zero & (more[2:] >= ord("0")) & (more[2:] <= ord("9"))).any())
    return lines, quotes, leading_zero
