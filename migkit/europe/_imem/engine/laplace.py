"""Finding the posterior's mode, with the working figures and Laplace's approximation there.

The symbols are those of marginal.py. Three things are improved in turn until none moves:

1. The sizes of the random effects take a Newton step, as in restricted maximum likelihood. The
   derivative of the log likelihood by the log of a variance σ² is a sum over its shocks u::

       Σ (E[u]² / σ² - the effective degrees of freedom of u) / 2

   and the average information stands in for the curvature.
2. Each count's Poisson likelihood is replaced by the normal one, with the figure w and variance v,
   that gives its log μ the same posterior mean and variance. This is expectation propagation.
3. The dynamic model's weights are renewed, as weights.py describes.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg

from migkit.europe._imem.engine.counts import moments
from migkit.europe._imem.engine.marginal import (
    Covariance,
    MixedModel,
    Working,
    diagonals,
    transposes,
)
from migkit.europe._imem.engine.prior import apply_links, starting_point
from migkit.europe._imem.engine.surrogate import Quadratic, covariance_at, find_mode, transform
from migkit.europe._imem.engine.weights import PairWeights, ShockPosterior, path_weights

UNSETTLED = "The search for the posterior's peak did not settle."
_MOST_ROUNDS = 200
_SETTLED = 0.1  # the largest move in a round, in posterior standard deviations
_LONGEST_STEP = 0.7  # in the log of a size
_DAMPING = 0.8  # the share of its step that a working figure takes
_FIRST_LOG_PRECISION = 2  # which neither trusts nor ignores the reports


@dataclass(frozen=True)
class Laplace:
    mode: np.ndarray
    working: Working
    likelihood: Quadratic
    settled: bool


def approximate_posterior(mixed: MixedModel) -> Laplace:
    model = mixed.model
    sizes = mixed.sizes
    counts = model.panel.counts.reshape(len(model.panel.group), -1)
    working = _first_working_figures(mixed, counts)
    pair_weights = PairWeights(model, mixed.random_effects.pairs) if model.dynamic else None
    point = starting_point(mixed.prior)
    point[model.variance_powers < 0] = _FIRST_LOG_PRECISION
    pace = np.ones(len(sizes))
    last_step = np.zeros(len(sizes))
    for number in range(1, _MOST_ROUNDS + 1):
        given = GivenSizes(mixed, working, point)
        point = given.point
        likelihood = given.quadratic_likelihood()
        step = (find_mode(mixed.prior, likelihood, point, sizes, _LONGEST_STEP) - point)[sizes]
        sds = np.sqrt(np.diag(covariance_at(mixed.prior, likelihood, point, sizes)))
        renewed, log_means_move = given.match_moments(counts)
        settled = max(np.abs(step / sds).max(), log_means_move) < _SETTLED
        if settled or number == _MOST_ROUNDS:
            break
        if pair_weights:
            renewed = replace(
                renewed,
                pair_weights=pair_weights.update(given.pairs, given.log_means()),
                path_weights=path_weights(given.paths, working.path_weights),
            )
        # The curvature is only an estimate, so a size that overshoots takes shorter steps.
        pace = np.where(step * last_step < 0, pace * 0.6, np.minimum(pace * 1.2, 1))
        point[sizes] += pace * step
        working = renewed
        last_step = step
    return Laplace(point, working, likelihood, bool(settled))


def _first_working_figures(mixed: MixedModel, counts: np.ndarray) -> Working:
    reported = ~np.isnan(counts)
    return Working(
        values=np.where(reported, np.log(counts + 0.5), 0),
        variances=np.where(reported, 1 / (counts + 0.5), np.inf),
        pair_weights=np.ones((len(counts), len(mixed.random_effects.pairs.components))),
        path_weights=np.ones(mixed.random_effects.paths.sizes.shape),
    )


def refine(mixed: MixedModel, laplace: Laplace, points: np.ndarray) -> Quadratic:
    """The quadratic likelihood, corrected by regressing its gradient's errors at these points."""
    old = laplace.likelihood
    sizes = mixed.sizes
    block = np.ix_(sizes, sizes)
    transformed = np.empty((len(points), len(sizes)))
    errors = np.empty_like(transformed)
    for number, point in enumerate(points):
        u, derivative = transform(point, mixed.prior.link, old)
        exact = GivenSizes(mixed, laplace.working, point).gradient() / derivative[sizes]
        transformed[number] = u[sizes]
        errors[number] = exact - old.gradient[sizes] + old.information[block] @ u[sizes]

    # The regression is in standard units. Its slopes are a change of curvature, so they must be
    # symmetric, and a ridge keeps a few points from misleading.
    mean_u = transformed.mean(axis=0)
    mean_error = errors.mean(axis=0)
    sds = transformed.std(axis=0) + 1e-9
    x = (transformed - mean_u) / sds
    y = (errors - mean_error) * sds
    squares = x.T @ x + 3 * np.eye(len(sds))
    slopes = linalg.solve_sylvester(squares, squares, x.T @ y + y.T @ x)

    # A likelihood that curved upwards would overcome the priors somewhere.
    units = np.outer(sds, sds)
    eigenvalues, vectors = np.linalg.eigh(old.information[block] * units - slopes)
    information = old.information.copy()
    information[block] = vectors * np.maximum(eigenvalues, 0) @ vectors.T / units
    gradient = old.gradient.copy()
    gradient[sizes] += mean_error + (information[block] - old.information[block]) @ mean_u
    return old._replace(gradient=gradient, information=information)


class GivenSizes:
    """The posterior of everything else, given the sizes at a point.

    The effects θ are taken as normal about their mode, with the covariance KK'. Integrating them
    out turns P into P - (PMK)(PMK)', which is what "the precision" means here.

    Attributes:
        point: The same sizes, with the other parameters at their mode.
        residuals: r = w - Mθ there.
        scores: Pr, by pair and row.
        correction: PMK.
        pairs: The posterior of each pair's shocks.
        paths: That of the paths' shocks.
    """

    def __init__(self, mixed: MixedModel, working: Working, point: np.ndarray) -> None:
        random_effects = mixed.random_effects
        self._mixed = mixed
        self._working = working
        self.covariance = Covariance(random_effects, working, point)
        self._likelihood, _ = mixed.likelihood_given_sizes(self.covariance)
        self.point = find_mode(mixed.prior, self._likelihood, point, mixed.others, np.inf)
        self.residuals = mixed.residuals(working, self.point[None])

        solved = self.covariance.solve(np.dstack([self.residuals, self._design_times_root()]))
        self.scores = solved[..., 0]
        self.correction = solved[..., 1:]
        solved_by_path = random_effects.rows_to_paths(solved)
        path_scores = solved_by_path[..., 0]
        path_correction = solved_by_path[..., 1:]

        pair_blocks, path_blocks = self.covariance.precision_blocks
        pair_blocks = pair_blocks - self.correction @ transposes(self.correction)
        path_blocks = path_blocks - path_correction @ transposes(path_correction)
        self._report_precisions = diagonals(pair_blocks)
        self.pairs = ShockPosterior.of(
            random_effects.pairs, self.covariance.pair_variances, self.scores, pair_blocks
        )
        self.paths = ShockPosterior.of(
            random_effects.paths, self.covariance.path_variances, path_scores, path_blocks
        )

    def _design_times_root(self) -> np.ndarray:
        """MK."""
        mixed = self._mixed
        covariance = covariance_at(mixed.prior, self._likelihood, self.point, mixed.others)
        root = np.zeros((len(self.point), len(mixed.others)))
        root[mixed.others] = np.linalg.cholesky(covariance)
        _, derivative = apply_links(self.point, mixed.prior.link)
        root_for_theta = (root * derivative[:, None])[mixed.linear]
        square_root = np.linalg.qr(root_for_theta.T, mode="r").T  # the same KK', in fewer columns
        return np.tensordot(mixed.design, square_root, axes=1)

    def log_means(self) -> np.ndarray:
        """The posterior mean of log μ by pair and row, whether or not there is a report."""
        random_effects = self._mixed.random_effects
        paths = (self.paths.means @ random_effects.paths.loadings.T).reshape(-1, 1)
        shared = random_effects.paths_to_rows(paths) - self.residuals
        of_pairs = self.pairs.means @ random_effects.pairs.loadings.T
        return self._working.values + shared[..., 0] + of_pairs

    def _sum_by_size(self, quantity: Callable[[ShockPosterior], np.ndarray]) -> np.ndarray:
        of_pairs = self.pairs.shocks.sum_by_parameter(quantity(self.pairs))
        of_paths = self.paths.shocks.sum_by_parameter(quantity(self.paths))
        return (of_pairs + of_paths)[self._mixed.sizes]

    def gradient(self) -> np.ndarray:
        """Of the log likelihood, by the logs of the sizes."""
        powers = self._mixed.model.variance_powers[self._mixed.sizes]
        return powers * self._sum_by_size(lambda shock: shock.squares - shock.freedom) / 2

    def quadratic_likelihood(self) -> Quadratic:
        """The exact one for θ, joined by the sizes' gradient, average information and skew."""
        random_effects = self._mixed.random_effects
        sizes = self._mixed.sizes
        powers = self._mixed.model.variance_powers[sizes]
        on_paths = self.paths.fitted_by_size(sizes).reshape(random_effects.stack_size, len(sizes))
        fitted = self.pairs.fitted_by_size(sizes) + random_effects.paths_to_rows(on_paths)
        explained = np.tensordot(self.correction, fitted, axes=((0, 1), (0, 1)))  # over all reports
        information = (self.covariance.cross_products(fitted) - explained.T @ explained) / 2
        # A variance seen alone is nearly normal as a precision's cube root, and one that is a
        # small part of a sum as itself. The shocks' degrees of freedom say which it is nearer to.
        squared = self._sum_by_size(lambda shock: shock.freedom**2)
        cubed = self._sum_by_size(lambda shock: shock.freedom**2 * shock.freedom)

        likelihood = Quadratic(*(array.copy() for array in self._likelihood))
        likelihood.gradient[sizes] = self.gradient()
        likelihood.information[np.ix_(sizes, sizes)] = np.outer(powers, powers) * information
        likelihood.centre[sizes] = self.point[sizes]
        likelihood.power[sizes] = powers * (1 - 4 / 3 * cubed / (squared + 1e-12))
        return likelihood

    def match_moments(self, counts: np.ndarray) -> tuple[Working, float]:
        """New working figures, and how far they move all but a hundredth of the log means."""
        reported = ~np.isnan(counts)
        old_value = self._working.values[reported]
        old_variance = self._working.variances[reported]
        score = self.scores[reported]
        # The cavity distribution: what all the other reports say about this one's log μ.
        cavity_mean = old_value - score / self._report_precisions[reported]
        cavity_variance = np.maximum(1 / self._report_precisions[reported] - old_variance, 1e-8)
        mean, variance = moments(counts[reported], cavity_mean, cavity_variance)

        # The normal likelihood that turns the cavity into those moments, in natural parameters.
        precision = np.maximum(1 / variance - 1 / cavity_variance, 1e-4)
        weighted_value = (mean - cavity_mean) / cavity_variance + precision * mean
        precision += (1 - _DAMPING) * (1 / old_variance - precision)
        weighted_value += (1 - _DAMPING) * (old_value / old_variance - weighted_value)

        values = self._working.values.copy()
        variances = self._working.variances.copy()
        values[reported] = weighted_value / precision
        variances[reported] = 1 / precision
        old_mean = old_value - old_variance * score
        moves = np.abs(mean - old_mean) / np.sqrt(variance)
        renewed = replace(self._working, values=values, variances=variances)
        return renewed, float(np.quantile(moves, 0.99))
