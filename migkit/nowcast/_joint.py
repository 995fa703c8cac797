"""Joint draws of the streams in all months.

The smoother gives one month at a time, and statsmodels' simulation smoother takes a pass for each
draw. But all the months together are one normal vector, so thousands of draws take one solve.
That vector holds the first series in every month, then the second, and so on.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from migkit.nowcast._inputs import Monthly
from migkit.nowcast._model import ANGLES, SharedShocks, Variances, one_thread


class Moments(NamedTuple):
    mean: np.ndarray
    covariance: np.ndarray

    def at(self, places: np.ndarray) -> "Moments":
        return Moments(self.mean[places], self.covariance[np.ix_(places, places)])


def joint(model: SharedShocks, params: np.ndarray, months: np.ndarray) -> Moments:
    """The mean and covariance of the streams' logs in some months, given all the figures."""
    data = model.monthly
    variances = model.variances(params)
    signal = _usual_covariance(data, variances) + _shock_covariance(data, variances)
    figures = _Figures(data, signal + _error_covariance(data, variances))
    return figures.posterior(signal, places_of_streams(data, months), has_start=True)


@one_thread
def usual_and_shock(
    model: SharedShocks, params: np.ndarray, months: np.ndarray
) -> tuple[Moments, Moments]:
    """Likewise for the streams without their shocks, and for the shocks that they take.

    The two are independent so long as no stream is observed after its first link.
    """
    data = model.monthly
    variances = model.variances(params)
    usual = _usual_covariance(data, variances)
    shock = _shock_covariance(data, variances)
    figures = _Figures(data, usual + shock + _error_covariance(data, variances))
    wanted = places_of_streams(data, months)
    return (
        figures.posterior(usual, wanted, has_start=True),
        figures.posterior(shock, wanted, has_start=False),
    )


def places_of_streams(data: Monthly, months: np.ndarray) -> np.ndarray:
    """Where those months of every stream are in the joint vector."""
    first_places = len(data.months) * np.arange(data.stream_count)
    return np.add.outer(first_places, months).ravel()


def normal_draws(
    moments: Moments, ranks: np.ndarray, count: int, random: np.random.Generator
) -> np.ndarray:
    """By draw, stream and month. A stream's random numbers go by its rank, not by its place."""
    values, vectors = np.linalg.eigh(moments.covariance)
    root = (vectors * np.sqrt(values.clip(0))) @ vectors.T
    shape = (count, len(ranks), len(moments.mean) // len(ranks))
    noise = random.standard_normal(shape)[:, ranks]
    return (moments.mean + noise.reshape(count, -1) @ root).reshape(shape)


def _usual_covariance(data: Monthly, variances: Variances) -> np.ndarray:
    """What the random changes in the slopes and the waves add up to."""
    time = np.arange(len(data.months))
    lag = np.subtract.outer(time, time)
    ramps = np.maximum(lag - 1.0, 0)  # a change of slope has more effect with each month
    waves = np.minimum.outer(time, time) * np.cos(lag[..., None] * ANGLES).sum(axis=-1)
    of_trends = np.kron(np.diag(variances.slope), ramps @ ramps.T)
    of_seasons = np.kron(np.diag(variances.seasonal), waves)
    return of_trends + of_seasons


def _shock_covariance(data: Monthly, variances: Variances) -> np.ndarray:
    """A shock stays for good in each series that followed its source in that month."""
    time = np.arange(len(data.months))
    has_happened = (time[:, None] >= time) & (time > 0)  # by month, and month of the shock
    covariance = np.zeros((data.logs.size, data.logs.size))
    for source, variance in enumerate(variances.shock, start=data.stream_count):
        follows_source = np.equal(data.follows.T, source)  # by series, and month of the shock
        loadings = (follows_source[:, None] & has_happened).reshape(-1, len(time)).astype(float)
        covariance += variance * loadings @ loadings.T
    return covariance


def _error_covariance(data: Monthly, variances: Variances) -> np.ndarray:
    """The streams' errors are correlated within a month, and the other series' not at all."""
    months, count = data.logs.shape
    time = np.arange(months)
    streams = slice(data.stream_count)
    covariance = np.zeros((count, months, count, months))
    by_month = data.errors[:, :, None] * variances.error * data.errors[:, None]
    by_month[0] = np.diag(data.errors[0] ** 2)  # the paper's start
    covariance[streams, time, streams, time] = by_month
    for series, variance in enumerate(variances.noise, start=data.stream_count):
        covariance[series, time, series, time] = variance
    return covariance.reshape(data.logs.size, data.logs.size)


class _Figures:
    """The observed logs, made independent and of variance 1 by their Cholesky factor."""

    def __init__(self, data: Monthly, covariance: np.ndarray) -> None:
        months, count = data.logs.shape
        time = np.arange(months)
        logs = data.logs.to_numpy().T.ravel()
        self.seen = np.flatnonzero(~np.isnan(logs))
        self.root = linalg.cholesky(covariance[np.ix_(self.seen, self.seen)], lower=True)
        # The diffuse start is a regression on a line and the calendar months.
        line_and_calendar = np.column_stack([time / months, np.eye(12)[time % 12]])
        self.regressors = np.kron(np.eye(count), line_and_calendar)
        self.white_logs = self._whiten(logs[self.seen])
        self.white_regressors = self._whiten(self.regressors[self.seen])

    def _whiten(self, values: np.ndarray) -> np.ndarray:
        return linalg.solve_triangular(self.root, values, lower=True)

    def posterior(self, prior: np.ndarray, wanted: np.ndarray, has_start: bool) -> Moments:
        """Of one part of the logs, whose covariance is `prior`: universal kriging.

        `has_start` says whether that part includes the regression for the diffuse start.
        """
        design = self.white_regressors
        cross = self._whiten(prior[np.ix_(self.seen, wanted)])
        mean = cross.T @ self.white_logs
        covariance = prior[np.ix_(wanted, wanted)] - cross.T @ cross

        # The regression's coefficients are unknown too, which moves the mean and adds variance.
        unexplained = -cross.T @ design
        if has_start:
            unexplained += self.regressors[wanted]
        gain = np.linalg.solve(design.T @ design, unexplained.T).T
        return Moments(
            mean + gain @ (design.T @ self.white_logs), covariance + gain @ unexplained.T
        )
