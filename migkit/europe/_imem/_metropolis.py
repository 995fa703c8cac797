"""Sampling the dynamic model.

With every normal term integrated out, about a hundred parameters are left, and their exact
likelihood costs a factorisation. So each proposal is a Hamiltonian walk on the surrogate, which is
nearly free, and Metropolis's rule corrects it by the exact likelihood. The flows are then drawn
given the parameters.
"""

import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from migkit.bayes._posterior import Posterior
from migkit.bayes._runs import Sampling
from migkit.europe._imem._laplace import Peak
from migkit.europe._imem._normal import Normal
from migkit.europe._imem._problem import Problem
from migkit.europe._imem._quick import Kept
from migkit.europe._imem._surrogate import Surrogate, Walker, log_likelihood

_MOVES = 3


class _State:
    def __init__(self, problem: Problem, peak: Peak, about: Surrogate, slots: np.ndarray) -> None:
        self.slots, self.normal = slots, Normal(problem.structure, peak.working, slots)
        self.residuals = problem.residuals(peak.working, slots[None])
        self.exact = self.normal.log_likelihood(self.residuals)
        self.excess = self.exact - log_likelihood(slots, problem.model, about)


def sampled_dynamic(problem: Problem, peak: Peak, sampling: Sampling) -> Posterior:
    started, about = time.monotonic(), peak.about
    sampling.require_room(len(problem.layout.panel.index))
    first, *others = np.random.default_rng(sampling.seed).spawn(sampling.chains + 1)
    walker = Walker(problem.model, about, peak.slots, np.arange(len(peak.slots)), first)
    kept = Kept(problem, sampling.chains * sampling.draws)
    accepted = np.zeros((sampling.chains, sampling.draws))

    def run(chain: int) -> None:
        random = others[chain]
        state = _State(problem, peak, about, walker.walk(about, peak.slots, 20, random)[-1])
        for step in range(-30, sampling.draws * sampling.thin):
            new = _State(problem, peak, about, walker.walk(about, state.slots, _MOVES, random)[-1])
            if moved := random.standard_exponential() > state.excess - new.excess:
                state = new
            draw, skipped = divmod(step, sampling.thin)
            if step >= 0 and not skipped:
                accepted[chain, draw] = moved
                place = np.array([chain * sampling.draws + draw])
                kept.add(place, state.slots[None], *state.normal.drawn(state.residuals, random))

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(run, range(sampling.chains)))
    return kept.posterior(sampling, peak, time.monotonic() - started, accepted=accepted)
