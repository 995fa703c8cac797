"""The quick fit: Laplace's approximation for the variances, and the exact priors for the rest.

The level of the flows rests on priors that are far from normal, so it is not approximated. The
parameters are drawn from the surrogate, which costs microseconds. Given them the flows are normal.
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
from migkit.europe._imem._laplace import UNSETTLED, Peak
from migkit.europe._imem._layout import Layout
from migkit.europe._imem._normal import Normal
from migkit.europe._imem._problem import Problem, regression
from migkit.europe._imem._shocks import FLOW
from migkit.europe._imem._surrogate import Walker, log_likelihood

_BATCHES = 32
_MOST_VALUES = 3_000_000  # in a working array
_THIN = 2
_THREADS = 2
# The standard deviation over the draws of the surrogate's error in the log likelihood. It is 1 to 2
# for a continent's reports.
_MOST_ERROR = 3.0
_MOST_R_HAT = 1.1


@dataclass(frozen=True)
class Batch:
    """Draws that share the variances of one of them, so that one factorisation serves them all."""

    leader: int
    parts: list[np.ndarray]


def batches(layout: Layout, values: np.ndarray) -> Iterator[Batch]:
    """Draws with a like drift go together, so that reweighting by its prior moves the flows."""
    key = ("spread", "drift") if layout.dynamic else ("precision", "within: flow")
    order = np.argsort(values[:, layout.slot(*key)], kind="stable")
    each_draw = 5 * layout.panel.counts.size
    for draws in np.array_split(order, min(_BATCHES, len(order))):
        parts = min(len(draws) * each_draw // _MOST_VALUES + 1, len(draws))
        yield Batch(draws[len(draws) // 2], np.array_split(draws, parts))


def quickly(problem: Problem, peak: Peak, sampling: Sampling) -> tuple[Posterior, list[str]]:
    """The approximate posterior, and each reason to doubt it."""
    layout, started = problem.layout, time.monotonic()
    sampling.require_room(len(layout.panel.index))
    random = np.random.default_rng(sampling.seed)
    walker = Walker(problem.model, peak.about, peak.slots, np.arange(len(peak.slots)), random)
    moves = _THIN * sampling.draws + 20
    chains = [walker.walk(peak.about, peak.slots, moves, random) for _ in range(sampling.chains)]
    slots = np.array(chains)[:, 20::_THIN].reshape(-1, len(peak.slots))

    kept = Kept(problem, len(slots))

    def draw(batch: Batch, own: np.random.Generator) -> float:
        """Keep the batch's flows, and say how far the surrogate is out at its leader."""
        normal = Normal(problem.structure, peak.working, slots[batch.leader])
        exact = normal.log_likelihood(problem.residuals(peak.working, slots[[batch.leader]]))
        for draws in batch.parts:
            residuals = problem.residuals(peak.working, slots[draws])
            kept.add(draws, slots[draws], *normal.drawn(residuals, own))
        return exact - log_likelihood(slots[batch.leader], problem.model, peak.about)

    # Each batch has its own random numbers, so the order in which they finish does not matter.
    with ThreadPoolExecutor(_THREADS) as threads:
        errors = list(threads.map(draw, batches(layout, slots), random.spawn(_BATCHES)))
    posterior = kept.posterior(sampling, peak, time.monotonic() - started)
    return posterior, _doubts(layout, peak, np.array(chains), float(np.std(errors)))


def _doubts(layout: Layout, peak: Peak, chains: np.ndarray, error: float) -> list[str]:
    doubts = [] if peak.settled else [UNSETTLED]
    if not error <= _MOST_ERROR:
        doubts.append("The variances' posterior is far from the shape that is assumed for it.")
    if (apart := ~(diagnose(chains)[:, 0] <= _MOST_R_HAT)).any():
        names = listed(layout.slots.index[apart], 3)
        doubts.append(f"The draws do not cover the posterior of {names}, which may have two peaks.")
    return doubts


class Kept:
    """What a fit keeps of each draw, in the same form as the draft's model when it is sampled."""

    def __init__(self, problem: Problem, count: int) -> None:
        self._problem, model = problem, problem.model
        self._lasting = model.spreads[:, 2:] >= 0
        self._values = np.empty((count, len(model.link)))
        self._flows = np.empty((count, len(problem.layout.panel.index)), np.float32)
        self._errors = np.empty((count, self._lasting.sum()), np.float32)

    def add(
        self, draws: np.ndarray, slots: np.ndarray, paths: np.ndarray, shocks: np.ndarray
    ) -> None:
        structure = self._problem.structure
        self._values[draws] = values = self._problem.unfolded(slots)
        flows = regression(self._problem.model, values) + structure.on_flows(paths, shocks)
        self._flows[draws] = flows.reshape(-1, len(draws)).T
        if self._lasting.any():
            own = (structure.own.shape == "level") & (structure.own.side != FLOW)
            self._errors[draws] = shocks[:, own][self._lasting].T

    def posterior(
        self, sampling: Sampling, peak: Peak, seconds: float, **record: np.ndarray
    ) -> Posterior:
        layout, shape = self._problem.layout, (sampling.chains, sampling.draws)
        run = {"chain": np.arange(shape[0]), "draw": np.arange(shape[1])}
        record["diverging"] = np.zeros(shape, bool)  # no path is followed, so none can diverge
        statistics = xr.Dataset({name: (list(run), each) for name, each in record.items()}, run)
        if layout.dynamic:
            statistics = statistics.assign(peak.working.stored())
        raw = Posterior(xr.Dataset(coords=run), statistics, seconds)
        return layout.restated(raw, self._values, self._flows, self._errors)
