"""Laying labelled tables out as arrays over one population's regions, sexes and ages."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from migkit._core import gate
from migkit._core.ages import OLDEST, spans
from migkit._core.checks import require_dimensions
from migkit._core.errors import InputError, listed, warn_about_input
from migkit._core.labels import sex_of

MOST_CELLS = 100_000_000
CELL = ["region", "sex", "age"]
SEX_AND_AGE = (-2, -1)  # the last two axes of any array of people
_SPLIT = (
    "Split counts with mk.tables.disaggregate or a schedule, and repeat a group's rate for each "
    "of its ages."
)


def single_years(labels: Sequence[Any], what: str) -> tuple[np.ndarray, bool]:
    """The age of each distinct label, and whether the oldest is written as open."""
    if all(type(label) is int and 0 <= label <= OLDEST for label in labels):
        return np.array(labels, int), False
    first, last = spans(labels).T
    grouped = (first % 1 != 0) | ((last != first) & (last != np.inf))
    if grouped.any():
        raise InputError(
            f"The ages {listed(np.array(labels, object)[grouped])} in {what} are not single years. "
            + _SPLIT
        )
    return first.astype(int), bool(np.isinf(last).any())


def require_no_gap(ages: np.ndarray, what: str, start: int) -> None:
    present = sorted(set(ages.tolist()))
    gaps = sorted(set(range(start, present[-1])) - set(present))
    if not gaps:
        return
    if len(present) > 2 and (np.diff(present[1:]) > 1).all():
        raise InputError(
            f"There are gaps in the ages of {what}: {listed(present)} step like the lower bounds "
            f"of groups, and single years are needed. {_SPLIT}"
        )
    raise InputError(f"There is a gap in the ages of {what}: {listed(gaps)} is absent. Add it.")


@dataclass(frozen=True)
class Axes:
    """Its methods take tables that have been through the gate."""

    region: pd.Index
    sex: pd.Index
    age: pd.Index

    @classmethod
    def of(cls, population: pd.Series) -> "Axes":
        labels = {
            name: pd.Index(population.index.unique(name).tolist(), name=name) for name in CELL
        }
        ages, _ = single_years(labels["age"].tolist(), "the population")
        require_no_gap(ages, "the population", 0)
        return cls(labels["region"], labels["sex"], labels["age"][np.argsort(ages)])

    @property
    def is_lifelong(self) -> bool:
        """Whether there are enough ages for rates to be judged against a real population's."""
        return len(self.age) > 50

    def labels(self, name: str) -> pd.Index:
        return getattr(self, "region" if name in ("origin", "destination") else name)

    def index(self, years: Sequence[Any], names: Sequence[str] = CELL) -> pd.MultiIndex:
        levels = [pd.Index(years), *map(self.labels, names)]
        return pd.MultiIndex.from_product(levels, names=["year", *names])

    def array(
        self,
        table: pd.Series,
        what: str,
        names: Sequence[str],
        *,
        counts: bool,
        years: Sequence[Any] | None = None,
        gaps: bool = False,
        life_table: bool = False,
    ) -> np.ndarray:
        """By year and `names`. Rates may lack a dimension, and are then the same along it.

        Counts above the open age join it, while rates above it have nobody to apply to. Without
        `years`, the table's own must run from 1. A `life_table` starts at "Birth", and keeps its
        ages above the open one. An absent row is 0, or with `gaps` NaN.
        """
        levels = list(table.index.names)
        require_dimensions(levels, ["year", *names], f"what {what} may have")
        require_dimensions([name for name in names if self._is_needed(name, counts)], levels, what)
        index = table.index if len(levels) > 1 else pd.MultiIndex.from_arrays([table.index])
        values = table.to_numpy()

        # Each row's place in the flattened array is built up one axis at a time.
        cell = np.zeros(len(table), np.int64)
        shape = []
        for name in ["year", *names]:
            if name not in levels:
                shape.append(1)
                continue
            codes = index.codes[levels.index(name)]
            labels = index.levels[levels.index(name)]
            used = np.flatnonzero(np.bincount(codes))
            places = np.zeros(len(labels), np.int32)
            if name == "age":
                places[used], size = self._ages(labels[used].tolist(), what, life_table)
            else:
                places[used], size = self._places(name, labels[used].tolist(), what, years)
            is_above_open_age = places >= size
            if is_above_open_age.any() and not counts:
                values = self._up_to_open_age(values, is_above_open_age[codes], what)
            shape.append(size)
            cell *= size
            cell += places.clip(max=size - 1)[codes]

        size = math.prod(shape)
        if size > MOST_CELLS:
            raise InputError(
                f"There are {size:,} cells in {what}, and the limit is {MOST_CELLS:,}. Use fewer "
                "regions, or the same figures for every year."
            )
        array = np.bincount(cell, values, size)
        if gaps:
            array[np.bincount(cell, minlength=size) == 0] = np.nan
        return array.reshape(shape)

    def _is_needed(self, name: str, counts: bool) -> bool:
        """One rate can serve every sex or age, but one count cannot."""
        return name in ("origin", "destination") or (counts and len(self.labels(name)) > 1)

    def _up_to_open_age(self, rates: np.ndarray, above: np.ndarray, what: str) -> np.ndarray:
        if rates[above].any():
            warn_about_input(
                f"In {what}, the ages above the population's open age of {len(self.age) - 1} are "
                "set apart, and that age's rate is used for the whole group. Give the population "
                "to a higher age, or one rate for the group."
            )
        return np.where(above, 0, rates)

    def _ages(self, labels: list[Any], what: str, life_table: bool) -> tuple[np.ndarray, int]:
        """Each label's place along the axis of ages, and the length of that axis."""
        born = np.array([life_table and str(label).strip().lower() == "birth" for label in labels])
        ages = np.full(len(labels), -1)
        if not born.all():
            ages[~born], is_open = single_years(np.array(labels, object)[~born].tolist(), what)
            require_no_gap(ages[~born], what, ages[~born].min())
            if is_open and ages.max() < len(self.age) - 1:
                raise InputError(
                    f"The open age of {what} is {ages.max()}, below the population's. Give single "
                    "years up to the population's open age, or close the population sooner."
                )
        if life_table:
            return ages + 1, max(len(self.age), ages.max() + 1) + 1
        return ages, len(self.age)

    def _places(
        self, name: str, labels: list[Any], what: str, years: Sequence[Any] | None
    ) -> tuple[np.ndarray, int]:
        """Likewise, for any other axis."""
        if name == "year" and years is None:
            years = range(1, len(labels) + 1)
            if set(labels) != set(years):
                raise InputError(
                    f"The years of {what} are {listed(sorted(labels))}. Number them from 1, for "
                    "the first year projected, with no gap."
                )
        known = list(years or ()) if name == "year" else self.labels(name).tolist()
        places = gate.positions(labels, known)
        if name == "sex" and (places < 0).any():
            places = gate.positions(map(plain_sex, labels), map(plain_sex, known))
        if (places < 0).any():
            raise InputError(
                f"The {name} {listed(np.array(labels, object)[places < 0])} in {what} is not in "
                f"the population, which has {listed(known)}. Make the labels match."
            )
        if len(set(places.tolist())) < len(places):
            raise InputError(
                f"In {what}, one {name} is written in two ways among {listed(labels)}. Use one."
            )
        return places, len(known)

    def require_complete(self, array: np.ndarray, what: str) -> None:
        """For an array by year, region, sex and age that has NaN where a row was absent."""
        if not np.isnan(array).any():
            return
        shape = (len(array), len(self.region), len(self.sex), len(self.age))
        gaps = np.argwhere(np.isnan(np.broadcast_to(array, shape)))
        cells = [(self.region[r], self.sex[s], self.age[a]) for _, r, s, a in gaps[:50]]
        raise InputError(
            f"There is no row in {what} for {listed(dict.fromkeys(cells), 4)}. Add them."
        )


def plain_sex(label: Any) -> Any:
    """So that "F" in one table is "female" in another."""
    return sex_of(label) or gate.by_value(label)


def of_year(values: np.ndarray, year: int) -> np.ndarray:
    """The last year holds for the rest."""
    return values[min(year, len(values) - 1)]


def aged(population: np.ndarray) -> np.ndarray:
    """Everyone a year older, with nobody yet aged 0. Age is the last axis."""
    older = np.zeros(population.shape)
    older[..., 1:] = population[..., :-1]
    older[..., -1] += population[..., -1]
    return older


def women_among(sexes: pd.Index) -> np.ndarray:
    female = np.array([sex_of(sex) == "female" for sex in sexes])
    if female.sum() != 1 or len(sexes) > 2:
        raise InputError(
            f"Births need one sex called 'female', and at most one other, not {listed(sexes)}."
        )
    return female
