"""Survival ratios from a life table."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from migkit._core.errors import InputError, listed
from migkit._core.grid import ratio
from migkit.indirect._cohorts import ByAge, by_age

_PERSON_YEARS = ("person_years", "Lx", "nLx", "nlx")
_SURVIVORS = ("survivors", "lx")
_OTHERS = ("mx", "qx", "px", "ax", "dx", "tx", "Tx", "ex")
_AGEING = 0.1  # the yearly rise in the log of old people's death rate


@dataclass(frozen=True)
class LifeTable:
    edges: np.ndarray
    years_left: np.ndarray  # person-years lived above each edge, for each of the census's groups
    radix: np.ndarray  # the births that it starts from, or NaN if that cannot be told
    from_survivors: bool

    def lived(self, edges: np.ndarray) -> np.ndarray:
        """Person-years between these ages."""
        lacking = np.setdiff1d(edges, self.edges)
        if len(lacking):
            raise InputError(
                f"The life table has no row that begins at age {listed(map(int, lacking))}. "
                "Give one with the censuses' age groups, or by single years."
            )
        return -np.diff(self.years_left[:, np.searchsorted(self.edges, edges)], axis=1)

    def usable_edges(self, edges: np.ndarray, years: int) -> np.ndarray:
        """Cohorts that end up in the table's open group have to be merged."""
        return edges[(edges + years <= self.edges[-2]) | np.isinf(edges)]

    def survival(self, edges: np.ndarray, years: int) -> np.ndarray:
        return ratio(self.lived(edges + years), self.lived(edges))

    def survival_from_birth(self, edges: np.ndarray) -> np.ndarray:
        if np.isnan(self.radix).any():
            raise InputError(
                "The life table does not show how many births it starts from. Scale its "
                "person-years to 100,000 births, or give child_survival."
            )
        return self.lived(edges) / (self.radix[:, None] * np.diff(edges))


def read_life_table(given: Any, census: ByAge) -> LifeTable:
    names = list(given.columns) if isinstance(given, pd.DataFrame) else [getattr(given, "name", "")]
    known = [name for name in (*_PERSON_YEARS, *_SURVIVORS) if name in names]
    if not known:
        raise InputError(
            "Give the life table a column 'person_years' (Lx) or 'survivors' (lx), by age. Name a "
            "Series likewise, with .rename()."
        )
    if isinstance(given, pd.DataFrame):
        given = given.drop(columns=[*known[1:], *_OTHERS], errors="ignore")
    table = by_age(given, "the life table", known[:1], adds=False)
    values = table.rows_for(census)
    edges = table.edges
    from_birth = edges[0] == 0
    from_survivors = known[0] in _SURVIVORS
    radix = np.full(len(values), np.nan)
    if from_survivors:
        if from_birth:
            radix = values[:, 0]
            if known[0] == "lx" and (np.log10(radix) % 1 > 1e-9).any():
                raise InputError(
                    "The life table's 'lx' does not start from a round number of births, so it may "
                    "be Lx. Rename it 'survivors' or 'person_years', to say which it is."
                )
        edges, values = _person_years(edges[:-1], values)
    elif from_birth:
        # The radix is the next power of ten, if those alive in the first group are just under it.
        alive = values[:, 0] / edges[1]
        power_of_ten = 10 ** np.ceil(np.log10(alive) - 1e-9)
        radix = np.where(alive > 0.55 * power_of_ten, power_of_ten, np.nan)

    with_none_beyond = np.column_stack([values, np.zeros(len(values))])
    years_left = np.fliplr(np.fliplr(with_none_beyond).cumsum(axis=1))  # added from the oldest
    return LifeTable(edges, years_left, radix, from_survivors)


def _person_years(ages: np.ndarray, alive: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Deaths fall midway through an age group, but early in the first, as infants' do."""
    if len(ages) < 3 or (np.diff(alive, axis=1) > 0).any():
        raise InputError(
            "The life table's survivors must cover three ages or more, and never rise with age. "
            "If the figures are Lx, call them 'person_years'."
        )
    widths = np.diff(ages)
    lived_by_dying = widths / 2
    if ages[0] == 0:
        lived_by_dying[0] = 0.2 * widths[0]
    closed = alive[:, 1:] * widths - np.diff(alive, axis=1) * lived_by_dying
    # Above the last age, the death rate of the group before it goes on rising, as Gompertz has it.
    rate = ratio(alive[:, -2] - alive[:, -1], closed[:, -1]) * np.exp(_AGEING * widths[-1] / 2)
    step = 0.1  # of a year, for adding up the survivors
    later = np.arange(step / 2, 60, step)
    surviving = np.exp(-np.outer(rate, np.expm1(_AGEING * later) / _AGEING))
    last = alive[:, -1] * step * surviving.sum(axis=1)
    return np.append(ages, np.inf), np.column_stack([closed, last])
