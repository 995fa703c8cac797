"""One count n ~ Poisson(μ), where log μ is normal with a known centre and variance.

These functions give the count's probability, and the distribution of log μ given the count. Each
takes arrays of counts, centres and variances.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(11)


class _Mode(NamedTuple):
    """That of log μ given the count."""

    log_mean: np.ndarray
    mean: np.ndarray
    sd: np.ndarray  # as the curvature there implies


def log_probability(counts: np.ndarray, centres: np.ndarray, variances: np.ndarray) -> np.ndarray:
    """With log μ integrated out, by quadrature about its mode."""
    mode = _find_mode(counts, centres, variances)
    integral = np.zeros(mode.sd.shape)
    for node, weight in zip(_NODES, _WEIGHTS, strict=True):
        integral += weight * np.exp(node**2 / 2 + _log_ratio(node * mode.sd, mode.mean, variances))
    at_mode = counts * mode.log_mean - mode.mean - special.gammaln(counts + 1)
    at_mode -= (mode.log_mean - centres) ** 2 / (2 * variances)
    return at_mode + np.log(integral * mode.sd / np.sqrt(2 * np.pi * variances))


def moments(
    counts: np.ndarray, centres: np.ndarray, variances: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The mean and variance of log μ given the count, by the same quadrature."""
    mode = _find_mode(counts, centres, variances)
    nodes = _NODES[:, None]
    steps = nodes * mode.sd  # by node and count
    weights = _WEIGHTS[:, None] * np.exp(nodes**2 / 2 + _log_ratio(steps, mode.mean, variances))
    weights /= weights.sum(axis=0)
    shift = (weights * steps).sum(axis=0)
    return mode.log_mean + shift, (weights * (steps - shift) ** 2).sum(axis=0)


def draw_log_means(
    counts: np.ndarray, centres: np.ndarray, variances: np.ndarray, random: np.random.Generator
) -> np.ndarray:
    """Exact draws, by rejection. The log density is concave, so it lies under any two tangents."""
    mode = _find_mode(counts, centres, variances)
    steps = np.zeros(mode.sd.size)
    pending = np.flatnonzero(np.isfinite(mode.log_mean))
    while len(pending):
        mean = mode.mean.ravel()[pending]
        variance = variances.ravel()[pending]
        # The tangents touch this far on either side of the mode, and meet at the apex.
        reach = np.minimum(mode.sd.ravel()[pending], 3)
        rise = reach / variance - mean * np.expm1(-reach)
        fall = reach / variance + mean * np.expm1(reach)
        at_left = _log_ratio(-reach, mean, variance)
        at_right = _log_ratio(reach, mean, variance)
        apex = (at_right - at_left + (fall - rise) * reach) / (rise + fall)

        depth = random.standard_exponential(len(pending))
        goes_left = random.random(len(pending)) * (rise + fall) < fall
        steps[pending] = apex + depth / np.where(goes_left, -rise, fall)
        envelope = at_left + rise * (apex + reach) - depth
        excess = envelope - _log_ratio(steps[pending], mean, variance)
        pending = pending[random.standard_exponential(len(pending)) < excess]
    return mode.log_mean + steps.reshape(mode.sd.shape)


def _find_mode(counts: np.ndarray, centres: np.ndarray, variances: np.ndarray) -> _Mode:
    scaled = special.wrightomega(np.log(variances) + centres + variances * counts)
    means = np.maximum(scaled / variances, 1e-300)
    return _Mode(np.log(means), means, (means + 1 / variances) ** -0.5)


def _log_ratio(steps: np.ndarray, means: np.ndarray, variances: np.ndarray) -> np.ndarray:
    """The log density at a step from the mode, less that at the mode."""
    return means * (steps - np.expm1(np.minimum(steps, 300))) - steps**2 / (2 * variances)
