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

Outcome = tuple[nw.Expr, str, str]  # a condition, and the status and reason that it leads to


@dataclass(frozen=True, repr=False, eq=False)
class Classified(Result):
    """The outcome of a rule.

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
        aside = _counted(self.problems, ["table", "reason"], self._engine)
        aside = aside.assign(status="set aside", reason=aside["table"] + ": " + aside["reason"])
        table = pd.concat([_counted(self.cases, ["status", "reason"], self._engine), aside])
        return credited(table.set_index(["status", "reason"])["count"].sort_index(), self.cases)

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        totals = self.counts().groupby("status").sum()
        return self._title, [(status, f"{count:,}") for status, count in totals.items()]


def _counted(table: Any, keys: list[str], engine: Engine) -> pd.DataFrame:
    if isinstance(table, pd.DataFrame):
        return (
            table.groupby(keys).size().reset_index(name="count").astype(dict.fromkeys(keys, "str"))
        )
    found = engine.collect(nw.from_native(table).group_by(keys).agg(count=nw.len()))
    return found.astype(dict.fromkeys(keys, "str"))


def decided(*outcomes: Outcome, otherwise: tuple[str, str]) -> tuple[nw.Expr, nw.Expr]:
    """The status and the reason of the first outcome whose condition holds."""
    return (
        first_match(*((when, status) for when, status, _ in outcomes), otherwise=otherwise[0]),
        first_match(*((when, reason) for when, _, reason in outcomes), otherwise=otherwise[1]),
    )


def set_aside(tables: Mapping[str, tuple[Frame, list[str]]]) -> Frame:
    """The rows with a `_problem`, each described by some of its columns."""
    return nw.concat(
        frame.filter(~nw.col("_problem").is_null()).select(
            nw.lit(name).alias("table"),
            "person",
            record=nw.concat_str(
                *(nw.col(c).cast(nw.String).fill_null("") for c in shown), separator=", "
            ),
            reason=nw.col("_problem"),
        )
        for name, (frame, shown) in tables.items()
    )


def everyone(cases: Frame, *tables: Frame) -> Frame:
    """The cases, and an empty one for each other person."""
    people = nw.concat(table.select("person") for table in tables).unique()
    people = people.filter(~nw.col("person").is_null() & ~is_total(people))
    return people.join(cases, "person", how="left")


def rank(keys: list[str], order: list[str]) -> nw.Expr:
    """Each row's place, from 1, among those with the same keys."""
    return nw.col("person").cum_count().over(keys, order_by=order)
