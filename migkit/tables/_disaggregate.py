"""Splitting reliable totals into detail, one level at a time."""

import pandas as pd

from migkit._core import gate
from migkit._core.errors import InputError, listed
from migkit._core.sources import estimated


def disaggregate(totals: pd.Series, *patterns: pd.Series) -> pd.Series:
    """Share totals out in proportion to each pattern in turn. Every earlier level is kept exactly.

    Args:
        totals: The reliable table.
        *patterns: Each adds one or more dimensions. Its other dimensions say which pattern goes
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
    count, weight, row = -1, -2, -3  # as column names, these cannot clash with a dimension's
    left = table.rename(count).reset_index()
    left[row] = range(len(left))
    right = pattern.rename(weight).reset_index()
    for name in shared:
        right[name] = gate.spelled_like(right[name], left[name].unique())
    if shared:
        keys = [set(zip(*(side[name] for name in shared), strict=True)) for side in (left, right)]
        if unmatched := keys[0] ^ keys[1]:
            raise InputError(
                f"Unmatched labels: {listed(sorted(unmatched, key=str))} in only one of the totals "
                f"and {what}. Give both the same labels for {listed(shared)}."
            )
        right = right.astype(left.dtypes[shared].to_dict())
    cells = left.merge(right, on=shared) if shared else left.merge(right, how="cross")
    sums = cells.groupby(cells[row])[weight].transform("sum")
    if (stranded := (sums == 0) & (cells[count] > 0)).any():
        raise InputError(
            f"{what} is all zeros for {listed(table.index[cells[row][stranded].unique()])}, whose "
            "total is not. Pool or borrow a pattern for it."
        )
    values = cells[count] * cells[weight] / sums.where(sums > 0, 1)
    return values.set_axis(pd.MultiIndex.from_frame(cells[[*table.index.names, *added]]))
