"""Laying labelled tables out as arrays over one population's regions, sexes and ages."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from migkit._core.ages import spans
from migkit._core.checks import dimensions, numbers, require_dimensions
from migkit._core.errors import InputError, listed
from migkit._core.labels import sex_of

MOST_CELLS = 100_000_000
CELL = ["region", "sex", "age"]


def single_years(labels: Sequence[Any], what: str, start: int | None = 0) -> np.ndarray:
    """The age of each label. They must be single years, with no gap."""
    first, last = spans(labels).T
    if (grouped := (first % 1 != 0) | ((last != first) & (last != np.inf))).any():
        raise InputError(
            f"The ages {listed(np.array(labels, object)[grouped])} in {what} are not single years. "
            "Split them first, with mk.tables.disaggregate or a schedule."
        )
    ages = first.astype(int)
    if gaps := sorted(
        set(range(ages.min() if start is None else start, ages.max())) - set(ages.tolist())
    ):
        raise InputError(f"There is a gap in the ages of {what}: {listed(gaps)} is absent. Add it.")
    return ages


@dataclass(frozen=True)
class Axes:
    region: pd.Index
    sex: pd.Index
    age: pd.Index

    @classmethod
    def of(cls, population: pd.Series, others: Sequence[str] = ()) -> "Axes":
        names = dimensions(population, "the population")
        require_dimensions([*others, *CELL], names, "the population")
        region, sex, age = (
            pd.Index(population.index.unique(name).tolist(), name=name) for name in CELL
        )
        return cls(region, sex, age[np.argsort(single_years(age, "the population"))])

    def labels(self, name: str) -> pd.Index:
        return getattr(self, "region" if name in ("origin", "destination") else name).rename(name)

    def index(self, years: Sequence[Any], names: Sequence[str] = CELL) -> pd.MultiIndex:
        return pd.MultiIndex.from_product([pd.Index(years, name="year"), *map(self.labels, names)])

    def array(
        self,
        table: pd.Series,
        what: str,
        names: Sequence[str],
        *,
        counts: bool,
        years: Sequence[Any] | None = None,
        absent: float = 0,
        signed: bool = False,
        first_age: int = 0,
    ) -> np.ndarray:
        """By year and `names`. Rates may lack a dimension, and are then the same along it.

        Counts above the open age join it, while rates above it have nobody to apply to. Without
        `years`, the table's own must run from 1. A `first_age` of -1 adds one for "Birth".
        """
        own = dimensions(table, what)
        require_dimensions(own, ["year", *names], f"what {what} may have")
        needed = [
            n
            for n in names
            if n in ("origin", "destination") or (counts and len(self.labels(n)) > 1)
        ]
        require_dimensions(needed, own, what)
        index = (
            table.index
            if isinstance(table.index, pd.MultiIndex)
            else pd.MultiIndex.from_arrays([table.index])
        )
        values = numbers(table, what, signed=signed)
        cell, kept, shape, merged = (
            np.zeros(len(table), np.int64),
            np.ones(len(table), bool),
            [],
            False,
        )
        for name in ["year", *names]:
            if name not in own:
                shape.append(1)
                continue
            codes, level = index.codes[own.index(name)], index.levels[own.index(name)]
            if codes.min() < 0:
                raise InputError(f"Some rows of {what} have no {name}. Label them, or remove them.")
            used, places = np.flatnonzero(np.bincount(codes)), np.zeros(len(level), np.int32)
            places[used], size = self._places(name, level[used], what, years, first_age)
            if name == "age" and (places >= size).any():
                kept, merged = kept if counts else (places < size)[codes], counts
                places = places.clip(max=size - 1)
            shape.append(size)
            cell *= size
            cell += places[codes]
        if (size := math.prod(shape)) > MOST_CELLS:
            raise InputError(
                f"There are {size:,} cells in {what}, and the limit is {MOST_CELLS:,}. Use fewer "
                "regions, or the same figures for every year."
            )
        cell, values, given = (
            (cell, values, np.zeros(size, bool))
            if kept.all()
            else (cell[kept], values[kept], np.zeros(size, bool))
        )
        given[cell] = True
        if given.sum() < len(cell) and (not merged or index.has_duplicates):
            raise InputError(
                f"Duplicate labels in {what}: {listed(index[index.duplicated()])}. Give each once."
            )
        array = np.bincount(cell, values, size)
        array[~given] = absent
        return array.reshape(shape)

    def _places(
        self, name: str, labels: pd.Index, what: str, years: Sequence[Any] | None, first_age: int
    ) -> tuple[np.ndarray, int]:
        if name == "age":
            born = np.array(
                [first_age < 0 and str(label).strip().lower() == "birth" for label in labels]
            )
            ages = np.full(len(labels), -1)
            ages[~born] = single_years(labels[~born], what, None)
            if np.isinf(spans(labels[~born])[:, 1]).any() and ages.max() < len(self.age) - 1:
                raise InputError(
                    f"The open age of {what} is {ages.max()}, below the population's. Give single "
                    "years up to the population's open age, or close the population sooner."
                )
            return ages - first_age, len(self.age) - first_age
        if name == "year" and years is None:
            years = range(1, len(labels) + 1)
            if set(labels) != set(years):
                raise InputError(
                    f"The years of {what} are {listed(sorted(labels))}. Number them from 1, for "
                    "the first year projected, with no gap."
                )
        known = pd.Index(years) if name == "year" else self.labels(name)
        if ((places := known.get_indexer(labels.tolist())) < 0).any():
            raise InputError(
                f"The {name} {listed(labels[places < 0])} in {what} is not in the population, "
                f"which has {listed(known)}. Make the labels match."
            )
        return places, len(known)

    def require_complete(self, array: np.ndarray, what: str) -> None:
        """For an array by year, region, sex and age that has NaN where a row was absent."""
        if len(
            gaps := np.argwhere(
                np.isnan(np.broadcast_to(array, (len(array), *map(len, map(self.labels, CELL)))))
            )
        ):
            cells = [
                tuple(self.labels(n)[at] for n, at in zip(CELL, gap[1:], strict=True))
                for gap in gaps[:50]
            ]
            raise InputError(
                f"There is no row in {what} for {listed(dict.fromkeys(cells), 4)}. Add them."
            )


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
