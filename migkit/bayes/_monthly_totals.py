"""Totals of monthly figures, whose change may be between two years or between two months."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from migkit._core import gate
from migkit._core.checks import as_tuple
from migkit._core.errors import InputError, listed
from migkit._core.periods import months_of
from migkit.bayes._totals import ends_of_change, total_draws


def monthly_total_draws(
    parts: pd.DataFrame,
    draws_of: Callable[[np.ndarray], np.ndarray],
    by: Sequence[str],
    change: Any = None,
) -> tuple[pd.DataFrame, np.ndarray]:
    """As `total_draws`, for `parts` that have a `month`. `by` may also name the `year`."""
    months = months_of(parts["month"], "the fit")
    if change is None:
        return total_draws(parts.assign(year=months.year.astype(int)), draws_of, by)

    time = unit_of_change(change, by)
    if time == "month":
        ends = months_of(as_tuple(change), "change").astype(str)
        return total_draws(parts.assign(month=months.astype(str)), draws_of, by, ends, time=time)

    _require_same_months(months, [gate.by_value(year) for year in as_tuple(change)])
    # Each month is matched with the same calendar month of the other year.
    parts = parts.assign(year=months.year.astype(int), month=months.month)
    return total_draws(parts, draws_of, by, change)


def unit_of_change(change: Any, by: Sequence[str]) -> str:
    """Whether a change is from one "year" to another, or from one "month" to another."""
    ends = [gate.by_value(end) for end in ends_of_change(change)]
    if len(ends) != 2:
        raise InputError(
            f"change is {listed(ends) or 'empty'}. Give two years, such as (2018, 2019), or two "
            "months, such as ('2019-04', '2020-04')."
        )
    are_years = all(isinstance(end, int) and end < 10_000 for end in ends)
    unit = "year" if are_years else "month"
    other = "month" if are_years else "year"
    if other in by:
        raise InputError(
            f"A change between two {unit}s cannot be given by {other}. Leave {other!r} out of by."
        )
    return unit


def _require_same_months(months: pd.PeriodIndex, years: list[int]) -> None:
    """Otherwise the months that one year lacks would pass for a rise or a fall."""
    first, last = years
    in_first = set(months[months.year == first].month)
    in_last = set(months[months.year == last].month)
    if in_first and in_last and in_first != in_last:
        raise InputError(
            f"The figures cover {len(in_first)} of the months of {first} and {len(in_last)} of "
            f"{last}, so those years cannot be compared. Give two whole years, or two months."
        )


def with_periods(totals: pd.DataFrame, first: str, last: str) -> pd.DataFrame:
    """Yearly totals gain the `period` that each covers, or part of a year would pass for a fall.

    `first` and `last` are the ends of all the figures, such as "2020-04" or "2020-04-15".
    """
    if "year" not in totals or "month" in totals or "period" in totals:
        return totals
    periods = []
    for year in totals["year"]:
        start = max(first, f"{year}-01")
        end = last if last.startswith(f"{year}-") else f"{year}-12"
        periods.append(f"{start} to {end}")
    totals = totals.copy()
    totals.insert(list(totals).index("year") + 1, "period", periods)
    return totals
