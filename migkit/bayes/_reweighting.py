"""Importance weights: making draws from one posterior serve for another.

This is how a slider is answered without a refit. A model first moves its draws to about where the
new priors would put them, in whatever way it knows. `reweight` then corrects what is left, and
says how many draws the result is worth. `Approximated` turns that number into a verdict.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from migkit.bayes._variances import log_gamma_density

LogDensity = Callable[[np.ndarray], np.ndarray]  # of each row, up to a constant

_MOST_MOVES = 8
_GOOD_SHARE = 0.6  # of the draws; with this many in effect, moving them further gains little
_LEAST_SHARE_FOR_MOMENTS = 0.02
_NO_WEIGHT = -1e300  # a log weight; minus infinity would give NaN if every draw had it


@dataclass(frozen=True)
class Reweighted:
    proposals: np.ndarray  # the points that were weighted, in their first order
    parents: np.ndarray  # for each new draw, the number of the proposal that it copies
    effective_draws: float

    @property
    def points(self) -> np.ndarray:
        """Draws from the target, all of equal weight."""
        return self.proposals[self.parents]


def reweight(
    points: np.ndarray,
    log_proposal: np.ndarray,
    log_target: LogDensity,
    *,
    match_moments: bool = False,
) -> Reweighted:
    """Turn draws from one distribution into as many from another.

    Args:
        points: A row for each draw.
        log_proposal: The log density of the distribution that they came from, at each.
        log_target: That of the distribution that is wanted.
        match_moments: While the weights are poor, shift and stretch all the points to have their
            weighted mean and covariance, and weigh them again. Every point has the same Jacobian,
            so the weights stay exact. It suits points of a few dimensions.
    """
    attempts = []
    for _ in range(_MOST_MOVES):
        with np.errstate(all="ignore"):  # a point that was moved far out gets no weight
            log_weights = log_target(points) - log_proposal
        log_weights = np.nan_to_num(log_weights, nan=_NO_WEIGHT, neginf=_NO_WEIGHT)
        attempt = Reweighted(points, resampled(log_weights), effective_draws(log_weights))
        attempts.append(attempt)
        if not match_moments or attempt.effective_draws >= _GOOD_SHARE * len(points):
            break
        points = _to_weighted_moments(points, log_weights)
    return max(attempts, key=lambda attempt: attempt.effective_draws)


def effective_draws(log_weights: np.ndarray) -> float:
    """How many draws of equal weight would be as informative (Kish's effective sample size)."""
    return float(1 / (special.softmax(log_weights) ** 2).sum())


def resampled(log_weights: np.ndarray) -> np.ndarray:
    """The numbers of as many draws again, chosen systematically in proportion to the weights."""
    count = len(log_weights)
    evenly_spaced = (np.arange(count) + 0.5) / count
    chosen = np.searchsorted(np.cumsum(special.softmax(log_weights)), evenly_spaced)
    return np.minimum(chosen, count - 1)


@dataclass(frozen=True)
class Moments:
    mean: np.ndarray
    root: np.ndarray  # root @ root.T is the covariance


def shift_and_stretch(points: np.ndarray, old: Moments, new: Moments) -> np.ndarray:
    """Move points that have the old mean and covariance, so that they have the new."""
    stretch = new.root @ np.linalg.inv(old.root)
    return new.mean + (points - old.mean) @ stretch.T


def to_same_gamma_quantile(logs: np.ndarray, old: Any, new: Any) -> tuple[np.ndarray, np.ndarray]:
    """Move the logs of draws from their quantiles in one gamma prior to the same in another.

    Also returns the log Jacobian of that move, up to a constant.
    """
    probability = special.gammainc(old.shape, old.rate * np.exp(logs)).clip(1e-12, 1 - 1e-12)
    moved = np.log(special.gammaincinv(new.shape, probability).clip(min=1e-300) / new.rate)
    before = log_gamma_density(logs, old.shape, old.rate)
    after = log_gamma_density(moved, new.shape, new.rate)
    return moved, before - after


def _to_weighted_moments(points: np.ndarray, log_weights: np.ndarray) -> np.ndarray:
    # Flatten very uneven weights, so that their moments rest on enough draws.
    power = 1.0
    enough = _LEAST_SHARE_FOR_MOMENTS * len(points)
    while effective_draws(power * log_weights) < enough and power > 1e-6:
        power *= 0.6
    weights = special.softmax(power * log_weights)
    if power < 1:
        # The target is far off: move without shrinking, or the points would never get there.
        return points - points.mean(axis=0) + weights @ points
    return shift_and_stretch(points, _moments(points), _moments(points, weights))


def _moments(points: np.ndarray, weights: np.ndarray | None = None) -> Moments:
    ridge = 1e-12 * np.eye(points.shape[1])
    covariance = np.cov(points.T, aweights=weights, ddof=0) + ridge
    return Moments(np.average(points, axis=0, weights=weights), np.linalg.cholesky(covariance))
