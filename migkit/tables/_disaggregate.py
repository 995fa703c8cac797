"""Splitting reliable totals into detail, one level at a time."""

import pandas as pd

from migkit._core import gate
from migkit._core.errors import InputError, listed
from migkit._core.sources import estimated

# Working columns. As numbers, their names cannot clash with a dimension's.
_COUNT = -1
_WEIGHT = -2
_ROW = -3


def disaggregate(totals: pd.Series, *patterns: pd.Series) -> pd.Series:
    """Share totals out in proportion to each pattern in turn. Every earlier level is kept exactly.

    Chapter 5 teaches it. At each level::

        part = total × pattern / (the pattern's sum over that total's parts)

    Args:
        totals: The reliable table, as a Series with a named index.
        *patterns: Series that each add one or more dimensions. The others say which pattern goes
            with which total: one by sex and age splits each sex by its own ages. Units do not
            matter. Nested labels, such as countries within groups, work too.

    Examples:
        >>> totals = pd.Series({2008: 100, 2009: 200}).rename_axis("year")
        >>> sexes = pd.Series({"female": 1, "male": 3}).rename_axis("sex")
        >>> mk.tables.disaggregate(totals, sexes).tolist()
        [25.0, 75.0, 50.0, 150.0]
    """
    table = gate.table(totals, "the totals")
    for number, pattern in enumerate(patterns, 1):
        table = _split(table, gate.table(pattern, f"pattern {number}"), f"pattern {number}")
    return estimated(table.rename("count"), totals, patterns)


def _split(table: pd.Series, pattern: pd.Series, what: str) -> pd.Series:
    names = pattern.index.names
    shared = [name for name in names if name in table.index.names]
    added = [name for name in names if name not in shared]
    if not added:
        raise InputError(f"{what} adds no dimension to {listed(table.index.names)}. Leave it out.")
    left = table.rename(_COUNT).reset_index()
    left[_ROW] = range(len(left))
    right = pattern.rename(_WEIGHT).reset_index()
    for name in shared:
        right[name] = gate.spelled_like(right[name], left[name].unique())
    if shared:
        if unmatched := _combinations(left, shared) ^ _combinations(right, shared):
            raise InputError(
                f"Unmatched labels: {listed(sorted(unmatched, key=str))} in only one of the totals "
                f"and {what}. Give both the same labels for {listed(shared)}."
            )
        right = right.astype(left.dtypes[shared].to_dict())
    cells = left.merge(right, on=shared) if shared else left.merge(right, how="cross")
    sums = cells.groupby(cells[_ROW])[_WEIGHT].transform("sum")
    stranded = cells[_ROW][(sums == 0) & (cells[_COUNT] > 0)]
    if len(stranded):
        raise InputError(
            f"{what} is all zeros for {listed(table.index[stranded.unique()])}, whose "
            "total is not. Pool or borrow a pattern for it."
        )
    values = cells[_COUNT] * cells[_WEIGHT] / sums.where(sums > 0, 1)
    return values.set_axis(pd.MultiIndex.from_frame(cells[[*table.index.names, *added]]))


def _combinations(rows: pd.DataFrame, names: list[str]) -> set[tuple]:
    return set(rows[names].itertuples(index=False, name=None))
