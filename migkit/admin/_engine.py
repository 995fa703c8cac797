"""All that differs between DuckDB and Spark. The rules themselves are written once, in Narwhals."""

import glob
import re
import tempfile
import uuid
from collections.abc import Sequence
from datetime import date
from os import PathLike
from pathlib import Path
from typing import Any

import duckdb
import narwhals as nw
import numpy as np
import pandas as pd

from migkit._core.errors import InputError, listed
from migkit._core.sources import credited

Frame = nw.LazyFrame[Any]
MEMORY_LIMIT = "2GB"  # beyond it, DuckDB works on disk
_ISO = "^[0-9]{4}-[0-9]{2}-[0-9]{2}([ T].*)?$"


class Engine:
    """Opens the tables of one run, and returns results in the kind that they came in."""

    def __init__(self, *tables: Any) -> None:
        self._tables = tables
        sparks = [type(table).__module__.startswith("pyspark") for table in tables]
        relations = [isinstance(table, duckdb.DuckDBPyRelation) for table in tables]
        if any(sparks) != all(sparks) or any(relations) != all(relations):
            raise InputError(
                "Spark DataFrames and DuckDB relations cannot be mixed with other tables. "
                "Give every table in the same kind."
            )
        self.spark = all(sparks)
        self.pandas = all(isinstance(table, pd.DataFrame) for table in tables)
        self._connection = None if self.spark or all(relations) else _connection()

    def open(
        self,
        table: Any,
        what: str,
        columns: Sequence[str],
        dates: Sequence[str] = (),
        numbers: Sequence[str] = (),
    ) -> Frame:
        """The table, with `_date_x` and `_day_x` for each date x, and `_number_n` for the nth
        column of numbers. Those are null where the value cannot be read.
        """
        native = self._native(table, what)
        if absent := [name for name in columns if name not in native.columns]:
            raise InputError(
                f"There is no column {listed(absent)} in {what}, which has "
                f"{listed(native.columns, 20)}. Add or rename it."
            )
        schema, added = nw.from_native(native).collect_schema(), []
        for name in dates:
            text = f"cast({self._quoted(name)} as string)"
            parsed = f"cast({self._quoted(name)} as date)"
            if schema[name] not in (nw.Date, nw.Datetime):
                matches = f"{'rlike' if self.spark else 'regexp_matches'}({text}, '{_ISO}')"
                parsed = f"case when {matches} then try_cast(substr({text}, 1, 10) as date) end"
            parsed = f"(case when {parsed} >= date '1900-01-01' then {parsed} end)"
            day = f"unix_date({parsed})" if self.spark else f"({parsed} - date '1970-01-01')"
            added += [f"{parsed} as _date_{name}", f"cast({day} as int) as _day_{name}"]
        for number, name in enumerate(numbers):
            # Without trim, DuckDB hands the cast to its CSV reader, which stops at a bad value.
            value = (
                f"trim({self._quoted(name)})" if schema[name] == nw.String else self._quoted(name)
            )
            added.append(f"try_cast({value} as double) as _number_{number}")
        return nw.from_native(
            native.selectExpr("*", *added)
            if self.spark
            else native.project(", ".join(["*", *added]))
        )

    def result(self, frame: Frame, order: Sequence[str] = ()) -> Any:
        if not self.pandas:
            return frame.to_native()
        return credited(
            self.collect(frame.sort(order, nulls_last=True) if order else frame), list(self._tables)
        )

    def collect(self, frame: Frame) -> pd.DataFrame:
        native = frame.to_native()
        return native.toPandas() if self.spark else native.df()

    def _quoted(self, name: str) -> str:
        mark = "`" if self.spark else '"'
        return mark + name.replace(mark, 2 * mark) + mark

    def _native(self, table: Any, what: str) -> Any:
        if self._connection is None:
            return table
        if isinstance(table, pd.DataFrame):
            if table.empty or not table.columns.is_unique:
                raise InputError(
                    f"There are no rows in {what}, or two columns share a name. Check it."
                )
            return self._connection.from_df(_plain(table))
        if not isinstance(table, str | PathLike):
            raise InputError(
                f"Give {what} as a DataFrame or a file's path, not {type(table).__name__}."
            )
        if not (path := Path(table).absolute()).is_file():
            raise InputError(f"There is no file {path} for {what}. Check the path.")
        try:
            if path.suffix.lower() == ".parquet":
                return self._connection.read_parquet(glob.escape(str(path)))
            return self._from_csv(self._connection, path)
        except duckdb.Error as error:
            raise InputError(
                f"{path.name} cannot be read: {str(error).splitlines()[0]}. Save it as Parquet or "
                "as UTF-8 CSV with one header row, or read it with mk.read_table."
            ) from None

    def _from_csv(self, connection: duckdb.DuckDBPyConnection, path: Path) -> Any:
        with path.open("rb") as file:
            quotes = any(b'"' in part for part in iter(lambda: file.read(2**24), b""))
        rows = connection.read_csv(
            glob.escape(str(path)),
            header=True,
            skiprows=0,
            all_varchar=True,  # so that one bad value is a faulty row, and not a failed run
            null_padding=True,
            parallel=not quotes,  # padding in parallel fails at a line break inside quotes
        )
        tidied = (
            f"trim({self._quoted(name)}) as {self._quoted(name.strip().lower())}"
            for name in rows.columns
        )
        return rows.project(", ".join(tidied))


def _connection() -> duckdb.DuckDBPyConnection:
    spill = Path(tempfile.gettempdir()) / f"migkit-{uuid.uuid4().hex}"
    connection = duckdb.connect(
        config={
            "memory_limit": MEMORY_LIMIT,
            "temp_directory": str(spill),
            "preserve_insertion_order": False,
            "autoinstall_known_extensions": False,
        }
    )
    connection.execute("set enable_progress_bar = false")
    return connection


def _plain(table: pd.DataFrame) -> pd.DataFrame:
    """Mixed columns become text, and a time with a zone keeps its own day."""
    table = table.rename(columns=str)
    for name, column in list(table.items()):
        if isinstance(column.dtype, pd.DatetimeTZDtype):
            table[name] = column.dt.tz_localize(None)
        elif column.dtype == object or isinstance(column.dtype, pd.CategoricalDtype):
            table[name] = column.astype("str")
    return table


def reporting_date(as_of: Any) -> date:
    clear = (
        re.match(_ISO, as_of) if isinstance(as_of, str) else isinstance(as_of, date | np.datetime64)
    )
    if not clear or pd.isna(stamp := pd.to_datetime(as_of, errors="coerce")):
        raise InputError(f"as_of is {as_of!r}. Give a date, such as '2022-02-28'.")
    return stamp.date()


def day_number(day: date) -> int:
    return (day - date(1970, 1, 1)).days


def first_match(
    *cases: tuple[nw.Expr, Any], otherwise: Any = None, dtype: Any = nw.String
) -> nw.Expr:
    """The value that goes with the first condition that holds."""
    result = nw.lit(otherwise, dtype)
    for condition, value in reversed(cases):
        result = nw.when(condition).then(nw.lit(value, dtype)).otherwise(result)
    return result


def own_columns(frame: Frame) -> list[str]:
    return [name for name in frame.collect_schema().names() if not name.startswith("_")]


def with_matching_people(*frames: Frame) -> list[Frame]:
    """One table may hold identifiers as text and another as numbers."""
    kinds = [frame.collect_schema()["person"] for frame in frames]
    if all(kind.is_numeric() for kind in kinds) or len(set(kinds)) == 1:
        return list(frames)
    person = nw.col("person")
    return [
        frame.with_columns((person.cast(nw.Int64) if kind.is_float() else person).cast(nw.String))
        for frame, kind in zip(frames, kinds, strict=True)
    ]
