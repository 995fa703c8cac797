"""Each month's sampling error at the stream's fitted level, and not at its own figure.

The paper weights a month by se ÷ value. A month that met more migrants by chance has a smaller
ratio, so it counts for more, and the estimates run high. Once that is mended a second fault shows:
the log of an unbiased figure is too low, by half its variance. Both are corrected here.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import stats

from migkit.nowcast._inputs import NO_SHOCK, Monthly

_MONTHS_TO_A_BEND = 36


class _Regression(NamedTuple):
    residuals: np.ndarray  # in every month
    degrees_of_freedom: int


def at_fitted_level(data: Monthly) -> Monthly:
    logs = data.logs.copy()
    errors = data.errors.copy()
    for stream, name in enumerate(data.streams):
        if name not in data.without_se:
            logs[name], errors[:, stream] = _corrected_logs_and_errors(data, stream)
    return replace(data, logs=logs, errors=errors)


def _corrected_logs_and_errors(data: Monthly, stream: int) -> tuple[np.ndarray, np.ndarray]:
    logs = data.logs.iloc[:, stream].to_numpy()
    errors = data.errors[:, stream].copy()
    start = data.starts[stream]
    seen = ~np.isnan(logs)
    before = seen & (np.arange(len(logs)) < start)
    later = seen & ~before

    # How far each figure, and each relative error, is from what is usual for its month.
    residuals, degrees_of_freedom = _trend_and_seasons(logs, start)
    error_residuals = _trend_and_seasons(np.log(np.where(seen, errors, np.nan)), start).residuals
    if later.any():
        residuals[later] = _residuals_after_the_shock(data, stream, residuals, later)

    # Take out the part of the error that moves with the figure. For a simple count the slope is
    # -1/2. The rest stays, so a month with a small sample still counts for less.
    if residuals[before].std() > 1e-9:
        slope = stats.theilslopes(error_residuals[before], residuals[before]).slope
        errors[seen] *= np.exp(-np.clip(slope, -1, 1) * residuals[seen])

    # Standard errors that are too large must not raise the figures by more than their scatter.
    variances = errors**2
    dispersion = (residuals[before] ** 2 / variances[before]).sum() / degrees_of_freedom
    return logs + min(dispersion, 1) * np.log1p(variances) / 2, errors


def _trend_and_seasons(logs: np.ndarray, start: int) -> _Regression:
    """A polynomial and the calendar months, fitted by least squares to the months before start."""
    time = np.arange(len(logs))
    used = np.flatnonzero(~np.isnan(logs) & (time < start))
    scaled_time = np.interp(time, [used[0], used[-1]], [-1, 1])
    degree = 1 + len(used) // _MONTHS_TO_A_BEND
    trend = np.polynomial.legendre.legvander(scaled_time, degree)[:, 1:]  # less its constant
    design = np.column_stack([trend, np.eye(12)[time % 12]])
    coefficients, *_ = np.linalg.lstsq(design[used], logs[used], rcond=None)
    return _Regression(logs - design @ coefficients, len(used) - design.shape[1])


def _residuals_after_the_shock(
    data: Monthly, stream: int, departures: np.ndarray, later: np.ndarray
) -> np.ndarray:
    """What a line and the shocks leave unexplained. With only a few months, that is nothing."""
    time = np.flatnonzero(later)
    columns = [np.ones(len(time)), time - time[0]]
    for source in set(data.follows[:, stream]) - {NO_SHOCK}:
        source_logs = data.logs.iloc[:, source].to_numpy()
        shock = np.nan_to_num(_trend_and_seasons(source_logs, data.starts[source]).residuals)
        columns += [shock[time], shock[time - 1]]
    design = np.column_stack(columns)
    coefficients, *_ = np.linalg.lstsq(design, departures[later], rcond=None)
    return departures[later] - design @ coefficients
