"""Fitting the model, and reading its results."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from migkit._core.errors import InputError, check_whole, listed, tails, warn_about_fit
from migkit._core.periods import months_of
from migkit._core.results import Result
from migkit._core.sources import credited, estimated
from migkit.nowcast._inputs import Links, Monthly, monthly_of
from migkit.nowcast._joint import joint_draws
from migkit.nowcast._likelihood import maximised, parameter_draws
from migkit.nowcast._model import SharedShocks

_DRAWS = 4_000
_PARAMETER_DRAWS = 100
Period = tuple[Any, Any] | None


@dataclass(frozen=True, repr=False, eq=False)
class Nowcast(Result):
    """A fitted nowcast. Its estimates are of the true flows, without the survey's error.

    Attributes:
        model: The statsmodels model. ``model.smooth(params)`` gives its full results.
        params: Its parameters.
        problems: Each reason to doubt that the likelihood reached its top.
    """

    model: SharedShocks
    params: np.ndarray
    problems: tuple[str, ...]
    _series: pd.DataFrame
    _links: Links
    _seed: int
    _revised: bool = False

    @property
    def converged(self) -> bool:
        return not self.problems

    @property
    def log_likelihood(self) -> float:
        return float(self._smoothed.llf_obs.sum())

    @cached_property
    def estimates(self) -> pd.DataFrame:
        """``month``, ``series`` and the 95% interval, for each stream in every month."""
        return self.intervals()

    def intervals(self, level: float = 0.95) -> pd.DataFrame:
        """``estimates`` at another level. They take the variances as known."""
        means, variances = self._moments
        limits = (np.exp(means + z * np.sqrt(variances)) for z in ndtri(tails(level)))
        return self._long(dict(zip(("lower", "median", "upper"), limits, strict=True)))

    @cached_property
    def components(self) -> pd.DataFrame:
        """For every series: the ``trend``, the ``seasonal`` and ``shock`` factors that multiply it,
        and ``without_shock``, which is the trend times the seasonal factor.
        """
        found, count = self._smoothed, self.model.k_endog
        moves = np.einsum(
            "ijt,jt->ti",
            self.model["selection"][:count, :count],
            found.smoothed_state_disturbance[:count],
        )
        shock = np.cumsum(moves, axis=0) - moves
        level, signal = found.smoothed_state[:count].T, (self.model.signal @ found.smoothed_state).T
        logs = {
            "trend": level - shock,
            "seasonal": signal - level,
            "shock": shock,
            "without_shock": signal - shock,
        }
        return self._long({name: np.exp(values) for name, values in logs.items()})

    @cached_property
    def parameters(self) -> pd.DataFrame:
        """By series, the standard deviations on the log scale of its ``slope`` and ``seasonal``
        changes, ``noise`` and ``shock``; and ``error_scale``, which is 1 if its ``se`` are right.
        """
        parts, names, streams = (
            self.model.variances(self.params),
            self._data.logs.columns,
            self._data.streams,
        )
        columns = {
            "slope": pd.Series(parts.slope, names),
            "seasonal": pd.Series(parts.seasonal, names),
            "error_scale": pd.Series(np.diag(parts.error), names[:streams]),
            "noise": pd.Series(parts.noise, names[streams:]),
            "shock": pd.Series(parts.shock, names[streams:]),
        }
        return estimated(pd.DataFrame(columns, names) ** 0.5, self._series)

    @property
    def error_correlations(self) -> pd.DataFrame:
        """Those of the streams' sampling errors in the same month."""
        error, names = (
            self.model.variances(self.params).error,
            self._data.logs.columns[: self._data.streams],
        )
        sds = np.sqrt(np.diag(error))
        return estimated(pd.DataFrame(error / np.outer(sds, sds), names, names), self._series)

    def residuals(self, total: str | None = None) -> pd.DataFrame:
        """Standardised errors of the one-month forecasts, by month, with a column for each series.

        They are missing until a series' pattern has been seen. With a name as ``total``, the first
        column is from a trend-and-seasonal model of the streams' sum.
        """
        found, design, logs = self._smoothed, self.model["design"], self._data.logs
        forecasts = np.einsum("ist,st->ti", design, found.predicted_state[:, :-1])
        spread, unknown = (
            np.einsum("ist,srt,irt->ti", design, cov[..., :-1], design, optimize=True)
            for cov in (found.predicted_state_cov, found.predicted_diffuse_state_cov)
        )
        table = (logs - forecasts) / np.sqrt(
            np.where(unknown > 1e-6, np.nan, spread + np.diag(self.model["obs_cov"]))
        )
        table = table.set_axis(self._labels(logs.index))
        if total is not None:
            table.insert(
                0, total, fitted(summed(self._data, total), self._series, {}, 0).residuals()[total]
            )
        return estimated(table, self._series)

    def totals(
        self, period: Period = None, *, level: float = 0.95, parameter_uncertainty: bool = False
    ) -> pd.DataFrame:
        """The interval for the streams' sum in each ``month``, by simulation.

        Args:
            period: A first and last month. The result is then one row, for their sum.
            level: That of the interval.
            parameter_uncertainty: Allow for the variances being estimates. This takes seconds.
        """
        draws = self._draws(self._months(period), parameter_uncertainty, 0).sum(axis=1)
        return self._summed(draws, self._months(period), period, level)

    def revised(self, series: pd.DataFrame | None = None, links: Links | None = None) -> "Nowcast":
        """The results for other values, months or links, in a moment: the variances are kept."""
        series, links = (
            self._series if series is None else series,
            self._links if links is None else links,
        )
        model = SharedShocks(monthly_of(series, links))
        if model.terms != self.model.terms:
            raise InputError(
                f"To keep the variances, give the same series in the same roles: "
                f"{listed(self._data.logs.columns, 24)}. Otherwise use mk.nowcast.fit."
            )
        if self._data.takes.max() < 0 <= model.monthly.takes.max():
            raise InputError("This fit has no links, so it knows no shocks. Use mk.nowcast.fit.")
        return replace(
            self, model=model, _series=credited(series.copy(), series), _links=links, _revised=True
        )

    @property
    def _data(self) -> Monthly:
        return self.model.monthly

    @cached_property
    def _smoothed(self) -> Any:
        return self.model.smoothed(self.params)

    @cached_property
    def _moments(self) -> tuple[np.ndarray, np.ndarray]:
        signal, found = self.model.signal[: self._data.streams], self._smoothed
        variances = np.einsum(
            "is,srt,ir->ti", signal, found.smoothed_state_cov, signal, optimize=True
        )
        return (signal @ found.smoothed_state).T, variances.clip(0)

    def _months(self, period: Period) -> pd.PeriodIndex:
        months = self._data.logs.index
        if period is None:
            return months
        ends = months_of([period] if isinstance(period, str) else period, "period")
        if len(ends) != 2 or not months[0] <= ends[0] <= ends[1] <= months[-1]:
            raise InputError(
                f"Give period as a first and last month, from {months[0]} to {months[-1]}."
            )
        return months[(months >= ends[0]) & (months <= ends[1])]

    def _draws(self, months: pd.PeriodIndex, uncertain: bool, stream: int) -> np.ndarray:
        random, chosen = (
            np.random.default_rng([self._seed, stream]),
            self._data.logs.index.get_indexer(months),
        )
        sets = (
            parameter_draws(self.model, self.params, _PARAMETER_DRAWS, random)
            if uncertain
            else [self.params]
        )
        return np.concatenate(
            [joint_draws(self.model, p, chosen, _DRAWS // len(sets), random) for p in sets]
        )

    def _summed(
        self, draws: np.ndarray, months: pd.PeriodIndex, period: Period, level: float
    ) -> pd.DataFrame:
        limits = np.quantile(
            draws.sum(axis=1, keepdims=True) if period else draws, tails(level), axis=0
        )
        return self._by_month(limits, months, period)

    def _by_month(self, limits: np.ndarray, months: pd.PeriodIndex, period: Period) -> pd.DataFrame:
        labels = [f"{months[0]} to {months[-1]}"] if period else self._labels(months)
        table = pd.DataFrame(
            {"month": labels, **dict(zip(("lower", "median", "upper"), limits, strict=True))}
        )
        return estimated(table, self._series)

    def _labels(self, months: pd.PeriodIndex) -> pd.Index:
        """Months in the form that they came in: periods, dates, or else text such as 2020-04."""
        given = self._series["month"].dtype
        if isinstance(given, pd.PeriodDtype):
            return months
        return (
            months.to_timestamp() if pd.api.types.is_datetime64_dtype(given) else months.astype(str)
        )

    def _long(self, columns: dict[str, np.ndarray]) -> pd.DataFrame:
        logs, count = self._data.logs, next(iter(columns.values())).shape[1]
        index = pd.MultiIndex.from_product(
            [self._labels(logs.index), logs.columns[:count]], names=["month", "series"]
        )
        table = pd.DataFrame({name: values.ravel() for name, values in columns.items()}, index)
        return estimated(table.reset_index(), self._series)

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        logs = self._data.logs
        facts = [("Months", f"{logs.index[0]} to {logs.index[-1]}")]
        for name in logs.columns[: self._data.streams]:
            own = [
                f"{to or 'none'} from {month}" for month, to in self._links.get(name, {}).items()
            ]
            last = logs[name].last_valid_index()
            facts.append(
                (
                    str(name),
                    f"last seen {last}; shocks: {', then '.join(own) or 'none'}",
                )
            )
        if counts := [
            f"{n} to {logs[n].last_valid_index()}" for n in logs.columns[self._data.streams :]
        ]:
            facts.append(("Not estimated", f"administrative series: {', '.join(counts)}"))
        how = "kept from an earlier fit" if self._revised else "by maximum likelihood"
        return f"State space nowcast, with {self.model.k_states} states", [
            *facts,
            ("Variances", f"{how}; log likelihood {self.log_likelihood:.2f}"),
            ("Converged", "yes" if self.converged else f"NO. {' '.join(self.problems)}"),
        ]


def fit(series: pd.DataFrame, links: Links | None = None, seed: int | None = None) -> Nowcast:
    """Carry each stream's trend and seasonal pattern forward, moved by the shocks that it shares.

    The log of each series is a smooth trend, plus a seasonal pattern that may drift, plus an error.
    From the first link on, each administrative series' level also jumps every month, and a linked
    stream's level makes the same jumps. The intervals take that assumption as true.

    Args:
        series: As the package describes. Each needs 24 months before the first link. A linked
            stream with no ``se`` is given 10% of each value, which ``error_scale`` corrects.
        links: As the package describes. With none, this is the trend-and-seasonal benchmark.
        seed: Makes the simulated totals repeatable.
    """
    seed = int(np.random.default_rng().integers(2**32)) if seed is None else seed
    data = monthly_of(series, links)
    own = {stream: dict(months) for stream, months in (links or {}).items()}
    return fitted(
        data, credited(series.copy(), series), own, check_whole("seed", seed, 0, 2**63 - 1)
    )


def fitted(data: Monthly, series: pd.DataFrame, links: Links, seed: int) -> Nowcast:
    model = SharedShocks(data)
    params, problems = maximised(model)
    if problems:
        warn_about_fit(f"{' '.join(problems)} Look for a break or a wrong value in that series.")
    return Nowcast(model, params, tuple(problems), series, links, seed)


def summed(data: Monthly, name: str) -> Monthly:
    """The streams' sum as one stream, with their sampling errors taken as independent."""
    if name in data.logs:
        raise InputError(f"A series is already called {name!r}. Give the total another name.")
    values = np.exp(data.logs.iloc[:, : data.streams])
    total = values.sum(axis=1, skipna=False)
    errors = (((values * data.errors) ** 2).sum(axis=1) ** 0.5 / total).fillna(0)
    return Monthly(
        np.log(total).to_frame(name), errors.to_numpy()[:, None], np.full((len(total), 1), -1)
    )
