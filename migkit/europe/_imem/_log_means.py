"""A Poisson count whose log mean is normal: the count's probability, and the log mean given it."""

import numpy as np
from scipy import special

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(11)


def log_probability(counts: np.ndarray, centres: np.ndarray, variances: np.ndarray) -> np.ndarray:
    """With the log mean integrated out, by quadrature about its mode."""
    modes, means, sds = _peak(counts, centres, variances)
    total = np.zeros(modes.shape)
    for node, weight in zip(_NODES, _WEIGHTS, strict=True):
        total += weight * np.exp(node**2 / 2 + _fall(node * sds, means, variances))
    height = counts * modes - means - special.gammaln(counts + 1)
    height -= (modes - centres) ** 2 / (2 * variances)
    return height + np.log(total * sds / np.sqrt(2 * np.pi * variances))


def moments(
    counts: np.ndarray, centres: np.ndarray, variances: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The log mean's mean and variance given the count, by the same quadrature."""
    modes, means, sds = _peak(counts, centres, variances)
    steps = _NODES[:, None] * sds
    shares = _WEIGHTS[:, None] * np.exp(_NODES[:, None] ** 2 / 2 + _fall(steps, means, variances))
    shares /= shares.sum(axis=0)
    shift = (shares * steps).sum(axis=0)
    return modes + shift, (shares * (steps - shift) ** 2).sum(axis=0)


def drawn_log_means(
    counts: np.ndarray, centres: np.ndarray, variances: np.ndarray, random: np.random.Generator
) -> np.ndarray:
    """Exact draws, by rejection. The log density is concave, so it lies under any two tangents."""
    modes, means, sds = _peak(counts, centres, variances)
    means, sds, variances = means.ravel(), sds.ravel(), variances.ravel()
    steps, left = np.zeros(modes.size), np.flatnonzero(np.isfinite(modes))
    while len(left):
        mean, variance, reach = means[left], variances[left], np.minimum(sds[left], 3)
        rise, drop = (reach / variance + way * mean * np.expm1(way * reach) for way in (-1, 1))
        low, high = _fall(-reach, mean, variance), _fall(reach, mean, variance)
        apex = (high - low + (drop - rise) * reach) / (rise + drop)
        depth = random.standard_exponential(len(left))
        below = random.random(len(left)) * (rise + drop) < drop
        steps[left] = apex + depth / np.where(below, -rise, drop)
        envelope = low + rise * (apex + reach) - depth
        slack = envelope - _fall(steps[left], mean, variance)
        left = left[random.standard_exponential(len(left)) < slack]
    return modes + steps.reshape(modes.shape)


def _peak(
    counts: np.ndarray, centres: np.ndarray, variances: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The log mean's mode, the mean there, and the sd that the curvature implies."""
    scaled = special.wrightomega(np.log(variances) + centres + variances * counts)
    means = np.maximum(scaled / variances, 1e-300)
    return np.log(means), means, (means + 1 / variances) ** -0.5


def _fall(steps: np.ndarray, means: np.ndarray, variances: np.ndarray) -> np.ndarray:
    """The log density at a step from the mode, less that at the mode."""
    return means * (steps - np.expm1(np.minimum(steps, 300))) - steps**2 / (2 * variances)
