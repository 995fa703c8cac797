"""The quick fit: Laplace's approximation for the variances, and the exact priors for the rest.

The level of the flows rests on the priors for λ, which are far from normal, so it is not
approximated. The parameters are drawn from the surrogate, which costs microseconds. Given them the
random effects are normal, and each log y is β'z plus a draw of those.
"""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import xarray as xr

from migkit._core.errors import listed
from migkit.bayes._diagnostics import diagnose
from migkit.bayes._posterior import Posterior
from migkit.bayes._runs import Sampling
from migkit.europe._imem.engine.laplace import UNSETTLED, Laplace
from migkit.europe._imem.engine.marginal import Covariance, MixedModel, Working
from migkit.europe._imem.engine.surrogate import Hamiltonian, log_likelihood
from migkit.europe._imem.model import Model
from migkit.europe._imem.random_effects import BOTH_SIDES
from migkit.europe._imem.terms import Shape

_BATCHES = 32
_MOST_VALUES = 3_000_000  # in a working array
_SHOCKS_PER_REPORT = 5  # roughly
_BURN_IN = 20
_THIN = 2
_THREADS = 2
# The standard deviation over the draws of the surrogate's error in the log likelihood. It is 1 to 2
# for a continent's reports.
_MOST_ERROR = 3.0
_MOST_R_HAT = 1.1


@dataclass(frozen=True)
class Batch:
    """Draws that share the variances of one of them, so that one factorisation serves them all.

    Attributes:
        leader: That one.
        parts: All of the draws, in parts that are small enough to work on.
    """

    leader: int
    parts: list[np.ndarray]


def batches(model: Model, draws: np.ndarray) -> Iterator[Batch]:
    """Draws with a like drift go together, so that reweighting by its prior moves the flows."""
    key = ("spread", "drift") if model.dynamic else ("precision", "within: flow")
    order = np.argsort(draws[:, model.position(*key)], kind="stable")
    values_per_draw = _SHOCKS_PER_REPORT * model.panel.counts.size
    for members in np.array_split(order, min(_BATCHES, len(order))):
        parts = min(len(members) * values_per_draw // _MOST_VALUES + 1, len(members))
        yield Batch(members[len(members) // 2], np.array_split(members, parts))


def quick_posterior(
    mixed: MixedModel, laplace: Laplace, sampling: Sampling
) -> tuple[Posterior, list[str]]:
    """The approximate posterior, and a sentence for each of its checks that failed."""
    started = time.monotonic()
    model = mixed.model
    sampling.require_room(len(model.panel.index))
    random = np.random.default_rng(sampling.seed)
    every_parameter = np.arange(len(laplace.mode))
    sampler = Hamiltonian(mixed.prior, laplace.likelihood, laplace.mode, every_parameter, random)
    moves = _BURN_IN + _THIN * sampling.draws
    chains = np.array(
        [
            sampler.chain(laplace.likelihood, laplace.mode, moves, random)
            for _ in range(sampling.chains)
        ]
    )
    points = chains[:, _BURN_IN::_THIN].reshape(-1, len(laplace.mode))
    trace = Trace(mixed, laplace.working, sampling)

    def draw_flows(batch: Batch, batch_random: np.random.Generator) -> float:
        """Record the batch's draws, and say how far the surrogate is out at its leader."""
        leader = points[batch.leader]
        covariance = Covariance(mixed.random_effects, laplace.working, leader)
        for draws in batch.parts:
            trace.record(draws, points[draws], covariance, batch_random)
        exact = covariance.log_likelihood(mixed.residuals(laplace.working, leader[None]))
        return exact - log_likelihood(leader, mixed.prior, laplace.likelihood)

    # Each batch has its own random numbers, so the order in which they finish does not matter.
    with ThreadPoolExecutor(_THREADS) as threads:
        errors = list(threads.map(draw_flows, batches(model, points), random.spawn(_BATCHES)))
    posterior = trace.posterior(time.monotonic() - started)
    return posterior, _failed_checks(model, laplace, chains, float(np.std(errors)))


def _failed_checks(model: Model, laplace: Laplace, chains: np.ndarray, error: float) -> list[str]:
    # Each comparison is written so that NaN fails it.
    failed = [] if laplace.settled else [UNSETTLED]
    if not error <= _MOST_ERROR:
        failed.append("The variances' posterior is far from the shape that is assumed for it.")
    r_hat, _, _ = diagnose(chains).T
    unmixed = ~(r_hat <= _MOST_R_HAT)
    if unmixed.any():
        names = listed(model.parameters.index[unmixed], 3)
        failed.append(f"The draws do not cover the posterior of {names}, which may have two peaks.")
    return failed


class Trace:
    """What a fit keeps of each draw, in the same form as the draft's model when it is sampled."""

    def __init__(self, mixed: MixedModel, working: Working, sampling: Sampling) -> None:
        model = mixed.model
        count = sampling.chains * sampling.draws
        self._mixed = mixed
        self._working = working
        self._sampling = sampling
        self._has_error = model.has_persistent_error
        self._values = np.empty((count, len(model.parameters)))
        self._log_flows = np.empty((count, len(model.panel.index)), np.float32)
        self._errors = np.empty((count, self._has_error.sum()), np.float32)

    def record(
        self,
        draws: np.ndarray,
        points: np.ndarray,
        covariance: Covariance,
        random: np.random.Generator,
    ) -> None:
        """Draw the flows at these points, and keep both under the numbers `draws`."""
        mixed = self._mixed
        residuals = mixed.residuals(self._working, points)
        paths, shocks = covariance.draw_random_effects(residuals, random)
        values = mixed.values(points)
        log_flows = mixed.model.regression(values) + mixed.random_effects.on_flows(paths, shocks)
        self._values[draws] = values
        self._log_flows[draws] = log_flows.reshape(-1, len(draws)).T
        if self._has_error.any():
            pairs = mixed.random_effects.pairs
            is_persistent = (pairs.shape == Shape.LEVEL) & (pairs.side != BOTH_SIDES)
            self._errors[draws] = shocks[:, is_persistent][self._has_error].T

    def posterior(self, seconds: float, **by_draw: np.ndarray) -> Posterior:
        """`by_draw` are any statistics of the sampler's, by chain and draw."""
        model = self._mixed.model
        shape = self._sampling.chains, self._sampling.draws
        coords = {"chain": np.arange(shape[0]), "draw": np.arange(shape[1])}
        by_draw["diverging"] = np.zeros(shape, bool)  # no path is followed, so none can diverge
        variables = {name: (list(coords), values) for name, values in by_draw.items()}
        statistics = xr.Dataset(variables, coords)
        if model.dynamic:
            statistics = statistics.assign(self._working.to_statistics())
        run = Posterior(xr.Dataset(coords=coords), statistics, seconds)
        return model.labelled_posterior(run, self._values, self._log_flows, self._errors)
