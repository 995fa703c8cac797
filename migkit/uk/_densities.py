"""The log-linear and quasi-independence models' log posteriors, with their gradients.

They are written out for Numba, since PyMC would compile for a quarter of a minute for each shape of
data, and they sample in a second or two. The tests compare them with `fit.pymc_model()`.

Both designs hold only zeros and ones, so `ones` lists the row and the column of each 1. `priors`
has each effect's mean and precision.
"""

import math

import numpy as np
from numba import njit

compiled = njit(cache=True, error_model="numpy", fastmath={"contract", "reassoc"})


@compiled
def loglinear_posterior(
    point: np.ndarray,
    centre: np.ndarray,
    root: np.ndarray,
    ones: np.ndarray,
    priors: np.ndarray,
    counts: np.ndarray,
    exposure: np.ndarray,
) -> tuple[float, np.ndarray]:
    """The effects are centre + root @ point, where the root is lower triangular."""
    effects = centre.copy()
    for row in range(len(point)):
        for column in range(row + 1):
            effects[row] += root[row, column] * point[column]
    logs, density = _predicted(effects, ones, len(counts)), 0.0
    pulls = np.empty(len(counts))
    for cell in range(len(counts)):
        expected = exposure[cell] * math.exp(logs[cell])
        density += counts[cell] * logs[cell] - expected
        pulls[cell] = counts[cell] - expected
    prior, by_effect = _with_priors(effects, ones, priors, pulls)
    slopes = np.zeros(len(point))
    for row in range(len(point)):
        for column in range(row + 1):
            slopes[column] += root[row, column] * by_effect[row]
    return density + prior, slopes


@compiled
def quasi_posterior(
    point: np.ndarray, ones: np.ndarray, priors: np.ndarray, gammas: np.ndarray, logs: np.ndarray
) -> tuple[float, np.ndarray]:
    """A point is the effects, the log total variance and the log ratio of the two precisions.

    With the true flows integrated out, a log report has the two variances added. `gammas` has each
    precision's shape and rate.
    """
    log_variance, log_ratio = point[-2], point[-1]
    pulls, weight, squares = _predicted(point, ones, len(logs)), math.exp(-log_variance), 0.0
    for report in range(len(logs)):
        gap = logs[report] - pulls[report]
        squares += weight * gap**2
        pulls[report] = weight * gap
    density, slopes = _with_priors(point, ones, priors, pulls)
    density -= (len(logs) * log_variance + squares) / 2
    slopes[-2] = (squares - len(logs)) / 2
    for which in range(2):
        log_precision = np.logaddexp(0.0, -log_ratio) - log_variance + which * log_ratio
        shape, scaled = gammas[which, 0], gammas[which, 1] * math.exp(log_precision)
        density += shape * log_precision - scaled
        slopes[-2] -= shape - scaled
        slopes[-1] += (shape - scaled) * (which - 1 / (1 + math.exp(log_ratio)))
    return density, slopes


@compiled
def _predicted(effects: np.ndarray, ones: np.ndarray, rows: int) -> np.ndarray:
    sums = np.zeros(rows)
    for n in range(len(ones)):
        sums[ones[n, 0]] += effects[ones[n, 1]]
    return sums


@compiled
def _with_priors(
    effects: np.ndarray, ones: np.ndarray, priors: np.ndarray, pulls: np.ndarray
) -> tuple[float, np.ndarray]:
    """The log prior, and the whole gradient by the effects, given that by each row's prediction."""
    density, slopes = 0.0, np.zeros(len(effects))
    for n in range(len(priors)):
        gap = effects[n] - priors[n, 0]
        density -= priors[n, 1] * gap**2 / 2
        slopes[n] = -priors[n, 1] * gap
    for n in range(len(ones)):
        slopes[ones[n, 1]] += pulls[ones[n, 0]]
    return density, slopes
