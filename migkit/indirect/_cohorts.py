"""Tables by age, and following their age groups from one census to the next."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from migkit._core import ages, gate
from migkit._core.errors import InputError, listed
from migkit._core.sources import credited
from migkit.indirect._tables import COUNTS, as_series, at_one_date, keys_of


@dataclass(frozen=True)
class ByAge:
    """A row for each group of people, such as one sex in one region, and a column for each age."""

    what: str
    groups: pd.Index  # unnamed, with one label, if the table is by age alone
    edges: np.ndarray  # the exact ages at which the columns begin, and at which the last ends
    values: np.ndarray

    @property
    def names(self) -> list[str]:
        return [name for name in self.groups.names if name]

    def rows_for(self, other: "ByAge", *, same: bool = False) -> np.ndarray:
        """Its values for each of the other's groups. It may lack some of the other's dimensions."""
        has_more = not set(self.names) <= set(other.names)
        if has_more or (same and len(self.names) != len(other.names)):
            raise InputError(
                f"The dimensions of {self.what} are {listed(['age', *self.names])}, but those of "
                f"{other.what} are {listed(['age', *other.names])}. Select, add up or rename them."
            )
        rows = {key: row for row, key in enumerate(keys_of(self.groups, self.names))}
        wanted = keys_of(other.groups, self.names)
        if lacking := [key for key in dict.fromkeys(wanted) if key not in rows]:
            raise InputError(
                f"{listed(lacking)} is in {other.what} but not in {self.what}. Supply it, or merge "
                "areas whose borders changed."
            )
        return self.values[[rows[key] for key in wanted]]


def by_age(
    given: Any,
    what: str,
    figures: Sequence[str] = COUNTS,
    *,
    adds: bool = True,
    ends_at: float = np.inf,
) -> ByAge:
    """Plain numbers are the ages at which groups begin, and the last runs to `ends_at`."""
    table = _with_age_named(at_one_date(as_series(given, what, figures)))
    table = gate.table(table, what, needs=["age"], adds=adds)
    columns, labels = pd.factorize(table.index.get_level_values("age"))
    limits = ages.spans(labels)
    order = np.argsort(limits[:, 0])
    first = limits[order, 0]
    after = limits[order, 1] + 1  # the exact age at which each group ends
    if (after[:-1] == first[:-1] + 1).all() and ages.as_lower_bounds(limits) is not None:
        after = np.append(first[1:], ends_at)
    elif (after == first + 1).all():
        after[-1] = ends_at
    gaps = after[:-1] != first[1:]
    if gaps.any():
        raise InputError(
            f"In {what}, the ages after {listed(labels[order[:-1]][gaps])} are missing. Supply "
            "them, with 0 if there is nobody."
        )
    rows = np.zeros(len(table), int)
    groups = pd.Index([""])
    if table.index.nlevels > 1:
        others = table.index.droplevel("age")
        rows, groups = others.factorize()
        groups = groups.set_names(others.names)
    values = np.full((len(groups), len(labels)), np.nan)
    values[rows, columns] = table
    if np.isnan(values).any():
        cells = [(groups[row], labels[age]) for row, age in np.argwhere(np.isnan(values))]
        raise InputError(
            f"There is no figure in {what} for {listed(cells)}. Give every group the same ages, "
            "with 0 if there is nobody."
        )
    return ByAge(what, groups, np.append(first, after[-1]), values[:, order])


def _with_age_named(table: Any) -> Any:
    """A single level that has no name, or one such as "Age group", is taken to be the age."""
    if not isinstance(table, pd.Series) or "age" in table.index.names:
        return table
    names = list(table.index.names)
    like_age = [name for name in names if name is None or re.match(r"(?i)age(\b|_)", str(name))]
    if len(like_age) != 1:
        return table
    names[names.index(like_age[0])] = "age"
    return credited(table.rename_axis(names), table)


def cohort_edges(start: ByAge, end: ByAge, years: int) -> np.ndarray:
    """The ages at the first census that bound a group in both censuses."""
    edges = np.intersect1d(start.edges, end.edges - years)
    youngest = max(start.edges[0], end.edges[0] - years)
    # Both censuses have several groups, and yet they share only their outermost edges.
    one_lump = len(edges) == 2 and all(
        ((census_edges > edges[0]) & (census_edges < edges[1])).any()
        for census_edges in (start.edges, end.edges - years)
    )
    if len(edges) < 2 or edges[0] != youngest or one_lump:
        raise InputError(
            f"The age groups do not match a gap of {years} years: those aged "
            f"{listed(labelled(start.edges), 4)} at the first census would be "
            f"{listed(labelled(start.edges + years), 4)} at the second, which has "
            f"{listed(labelled(end.edges), 4)}. Regroup one census from single years of age, or "
            "move it to a date a whole number of groups from the other."
        )
    return edges


def summed(values: np.ndarray, edges: np.ndarray, into: np.ndarray) -> np.ndarray:
    """Columns added up into wider groups, whose edges are among their own."""
    at = np.searchsorted(edges, into)
    return np.add.reduceat(values[:, : at[-1]], at[:-1], axis=1)


def labelled(edges: np.ndarray) -> list[str]:
    """The groups between these edges, written as "0", "1-4" or "85+"."""
    return [_label(low, high) for low, high in pairwise(edges)]


def _label(low: float, high: float) -> str:
    if np.isinf(high):
        return f"{low:g}+"
    if high > low + 1:
        return f"{low:g}-{high - 1:g}"
    return f"{low:g}"
