"""Bringing a DataFrame or a file into DuckDB, and finding what an engine forgets of time zones."""

import csv
import glob
import tempfile
import uuid
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import duckdb
import pandas as pd
import pyarrow as pa
from pyarrow import parquet

from migkit._core.errors import InputError
from migkit.admin._text import text_records
from migkit.files import read_table

MEMORY_LIMIT = "2GB"  # beyond it, DuckDB works on disk
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_SMALL = 2**24  # bytes: a file with no plain header is left to read_table, up to this size


@dataclass(frozen=True)
class Source:
    """A table in an engine. Its columns are known by position, since engines ignore case."""

    native: Any
    names: list[Any]
    zones: dict[str, str] = field(default_factory=dict)
    file: str | None = None


def connection() -> duckdb.DuckDBPyConnection:
    spill = Path(tempfile.gettempdir()) / f"migkit-{uuid.uuid4().hex}"
    database = duckdb.connect(
        config={
            "memory_limit": MEMORY_LIMIT,
            "temp_directory": str(spill),
            "preserve_insertion_order": False,
            "autoinstall_known_extensions": False,
        }
    )
    database.execute("set enable_progress_bar = false")
    return database


def load_source(
    into: duckdb.DuckDBPyConnection, table: Any, what: str, columns: Sequence[str]
) -> Source:
    if isinstance(table, pd.DataFrame):
        if table.empty:
            raise InputError(f"There are no rows in {what}. Check the filter that selected them.")
        plain = {str(n): _plain(table.iloc[:, n]) for n in range(table.shape[1])}
        return Source(into.from_df(pd.DataFrame(plain, copy=False)), list(table))
    if isinstance(table, pa.Table):
        numbered = table.rename_columns([str(n) for n in range(table.num_columns)])
        return Source(into.from_arrow(numbered), table.column_names, _zones(table.schema))
    if not isinstance(table, str | PathLike):
        raise InputError(
            f"Give {what} as a DataFrame or a file's path, not {type(table).__name__}."
        )
    path = Path(table).absolute()
    if not path.is_file():
        raise InputError(f"There is no file {path} for {what}. Check the path.")
    try:
        return _from_file(into, path, what, columns)
    except (duckdb.Error, pa.ArrowException, csv.Error, OSError, UnicodeError) as error:
        raise InputError(
            f"{path.name} cannot be read: {str(error).splitlines()[0]}. Save it again, as Parquet "
            "or as UTF-8 CSV, or read it with mk.read_table."
        ) from None


def _from_file(
    into: duckdb.DuckDBPyConnection, path: Path, what: str, columns: Sequence[str]
) -> Source:
    with path.open("rb") as file:
        start = file.read(4)
    if start == b"PAR1":
        rows = into.read_parquet(glob.escape(str(path)))
        schema = parquet.read_schema(path)
        # DuckDB adds columns for folders such as year=2020, and renames those that differ by case.
        return Source(rows, schema.names + rows.columns[len(schema) :], _zones(schema), path.name)
    if start not in _WORKBOOKS:
        if rows_and_names := text_records(into, path, columns):
            return Source(*rows_and_names, file=path.name)
        if path.stat().st_size > _SMALL:
            raise InputError(
                f"No line near the top of {path.name} names the columns {', '.join(columns)}. "
                "Add or rename them."
            )
    whole = load_source(into, read_table(path), what, columns)
    return Source(whole.native, whole.names, file=path.name)


def _plain(column: pd.Series) -> pd.Series:
    """Numbers and times stay so, a time with a zone keeps its own day, and the rest is text."""
    column = column.reset_index(drop=True)
    kind = column.dtype
    if isinstance(kind, pd.CategoricalDtype):
        codes = column.cat.codes.to_numpy()
        labels = _plain(kind.categories.to_series()).convert_dtypes()
        return pd.Series(labels.array.take(codes, allow_fill=True))
    if isinstance(kind, pd.SparseDtype):
        return _plain(column.sparse.to_dense())
    if isinstance(kind, pd.ArrowDtype):
        return _plain(pa.chunked_array(pa.array(column)).to_pandas(integer_object_nulls=True))
    if isinstance(kind, pd.DatetimeTZDtype):
        return column.dt.tz_localize(None)
    if kind.kind == "f":
        return column.astype(float)
    if kind.kind in "biumM" or kind == "str":
        return column
    if pd.api.types.infer_dtype(column) == "string":
        return column.astype("str")
    return column.astype(object).map(str, na_action="ignore").astype("str")


def _zones(schema: pa.Schema) -> dict[str, str]:
    return {column.name: column.type.tz for column in schema if getattr(column.type, "tz", None)}


def zones_behind(frame: Any) -> dict[str, str]:
    """Those that a Spark DataFrame's times were saved in, if it comes from local Parquet files."""
    for address in frame.inputFiles()[:1]:
        if address.startswith("file:"):
            with suppress(pa.ArrowException, OSError):
                return _zones(parquet.read_schema(unquote(address.removeprefix("file:"))))
    return {}
