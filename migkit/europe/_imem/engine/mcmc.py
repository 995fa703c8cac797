"""Sampling the dynamic model, by Metropolis within Gibbs on the marginal likelihood.

With every random effect integrated out, about a hundred parameters are left. One iteration:

1. Proposes new sizes (the spreads and precisions) by a few Hamiltonian moves on the surrogate q,
   which are nearly free. The exact posterior p then costs one factorisation of V. Those moves are
   reversible under q, so the proposal is accepted with the probability::

       min(1, [p(new) / p(old)] / [q(new) / q(old)])

   The coefficients β go along, keeping their distance in standard deviations from their mean.
2. Moves the other parameters. Given the sizes their likelihood is exactly quadratic.
3. Draws the random effects, and so the flows, from their normal posterior.

nutpie can sample the same density, but it factorises V about 13 times for each draw. For 31
countries that makes a draw some 20 times as slow.
"""

import time
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from migkit.bayes._posterior import Posterior
from migkit.bayes._runs import Sampling
from migkit.europe._imem.engine.laplace import Laplace, refine
from migkit.europe._imem.engine.marginal import Covariance, MixedModel
from migkit.europe._imem.engine.prior import SECOND_ARGUMENT, apply_links
from migkit.europe._imem.engine.quick import Trace
from migkit.europe._imem.engine.surrogate import Hamiltonian, log_posterior

_MOVES = 3  # on a surrogate, for each proposal
_FIRST_MOVES = 20  # which take each chain away from the mode
_MANY_FLOWS = 2_000


def sample_dynamic(mixed: MixedModel, laplace: Laplace, sampling: Sampling) -> Posterior:
    started = time.monotonic()
    flows = len(mixed.model.panel.index)
    sampling.require_room(flows)
    for_tuning, *for_chains = np.random.default_rng(sampling.seed).spawn(sampling.chains + 1)
    sampler = _Sampler(mixed, laplace, sampling.tune, for_tuning)
    trace = Trace(mixed, laplace.working, sampling)
    accepted = np.zeros((sampling.chains, sampling.draws), bool)
    burn_in = sampling.tune // 10

    def run_chain(chain: int) -> None:
        random = for_chains[chain]
        state = sampler.start(random)
        for draw in range(-burn_in, sampling.draws):
            before = state
            for _ in range(sampling.thin):
                state = sampler.iterate(state, random)
            if draw >= 0:
                accepted[chain, draw] = state.given is not before.given
                number = np.array([chain * sampling.draws + draw])
                trace.record(number, state.point[None], state.given.covariance, random)

    # On a small table the steps are so short that threads would only queue.
    with ThreadPoolExecutor(2 if flows > _MANY_FLOWS else 1) as threads:
        list(threads.map(run_chain, range(sampling.chains)))
    return trace.posterior(time.monotonic() - started, accepted=accepted)


class _Conditional:
    """The exact posterior of the other parameters, given the sizes at a point."""

    def __init__(self, mixed: MixedModel, laplace: Laplace, point: np.ndarray) -> None:
        self._prior = mixed.prior
        self.covariance = Covariance(mixed.random_effects, laplace.working, point)
        self.likelihood, self._constant = mixed.likelihood_given_sizes(self.covariance)

        # A rough posterior precision for β, which comes first. Any guess at the priors' is valid.
        count = mixed.model.flow_design.shape[1]
        precisions = mixed.prior.components[:count, :, SECOND_ARGUMENT]
        log_precisions = np.log(np.where(precisions > 0, precisions, np.nan))
        prior_precision = np.diag(np.exp(np.nanmean(log_precisions, axis=1)))
        self._root = np.linalg.cholesky(
            self.likelihood.information[:count, :count] + prior_precision
        )

    def standardise(self, point: np.ndarray) -> np.ndarray:
        """β at a point, in standard deviations from its mean given the rest."""
        count = len(self._root)
        theta, _ = apply_links(point, self._prior.link)
        from_the_rest = self.likelihood.information[:count, count:] @ theta[count:]
        gradient = self.likelihood.gradient[:count] - from_the_rest
        return self._root.T @ point[:count] - np.linalg.solve(self._root, gradient)

    def with_standardised(self, point: np.ndarray, standardised: np.ndarray | float) -> np.ndarray:
        """The point, with β moved to lie this many standard deviations from its mean."""
        shift = np.linalg.solve(self._root.T, standardised - self.standardise(point))
        return point + np.pad(shift, (0, len(point) - len(shift)))

    def log_density(self, point: np.ndarray) -> float:
        """The exact log posterior, with the Jacobian of standardising β."""
        log_density, _ = log_posterior(point, self._prior, self.likelihood)
        return log_density + self._constant - np.log(np.diag(self._root)).sum()


class _State(NamedTuple):
    point: np.ndarray
    given: _Conditional  # on that point's sizes


class _Sampler:
    """Tuned once, and then shared by the chains."""

    def __init__(
        self, mixed: MixedModel, laplace: Laplace, tune: int, random: np.random.Generator
    ) -> None:
        self._mixed = mixed
        self._laplace = laplace
        prior = mixed.prior
        mode = laplace.mode
        self._for_others = Hamiltonian(prior, laplace.likelihood, mode, mixed.others, random)

        # The surrogate is corrected where its own draws of the sizes fall.
        pilot = Hamiltonian(prior, laplace.likelihood, mode, mixed.sizes, random)
        points = pilot.chain(laplace.likelihood, mode, tune + 6, random)[::5]
        self._surrogate = refine(mixed, laplace, points)
        self._for_sizes = [
            Hamiltonian(prior, self._surrogate, mode, block, random) for block in _blocks(mixed)
        ]

        self._at_mode = _Conditional(mixed, laplace, mode)
        points = self._for_others.chain(laplace.likelihood, mode, tune // 2 + 1, random)
        self._usual_tilt = np.mean([self._tilt(point) for point in points], axis=0)

    def start(self, random: np.random.Generator) -> _State:
        point = self._laplace.mode
        for sampler in self._for_sizes:
            point = sampler.chain(self._surrogate, point, _FIRST_MOVES, random)[-1]
        state = _State(point, _Conditional(self._mixed, self._laplace, point))
        return self._move_others(state, _FIRST_MOVES, random)

    def iterate(self, state: _State, random: np.random.Generator) -> _State:
        for sampler in self._for_sizes:
            state = self._move_sizes(sampler, state, random)
        return self._move_others(state, _MOVES, random)

    def _move_others(self, state: _State, moves: int, random: np.random.Generator) -> _State:
        point = self._for_others.chain(state.given.likelihood, state.point, moves, random)[-1]
        return _State(point, state.given)

    def _move_sizes(self, sampler: Hamiltonian, old: _State, random: np.random.Generator) -> _State:
        gradient = self._surrogate.gradient + self._tilt(old.point) - self._usual_tilt
        surrogate = self._surrogate._replace(gradient=gradient)
        point = sampler.chain(surrogate, old.point, _MOVES, random)[-1]
        surrogate_before, _ = log_posterior(old.point, self._mixed.prior, surrogate)
        surrogate_after, _ = log_posterior(point, self._mixed.prior, surrogate)

        given = _Conditional(self._mixed, self._laplace, point)
        point = given.with_standardised(point, old.given.standardise(old.point))
        exact_change = given.log_density(point) - old.given.log_density(old.point)
        log_ratio = exact_change - (surrogate_after - surrogate_before)
        log_uniform = -random.standard_exponential()
        return _State(point, given) if log_uniform < log_ratio else old

    def _tilt(self, point: np.ndarray) -> np.ndarray:
        """The part of the sizes' gradient at the mode that depends on the point's δ, λ and c.

        Proposals that allow for it are accepted more often. A proposal leaves it unchanged.
        """
        random_effects = self._mixed.random_effects
        pairs = random_effects.pairs
        paths = random_effects.paths
        covariance = self._at_mode.covariance
        centred = self._at_mode.with_standardised(point, 0.0)
        scores = covariance.solve(self._mixed.residuals(covariance.working, centred[None]))
        pair_scores = scores[..., 0] @ pairs.loadings
        path_scores = random_effects.rows_to_paths(scores)[..., 0] @ paths.loadings
        of_pairs = pairs.sum_by_parameter(covariance.pair_variances * pair_scores**2)
        of_paths = paths.sum_by_parameter(covariance.path_variances * path_scores**2)
        return pairs.powers * (of_pairs + of_paths) / 2


def _blocks(mixed: MixedModel) -> list[np.ndarray]:
    """The positions of the sizes that are proposed together.

    With few flows the surrogate is poorer, so fewer are proposed at a time. Those of one accuracy
    class go together, since one can take another's place.
    """
    if len(mixed.model.panel.index) >= _MANY_FLOWS:
        return [mixed.sizes]
    labels = mixed.model.parameters.index.get_level_values("label")[mixed.sizes]
    categories = np.array([label.partition(": ")[2] for label in labels])
    return [mixed.sizes[categories == category] for category in np.unique(categories)]
