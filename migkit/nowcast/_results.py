"""A nowcast's tables."""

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
from migkit.bayes._fit import with_intervals
from migkit.bayes._monthly_totals import monthly_total_draws, with_periods
from migkit.bayes._totals import labels_to_keep
from migkit.nowcast._given import Given
from migkit.nowcast._joint import joint, normal_draws
from migkit.nowcast._likelihood import parameter_draws
from migkit.nowcast._model import SharedShocks, one_thread
from migkit.nowcast._parameters import ParameterTable, likelihood_intervals
from migkit.nowcast._pass_through import SHARE
from migkit.nowcast._states import States
from migkit.nowcast._sums import parts_of
from migkit.nowcast._uncertain import Uncertain

LIMITS = ["lower", "median", "upper"]
_DRAWS = 4_000
_PARAMETER_DRAWS = 100
_MOST_LOG = 300  # a very vague prior would otherwise reach infinity
_STREAM = 1  # the axis of the streams, in paths by draw, stream and month
Period = tuple[Any, Any] | None


@dataclass(frozen=True, repr=False, eq=False)
class Tables:
    """The part of a `Nowcast` that reads its results."""

    model: SharedShocks
    params: np.ndarray
    problems: tuple[str, ...]
    _given: Given
    _states: States
    _uncertain: Uncertain | None  # None with the paper's pass-through

    @property
    def converged(self) -> bool:
        """Whether the likelihood reached its maximum."""
        return not self.problems

    @property
    def log_likelihood(self) -> float:
        """That of ``model`` at ``params``."""
        return float(self._states.smoothed.llf_obs.sum())

    @property
    def parts(self) -> list[Any]:
        """The streams that totals add up, leaving out any that is itself a total of others."""
        return list(self._given.parts or parts_of(self._given.data))

    def intervals(self, level: float = 0.95) -> pd.DataFrame:
        """``month``, ``series`` and the interval, for each stream's true flow in every month.

        They take the variances as known.
        """
        data = self._given.data
        months = np.arange(len(data.months))
        limits = [self._limits(stream, level, months) for stream in range(data.stream_count)]
        lower, median, upper = np.stack(limits, axis=-1)
        return self._long_table(data.streams, lower=lower, median=median, upper=upper)

    @cached_property
    def estimates(self) -> pd.DataFrame:
        """The 95% intervals. Prefer :meth:`intervals`, which every estimate has."""
        return self.intervals()

    @cached_property
    def pass_through(self) -> pd.DataFrame:
        """By linked ``series``, the 95% interval for the share of the log shock that it takes."""
        data = self._given.data
        table = pd.DataFrame(1.0, data.names[data.linked], LIMITS)
        for row, stream in enumerate(data.linked):
            if self._uncertain and self._given.beliefs.of(data.names[stream]):
                table.iloc[row] = np.quantile(self._uncertain.values(stream, SHARE), tails(0.95))
        return self._credited(table)

    @cached_property
    def components(self) -> pd.DataFrame:
        """Every series' ``trend``, the ``seasonal`` and ``shock`` factors that multiply it,
        and ``without_shock``, which is the trend times the seasonal factor.

        A stream's ``shock`` is what was passed on to it, with any move of its own.
        """
        data = self._given.data
        trend, seasonal, shock = self._states.components()
        if self._uncertain:
            # The smoother passes on the whole shock. Move its parts to multiply to our medians.
            streams = slice(data.stream_count)
            medians = np.log(self.estimates["median"].to_numpy()).reshape(-1, data.stream_count)
            change = medians - self._states.means[:, streams]
            is_linked = np.arange(len(data.months))[:, None] >= data.starts[streams]
            shock[:, streams] += np.where(is_linked, change, 0)
            trend[:, streams] += np.where(is_linked, 0, change)
        return self._long_table(
            data.names,
            trend=np.exp(trend),
            seasonal=np.exp(seasonal),
            shock=np.exp(shock),
            without_shock=np.exp(trend + seasonal),
        )

    @cached_property
    def parameters(self) -> ParameterTable:
        """Call it, as ``parameters(level=0.95)``, for the interval of each parameter by name.

        A series has standard deviations, on the log scale, of its monthly ``slope`` and
        ``seasonal`` changes. An administrative one also has those of its ``noise`` and ``shock``.
        A stream has an ``error_scale``, which is 1 if its ``se`` are right. They are named like
        ``slope[EU]``. For these, ``median`` is the maximum likelihood estimate, and the interval
        holds the values that a likelihood ratio test would not reject, with the other parameters
        held still. That makes it a little narrow, above all for ``noise`` and ``seasonal``, which
        can stand in for each other. A ``pass_through``, ``lag`` or ``own_moves`` that has a prior
        gets its posterior interval.

        Without the brackets, it is a DataFrame of those estimates, with a row for each series.
        """
        estimates = self._credited(self._states.standard_deviations())
        return ParameterTable.of(estimates, self._parameter_intervals)

    def _parameter_intervals(self, level: float) -> pd.DataFrame:
        data = self._given.data
        of_sds = likelihood_intervals(self.model, self.params, level)
        rows = {}
        for kind in ("slope", "seasonal", "error", "noise", "shock"):
            title = "error_scale" if kind == "error" else kind
            for name in data.names:
                if (kind, name) in of_sds:
                    rows[f"{title}[{name}]"] = of_sds[kind, name]
        if self._uncertain:
            for stream in data.linked:
                name = data.names[stream]
                for kind in self._given.beliefs.of(name):
                    values = self._uncertain.values(stream, kind)
                    rows[f"{kind}[{name}]"] = np.quantile(values, tails(level))
        table = pd.DataFrame.from_dict(rows, orient="index", columns=LIMITS)
        return self._credited(table.rename_axis("parameter"))

    @property
    def error_correlations(self) -> pd.DataFrame:
        """Those of the streams' sampling errors in the same month."""
        return self._credited(self._states.error_correlations())

    def agreement(self, level: float = 0.95) -> pd.DataFrame:
        """Each figure that was ``given``, beside the interval for what its ``source`` would show.

        That is the true flow with the source's error added. The source is "survey" if the series
        has standard errors, and otherwise "count". ``gap`` is how many standard deviations the
        figure lies above the estimate of it, in logs. The estimate has seen the figure, so gaps are
        smaller than :meth:`residuals`, and a count's are about zero while it has shocks.
        """
        data = self._given.data
        weighted = self._given.weighted
        means, variances = self._moments_of_logs()
        of_model = self.model.variances(self.params)
        variances[:, : data.stream_count] += np.diag(of_model.error) * weighted.errors**2
        variances[:, data.stream_count :] += of_model.noise
        sds = np.sqrt(variances)
        means -= (weighted.logs - data.logs).to_numpy()  # the log of an unbiased figure is too low

        lower, median, upper = np.exp(means + np.multiply.outer(ndtri(tails(level)), sds))
        is_survey = data.names.isin(data.streams) & ~data.names.isin(data.without_se)
        table = self._long_table(
            data.names,
            source=np.broadcast_to(np.where(is_survey, "survey", "count"), means.shape),
            given=data.values.to_numpy(),
            lower=lower,
            median=median,
            upper=upper,
            gap=(data.logs.to_numpy() - means) / sds,
        )
        return table.dropna(subset="given").reset_index(drop=True)

    def _moments_of_logs(self) -> tuple[np.ndarray, np.ndarray]:
        """The mean and variance of each series' true log, by month and series."""
        means = self._states.means.copy()
        variances = self._states.variances.copy()
        if self._uncertain:
            for stream in self._uncertain.updates:
                logs = self._uncertain.logs(stream, np.arange(len(means)))
                means[:, stream] = logs.mean(axis=0)
                variances[:, stream] = logs.var(axis=0)
        return means, variances

    def totals(
        self,
        period: Period = None,
        *,
        by: Any = None,
        change: tuple[Any, Any] | None = None,
        level: float = 0.95,
        parameter_uncertainty: bool = False,
    ) -> pd.DataFrame:
        """Sums of the streams, made by simulating whole paths, since intervals do not add up.

        By default there is a row for each ``month``.

        Args:
            period: Use only the months from this first to this last. Without ``by`` or ``change``,
                the result is then one row, for their sum.
            by: The labels to keep, of "month", "year" and "series". ``[]`` gives the grand total.
                A year at either end is the sum of only those months that the fit has, so yearly
                totals have a column ``period``.
            change: Two years or two months, such as ``("2019-04", "2020-04")``, for the second
                total less the first. A whole year is not compared with a part of one.
            level: That of the intervals.
            parameter_uncertainty: Allow for the variances being estimates. This takes seconds.
        """
        if by is None and change is None:
            draws = self.total_draws(period, parameter_uncertainty=parameter_uncertainty)
            return intervals_of_paths(draws, period is not None, level)

        data = self._given.data
        by = labels_to_keep(by, usual=[], known=["month", "year", "series"])
        months = within(data.months, period)
        # A stream that is a total of others may be shown, but never added to them.
        is_wanted = data.streams.isin(data.streams if "series" in by else self.parts)
        paths = self._paths(months, parameter_uncertainty, _DRAWS)[:, is_wanted]
        figures = self._long_labels(months, data.streams[is_wanted])
        draws = paths.swapaxes(_STREAM, -1).reshape(len(paths), len(figures))
        labels, sums = monthly_total_draws(figures, lambda cells: draws[:, cells], by, change)
        if change is None:
            labels = with_periods(labels, str(months[0]), str(months[-1]))
        return self._credited(with_intervals(labels, sums, level))

    def total_draws(
        self, period: Period = None, *, parameter_uncertainty: bool = False
    ) -> pd.DataFrame:
        """The simulated paths behind ``totals``: a row for each, and a column for each month."""
        months = within(self._given.data.months, period)
        totals = self._paths_of_total(months, parameter_uncertainty, _DRAWS)
        return self._credited(pd.DataFrame(totals, columns=self._given.month_labels(months)))

    def _paths_of_total(
        self, months: pd.PeriodIndex, parameter_uncertainty: bool, count: int
    ) -> np.ndarray:
        is_part = self._given.data.streams.isin(self.parts)
        return self._paths(months, parameter_uncertainty, count)[:, is_part].sum(axis=_STREAM)

    @one_thread
    def _paths(self, months: pd.PeriodIndex, parameter_uncertainty: bool, count: int) -> np.ndarray:
        """Simulated flows, by draw, stream and month."""
        data = self._given.data
        random = np.random.default_rng(self._given.options.seed)
        chosen = data.months.get_indexer(months)
        parameter_sets = [self.params]
        if parameter_uncertainty:
            parameter_sets = list(
                parameter_draws(self.model, self.params, _PARAMETER_DRAWS, random)
            )
        per_set = count // len(parameter_sets)
        logs = []
        for params in parameter_sets:
            if self._uncertain:
                logs.append(self._uncertain.draws(params, chosen, per_set, random))
            else:
                moments = joint(self.model, params, chosen)
                logs.append(normal_draws(moments, data.ranks, per_set, random))
        return np.exp(np.concatenate(logs).clip(max=_MOST_LOG))

    def _limits(self, stream: int, level: float, months: np.ndarray) -> np.ndarray:
        """A row each for the lower limit, the median and the upper limit, by month."""
        if self._uncertain and stream in self._uncertain.updates:
            points = self._uncertain.logs(stream, months)
            logs = np.quantile(points, tails(level), axis=0, method="hazen")
        else:
            sds = np.sqrt(self._states.variances[months, stream])
            logs = self._states.means[months, stream] + np.outer(ndtri(tails(level)), sds)
        return np.exp(logs.clip(max=_MOST_LOG))

    def _long_labels(self, months: pd.PeriodIndex, names: pd.Index) -> pd.DataFrame:
        labels = [self._given.month_labels(months), names]
        return pd.MultiIndex.from_product(labels, names=["month", "series"]).to_frame(index=False)

    def _long_table(self, names: pd.Index, **columns: np.ndarray) -> pd.DataFrame:
        """A row for each month and series, from arrays by month and series."""
        table = self._long_labels(self._given.data.months, names)
        for title, values in columns.items():
            table[title] = values.ravel()
        return self._credited(table)

    def _credited(self, table: pd.DataFrame) -> pd.DataFrame:
        return estimated(table, self._given.series)


def within(months: pd.PeriodIndex, period: Period) -> pd.PeriodIndex:
    if period is None:
        return months
    ends = months_of(as_tuple(period), "period")
    if len(ends) != 2 or not months[0] <= ends[0] <= ends[1] <= months[-1]:
        raise InputError(
            f"Give period as a first and last month, from {months[0]} to {months[-1]}."
        )
    return months[(months >= ends[0]) & (months <= ends[1])]


def intervals_of_paths(paths: pd.DataFrame, together: bool, level: float) -> pd.DataFrame:
    """The interval of each month's draws, or of their sum."""
    draws = paths.to_numpy()
    if together:
        draws = draws.sum(axis=1, keepdims=True)
    return estimated(with_intervals(month_rows(paths.columns, together), draws, level), paths)


def month_rows(labels: pd.Index, together: bool) -> pd.DataFrame:
    """A row for each `month`, or one for their whole span."""
    if not together:
        return pd.DataFrame({"month": labels})
    months = months_of(labels, "the fit")
    return pd.DataFrame({"month": [f"{months[0]} to {months[-1]}"]})
