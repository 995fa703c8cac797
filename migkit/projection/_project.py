"""The multiregional cohort-component projection."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from migkit._core import gate
from migkit._core.errors import InputError, check_whole, listed, warn_about_fit
from migkit._core.results import Result
from migkit._core.sources import estimated, sources_of
from migkit.projection._axes import CELL, MOST_CELLS, Axes, aged, of_year
from migkit.projection._crossing import Crossing, reference_shares
from migkit.projection._vital import Fertility, Mortality

_BELOW_ZERO = -1e-6  # and not just by rounding
_NEWBORN = slice(0, 1)
_ALREADY_BORN = slice(1, None)


class _Components(NamedTuple):
    """Each is by region, sex and age at the year's end, and in a whole projection first by year."""

    births: np.ndarray
    deaths: np.ndarray
    moves_in: np.ndarray
    moves_out: np.ndarray
    international: np.ndarray


@dataclass(frozen=True, repr=False, eq=False)
class Projection(Result):
    """A projected population. Year 0 is the base, and year 1's components lead on from it."""

    _axes: Axes
    _people: np.ndarray  # by year, region, sex and age
    _components: _Components
    _moves: np.ndarray  # by year, origin and destination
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
        columns = {name: values.ravel() for name, values in self._components._asdict().items()}
        index = self._axes.index(range(1, len(self._people)))
        return estimated(pd.DataFrame(columns, index), self._sources)

    @cached_property
    def moves(self) -> pd.Series:
        """Cross-border moves of all ages, by ``year``, ``origin`` and ``destination``."""
        index = self._axes.index(range(1, len(self._people)), ["origin", "destination"])
        table = pd.Series(self._moves.ravel(), index, name="moves")
        _, origin, destination = index.codes
        return estimated(table[origin != destination], self._sources)

    @property
    def shortfalls(self) -> pd.Series:
        """The cells that fixed numbers drove below zero. They are left negative, so all adds up."""
        return self.population[self.population < _BELOW_ZERO]

    @property
    def cautions(self) -> tuple[str, ...]:
        """Each reason to doubt these figures, in sentences: that there are ``shortfalls``."""
        count = len(self.shortfalls)
        if not count:
            return ()
        cells = "1 cell" if count == 1 else f"{count:,} cells"
        return (
            "The fixed numbers of migrants remove more people than some cohorts hold. "
            f"That leaves {cells} below zero. They are kept so, and the totals add up.",
        )

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        first = self._people[0].sum()
        last = self._people[-1].sum()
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

    For each region, sex and age at the year's end::

        cohort = last year's people of the age below, or at age 0 this year's births
        people = (cohort + moves in − moves out + international) × (1 − chance of dying)

    A component left as None is zero, and so is a row that is absent, except in ``mortality``. Any
    component may have a ``year`` level, numbered from 1; its last year then holds for the rest.
    Rates may leave out a level along which they do not vary. Chapter 20 teaches it.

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
            Ages above the population's open age are used as that group grows older. Without
            them, the open age's chance is the whole group's.
        international: Net numbers, by ``region``, ``sex`` and ``age``.
        adjust: Multiply each rate by its destination's share of the population, over that share in
            the reference period. This is Statistics Canada's adjustment.
        reference: The regions' mean populations in that period. By default, the base.
        boys_per_girl: At birth, for one girl.
        warn: Issue a ConvergenceWarning if there are ``shortfalls``. They are printed either way.

    Examples:
        Each year, 2% of A's people move to B, and 10% of B's move to A.

        >>> cells = [["A", "B"], ["all"], [0, 1]]
        >>> index = pd.MultiIndex.from_product(cells, names=["region", "sex", "age"])
        >>> people = pd.Series([900, 0, 100, 0], index)
        >>> rates = pd.Series({("A", "B"): 0.02, ("B", "A"): 0.1})
        >>> rates = rates.rename_axis(["origin", "destination"])
        >>> projected = mk.projection.project(people, 1, rates)
        >>> projected.population[1].groupby("region").sum().to_dict()
        {'A': 892.0, 'B': 108.0}
    """
    axes, base = _read_base(population)
    # The result holds six arrays of the base's size for each year, and the moves between regions.
    most_years = min(500, MOST_CELLS // (6 * base.size + len(axes.region) ** 2))
    check_whole("years", years, 0, most_years)
    shares = reference_shares(axes, base, reference) if adjust else None
    assumptions = _Assumptions(
        crossing=Crossing.of(axes, rates, moves, shares),
        mortality=Mortality(axes, mortality),
        fertility=None if fertility is None else Fertility(axes, fertility, boys_per_girl),
        international=_read_international(axes, international),
    )

    people = np.zeros((years + 1, *base.shape))
    people[0] = base
    components = _Components(*np.zeros((len(_Components._fields), years, *base.shape)))
    between_regions = np.zeros((years, len(axes.region), len(axes.region)))
    for year in range(years):
        this_year = _Components(*(values[year] for values in components))  # views, to fill in
        people[year + 1], between_regions[year] = _step(people[year], year, assumptions, this_year)

    given = {
        "fertility": fertility,
        "mortality": mortality,
        "international migration": international,
    }
    facts = {
        "Cross-border": assumptions.crossing.described,
        "Open age": assumptions.mortality.described,
        "Taken as zero": ", ".join(name for name, table in given.items() if table is None),
    }
    result = Projection(
        _axes=axes,
        _people=people,
        _components=components,
        _moves=between_regions,
        _facts=tuple((name, text) for name, text in facts.items() if text),
        _sources=sources_of(population, rates, moves, *given.values()),
    )
    if warn and people.min() < _BELOW_ZERO:
        warn_about_fit(
            f"Fixed numbers take more people than there are at "
            f"{listed(result.shortfalls.index, 3)}. "
            "See .shortfalls, and use rates or smaller numbers."
        )
    return result


@dataclass(frozen=True)
class _Assumptions:
    crossing: Crossing
    mortality: Mortality
    fertility: Fertility | None
    international: np.ndarray  # by year, region, sex and age


def _step(
    start: np.ndarray, year: int, assumptions: _Assumptions, components: _Components
) -> tuple[np.ndarray, np.ndarray]:
    """The people at the year's end, and the moves between regions. It fills in `components`."""
    cohorts = aged(start)
    end = np.zeros(start.shape)
    chances_of_dying = assumptions.mortality.step(year, start)
    adjustment = assumptions.crossing.adjustment(start)
    components.international[:] = of_year(assumptions.international, year)

    def move_and_survive(ages: slice) -> np.ndarray:
        moves = assumptions.crossing.in_year(year, cohorts, ages, adjustment)
        international = components.international[..., ages]
        after_moves = cohorts[..., ages] + moves.arrivals - moves.departures + international
        deaths = np.maximum(after_moves, 0) * chances_of_dying[..., ages]
        is_emptied = np.abs(after_moves) < 1e-9  # but for rounding
        end[..., ages] = np.where(is_emptied, 0, after_moves - deaths)
        components.moves_in[..., ages] = moves.arrivals
        components.moves_out[..., ages] = moves.departures
        components.deaths[..., ages] = deaths
        return moves.between_regions

    between_regions = move_and_survive(_ALREADY_BORN)
    # The newborn come last, because their number depends on the women at the year's end.
    if assumptions.fertility is not None:
        components.births[..., 0] = assumptions.fertility.births(year, start, end)
        cohorts += components.births
    return end, between_regions + move_and_survive(_NEWBORN)


def _read_base(population: pd.Series) -> tuple[Axes, np.ndarray]:
    """The labels, and the people by region, sex and age."""
    population = gate.table(population, "the population", needs=CELL)
    if "year" in population.index.names:
        raise InputError("The population has a 'year' level. Choose the base year, with .xs().")
    axes = Axes.of(population)
    by_year = axes.array(population, "the population", CELL, counts=True, gaps=True)
    axes.require_complete(by_year, "the population")
    if len(axes.age) < 2:
        raise InputError("The population has only one age. Give single years of age from 0.")
    return axes, by_year[0]


def _read_international(axes: Axes, international: pd.Series | None) -> np.ndarray:
    if international is None:
        return np.zeros((1, len(axes.region), len(axes.sex), len(axes.age)))
    table = gate.table(international, "international", signed=True, years="year")
    return axes.array(table, "international", CELL, counts=True)
