"""Reading a nowcast's results."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from migkit._core.checks import as_tuple
from migkit._core.errors import InputError, tails
from migkit._core.periods import months_of
from migkit._core.sources import estimated
from migkit.nowcast._inputs import Links, Monthly
from migkit.nowcast._joint import joint, normal_draws
from migkit.nowcast._likelihood import parameter_draws
from migkit.nowcast._model import SharedShocks, one_thread
from migkit.nowcast._pass_through import SHARE, Beliefs
from migkit.nowcast._states import States
from migkit.nowcast._sums import parts_of
from migkit.nowcast._uncertain import Uncertain

LIMITS = ["lower", "median", "upper"]
_DRAWS = 4_000
_PARAMETER_DRAWS = 100
_MOST_LOG = 300  # a very vague prior would otherwise reach infinity
Period = tuple[Any, Any] | None


@dataclass(frozen=True)
class Given:
    """What the user gave, and what was read from it."""

    series: pd.DataFrame
    links: Links
    beliefs: Beliefs
    weights: str
    seed: int
    read: Monthly
    weighted: Monthly
    parts: list[Any] | None  # the streams that add up; None if a total disagrees with them


@dataclass(frozen=True, repr=False, eq=False)
class Estimates:
    model: SharedShocks
    params: np.ndarray
    problems: tuple[str, ...]
    _given: Given
    _states: States
    _uncertain: Uncertain | None  # None with the paper's pass-through

    @property
    def converged(self) -> bool:
        return not self.problems

    @property
    def log_likelihood(self) -> float:
        return float(self._states.found.llf_obs.sum())

    @cached_property
    def estimates(self) -> pd.DataFrame:
        """``month``, ``series`` and the 95% interval, for each stream in every month."""
        return self.intervals()

    def intervals(self, level: float = 0.95) -> pd.DataFrame:
        """``estimates`` at another level. They take the variances as known."""
        data = self._given.read
        limits = [self._limits(n, level, np.arange(len(data.logs))) for n in range(data.streams)]
        return self._long(dict(zip(LIMITS, np.stack(limits, axis=2), strict=True)))

    @cached_property
    def pass_through(self) -> pd.DataFrame:
        """By linked ``series``, the 95% interval for the share of the log shock that it takes."""
        data = self._given.read
        table = pd.DataFrame(1.0, data.logs.columns[data.linked], LIMITS)
        for row, number in enumerate(data.linked):
            if self._uncertain and self._given.beliefs.of(table.index[row]):
                table.iloc[row] = np.quantile(self._uncertain.values(number, SHARE), tails(0.95))
        return estimated(table, self._given.series)

    @cached_property
    def components(self) -> pd.DataFrame:
        """Every series' ``trend``, the ``seasonal`` and ``shock`` factors that multiply it,
        and ``without_shock``, which is the trend times the seasonal factor.

        A stream's ``shock`` is what was passed on to it, with any move of its own.
        """
        (trend, seasonal, shock), data = self._states.components(), self._given.read
        if self._uncertain:
            medians = np.log(self.estimates["median"].to_numpy()).reshape(-1, data.streams)
            change = medians - self._states.moments[0]
            later = np.arange(len(change))[:, None] >= data.starts[: data.streams]
            shock[:, : data.streams] += change * later
            trend[:, : data.streams] += change * ~later
        logs = {
            "trend": trend,
            "seasonal": seasonal,
            "shock": shock,
            "without_shock": trend + seasonal,
        }
        return self._long({name: np.exp(values) for name, values in logs.items()})

    @cached_property
    def parameters(self) -> pd.DataFrame:
        """By series, the standard deviations on the log scale of its ``slope`` and ``seasonal``
        changes, ``noise`` and ``shock``; and ``error_scale``, which is 1 if its ``se`` are right.
        """
        return estimated(self._states.standard_deviations(), self._given.series)

    @property
    def error_correlations(self) -> pd.DataFrame:
        """Those of the streams' sampling errors in the same month."""
        return estimated(self._states.error_correlations(), self._given.series)

    def totals(
        self, period: Period = None, *, level: float = 0.95, parameter_uncertainty: bool = False
    ) -> pd.DataFrame:
        """The interval for the streams' sum in each ``month``, by simulation.

        Args:
            period: A first and last month. The result is then one row, for their sum.
            level: That of the interval.
            parameter_uncertainty: Allow for the variances being estimates. This takes seconds.
        """
        draws = self.total_draws(period, parameter_uncertainty=parameter_uncertainty)
        return summarised(draws, period is not None, level)

    def total_draws(
        self, period: Period = None, *, parameter_uncertainty: bool = False
    ) -> pd.DataFrame:
        """The simulated paths behind ``totals``: a row for each, and a column for each month."""
        months = within(self._given.read.logs.index, period)
        return self._total_draws(months, parameter_uncertainty, _DRAWS)

    @one_thread
    def _total_draws(
        self, months: pd.PeriodIndex, parameter_uncertainty: bool, paths: int
    ) -> pd.DataFrame:
        data, random = self._given.read, np.random.default_rng(self._given.seed)
        chosen, parts = data.logs.index.get_indexer(months), data.logs.columns.isin(self.parts)
        sets: Any = [self.params]
        if parameter_uncertainty:
            sets = parameter_draws(self.model, self.params, _PARAMETER_DRAWS, random)
        count, totals = paths // len(sets), []
        for params in sets:
            if self._uncertain:
                logs = self._uncertain.draws(params, chosen, count, random)
            else:
                logs = normal_draws(*joint(self.model, params, chosen), data.ranks, count, random)
            totals.append(np.exp(logs[:, parts[: data.streams]].clip(max=_MOST_LOG)).sum(axis=1))
        table = pd.DataFrame(np.concatenate(totals), columns=self._labels(months))
        return estimated(table, self._given.series)

    @property
    def parts(self) -> list[Any]:
        """The streams that totals add up, leaving out any that is itself a total of others."""
        return list(self._given.parts or parts_of(self._given.read))

    def _limits(self, stream: int, level: float, months: np.ndarray) -> np.ndarray:
        if self._uncertain and stream in self._uncertain.updates:
            logs = self._uncertain.limits(stream, tails(level), months)
        else:
            means, variances = (each[months, stream] for each in self._states.moments)
            logs = means + np.outer(ndtri(tails(level)), np.sqrt(variances))
        return np.exp(logs.clip(max=_MOST_LOG))

    def _labels(self, months: pd.PeriodIndex) -> pd.Index:
        """Months in the form that they came in: periods, dates, or else text such as 2020-04."""
        given = self._given.series["month"].dtype
        if isinstance(given, pd.PeriodDtype):
            return months
        return (
            months.to_timestamp() if pd.api.types.is_datetime64_dtype(given) else months.astype(str)
        )

    def _long(self, columns: dict[str, np.ndarray]) -> pd.DataFrame:
        logs, count = self._given.read.logs, next(iter(columns.values())).shape[1]
        index = pd.MultiIndex.from_product(
            [self._labels(logs.index), logs.columns[:count]], names=["month", "series"]
        )
        table = pd.DataFrame({name: values.ravel() for name, values in columns.items()}, index)
        return estimated(table.reset_index(), self._given.series)


def within(months: pd.PeriodIndex, period: Period) -> pd.PeriodIndex:
    if period is None:
        return months
    ends = months_of(as_tuple(period), "period")
    if len(ends) != 2 or not months[0] <= ends[0] <= ends[1] <= months[-1]:
        raise InputError(
            f"Give period as a first and last month, from {months[0]} to {months[-1]}."
        )
    return months[(months >= ends[0]) & (months <= ends[1])]


def summarised(draws: pd.DataFrame, together: bool, level: float) -> pd.DataFrame:
    """The interval of each month's draws, or of their sum."""
    values = draws.to_numpy()
    values = values.sum(axis=1, keepdims=True) if together else values
    limits = np.quantile(values, tails(level), axis=0)
    return estimated(by_month(limits, draws.columns, together), draws)


def by_month(limits: np.ndarray, labels: pd.Index, together: bool) -> pd.DataFrame:
    span = " to ".join(months_of(labels[[0, -1]], "the fit").astype(str))
    columns = dict(zip(LIMITS, limits, strict=True))
    return pd.DataFrame({"month": [span] if together else labels, **columns})
