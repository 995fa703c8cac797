"""The posterior of the regression for the log reports. It knows nothing of the terms.

With the true flows integrated out, a log report is normal around design @ effects, and its variance
is the two variances added. This is in NumPy, since PyMC would take longer to compile it than it
takes to sample. The tests compare it with `fit.pymc_model()`.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from migkit.bayes._reweighting import reweight
from migkit.bayes._sampler import Density
from migkit.bayes._variances import log_gamma_density, log_precisions
from migkit.uk._quasi_independence.terms import PRECISIONS

_LARGEST_LOG = 300  # so that a far-fetched point gets a tiny density, and not an overflow
# The grid for the two log precisions: its first edges, and where each refinement adds more.
_FIRST_EDGES = np.linspace(-40, 40, 55)
_QUANTILES = special.ndtr(np.linspace(-3.5, 3.5, 36))
_REFINEMENTS = 4
_LOG_VARIANCES = np.linspace(-41, 41, 4_000)  # at which the likelihood is worked out for that grid


class Draws(NamedTuple):
    effects: np.ndarray  # draw × effect
    precisions: np.ndarray  # draw × the two PRECISIONS


@dataclass(frozen=True)
class NormalRegression:
    design: np.ndarray
    log_reports: np.ndarray

    def for_sampler(self, priors: Mapping[str, Any]) -> Density:
        """The log posterior and its gradient. :func:`draws_at` says what a point is."""
        n_reports, n_effects = self.design.shape
        prior_mean = priors["effects"].mean
        prior_precision = priors["effects"].precision
        report_prior, model_prior = (priors[name] for name in PRECISIONS)

        # Measured from the least squares fit, the sum of squares needs no pass over the reports.
        cross_products = self.design.T @ self.design
        fitted = np.linalg.lstsq(self.design, self.log_reports)[0]
        least_squares = ((self.log_reports - self.design @ fitted) ** 2).sum()

        def evaluate(point: np.ndarray) -> tuple[float, np.ndarray]:
            effects = point[:n_effects]
            log_variance, log_ratio = point[n_effects:].tolist()
            log_report, log_model = log_precisions(log_variance, log_ratio)
            if max(abs(log_report), abs(log_model)) > _LARGEST_LOG:
                return -math.inf, np.zeros(len(point))
            precision = math.exp(-log_variance)

            from_fitted = effects - fitted
            half_gradient = cross_products @ from_fitted  # of the sum of squares
            squares = least_squares + from_fitted @ half_gradient
            from_prior = effects - prior_mean
            log_density = -(n_reports * log_variance + precision * squares) / 2
            log_density -= prior_precision * (from_prior @ from_prior) / 2
            log_density += log_gamma_density(log_report, report_prior.shape, report_prior.rate)
            log_density += log_gamma_density(log_model, model_prior.shape, model_prior.rate)

            # The chain rule, through `log_precisions`.
            by_report = report_prior.shape - report_prior.rate * math.exp(log_report)
            by_model = model_prior.shape - model_prior.rate * math.exp(log_model)
            model_share = math.exp(-log_model - log_variance)  # of the summed variance
            gradient = np.empty(len(point))
            gradient[:n_effects] = -precision * half_gradient - prior_precision * from_prior
            gradient[n_effects] = (precision * squares - n_reports) / 2 - by_report - by_model
            gradient[n_effects + 1] = by_model - model_share * (by_report + by_model)
            return log_density, gradient

        return Density(n_effects + 2, evaluate)

    def solve(self, priors: Mapping[str, Any], count: int, seed: int) -> tuple[Draws, float]:
        """Fresh draws without a sampler, and their effective number.

        Given the two precisions the effects are normal, so only those two need a grid.
        """
        random = np.random.default_rng([seed, 1])
        prior = priors["effects"]
        eigenvalues, eigenvectors = self._eigenbasis
        residuals = self.log_reports - prior.mean * self.design.sum(axis=1)
        projections = residuals @ self.design @ eigenvectors

        def log_likelihood(log_variance: np.ndarray) -> np.ndarray:
            """With the effects integrated out."""
            ridge = prior.precision * np.exp(log_variance)[:, None]
            explained = (projections**2 / (eigenvalues + ridge)).sum(axis=1)
            squares = np.maximum(residuals @ residuals - explained, 1e-9)
            log_determinant = len(residuals) * log_variance
            log_determinant += np.log1p(eigenvalues / ridge).sum(axis=1)
            return -(log_determinant + squares * np.exp(-log_variance)) / 2

        # The grid uses an interpolated likelihood, and the weights correct for that.
        interpolated = partial(np.interp, xp=_LOG_VARIANCES, fp=log_likelihood(_LOG_VARIANCES))
        on_grid = partial(_log_posterior, priors, interpolated)
        points, log_proposal = _draw_from_grid(on_grid, count, random)
        reweighted = reweight(
            points, log_proposal, lambda logs: _log_posterior(priors, log_likelihood, *logs.T)
        )
        precisions = np.exp(reweighted.points)

        # Along the eigenvectors the effects are independent.
        variance = (1 / precisions).sum(axis=1, keepdims=True)
        information = eigenvalues + prior.precision * variance
        noise = random.standard_normal(information.shape)
        rotated = projections / information + np.sqrt(variance / information) * noise
        return Draws(prior.mean + rotated @ eigenvectors.T, precisions), reweighted.effective_draws

    @cached_property
    def _eigenbasis(self) -> tuple[np.ndarray, np.ndarray]:
        eigenvalues, eigenvectors = np.linalg.eigh(self.design.T @ self.design)
        return eigenvalues.clip(min=0), eigenvectors


def draws_at(points: np.ndarray) -> Draws:
    """A point is the effects, the log of the summed variance, and that of the precisions' ratio."""
    log_variance, log_ratio = points[:, -2:].T
    return Draws(points[:, :-2], np.exp(np.column_stack(log_precisions(log_variance, log_ratio))))


def _log_posterior(
    priors: Mapping[str, Any], log_likelihood: Any, log_report: np.ndarray, log_model: np.ndarray
) -> np.ndarray:
    """Of the two log precisions, given a likelihood for the log of their summed variances."""
    log_density = log_likelihood(np.logaddexp(-log_report, -log_model))
    for name, logs in zip(PRECISIONS, (log_report, log_model), strict=True):
        log_density += log_gamma_density(logs, priors[name].shape, priors[name].rate)
    return log_density


def _draw_from_grid(
    log_density: Callable[[np.ndarray, np.ndarray], np.ndarray], count: int, random: Any
) -> tuple[np.ndarray, np.ndarray]:
    """Draws of two numbers from a grid made finer where the mass is, and the grid's log density."""

    def on_grid(row_edges: np.ndarray, column_edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The log density in the middle of each cell, and the cell's probability."""
        logs = log_density(_middles(row_edges)[:, None], _middles(column_edges))
        areas = np.outer(np.diff(row_edges), np.diff(column_edges))
        return logs, special.softmax(logs + np.log(areas))

    row_edges = _FIRST_EDGES
    column_edges = _FIRST_EDGES
    logs, probabilities = on_grid(row_edges, column_edges)
    for _ in range(_REFINEMENTS):
        row_edges = _with_quantiles(row_edges, probabilities.sum(axis=1))
        column_edges = _with_quantiles(column_edges, probabilities.sum(axis=0))
        logs, probabilities = on_grid(row_edges, column_edges)

    cells = random.choice(probabilities.size, count, p=probabilities.ravel())
    rows, columns = np.unravel_index(cells, probabilities.shape)
    first = random.uniform(row_edges[rows], row_edges[rows + 1])
    second = random.uniform(column_edges[columns], column_edges[columns + 1])
    return np.column_stack([first, second]), logs[rows, columns]


def _middles(edges: np.ndarray) -> np.ndarray:
    return (edges[1:] + edges[:-1]) / 2


def _with_quantiles(edges: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
    cumulative = np.concatenate([[0], probabilities.cumsum()])
    return np.union1d(edges, np.interp(_QUANTILES, cumulative, edges))
