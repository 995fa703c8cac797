"""A file as grids of text cells, whatever its type and encoding."""

import codecs
import csv
import io
import re
import unicodedata
import zipfile
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date, datetime, time
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
from pyarrow import csv as arrow_csv
from python_calamine import CalamineError, CalamineWorkbook

from migkit._core.errors import InputError, warn_about_input
from migkit.files._encodings import likelier_encoding

MOST_BYTES = 500 * 2**20
MOST_UNPACKED = 2 * 2**30
MOST_CELLS = 100_000_000
MOST_SHEET_CELLS = 30_000_000
# A workbook's own fractions get this exponent, so that they are never taken for ambiguous text.
NATIVE = "e+000"
WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_SAMPLE = 200_000  # characters


@dataclass(frozen=True)
class Grid:
    cells: pd.DataFrame  # of stripped text, by position; an empty cell is ""
    decimal: str | None = None  # the mark to assume if the cells themselves do not tell
    workbook: bool = False
    indents: dict[int, pd.Series] = field(default_factory=dict)  # of columns that have any

    def address(self, row: int, column: int) -> str:
        """A cell's place, as the program that opens this type of file shows it."""
        if not self.workbook:
            return f"row {row + 1}, column {column + 1}"
        letters = ""
        column += 1
        while column:
            column, last = divmod(column - 1, 26)
            letters = chr(ord("A") + last) + letters
        return f"cell {letters}{row + 1}"


def checked_file(path: Path) -> bytes:
    """The first bytes of a file that is there, and neither empty nor too large."""
    if not path.is_file():
        raise InputError(f"There is no file {path}. Check the path.")
    size = path.stat().st_size
    if not size:
        raise InputError(f"{path.name} is empty. Download or save it again.")
    if size > MOST_BYTES:
        raise InputError(f"{path.name} is over 500 MB. Keep only the rows and years that you need.")
    with path.open("rb") as file:
        return file.read(8)


def require_room(cells: int, most: int, name: str) -> None:
    if cells > most:
        raise InputError(
            f"{name} has {cells:,} cells, and the limit is {most:,}. Keep only what you need, and "
            "delete any stray cell far from the table."
        )


def sheets_of(path: Path, encoding: str | None) -> dict[str, Callable[[], Grid]]:
    """How to get each sheet's grid. A text file has one, with an empty name."""
    start = checked_file(path)
    if not start.startswith(WORKBOOK_STARTS):
        return {"": partial(_text_grid, path, encoding)}
    try:
        if start.startswith(b"PK"):
            _check_archive(path)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(path.read_bytes()))
    except (CalamineError, zipfile.BadZipFile, OSError, EOFError) as error:
        raise _damaged(path, error) from None
    return {name: partial(_sheet_grid, path, workbook, name) for name in workbook.sheet_names}


def _damaged(path: Path, error: object) -> InputError:
    return InputError(f"{path.name} is damaged or cut short ({error}). Download or save it again.")


def _check_archive(path: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED:
            raise InputError(
                f"{path.name} unpacks to over 2 GB. Save the sheet that you need as CSV."
            )
        # A sheet is read as one rectangle, so a far corner would exhaust the memory.
        for name in archive.namelist():
            if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                require_room(_cells_spanned(archive.read(name)), MOST_SHEET_CELLS, path.name)


def _cells_spanned(sheet_xml: bytes) -> int:
    """The size of the rectangle from A1 that holds every cell with a value."""
    addresses = re.findall(rb'<c r="([A-Z]+)(\d+)"[^>/]*>', sheet_xml)
    if not addresses:
        return 0
    _, last_row = addresses[-1]
    columns = {letters for letters, _ in addresses}
    return max(map(_column_number, columns)) * int(last_row)


def _column_number(letters: bytes) -> int:
    """A is 1, Z is 26 and AA is 27."""
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number


def _sheet_grid(path: Path, workbook: CalamineWorkbook, name: str) -> Grid:
    try:
        rows = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
    except CalamineError as error:
        raise _damaged(path, error) from None
    cells = pd.DataFrame([[_as_text(cell) for cell in row] for row in rows], dtype="str")
    indents = _indents(cells)
    return Grid(stripped(cells), workbook=True, indents=indents)


def _indents(cells: pd.DataFrame) -> dict[int, pd.Series]:
    """The leading spaces of each cell, in those of the first columns that have any."""
    indents = {}
    for column in cells.columns[:6]:
        text = cells[column]
        if text.str.match("[ \u00a0]").any():
            indents[column] = text.str.len() - text.str.lstrip().str.len()
    return indents


def _as_text(cell: Any) -> str:
    if isinstance(cell, float):
        text = f"{cell:.15g}"
        return text + NATIVE if "." in text and "e" not in text else text
    if isinstance(cell, datetime) and cell.time() == time():
        cell = cell.date()
    return cell.isoformat() if type(cell) is date else str(cell)


def stripped(cells: pd.DataFrame) -> pd.DataFrame:
    for column in cells:
        cells[column] = cells[column].fillna("").str.strip()
    return cells


def _text_grid(path: Path, encoding: str | None) -> Grid:
    data = as_utf8(path, encoding)
    sample = data[:_SAMPLE].decode(errors="ignore")
    try:
        separator, width = separator_of(sample)
        require_room(width * data.count(b"\n"), MOST_CELLS, path.name)
        cells = regular_cells(data, separator, width)
        if cells is None:
            rows = list(
                csv.reader(io.StringIO(data.decode(), newline=""), delimiter=separator, strict=True)
            )
            longest = max(map(len, rows), default=0)
            require_room(len(rows) * longest, MOST_CELLS, path.name)
            _require_whole_rows(rows, width, path)
            cells = pd.DataFrame([row + [""] * (longest - len(row)) for row in rows], dtype="str")
    except csv.Error as error:
        raise _damaged(path, error) from None
    indents = _indents(cells)
    decimal = "." if separator == "," and width > 1 else None
    return Grid(stripped(cells), decimal, indents=indents)


def _require_whole_rows(rows: list[list[str]], width: int, path: Path) -> None:
    """A download that stops midway leaves a last row of figures that is too short."""
    if len(rows) <= 2:
        return
    last = rows[-1]
    is_short = 1 < len(last) < width and len(rows[-2]) == width
    if is_short and any(last) and re.fullmatch(r"[\d.,]*", last[-1]):
        raise _damaged(path, f"its last row has {len(last)} cells, not {width}")


def as_utf8(path: Path, encoding: str | None) -> bytes:
    data = path.read_bytes()
    if encoding is None:
        encoding = _utf16_name(data)
    try:
        if encoding is not None or not data.isascii():
            try:
                text = data.decode(encoding or "utf-8")
            except UnicodeDecodeError:
                if encoding or _mostly_utf8(data):
                    raise  # partly UTF-8, so damaged rather than in another encoding
                text = _as_windows_1252(data, path)
            data = unicodedata.normalize("NFC", text.lstrip("\ufeff")).encode()
    except (UnicodeError, LookupError):
        data = b"\0"
    if b"\0" in data or re.search(rb"[\x01-\x08\x0e-\x19]", data[:_SAMPLE]):
        raise InputError(
            f"{path.name} is not a table in a known format. Save it as CSV, a workbook or Parquet; "
            "or if it is text, name its encoding, such as encoding='cp1250'."
        )
    return data


def _utf16_name(data: bytes) -> str | None:
    """Without a byte-order mark, UTF-16 shows by every other byte being zero."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    for name, high_bytes in [("utf-16-le", data[1:400:2]), ("utf-16-be", data[:400:2])]:
        if high_bytes.count(0) > 0.8 * len(high_bytes):
            return name
    return None


def _as_windows_1252(data: bytes, path: Path) -> str:
    other = None if b"\0" in data else likelier_encoding(data[: 10 * _SAMPLE])
    try:
        text = data.decode("cp1252")
    except UnicodeDecodeError:
        if other:
            raise InputError(
                f"{path.name} is not UTF-8 or Windows-1252. Try encoding={other!r}."
            ) from None
        raise
    if other:
        match = re.search(rb"[A-Za-z]*[\x80-\x9f\xa1-\xff][A-Za-z\x80-\xff]+", data)
        word = match[0] if match else b""
        as_read = word.decode("cp1252")
        as_meant = word.decode(other, "replace")
        warn_about_input(
            f"{path.name} is read as Windows-1252, but its letters look wrong. Pass "
            f'encoding="{other}" to mk.read_table, which gives {as_meant!r} for '
            f"{as_read!r}; or save it as UTF-8."
        )
    return text


def _mostly_utf8(data: bytes) -> bool:
    text = data.decode(errors="replace")
    return len(re.findall("[^\x00-\x7f\ufffd]", text)) >= text.count("\ufffd")


def separator_of(sample: str) -> tuple[str, int]:
    """The one that splits most lines into the same number of cells, and that number."""
    best = ("\t", 1)  # for a single column
    most_lines = 0
    for separator in "\t;,|":
        reader = csv.reader(io.StringIO(sample, newline=""), delimiter=separator)
        rows = [row for row in reader if len(row) > 1]
        if not rows:
            continue
        width, lines = Counter(map(len, rows)).most_common(1)[0]
        # With no header to split, the commas in a single column are decimal ones.
        if separator == "," and all(re.fullmatch(r"-?[\d.]+,\d+", ",".join(row)) for row in rows):
            continue
        if lines > most_lines:
            best = (separator, width)
            most_lines = lines
    return best


def regular_cells(data: bytes, separator: str, width: int) -> pd.DataFrame | None:
    """The cells of a file whose every line has the same number of them."""
    if data.count(b'"') % 2:
        return None
    names = [str(n) for n in range(width)]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(data),
            arrow_csv.ReadOptions(column_names=names),
            arrow_csv.ParseOptions(
                delimiter=separator, newlines_in_values=True, ignore_empty_lines=False
            ),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowInvalid:
        return None
    return table.to_pandas().set_axis(range(width), axis=1)
