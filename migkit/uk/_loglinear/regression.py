"""The posterior of a Poisson regression with normal priors. It knows nothing of the terms.

This is in NumPy, since PyMC would take longer to compile it than it takes to sample. The tests
compare it with `fit.pymc_model()`.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from migkit.bayes._reweighting import Moments, Reweighted, reweight, shift_and_stretch
from migkit.bayes._sampler import Density

_MOST_NEWTON_STEPS = 200
_LARGEST_LOG = 300  # so that a far-fetched draw gets a tiny weight, and not an overflow


@dataclass(frozen=True)
class PoissonRegression:
    """counts ~ Poisson(exposure × exp(design @ effects))."""

    design: np.ndarray
    counts: np.ndarray
    exposure: np.ndarray
    prior_mean: np.ndarray
    prior_precision: np.ndarray

    def log_density(self, effects: np.ndarray) -> np.ndarray:
        """At each row of effects, up to a constant."""
        log_rates = effects @ self.design.T
        expected = np.exp(log_rates.clip(max=_LARGEST_LOG)) @ self.exposure
        log_prior = -((effects - self.prior_mean) ** 2) @ self.prior_precision / 2
        return log_rates @ self.counts - expected + log_prior

    def for_sampler(self, rough: Moments) -> Density:
        """The same density with its gradient, where effects = rough.mean + rough.root @ point.

        That makes the point nearly standard normal, which is the easiest shape to sample.
        """
        design = sparse.csr_array(self.design)
        transposed = sparse.csr_array(self.design.T)

        def evaluate(point: np.ndarray) -> tuple[float, np.ndarray]:
            effects = rough.mean + rough.root @ point
            log_rates = np.minimum(design @ effects, _LARGEST_LOG)
            expected = self.exposure * np.exp(log_rates)
            deviations = effects - self.prior_mean
            by_prior = -self.prior_precision * deviations
            log_density = log_rates @ self.counts - expected.sum() + by_prior @ deviations / 2
            gradient = transposed @ (self.counts - expected) + by_prior
            return log_density, gradient @ rough.root

        return Density(len(rough.mean), evaluate)

    def rough_moments(self) -> Moments:
        """The posterior's, by weighted least squares on the log counts."""
        weights = self.counts + 0.1
        log_rates = np.log(weights / self.exposure)
        covariance = np.linalg.inv(self._curvature(weights))
        weighted_sum = (weights * log_rates) @ self.design + self.prior_precision * self.prior_mean
        symmetric = (covariance + covariance.T) / 2
        return Moments(covariance @ weighted_sum, np.linalg.cholesky(symmetric))

    def laplace(self, start: np.ndarray) -> Moments:
        """The normal approximation at the posterior's mode, which Newton's method finds."""
        effects = start
        for _ in range(_MOST_NEWTON_STEPS):
            expected = self.exposure * np.exp(self.design @ effects)
            by_prior = -self.prior_precision * (effects - self.prior_mean)
            gradient = (self.counts - expected) @ self.design + by_prior
            curvature = self._curvature(expected)
            step = np.linalg.solve(curvature, gradient)
            effects = effects + step / max(1, np.abs(step).max())  # long steps overshoot
            if step @ gradient < 1e-8:
                break
        return Moments(effects, np.linalg.inv(np.linalg.cholesky(curvature)).T)

    def _curvature(self, weights: np.ndarray) -> np.ndarray:
        return (self.design.T * weights) @ self.design + np.diag(self.prior_precision)


def move_draws(draws: np.ndarray, old: PoissonRegression, new: PoissonRegression) -> Reweighted:
    """Draws from one posterior, moved from its normal approximation to another's and reweighted."""
    old_moments = old.laplace(start=draws.mean(axis=0))
    new_moments = new.laplace(start=old_moments.mean)
    moved = shift_and_stretch(draws, old_moments, new_moments)
    return reweight(moved, old.log_density(draws), new.log_density)
