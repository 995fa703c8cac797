"""All that differs between DuckDB and Spark. The rules themselves are written once, in Narwhals."""

import re
from collections.abc import Collection, Mapping, Sequence
from datetime import date
from typing import Any

import duckdb
import narwhals as nw
import numpy as np
import pandas as pd

from migkit._core.errors import InputError, warn_about_input
from migkit._core.sources import credited
from migkit.admin._sources import Source, connection, load_source
from migkit.admin._sql import ISO, Dialect

Frame = nw.LazyFrame[Any]


def is_lazy(table: Any) -> bool:
    return _is_spark(table) or isinstance(table, duckdb.DuckDBPyRelation)


def _is_spark(table: Any) -> bool:
    return type(table).__module__.startswith("pyspark")


class Engine:
    """Opens the tables of one run, and returns results in the kind that they came in."""

    def __init__(self, *tables: Any) -> None:
        self._tables = tables
        for table in tables:
            self.require_same_kind(table)
        self.spark = _is_spark(tables[0])
        self.pandas = all(isinstance(table, pd.DataFrame) for table in tables)
        self.dialect = Dialect(self.spark)
        self._connection = None if is_lazy(tables[0]) else connection()

    def require_same_kind(self, table: Any) -> None:
        first = self._tables[0]
        if (is_lazy(table), _is_spark(table)) != (is_lazy(first), _is_spark(first)):
            raise InputError(
                "Spark DataFrames and DuckDB relations cannot be mixed with other tables. "
                "Give every table in the same kind."
            )

    def source(self, table: Any, what: str, columns: Sequence[str]) -> Source:
        if self._connection is None:
            return Source(table, list(table.columns))
        return load_source(self._connection, table, what, columns)

    def listing(self, people: pd.Series) -> Any:
        """A table with this one column, in the kind of the run's other tables."""
        table = people.to_frame("person")
        first = self._tables[0]
        if self._connection is not None:
            return table
        if self.spark:
            return first.sparkSession.createDataFrame(table)
        # A relation does not give its connection away, so the list goes into the query.
        person = duckdb.FunctionExpression("unnest", duckdb.ConstantExpression(people.tolist()))
        return first.limit(1).select(person.alias("person"))

    def rename(self, native: Any, names: Sequence[str]) -> Any:
        """By position, since both engines ignore case."""
        if self.spark:
            return native.toDF(*names)
        return self.project(native, {name: f"#{n}" for n, name in enumerate(names, 1)})

    def project(self, native: Any, columns: Mapping[str, str]) -> Any:
        """A table of SQL expressions, by name."""
        terms = [f"{sql} as {self.dialect.quote(name)}" for name, sql in columns.items()]
        return native.selectExpr(*terms) if self.spark else native.project(", ".join(terms))

    def summary(self, native: Any, figures: Mapping[str, str]) -> dict[str, Any]:
        """The value of each SQL aggregate, by name."""
        terms = list(figures.values())
        if self.spark:
            row = native.selectExpr(*terms).first()
        else:
            row = native.aggregate(", ".join(terms)).fetchall()[0]
        return dict(zip(figures, row, strict=True))

    def result(self, frame: Frame, order: Sequence[str] = ()) -> Any:
        if not self.pandas:
            return frame.to_native()
        if order:
            frame = frame.sort(order, nulls_last=True)
        return credited(self.collect(frame), list(self._tables))

    def collect(self, frame: Frame) -> pd.DataFrame:
        native = frame.to_native()
        try:
            return native.toPandas() if self.spark else native.df()
        except (duckdb.InvalidInputException, duckdb.IOException) as error:
            raise InputError(
                f"The records cannot be read: {str(error).splitlines()[0]}. Save them again."
            ) from None


def free_names(names: Sequence[Any], added: Collection[str], *, any_case: bool) -> list[Any]:
    """The user's names for a result's columns, with "_own" after any that is taken."""

    def key(name: Any) -> Any:
        return str(name).lower() if any_case else name

    taken = set(added)
    free = []
    for number, given in enumerate(names, 1):
        name = f"column {number}" if given == "" else given
        while key(name) in taken:
            name = f"{name}_own"
        if given not in (name, ""):
            warn_about_input(f"The name {given!r} is taken, so your column is called {name!r}.")
        taken.add(key(name))
        free.append(name)
    return free


def reporting_date(as_of: Any) -> date:
    is_iso = isinstance(as_of, str) and re.match(ISO, as_of)
    is_clear = is_iso or isinstance(as_of, date | np.datetime64)
    stamp = pd.to_datetime(as_of, errors="coerce") if is_clear else pd.NaT
    if pd.isna(stamp):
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
