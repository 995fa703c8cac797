"""The groups of flows that share an effect, or whose errors may go together."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from migkit._core.checks import as_tuple, require_dimensions
from migkit._core.errors import InputError
from migkit._core.periods import month_of, year_of

_ENDS = ["origin", "destination"]
_NOT_A_PLACE = re.compile(
    r"(.*[ _])?(year|period|quarter|month|date|time|wave|t|sex|age)s?([ _].*)?"
)


@dataclass(frozen=True)
class Grouping:
    name: str
    labels: pd.Index  # in the order in which they first come
    codes: np.ndarray  # for each flow

    def count(self, rows: np.ndarray) -> int:
        return int(np.count_nonzero(np.bincount(self.codes[rows])))

    def lies_within(self, other: "Grouping") -> bool:
        theirs = np.zeros(len(self.labels), int)
        theirs[self.codes] = other.codes
        return bool((theirs[self.codes] == other.codes).all())


def places_in(labels: pd.DataFrame) -> list[str]:
    """The dimensions that say where a flow runs, as against when or who."""
    if set(_ENDS) <= set(labels):
        return _ENDS
    distinct = {name: set(column.unique()) for name, column in labels.items()}
    named = [name for name in labels if not _NOT_A_PLACE.fullmatch(str(name).lower())]
    for one, other in combinations(named, 2):
        # A pair's two ends list the same areas, which may be numbered like anything else.
        if distinct[one] == distinct[other] and len(distinct[one]) > 2:
            return [one, other]
    return [name for name in named if name in _ENDS or not all(map(_is_time, distinct[name]))]


def _is_time(label: Any) -> bool:
    year = year_of(str(label).removesuffix(".0")) or 0
    return isinstance(label, date | pd.Period) or 1800 < year < 2200 or bool(month_of(label))


def groupings(terms: Any, labels: pd.DataFrame, places: Sequence[str]) -> tuple[Grouping, ...]:
    """Each term is a dimension, a tuple of dimensions to combine, or "pair"."""
    by_dimensions = {}
    for term in as_tuple(terms):
        names = list(dict.fromkeys(as_tuple(term)))
        if names == ["pair"] and "pair" not in labels and len(places) == 2:
            names = list(places)
        require_dimensions(names or [term], list(labels), "the flows")
        codes = labels.groupby(names, sort=False, observed=True).ngroup().to_numpy()
        distinct = labels[names].drop_duplicates().set_index(names).index
        is_pair = len(names) == 2 and set(names) == set(places)
        name = "pair" if is_pair else " × ".join(map(str, names))
        by_dimensions[frozenset(names)] = Grouping(name, distinct, codes)
    return tuple(by_dimensions.values())


def clusters_for(
    cluster: Any, labels: pd.DataFrame, places: Sequence[str], shared: Sequence[str]
) -> tuple[Grouping, ...]:
    """As asked; or a panel's places; or else the `shared` dimensions, which the covariates have."""
    if cluster is False:
        return ()
    if cluster is not None:
        chosen = groupings(cluster, labels, places)
        if len(chosen) > 2:
            raise InputError(
                f"cluster names {len(chosen)} groupings. Give one, or two for two-way errors. To "
                "combine dimensions into one, put them in a tuple: [('origin', 'year')]."
            )
        return chosen
    for names in (places, [name for name in shared if name in places]):
        if names:
            (grouping,) = groupings([names], labels, places)
            if 1 < len(grouping.labels) < len(labels):
                return (grouping,)
    return ()
