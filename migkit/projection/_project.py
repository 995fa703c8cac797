"""The multiregional cohort-component projection."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from migkit._core.checks import dimensions, numbers, require_dimensions
from migkit._core.errors import InputError, check_positive, check_whole, listed, warn_about_fit
from migkit._core.results import Result
from migkit._core.sources import estimated, sources_of
from migkit.projection._axes import CELL, MOST_CELLS, Axes, aged, women_among

FLOW = ["sex", "age", "origin", "destination"]
_COMPONENTS = ["births", "deaths", "moves_in", "moves_out", "international"]


@dataclass(frozen=True, repr=False, eq=False)
class Projection(Result):
    """A projected population. Year 0 is the base, and year 1's components lead on from it."""

    _axes: Axes
    _people: np.ndarray
    _changes: np.ndarray
    _between: np.ndarray
    _facts: tuple[tuple[str, str], ...]
    _sources: tuple[str, ...]

    @cached_property
    def population(self) -> pd.Series:
        """By ``year``, ``region``, ``sex`` and ``age``."""
        index = self._axes.index(range(len(self._people)))
        return estimated(pd.Series(self._people.ravel(), index, name="population"), self._sources)

    @cached_property
    def components(self) -> pd.DataFrame:
        """``births``, ``deaths``, ``moves_in``, ``moves_out`` and net ``international``."""
        columns = dict(zip(_COMPONENTS, self._changes.reshape(len(_COMPONENTS), -1), strict=True))
        return estimated(
            pd.DataFrame(columns, self._axes.index(range(1, len(self._people)))), self._sources
        )

    @cached_property
    def moves(self) -> pd.Series:
        """Cross-border moves of all ages, by ``year``, ``origin`` and ``destination``."""
        index = self._axes.index(range(1, len(self._people)), FLOW[2:])
        table = pd.Series(self._between.ravel(), index, name="moves")
        return estimated(table[index.codes[1] != index.codes[2]], self._sources)

    @property
    def shortfalls(self) -> pd.Series:
        """The cells that fixed numbers drove below zero. They are left negative, so all adds up."""
        return self.population[self.population < -1e-6]

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        first, last = self._people[[0, -1]].sum(axis=(1, 2, 3))
        facts = [
            ("People", f"{first:,.0f}, and {last:,.0f} after {len(self._people) - 1} years"),
            *self._facts,
        ]
        if len(short := self.shortfalls):
            facts.append(("NEGATIVE", f"{len(short):,} cells, from {listed(short.index, 1)}"))
        return f"Projection of {len(self._axes.region)} regions", facts


def project(
    population: pd.Series,
    years: int,
    rates: pd.Series | None = None,
    moves: pd.Series | None = None,
    fertility: pd.Series | None = None,
    mortality: pd.Series | None = None,
    international: pd.Series | None = None,
    adjust: bool = False,
    reference: pd.Series | None = None,
    *,
    boys_per_girl: float = 1.05,
    warn: bool = True,
) -> Projection:
    """Carry a population forward a year at a time: ageing, moves, deaths and births.

    A component left as None is zero, and so is a row that is absent, except in ``mortality``. Any
    component may have a ``year`` level, numbered from 1; its last year then holds for the rest.
    Rates may leave out a level along which they do not vary.

    Args:
        population: By ``region``, ``sex`` and ``age``.
        years: How many to project.
        rates: Moves per person, by ``origin``, ``destination``, ``sex`` and ``age``. Each applies
            to the cohort that will have that age, as it stood at the start of the year.
        moves: Fixed numbers with the same levels, in place of ``rates``.
        fertility: Births per woman, by ``region`` and ``age``. They apply to the mean of the women
            of that age at the start and the end of the year.
        mortality: The chance of dying in a year, by ``region``, ``sex`` and ``age`` at its start.
            The age "Birth" is for those born during it; by default they have half of age 0's.
        international: Net numbers, by ``region``, ``sex`` and ``age``.
        adjust: Multiply each rate by its destination's share of the population, over that share in
            the reference period. This is Statistics Canada's adjustment.
        reference: The regions' mean populations in that period. By default, the base.
        boys_per_girl: At birth.
        warn: Issue a ConvergenceWarning if there are ``shortfalls``. They are printed either way.
    """
    axes = Axes.of(population)
    base = axes.array(population, "the population", CELL, counts=True, years=[], absent=np.nan)
    axes.require_complete(base, "the population")
    if len(axes.age) < 2:
        raise InputError("The population has only one age. Give single years of age from 0.")
    most = min(500, MOST_CELLS // (6 * base.size + len(axes.region) ** 2))
    shape = (check_whole("years", years, 0, most), *base.shape[1:])
    crossing = _Crossing.of(
        axes, rates, moves, _reference(axes, base[0], reference) if adjust else None
    )
    dying, bearing, babies = (
        _mortality(axes, mortality),
        _fertility(axes, fertility),
        np.zeros(len(axes.sex)),
    )
    female = np.zeros(len(axes.sex), bool)
    if fertility is not None:
        female = women_among(axes.sex)
        babies = np.where(female, 1, check_positive("boys_per_girl", boys_per_girl)) / (
            1 + boys_per_girl
        )
    abroad = np.zeros(base.shape)
    if international is not None:
        abroad = axes.array(international, "international", CELL, counts=True, signed=True)

    people, changes = np.zeros((years + 1, *shape[1:])), np.zeros((len(_COMPONENTS), *shape))
    people[0], between = base[0], np.zeros((years, shape[1], shape[1]))
    for year in range(years):
        start, end, (born, died, came, went, net) = people[year], people[year + 1], changes[:, year]
        cohorts, net[:] = aged(start), _in_year(abroad, year)
        chances = _by_cohort(_in_year(dying, year), start)
        # The newborn come last, because their number depends on the women at the year's end.
        for ages in (slice(1, None), slice(0, 1)):
            if ages.start == 0:
                women = (start[:, female].clip(0) + end[:, female].clip(0))[..., 1:] / 2
                born[..., 0] = np.outer(
                    (women * _in_year(bearing, year)[..., 1:]).sum(axis=(1, 2)), babies
                )
                cohorts += born
            came[..., ages], went[..., ages], flows = crossing.in_year(year, cohorts, ages, start)
            between[year] += flows
            after = (cohorts + came - went + net)[..., ages]
            died[..., ages] = after.clip(0) * chances[..., ages]
            end[..., ages] = np.where(np.abs(after) < 1e-9, 0, after - died[..., ages])

    given = {
        "fertility": fertility,
        "mortality": mortality,
        "international migration": international,
    }
    facts = [
        ("Cross-border", crossing.described),
        ("Taken as zero", ", ".join(n for n, t in given.items() if t is None)),
    ]
    sources = sources_of(population, rates, moves, *given.values())
    result = Projection(
        axes, people, changes, between, tuple(fact for fact in facts if fact[1]), sources
    )
    if warn and people.min() < -1e-6:
        warn_about_fit(
            f"Fixed numbers take more people than there are at "
            f"{listed(result.shortfalls.index, 3)}. "
            "See .shortfalls, and use rates or smaller numbers."
        )
    return result


@dataclass(frozen=True)
class _Crossing:
    values: np.ndarray  # by year, sex, age, origin and destination
    are_rates: bool
    reference: np.ndarray | None
    described: str

    @classmethod
    def of(
        cls,
        axes: Axes,
        rates: pd.Series | None,
        moves: pd.Series | None,
        reference: np.ndarray | None,
    ) -> "_Crossing":
        if rates is not None and moves is not None:
            raise InputError("Give rates or moves, not both.")
        if reference is not None and rates is None:
            raise InputError("Only rates can be adjusted. Give rates, or leave adjust off.")
        shape = tuple(len(axes.labels(name)) for name in FLOW)
        if rates is None and moves is None:
            return cls(np.broadcast_to(0.0, (1, *shape)), False, None, "none")
        what = "the moves" if rates is None else "the rates"
        values = axes.array(moves if rates is None else rates, what, FLOW, counts=rates is None)
        if (within := np.diagonal(values, axis1=3, axis2=4).any(axis=(0, 1, 2))).any():
            raise InputError(
                f"In {what}, {listed(axes.region[within])} is its own destination. Drop those rows."
            )
        if (
            rates is not None
            and (leaving := values.sum(axis=4).max(axis=(0, 1, 2))).max() > 1 + 1e-12
        ):
            raise InputError(
                f"The rates out of {listed(axes.region[leaving > 1])} add up to over 1: as much "
                f"as {leaving.max():.3g}. Give them per person: divide rates per 1,000 by 1,000."
            )
        described = (
            "fixed numbers"
            if rates is None
            else "rates"
            if reference is None
            else "rates, adjusted for the destination's share"
        )
        return cls(
            np.broadcast_to(values, (len(values), *shape)), rates is not None, reference, described
        )

    def in_year(
        self, year: int, cohorts: np.ndarray, ages: slice, start: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Arrivals and departures by region, sex and age, and the flows between the regions."""
        values, pull = _in_year(self.values, year)[:, ages], np.ones(len(start))
        if self.reference is not None and (sizes := start.sum(axis=(1, 2)).clip(0)).any():
            pull = sizes / sizes.sum() / self.reference
        leaving = values @ pull
        at_risk = np.ones(leaving.shape)
        if self.are_rates:
            # The adjustment could lift the rates above 1; then everyone leaves, and no more.
            at_risk = cohorts[..., ages].clip(0).transpose(1, 2, 0) / leaving.clip(1)
        arriving = (at_risk[:, :, None] @ values)[:, :, 0] * pull
        flows = np.einsum("sao,saod->od", at_risk, values) * pull
        return arriving.transpose(2, 0, 1), (at_risk * leaving).transpose(2, 0, 1), flows


def _in_year(values: np.ndarray, year: int) -> np.ndarray:
    return values[min(year, len(values) - 1)]


def _by_cohort(chances: np.ndarray, start: np.ndarray) -> np.ndarray:
    """Chances of dying by age at the year's end. Two cohorts meet in the open age."""
    younger, older = start[..., -2].clip(0), start[..., -1].clip(0)
    merged = np.broadcast_to(chances[..., :-1], start.shape).copy()
    merged[..., -1] += (
        (chances[..., -1] - chances[..., -2]) * older / (younger + older).clip(1e-300)
    )
    return merged


def _reference(axes: Axes, base: np.ndarray, reference: pd.Series | None) -> np.ndarray:
    sizes = pd.Series(base.sum(axis=(1, 2)), axes.region)
    if reference is not None:
        if isinstance(reference, pd.Series) and reference.index.nlevels == 1:
            reference = reference.rename_axis("region")
        require_dimensions(["region"], dimensions(reference, "the reference"), "the reference")
        sizes = (
            pd.Series(numbers(reference, "the reference"), reference.index).groupby("region").sum()
        )
    if odd := set(axes.region) ^ set(sizes.index[sizes > 0]):
        raise InputError(
            f"The reference and the population do not match at {listed(sorted(odd, key=str))}. "
            "Give a reference population above zero for each region."
        )
    return (sizes / sizes.sum())[axes.region].to_numpy()


def _mortality(axes: Axes, mortality: pd.Series | None) -> np.ndarray:
    """From birth, and then by age at the start of the year."""
    if mortality is None:
        return np.zeros((1, 1, 1, len(axes.age) + 1))
    chances = axes.array(mortality, "mortality", CELL, counts=False, absent=np.nan, first_age=-1)
    if chances.shape[3] == 1:
        chances = chances * np.r_[np.nan, np.ones(len(axes.age))]
    axes.require_complete(chances[..., 1:], "mortality")
    _require_at_most(1, chances, "mortality")
    chances[..., 0] = np.where(np.isnan(chances[..., 0]), chances[..., 1] / 2, chances[..., 0])
    return chances


def _fertility(axes: Axes, fertility: pd.Series | None) -> np.ndarray:
    if fertility is None:
        return np.zeros((1, 1, 1, len(axes.age)))
    require_dimensions(["age"], dimensions(fertility, "fertility"), "fertility")
    rates = axes.array(fertility, "fertility", CELL, counts=False)
    _require_at_most(2, rates, "fertility")
    return rates if rates.shape[2] == 1 else rates[:, :, women_among(axes.sex)]


def _require_at_most(most: float, values: np.ndarray, what: str) -> None:
    if (highest := np.nanmax(values)) > most:
        raise InputError(
            f"{what} reaches {highest:,.4g}. Give it per person, not per 1,000 or 100,000."
        )
