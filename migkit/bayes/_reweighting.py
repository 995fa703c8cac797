"""Importance weights: making draws from one posterior serve for another."""

from collections.abc import Callable

import numpy as np
from scipy.special import softmax

_MOST_MOVES = 8
_GOOD_SHARE = 0.6


def effective_draws(log_weights: np.ndarray) -> float:
    return float(1 / (softmax(log_weights) ** 2).sum())


def resampled(log_weights: np.ndarray) -> np.ndarray:
    """As many draws again, chosen systematically in proportion to the weights."""
    count = len(log_weights)
    chosen = np.searchsorted(np.cumsum(softmax(log_weights)), (np.arange(count) + 0.5) / count)
    return np.minimum(chosen, count - 1)


def transported(
    points: np.ndarray, log_proposal: np.ndarray, log_target: Callable[[np.ndarray], np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """Shift and stretch all the points towards the target. Returns them, and their log weights.

    One affine map moves every point, so its Jacobian is a constant and the weights stay exact.
    """
    best, most = (points, np.zeros(len(points))), -1.0
    for _ in range(_MOST_MOVES):
        with np.errstate(all="ignore"):  # a point may be moved far out; it then gets no weight
            log_weights = np.nan_to_num(
                log_target(points) - log_proposal, nan=-1e300, neginf=-1e300
            )
        if (worth := effective_draws(log_weights)) > most:
            best, most = (points, log_weights), worth
        if worth >= _GOOD_SHARE * len(points):
            break
        # Flatten very uneven weights, so that their moments rest on enough draws.
        power = 1.0
        while effective_draws(power * log_weights) < 0.02 * len(points) and power > 1e-6:
            power *= 0.6
        weights = softmax(power * log_weights)
        centre = weights @ points
        if power < 1:
            # The target is far off: move without shrinking, or the points would never get there.
            points = points - points.mean(axis=0) + centre
            continue
        ridge = 1e-12 * np.eye(points.shape[1])
        now, wanted = (
            np.linalg.cholesky(np.cov(points.T, aweights=w, ddof=0) + ridge)
            for w in (None, weights)
        )
        points = centre + (wanted @ np.linalg.solve(now, (points - points.mean(axis=0)).T)).T
    return best
