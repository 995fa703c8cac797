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
from migkit.projection._axes import CELL, Axes, aged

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
        return "Cross-border rates", [
            ("Period", "unweighted mean of the years {} to {}".format(*self.period)),
            (
                "Smoothing",
                smoothing + (f", except {listed(self.unsmoothed)}" if self.unsmoothed else ""),
            ),
        ]


def reference_rates(
    moves: pd.Series, population: pd.Series, period: tuple[int, int], *, smooth: bool = False
) -> ReferenceRates:
    """Average the annual rates of each flow, without weights.

    A year's rate is its migrants, by age at its end, over their cohort in the origin at its start.
    The newborn have no such cohort, so the children aged 0 at the start stand in for them.

    Args:
        moves: By ``year`` (in which it ends), ``origin``, ``destination``, ``sex`` and ``age``.
            An absent row had no moves.
        population: By ``year``, ``region``, ``sex`` and ``age``, from the year before the period.
        period: The first and last year of moves.
        smooth: Replace each flow's rates by a schedule with the same sum, where one fits.
    """
    population = gate.table(population, "the population", needs=["year", *CELL], years="year")
    moves = gate.table(moves, "the moves", needs=["year"], years="year")
    axes = Axes.of(population)
    years = _years(
        period,
        set(moves.index.unique("year")) & {year + 1 for year in population.index.unique("year")},
    )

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
    if within := counts[:, same, same].sum():
        warn_about_input(
            f"{within:,.0f} moves within a region are set apart, since they cross no border. Drop "
            "the rows whose origin is their destination."
        )
        counts[:, same, same] = 0
    cohorts = aged(people)
    cohorts[..., 0] = people[..., 0]
    index = axes.index(years, _FLOW)
    if (impossible := counts > cohorts[:, :, None]).any():
        raise InputError(
            f"More people move than there are at {listed(index[impossible.ravel()])}. "
            "Check both tables' units."
        )
    rates = pd.Series((counts / cohorts[:, :, None].clip(1e-300)).ravel(), index, name="rate")
    rates = rates[index.codes[1] != index.codes[2]].groupby(_FLOW, sort=False).mean()

    unsmoothed = []
    for flow, own in rates.groupby(_FLOW[:3], sort=False) if smooth else ():
        profile = pd.Series(own.to_numpy(), pd.RangeIndex(len(own), name="age"))
        fit = schedules.fit(profile, 7, student_peak=True, warn=False) if profile.any() else None
        if fit is not None and fit.usable:
            rates.loc[own.index] = fit.fitted.to_numpy() * own.sum() / fit.fitted.sum()
        else:
            unsmoothed.append(flow)
    reference = pd.Series(people.sum(axis=(2, 3)).mean(axis=0), axes.region, name="population")
    return ReferenceRates(
        estimated(rates, moves, population),
        estimated(reference, population),
        (years[0], years[-1]),
        tuple(unsmoothed),
        smooth,
    )


def extrapolate(
    flows: pd.Series, period: tuple[int, int], years: int, *, damping: float = 0
) -> pd.Series:
    """Fixed numbers for each flow: its total carried forward, with its mean pattern by age and sex.

    Args:
        flows: By ``year`` and any other levels. Those but ``sex`` and ``age`` tell flows apart.
        period: The first and last year to learn from.
        years: How many to give, numbered from 1 for the year after the latest in ``flows``.
        damping: With 0, each total is the period's mean. Above that it starts from a line through
            the log totals, whose slope is multiplied by this each year; 1 never levels off.
    """
    flows = gate.table(flows, "the flows", needs=["year"], years="year")
    names = list(flows.index.names)
    past = _years(period, set(flows.index.unique("year")))
    if not (isinstance(damping, Real) and 0 <= float(damping) <= 1) or (damping and len(past) < 2):
        raise InputError("damping must be from 0 to 1, and a trend needs two years or more.")
    ahead = pd.RangeIndex(1, check_whole("years", years, 1, 500) + 1, name="year")
    wide = flows.unstack("year", fill_value=0) if len(names) > 1 else flows.to_frame().T
    wide = wide[past]
    mean, growth = wide.mean(axis=1), np.ones((len(wide), years))
    if damping:
        keys = [name for name in names if name not in ("year", "sex", "age")]
        totals = wide.groupby(keys or np.zeros(len(wide))).transform("sum")
        if (empty := (totals == 0).any(axis=1)).any():
            raise InputError(
                f"The flow at {listed(wide.index[empty], 1)} has a year with nobody. Use damping=0."
            )
        slope, level = np.polyfit(np.subtract(past, past[-1]), np.log(totals.to_numpy().T), 1)
        lead = max(flows.index.unique("year")) - past[-1]
        steps = np.cumsum(damping ** np.arange(1, lead + years + 1))[lead:]
        growth = (
            np.exp(level[:, None] + slope[:, None] * steps)
            / totals.mean(axis=1).to_numpy()[:, None]
        )
    result = pd.DataFrame(mean.to_numpy()[:, None] * growth, wide.index, ahead).stack()
    result = result.reorder_levels(names) if len(names) > 1 else result.droplevel(0)
    return estimated(result.rename(flows.name), flows)


def _years(period: tuple[int, int], available: set[int]) -> list[int]:
    ends = gate.whole_years(as_tuple(period), "the period").tolist()
    if (
        len(ends) != 2
        or ends[0] > ends[1]
        or not set(years := range(ends[0], ends[1] + 1)) <= available
    ):
        raise InputError(
            f"The reference period {period} is outside the data. Give a first and last year among "
            f"{listed(sorted(available), 30) or 'the years that both tables cover'}."
        )
    return list(years)
