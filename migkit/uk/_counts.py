"""Poisson counts that need not be whole, as weighted and effective counts are not."""

from typing import Any

import numpy as np
from scipy import special

from migkit.bayes._libraries import library

_NODES = 15


def poisson(name: str, mean: Any, counts: np.ndarray, dims: str) -> Any:
    """An observed PyMC variable. ``pm.Poisson`` would cut off the counts' fractions."""
    pm = library("pymc")
    pt = library("pytensor.tensor")
    if (counts % 1 == 0).all():
        return pm.Poisson(name, mean, observed=counts.astype(int), dims=dims)
    return pm.CustomDist(
        name,
        mean,
        logp=lambda count, mean: count * pt.log(mean) - mean - pt.gammaln(count + 1),
        random=lambda mean, rng, size: rng.poisson(mean, size),
        observed=counts,
        dims=dims,
    )


def log_poisson(counts: Any, log_means: np.ndarray) -> np.ndarray:
    return counts * log_means - np.exp(log_means) - special.gammaln(counts + 1)


def log_poisson_lognormal(count: float, mean: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """The log probability of a count whose log Poisson mean is normal.

    The integral is by Gauss-Hermite quadrature around its peak, which Wright's omega gives exactly.
    """
    omega = special.wrightomega(np.log(variance) + mean + variance * count)
    # Two forms of the same peak. The first loses its digits when omega is large.
    peak = np.where(omega < 1, mean + variance * count - omega, np.log(omega.clip(1) / variance))
    width = np.sqrt(variance / (1 + omega))
    nodes, weights = np.polynomial.hermite_e.hermegauss(_NODES)
    steps = nodes[:, None] * width
    # Relative to the peak and to the normal curve there, only the Poisson's skew is left.
    skew = np.exp(peak) * (np.expm1(steps) - steps - steps**2 / 2)
    area = weights @ np.exp(-skew) / np.sqrt(2 * np.pi * (1 + omega))
    return log_poisson(count, peak) - (peak - mean) ** 2 / (2 * variance) + np.log(area)
