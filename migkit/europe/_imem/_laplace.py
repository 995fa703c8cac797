"""Finding the posterior's peak, and the normal figures that stand for the counts there.

Three things are improved in turn until none moves. The parameters take a Newton step, with the
average information as the variances' curvature. Each count's Poisson likelihood is replaced by the
normal one that gives its log mean the same mean and variance (expectation propagation). And the
dynamic model's weights are renewed.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg

from migkit.europe._imem._density import NORMAL
from migkit.europe._imem._log_means import moments
from migkit.europe._imem._normal import Normal, Working
from migkit.europe._imem._problem import Problem
from migkit.europe._imem._surrogate import Surrogate, covariance, effects, peak
from migkit.europe._imem._weights import PairWeights, Scores, path_weights

UNSETTLED = "The search for the posterior's peak did not settle."
_MOST_ROUNDS = 200
_SETTLED = 0.1  # the largest move in a round, in posterior standard deviations
_DAMPING = 0.8


@dataclass(frozen=True)
class Peak:
    slots: np.ndarray
    working: Working
    about: Surrogate
    settled: bool


def peak_of(problem: Problem) -> Peak:
    model, structure, spreads = problem.model, problem.structure, problem.spreads
    counts = problem.layout.panel.counts.reshape(len(structure.own.slots), -1)
    seen, made = ~np.isnan(counts), np.nan_to_num(counts) + 0.5
    working = Working(
        np.log(made) * seen,
        np.where(seen, 1 / made, np.inf),
        np.ones((len(counts), len(structure.own.terms))),
        np.ones(structure.shared.slots.shape),
    )
    weights = PairWeights(problem.layout, structure.own) if problem.layout.dynamic else None
    slots = np.where(model.family == NORMAL, model.parts[:, 0, 1], 0)
    slots[structure.own.powers < 0] = 2  # precisions that neither trust nor ignore the reports
    pace, last = np.ones(len(spreads)), np.zeros(len(spreads))
    for round_ in range(1, _MOST_ROUNDS + 1):
        pulls = _Pulls(problem, working, slots)
        about, slots = pulls.surrogate(), pulls.slots
        step = (peak(model, about, slots, spreads, 0.7) - slots)[spreads]
        sds = np.sqrt(np.diag(covariance(model, about, slots, spreads)))
        renewed, moved = pulls.matched(counts)
        settled = max(np.abs(step / sds).max(), moved) < _SETTLED
        if settled or round_ == _MOST_ROUNDS:
            break
        if weights:
            own = weights.renewed(pulls.own, pulls.log_means())
            renewed = replace(renewed, own=own, shared=path_weights(pulls.shared, working.shared))
        # The curvature is only an estimate, so a variance that overshoots takes shorter steps.
        pace = np.where(step * last < 0, pace * 0.6, np.minimum(pace * 1.2, 1))
        slots[spreads] += pace * step
        working, last = renewed, step
    return Peak(slots, working, about, bool(settled))


def refined(problem: Problem, found: Peak, points: np.ndarray) -> Surrogate:
    """The surrogate, corrected by a regression of its errors in the slope at these points."""
    about, spreads = found.about, problem.spreads
    block, values, errors = np.ix_(spreads, spreads), [], []
    for point in points:
        value, rate = (each[spreads] for each in effects(point, problem.model.link, about))
        exact = _Pulls(problem, found.working, point).slopes() / rate
        values.append(value)
        errors.append(exact - about.slope[spreads] + about.curvature[block] @ value)
    middle, error = np.mean(values, axis=0), np.mean(errors, axis=0)
    sds = np.std(values, axis=0) + 1e-9
    scores, misses = (values - middle) / sds, (errors - error) * sds
    # The symmetric least squares solution, with a ridge that keeps a few points from misleading.
    squares, across = scores.T @ scores + 3 * np.eye(len(sds)), scores.T @ misses
    change = linalg.solve_sylvester(squares, squares, across + across.T) / np.outer(sds, sds)
    slope, curvature = about.slope.copy(), about.curvature.copy()
    # A likelihood that curved upwards would overcome the priors somewhere.
    heights, axes = np.linalg.eigh((curvature[block] - change) * np.outer(sds, sds))
    curvature[block] = axes * np.maximum(heights, 0) @ axes.T / np.outer(sds, sds)
    slope[spreads] += error + (curvature[block] - about.curvature[block]) @ middle
    return about._replace(slope=slope, curvature=curvature)


class _Pulls:
    """What the reports say about each shock and log mean, with the linear slots integrated out.

    For a sum with loadings l, its pull is l'Pr and its precision is l'Pl.
    """

    def __init__(self, problem: Problem, working: Working, slots: np.ndarray) -> None:
        self.problem, self.working = problem, working
        model, structure, others = problem.model, problem.structure, problem.others
        self.normal = normal = Normal(structure, working, slots)
        self._about = about = problem.given(normal, problem.with_figures(working))[0]
        self.slots = slots = peak(model, about, slots, others, np.inf)
        root = np.zeros((len(slots), len(others)))
        root[others] = np.linalg.cholesky(covariance(model, about, slots, others))
        root *= effects(slots, model.link, about)[1][:, None]
        root = np.linalg.qr(root[problem.linear].T, mode="r").T
        doubts = (problem.columns.reshape(-1, len(root)) @ root).reshape(problem.columns.shape)
        self.residuals = problem.residuals(working, slots[None])
        pulled = normal.pulls(np.dstack([self.residuals, doubts]))
        self.rows, self.doubts = pulled[..., 0], pulled[..., 1:]
        (own, shared), on_paths = normal.precisions, structure.on_paths(pulled)
        own = own - self.doubts @ self.doubts.swapaxes(1, 2)
        shared = shared - on_paths[..., 1:] @ on_paths[..., 1:].swapaxes(1, 2)
        self.row_precisions = np.einsum("pii->pi", own)
        self.own = Scores(structure.own, normal.own, self.rows, own)
        self.shared = Scores(structure.shared, normal.shared, on_paths[..., 0], shared)

    def log_means(self) -> np.ndarray:
        """By pair and row, whether or not there is a report."""
        structure = self.problem.structure
        paths = (self.shared.means @ structure.shared.loadings.T).reshape(-1, 1)
        fixed = self.working.values + (structure.on_rows(paths) - self.residuals)[..., 0]
        return fixed + self.own.means @ structure.own.loadings.T

    def slopes(self) -> np.ndarray:
        """Of the log likelihood, by the variances' slots."""
        excess = (self.own.by_variance() + self.shared.by_variance())[0]
        return (self.problem.structure.own.powers * excess / 2)[self.problem.spreads]

    def surrogate(self) -> Surrogate:
        """With the variances' slope, curvature and skew."""
        structure, spreads, about = self.problem.structure, self.problem.spreads, self._about
        powers = structure.own.powers[spreads]
        on_paths = self.shared.by_slot(spreads).reshape(structure.size, len(spreads))
        columns = self.own.by_slot(spreads) + structure.on_rows(on_paths)
        taken = np.tensordot(self.doubts, columns, ((0, 1), (0, 1)))
        information = (self.normal.products(columns) - taken.T @ taken) / 2
        _, second, third = (self.own.by_variance() + self.shared.by_variance())[:, spreads]
        about.slope[spreads] = self.slopes()
        about.curvature[np.ix_(spreads, spreads)] = np.outer(powers, powers) * information
        about.centre[spreads] = self.slots[spreads]
        # A variance seen alone is nearly normal as a precision's cube root, and one that is a
        # small part of a sum as itself.
        about.bend[spreads] = powers * (1 - 4 / 3 * third / (second + 1e-12))
        return about

    def matched(self, counts: np.ndarray) -> tuple[Working, float]:
        """New working figures, and how far they move all but a hundredth of the log means."""
        old, seen = self.working, ~np.isnan(counts)
        value, variance, total = old.values[seen], old.variances[seen], self.row_precisions[seen]
        centre, spread = value - self.rows[seen] / total, np.maximum(1 / total - variance, 1e-8)
        mean, doubt = moments(counts[seen], centre, spread)
        precision = np.maximum(1 / doubt - 1 / spread, 1e-4)
        pull = (mean - centre) / spread + precision * mean
        precision += (1 - _DAMPING) * (1 / variance - precision)
        pull += (1 - _DAMPING) * (value / variance - pull)
        values, variances = old.values.copy(), old.variances.copy()
        values[seen], variances[seen] = pull / precision, 1 / precision
        moved = np.abs(mean - value + variance * self.rows[seen]) / np.sqrt(doubt)
        return replace(old, values=values, variances=variances), float(np.quantile(moved, 0.99))
