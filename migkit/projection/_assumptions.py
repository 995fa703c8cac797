"""Setting a projection's migration assumptions from past years."""

from dataclasses import dataclass
from numbers import Real

import numpy as np
import pandas as pd

from migkit import schedules
from migkit._core import gate
from migkit._core.checks import as_tuple
from migkit._core.errors import InputError, check_whole, listed, warn_about_input
from migkit._core.results import Result
from migkit._core.sources import estimated
from migkit.projection._axes import CELL, SEX_AND_AGE, Axes, aged

_FLOW = ["origin", "destination", "sex", "age"]


@dataclass(frozen=True, repr=False, eq=False)
class ReferenceRates(Result):
    """What :func:`project` needs from a reference period.

    Attributes:
        rates: Moves per person, by ``origin``, ``destination``, ``sex`` and ``age``.
        reference: Each region's mean population at the start of the period's years.
        period: Its first and last year.
        unsmoothed: The flows, by origin, destination and sex, that no usable schedule fitted.
    """

    rates: pd.Series
    reference: pd.Series
    period: tuple[int, int]
    unsmoothed: tuple[tuple[object, ...], ...]
    _smooth: bool

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        smoothing = "Rogers–Castro schedules with a student peak" if self._smooth else "none"
        if self.unsmoothed:
            smoothing += f", except {listed(self.unsmoothed)}"
        first, last = self.period
        return "Cross-border rates", [
            ("Period", f"unweighted mean of the years {first} to {last}"),
            ("Smoothing", smoothing),
        ]


def reference_rates(
    moves: pd.Series, population: pd.Series, period: tuple[int, int], *, smooth: bool = False
) -> ReferenceRates:
    """Estimate each flow's rate of moving, as the unweighted mean of its annual rates.

    A year's rate is its migrants, by age at its end, over their cohort in the origin at its start::

        rate(age) = mean over the years of moves(age, year) / population(age − 1, year − 1)

    The newborn have no such cohort, so the children aged 0 at the start stand in for them.
    Chapter 20 teaches it.

    Args:
        moves: By ``year`` (in which it ends), ``origin``, ``destination``, ``sex`` and ``age``.
            An absent row had no moves.
        population: By ``year``, ``region``, ``sex`` and ``age``, from the year before the period.
        period: The first and last year of moves.
        smooth: Replace each flow's rates by a schedule with the same sum, where one fits.

    Examples:
        >>> moves = mk.datasets.load("nations_moves")
        >>> moves = moves.set_index(["year", "origin", "destination", "sex", "age"])["count"]
        >>> people = mk.datasets.load("nations_population")
        >>> people = people.set_index(["year", "region", "sex", "age"])["count"]
        >>> rates = mk.projection.reference_rates(moves, people, (2017, 2021)).rates
        >>> print(f"{1_000 * rates['Wales', 'England', 'female', 19]:.0f} per 1,000")
        83 per 1,000
    """
    population = gate.table(population, "the population", needs=["year", *CELL], years="year")
    moves = gate.table(moves, "the moves", needs=["year"], years="year")
    axes = Axes.of(population)
    after_a_count = {year + 1 for year in population.index.unique("year")}
    years = _years(period, set(moves.index.unique("year")) & after_a_count)

    def of_years(table: pd.Series, wanted: list[int]) -> pd.Series:
        return table[table.index.isin(wanted, level="year")]

    starts = [year - 1 for year in years]
    people = axes.array(
        of_years(population, starts),
        "the population",
        CELL,
        counts=True,
        years=starts,
        gaps=True,
    )
    axes.require_complete(people, "the population")
    counts = axes.array(of_years(moves, years), "the moves", _FLOW, counts=True, years=years)
    same = np.arange(len(axes.region))
    within = counts[:, same, same].sum()
    if within:
        warn_about_input(
            f"{within:,.0f} moves within a region are set apart, since they cross no border. Drop "
            "the rows whose origin is their destination."
        )
        counts[:, same, same] = 0
    cohorts = aged(people)
    cohorts[..., 0] = people[..., 0]
    index = axes.index(years, _FLOW)
    at_risk = cohorts[:, :, None]  # the same for every destination
    impossible = counts > at_risk
    if impossible.any():
        raise InputError(
            f"More people move than there are at {listed(index[impossible.ravel()])}. "
            "Check both tables' units."
        )
    annual = pd.Series((counts / at_risk.clip(1e-300)).ravel(), index, name="rate")
    _, origin, destination, _, _ = index.codes
    rates = annual[origin != destination].groupby(_FLOW, sort=False).mean()

    unsmoothed = []
    if smooth:
        for flow, by_age in rates.groupby(["origin", "destination", "sex"], sort=False):
            schedule = _schedule_through(by_age)
            if schedule is None:
                unsmoothed.append(flow)
            else:
                rates.loc[by_age.index] = schedule
    sizes = people.sum(axis=SEX_AND_AGE)  # by year and region
    reference = pd.Series(sizes.mean(axis=0), axes.region, name="population")
    return ReferenceRates(
        rates=estimated(rates, moves, population),
        reference=estimated(reference, population),
        period=(years[0], years[-1]),
        unsmoothed=tuple(unsmoothed),
        _smooth=smooth,
    )


def _schedule_through(rates: pd.Series) -> np.ndarray | None:
    """A Rogers–Castro schedule with the same sum, if a usable one fits."""
    if not rates.any():
        return None
    profile = pd.Series(rates.to_numpy(), pd.RangeIndex(len(rates), name="age"))
    fit = schedules.fit(profile, 7, student_peak=True, warn=False)
    return fit.fitted.to_numpy() * rates.sum() / fit.fitted.sum() if fit.usable else None


def extrapolate(
    flows: pd.Series, period: tuple[int, int], years: int, *, damping: float = 0
) -> pd.Series:
    """Fixed numbers for each flow: its total carried forward, with its mean pattern by age and sex.

    With a line through the log totals, which has a level in the period's last year and a slope::

        log(total, h years after that) = level + slope × (damping + damping² + … + damping^h)

    Chapter 20 teaches it.

    Args:
        flows: By ``year`` and any other levels. Those but ``sex`` and ``age`` tell flows apart.
        period: The first and last year to learn from.
        years: How many to give, numbered from 1 for the year after the latest in ``flows``.
        damping: With 0, each total is the period's mean. Above that it starts from a line through
            the log totals, whose slope is multiplied by this each year; 1 never levels off.

    Examples:
        >>> arrivals = pd.Series({2019: 100, 2020: 200, 2021: 400}).rename_axis("year")
        >>> mk.projection.extrapolate(arrivals, (2019, 2021), 2, damping=0.5).round().to_dict()
        {1: 566.0, 2: 673.0}
    """
    flows = gate.table(flows, "the flows", needs=["year"], years="year")
    names = list(flows.index.names)
    past = _years(period, set(flows.index.unique("year")))
    is_share = isinstance(damping, Real) and 0 <= float(damping) <= 1
    if not is_share or (damping and len(past) < 2):
        raise InputError("damping must be from 0 to 1, and a trend needs two years or more.")
    ahead = pd.RangeIndex(1, check_whole("years", years, 1, 500) + 1, name="year")
    by_year = flows.unstack("year", fill_value=0) if len(names) > 1 else flows.to_frame().T
    by_year = by_year[past]

    growth = np.ones((len(by_year), years))
    if damping:
        skipped = max(flows.index.unique("year")) - past[-1]  # known years after the period
        damped_years = np.cumsum(damping ** np.arange(1, skipped + years + 1))[skipped:]
        growth = _trend_over_mean(by_year, damped_years)
    means = by_year.mean(axis="columns").to_numpy()
    result = pd.DataFrame(means[:, None] * growth, by_year.index, ahead).stack()
    result = result.reorder_levels(names) if len(names) > 1 else result.droplevel(0)
    return estimated(result.rename(flows.name), flows)


def _trend_over_mean(by_year: pd.DataFrame, damped_years: np.ndarray) -> np.ndarray:
    """For each row, its flow's total in each year to come, over that flow's mean total."""
    keys = [name for name in by_year.index.names if name not in (None, "sex", "age")]
    totals = by_year.groupby(keys or np.zeros(len(by_year))).transform("sum")
    has_empty_year = (totals == 0).any(axis="columns")
    if has_empty_year.any():
        raise InputError(
            f"The flow at {listed(by_year.index[has_empty_year], 1)} has a year with nobody. Use "
            "damping=0."
        )
    past = by_year.columns.to_numpy(int)
    slope, level = np.polyfit(past - past[-1], np.log(totals.to_numpy().T), 1)
    trend = np.exp(level[:, None] + slope[:, None] * damped_years)
    return trend / totals.mean(axis="columns").to_numpy()[:, None]


def _years(period: tuple[int, int], available: set[int]) -> list[int]:
    ends = gate.whole_years(as_tuple(period), "the period").tolist()
    years = range(ends[0], ends[1] + 1) if len(ends) == 2 else range(0)
    if not years or not set(years) <= available:
        raise InputError(
            f"The reference period {period} is outside the data. Give a first and last year among "
            f"{listed(sorted(available), 30) or 'the years that both tables cover'}."
        )
    return list(years)
