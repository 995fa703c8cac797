"""What the visa and activity rules return."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import narwhals as nw
import pandas as pd

from migkit._core.results import Result
from migkit._core.sources import credited
from migkit.admin._engine import Engine, Frame, first_match
from migkit.admin._records import is_total

IS_USABLE = nw.col("_problem").is_null()
Outcome = tuple[nw.Expr, str, str]  # a condition, and the status and reason that it leads to


@dataclass(frozen=True, repr=False, eq=False)
class Classified(Result):
    """The outcome of :func:`visa_rule` or :func:`activity_rule`.

    Attributes:
        cases: At least one row for every person in any table, with a ``status`` and ``reason``.
        problems: Each row that was set aside: its ``table``, ``person``, ``record`` and ``reason``.
    """

    cases: Any
    problems: Any
    _title: str
    _engine: Engine

    def counts(self) -> pd.Series:
        """The number of cases by ``status`` and ``reason``, and of rows "set aside"."""
        aside = _count_rows(self.problems, ["table", "reason"], self._engine)
        aside = aside.assign(status="set aside", reason=aside["table"] + ": " + aside["reason"])
        table = pd.concat([_count_rows(self.cases, ["status", "reason"], self._engine), aside])
        return credited(table.set_index(["status", "reason"])["count"].sort_index(), self.cases)

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        totals = self.counts().groupby("status").sum()
        return self._title, [(status, f"{count:,}") for status, count in totals.items()]


def _count_rows(table: Any, keys: list[str], engine: Engine) -> pd.DataFrame:
    if isinstance(table, pd.DataFrame):
        counts = table.groupby(keys).size().reset_index(name="count")
    else:
        counts = engine.collect(nw.from_native(table).group_by(keys).agg(count=nw.len()))
    return counts.astype(dict.fromkeys(keys, "str"))


def status_and_reason(*outcomes: Outcome, otherwise: tuple[str, str]) -> tuple[nw.Expr, nw.Expr]:
    """Those of the first outcome whose condition holds."""
    statuses = [(condition, status) for condition, status, _ in outcomes]
    reasons = [(condition, reason) for condition, _, reason in outcomes]
    last_status, last_reason = otherwise
    return (
        first_match(*statuses, otherwise=last_status),
        first_match(*reasons, otherwise=last_reason),
    )


def set_aside(tables: Mapping[str, tuple[Frame, list[str]]]) -> Frame:
    """The rows with a `_problem`, each described by some of its columns."""
    parts = []
    for name, (frame, shown) in tables.items():
        cells = [nw.col(column).cast(nw.String).fill_null("") for column in shown]
        faulty = frame.filter(~IS_USABLE).select(
            nw.lit(name).alias("table"),
            "person",
            record=nw.concat_str(*cells, separator=", "),
            reason=nw.col("_problem"),
        )
        parts.append(faulty)
    return nw.concat(parts)


def everyone(cases: Frame, *tables: Frame) -> Frame:
    """The cases, and an empty one for each other person."""
    people = nw.concat(table.select("person") for table in tables).unique()
    people = people.filter(~nw.col("person").is_null() & ~is_total(people))
    return people.join(cases, "person", how="left")


def rank(keys: list[str], order: list[str]) -> nw.Expr:
    """Each row's place, from 1, among those with the same keys."""
    return nw.col("person").cum_count().over(keys, order_by=order)
