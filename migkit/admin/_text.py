"""A CSV file of records as a DuckDB relation. The file is streamed, and never held in memory."""

import atexit
import codecs
import csv
import glob
import io
import os
import re
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path

import duckdb
import pyarrow as pa

from migkit._core.errors import InputError

_BLOCK = 2**22
_MOST_TITLE_LINES = 200


def heading(name: object) -> str:
    """A column's name as mk.read_table gives it."""
    return " ".join(str(name).lower().split())


def bare(name: object) -> str:
    """What a column's name is matched on: "Tax year" is tax_year."""
    return heading(str(name).replace("_", " "))


def text_records(
    connection: duckdb.DuckDBPyConnection, path: Path, columns: Sequence[str]
) -> tuple[duckdb.DuckDBPyRelation, list[str]] | None:
    """The rows as text, and their columns' names; or None if no line names all of `columns`."""
    encoding, regular = _encoding(path)
    with _lines(path, encoding) as lines:
        head = list(islice(iter(lambda: lines.readline(_BLOCK), ""), _MOST_TITLE_LINES))
    header = _header(head, columns)
    if header is None:
        return None
    number, separator, names = header
    if regular and number == 0:
        with suppress(duckdb.Error):  # the copy mends it, or says which line is at fault
            rows = _relation(connection, path, separator, names)
            rows.aggregate("count(*)").fetchall()
            return rows, names
    copy = _regular_copy(path, encoding, number, separator, len(names))
    return _relation(connection, copy, separator, names), names


def _stream(path: Path) -> pa.NativeFile:
    return pa.input_stream(str(path), compression="detect")


def _lines(path: Path, encoding: str) -> io.TextIOWrapper:
    return io.TextIOWrapper(_stream(path), encoding)


def _encoding(path: Path) -> tuple[str, bool]:
    """The file's encoding, and whether it is UTF-8 with no quotes that might be left open."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    quotes = 0
    has_accents = False
    with _stream(path) as file:
        block = file.read(_BLOCK)
        if block.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            return "utf-16", False
        # In UTF-16, every other byte of plain text is zero.
        for name, high in [("utf-16-le", block[1:400:2]), ("utf-16-be", block[:400:2])]:
            if high.count(0) > 0.8 * len(high) > 0:
                return name, False
        while block:
            try:
                has_accents |= not decoder.decode(block).isascii()
            except UnicodeDecodeError as error:
                if has_accents or not block[: error.start].isascii():
                    raise  # partly UTF-8, so damaged rather than in another encoding
                return "cp1252", False
            quotes += block.count(b'"')
            block = file.read(_BLOCK)
    return "utf-8-sig", quotes % 2 == 0


def _header(lines: list[str], columns: Sequence[str]) -> tuple[int, str, list[str]] | None:
    """The line's number, its separator, and the names in it."""
    wanted = set(map(bare, columns))
    for number, line in enumerate(lines):
        if max(wanted, key=len) not in bare(line):
            continue
        for separator in ",;\t|":
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
            if wanted <= set(map(bare, cells)):
                return number, separator, list(map(heading, cells))
    return None


def _relation(
    connection: duckdb.DuckDBPyConnection, path: Path, separator: str, names: list[str]
) -> duckdb.DuckDBPyRelation:
    """All as text, so that one bad value is a faulty row, and not a failed run."""
    cells = [f"cell_{n}" for n in range(len(names))]
    rows = connection.read_csv(
        glob.escape(str(path)),
        header=True,
        auto_detect=False,
        columns=dict.fromkeys(cells, "varchar"),
        sep=separator,
        quotechar='"',
        escapechar='"',
    )
    rows = rows.project(", ".join(f"nullif(trim({c}, ' \t\u00a0'), '') as {c}" for c in cells))
    named = [
        (cell, name.replace("'", "''")) for cell, name in zip(cells, names, strict=True) if name
    ]
    header_again = " and ".join(f"lower({cell}) = '{name}'" for cell, name in named[:3])
    # Blank rows and footnotes have nothing after their first cell. So has a lone identifier.
    (first_cell, _), *others = named
    identifier = "^[^ ]*[0-9][^ ]*$" if others else "."
    signs_of_a_record = [f"{cell} is not null" for cell, _ in others]
    signs_of_a_record.append(f"regexp_matches({first_cell}, '{identifier}')")
    is_record = " or ".join(signs_of_a_record)
    return rows.filter(f"({is_record}) and ({header_again}) is not true")


def _regular_copy(path: Path, encoding: str, header: int, separator: str, width: int) -> Path:
    """From its header on, in UTF-8, with rows of one length. It lasts as long as the process."""
    handle, name = tempfile.mkstemp(prefix="migkit-", suffix=".csv")
    atexit.register(Path(name).unlink, missing_ok=True)
    with (
        os.fdopen(handle, "w", encoding="utf-8", newline="") as out,
        _lines(path, encoding) as lines,
    ):
        rows = _even_rows(islice(lines, header, None), separator, width, path.name, header)
        csv.writer(out, delimiter=separator, lineterminator="\n").writerows(rows)
    return Path(name)


def _even_rows(
    lines: Iterator[str], separator: str, width: int, name: str, skipped: int
) -> Iterator[list[str]]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    for row in reader:
        if len(row) != width:
            if row and re.match(r"(?i)#|\W*(sources?|notes?)\b", row[0]):
                continue
            if any(cell.strip() for cell in row[width:]):
                raise InputError(
                    f"Line {skipped + reader.line_num:,} of {name} has more cells than the header. "
                    f"Put quotes round any cell that holds {separator!r}."
                )
            row = (row + [""] * width)[:width]
        yield row
