"""The multiregional cohort-component projection."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from migkit._core import gate
from migkit._core.errors import InputError, check_whole, listed, warn_about_fit
from migkit._core.results import Result
from migkit._core.sources import estimated, sources_of
from migkit.projection._axes import CELL, MOST_CELLS, Axes, aged, of_year, women_among
from migkit.projection._crossing import FLOW, Crossing, reference_shares
from migkit.projection._vital import Mortality, babies_by_sex, birth_rates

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
            Ages above the population's open age are used as that group grows older. Without
            them, the open age's chance is the whole group's.
        international: Net numbers, by ``region``, ``sex`` and ``age``.
        adjust: Multiply each rate by its destination's share of the population, over that share in
            the reference period. This is Statistics Canada's adjustment.
        reference: The regions' mean populations in that period. By default, the base.
        boys_per_girl: At birth, for one girl.
        warn: Issue a ConvergenceWarning if there are ``shortfalls``. They are printed either way.
    """
    population = gate.table(population, "the population", needs=CELL)
    if "year" in population.index.names:
        raise InputError("The population has a 'year' level. Choose the base year, with .xs().")
    axes = Axes.of(population)
    base = axes.array(population, "the population", CELL, counts=True, gaps=True)
    axes.require_complete(base, "the population")
    if len(axes.age) < 2:
        raise InputError("The population has only one age. Give single years of age from 0.")
    most = min(500, MOST_CELLS // (6 * base.size + len(axes.region) ** 2))
    shape = (check_whole("years", years, 0, most), *base.shape[1:])
    shares = reference_shares(axes, base[0], reference) if adjust else None
    crossing, dying = Crossing.of(axes, rates, moves, shares), Mortality(axes, mortality)
    if fertility is not None:
        bearing, female = birth_rates(axes, fertility), women_among(axes.sex)
        babies = babies_by_sex(female, boys_per_girl)
    abroad = np.zeros(base.shape)
    if international is not None:
        read = gate.table(international, "international", signed=True, years="year")
        abroad = axes.array(read, "international", CELL, counts=True)

    people, changes = np.zeros((years + 1, *shape[1:])), np.zeros((len(_COMPONENTS), *shape))
    people[0], between = base[0], np.zeros((years, shape[1], shape[1]))
    for year in range(years):
        start, end, (born, died, came, went, net) = people[year], people[year + 1], changes[:, year]
        cohorts, net[:] = aged(start), of_year(abroad, year)
        chances, pull = dying.step(year, start), crossing.pull(start)
        # The newborn come last, because their number depends on the women at the year's end.
        for ages in (slice(1, None), slice(0, 1)):
            if ages.start == 0 and fertility is not None:
                women = (start[:, female].clip(0) + end[:, female].clip(0))[..., 1:] / 2
                born[..., 0] = np.outer(
                    (women * of_year(bearing, year)[..., 1:]).sum(axis=(1, 2)), babies
                )
                cohorts += born
            came[..., ages], went[..., ages], flows = crossing.in_year(year, cohorts, ages, pull)
            between[year] += flows
            after = cohorts[..., ages] + came[..., ages] - went[..., ages] + net[..., ages]
            died[..., ages] = np.maximum(after, 0) * chances[..., ages]
            end[..., ages] = np.where(np.abs(after) < 1e-9, 0, after - died[..., ages])

    given = {
        "fertility": fertility,
        "mortality": mortality,
        "international migration": international,
    }
    facts = [
        ("Cross-border", crossing.described),
        ("Open age", dying.assumed),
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
