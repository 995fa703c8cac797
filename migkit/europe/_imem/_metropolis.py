"""Sampling the dynamic model.

With every normal term integrated out, about a hundred parameters are left. The variances' exact
likelihood costs a factorisation, so each proposal for them is a Hamiltonian walk on the surrogate,
which is nearly free, and Metropolis's rule corrects it. Given the variances, the likelihood of the
other parameters is exactly quadratic. The flows are drawn last.
"""

import math
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from migkit.bayes._posterior import Posterior
from migkit.bayes._runs import Sampling
from migkit.europe._imem._laplace import Peak, refined
from migkit.europe._imem._normal import Normal
from migkit.europe._imem._problem import Problem
from migkit.europe._imem._quick import Kept
from migkit.europe._imem._surrogate import Walker, effects, log_density

_MOVES = 3  # on a surrogate, for each proposal
_MANY_FLOWS = 2_000


class _Given:
    """All that follows from one set of variances."""

    def __init__(self, problem: Problem, normal: Normal, columns: np.ndarray) -> None:
        self._problem, self.normal, model = problem, normal, problem.model
        self.about, self._constant = problem.given(normal, columns)
        self._count = count = model.spans[-1, 1]  # the coefficients come first
        parts = model.parts[:count, :, 2]  # any guess at the priors' precisions is valid
        precisions = np.exp(np.nanmean(np.log(np.where(parts > 0, parts, np.nan)), axis=1))
        self._root = np.linalg.cholesky(self.about.curvature[:count, :count] + np.diag(precisions))

    def scores(self, slots: np.ndarray) -> np.ndarray:
        """The coefficients, in standard deviations from their centre."""
        values, count = effects(slots, self._problem.model.link, self.about)[0], self._count
        pull = self.about.slope[:count] - self.about.curvature[:count, count:] @ values[count:]
        return self._root.T @ slots[:count] - np.linalg.solve(self._root, pull)

    def with_scores(self, slots: np.ndarray, scores: np.ndarray) -> np.ndarray:
        moves = np.linalg.solve(self._root.T, scores - self.scores(slots))
        return slots + np.pad(moves, (0, len(slots) - self._count))

    def density(self, slots: np.ndarray) -> float:
        """The exact log posterior, with the scores in place of the coefficients."""
        height = log_density(slots, self._problem.model, self.about)[0]
        return height + self._constant - np.log(np.diag(self._root)).sum()


class _Sampler:
    def __init__(
        self, problem: Problem, peak: Peak, tune: int, random: np.random.Generator
    ) -> None:
        self.problem, self.peak, model = problem, peak, problem.model
        self._columns = problem.with_figures(peak.working)
        self.others = Walker(model, peak.about, peak.slots, problem.others, random)
        rough = Walker(model, peak.about, peak.slots, problem.spreads, random)
        points = rough.walk(peak.about, peak.slots, tune + 6, random)[::5]
        self.about = refined(problem, peak, points)
        # With few flows the surrogate is poorer, so fewer variances are proposed at a time. Those
        # of one accuracy class go together, since one can take another's place.
        labels = problem.layout.slots.index[problem.spreads]
        few = len(problem.layout.panel.index) < _MANY_FLOWS
        blocks = np.array([label.partition(": ")[2] * few for _, label in labels])
        self.walkers = [
            Walker(model, self.about, peak.slots, problem.spreads[blocks == block], random)
            for block in np.unique(blocks)
        ]
        self._at_peak = self._given(peak.slots)
        points = self.others.walk(peak.about, peak.slots, tune // 2 + 1, random)
        self._usual_tilt = np.mean([self._tilt(point) for point in points], axis=0)

    def start(self, random: np.random.Generator) -> tuple[np.ndarray, _Given]:
        slots = self.peak.slots
        for walker in self.walkers:
            slots = walker.walk(self.about, slots, 20, random)[-1]
        given = self._given(slots)
        return self.others.walk(given.about, slots, 20, random)[-1], given

    def moved(
        self, slots: np.ndarray, given: _Given, random: np.random.Generator
    ) -> tuple[np.ndarray, _Given]:
        for walker in self.walkers:
            point, new, change = self._proposed(walker, slots, given, random)
            if change > -random.standard_exponential():
                slots, given = point, new
        return self.others.walk(given.about, slots, _MOVES, random)[-1], given

    def _given(self, slots: np.ndarray) -> _Given:
        normal = Normal(self.problem.structure, self.peak.working, slots)
        return _Given(self.problem, normal, self._columns)

    def _proposed(
        self, walker: Walker, slots: np.ndarray, given: _Given, random: np.random.Generator
    ) -> tuple[np.ndarray, _Given, float]:
        """New variances, with the coefficients moved to suit them, and Metropolis's log ratio."""
        model, about = self.problem.model, self.about
        about = about._replace(slope=about.slope + self._tilt(slots) - self._usual_tilt)
        point = walker.walk(about, slots, _MOVES, random)[-1]
        before, after = (log_density(at, model, about)[0] for at in (slots, point))
        new = self._given(point)
        point = new.with_scores(point, given.scores(slots))
        return point, new, new.density(point) - given.density(slots) - (after - before)

    def _tilt(self, slots: np.ndarray) -> np.ndarray:
        """The part of the variances' slope at the peak that depends on the distortions.

        Proposals that allow for it are accepted more often. A proposal leaves it unchanged.
        """
        normal, structure = self._at_peak.normal, self.problem.structure
        centred = self._at_peak.with_scores(slots, np.zeros(self.problem.model.spans[-1, 1]))
        pulls = normal.pulls(self.problem.residuals(normal.working, centred[None]))
        own = structure.own.summed(normal.own * (pulls[..., 0] @ structure.own.loadings) ** 2)
        on_paths = structure.on_paths(pulls)[..., 0] @ structure.shared.loadings
        shared = structure.shared.summed(normal.shared * on_paths**2)
        return structure.own.powers * (own + shared) / 2


def sampled_dynamic(problem: Problem, peak: Peak, sampling: Sampling) -> Posterior:
    started, shape = time.monotonic(), (sampling.chains, sampling.draws)
    sampling.require_room(len(problem.layout.panel.index))
    first, *others = np.random.default_rng(sampling.seed).spawn(sampling.chains + 1)
    sampler = _Sampler(problem, peak, sampling.tune, first)
    kept, accepted = Kept(problem, math.prod(shape)), np.zeros(shape, bool)

    def run(chain: int) -> None:
        random = others[chain]
        slots, given = sampler.start(random)
        for draw in range(-(sampling.tune // 10), sampling.draws):
            before = given
            for _ in range(sampling.thin):
                slots, given = sampler.moved(slots, given, random)
            if draw >= 0:
                accepted[chain, draw] = given is not before
                drawn = given.normal.drawn(problem.residuals(peak.working, slots[None]), random)
                kept.add(np.array([chain * sampling.draws + draw]), slots[None], *drawn)

    # On a small table the steps are so short that threads would only queue.
    with ThreadPoolExecutor(2 if len(problem.layout.panel.index) > _MANY_FLOWS else 1) as pool:
        list(pool.map(run, range(sampling.chains)))
    return kept.posterior(sampling, peak, time.monotonic() - started, accepted=accepted)
