"""Checks on a fitted assessment model: how it predicts each count, and what sets its level."""

from typing import Any

import numpy as np

from migkit.bayes import Observations
from migkit.uk._cells import Cells, signs
from migkit.uk._counts import log_poisson_lognormal
from migkit.uk._priors import SOURCES
from migkit.uk._state import State

_UNIT = (
    "One source's count of one flow. Its own log mean and the true flow are integrated out, so it "
    "is predicted from the other source's count of that flow, and from all the other flows."
)
_MOST_SHARE = 0.9


def reports_of(state: State, cells: Cells, log_means: np.ndarray, seed: int) -> Observations:
    counts = cells.table[list(SOURCES)].to_numpy(float).T[cells.seen]
    densities, replicates = np.empty((2, len(counts), len(log_means)))
    shifts, random = signs() @ state.distortions.T, np.random.default_rng([seed, 3])
    for report, (source, cell) in enumerate(np.argwhere(cells.seen)):
        stream, eu, other = cells.stream[cell], cells.eu[cell], 1 - source
        flow, precision = state.centres[:, stream, eu], state.precisions[:, stream]
        if cells.seen[other, cell]:
            weight = state.accuracies[:, stream, other]
            told = log_means[:, cells.report[other, cell]] - shifts[stream, other, eu]
            flow = (precision * flow + weight * told) / (precision + weight)
            precision = precision + weight
        mean = flow + shifts[stream, source, eu]
        variance = 1 / precision + 1 / state.accuracies[:, stream, source]
        densities[report] = log_poisson_lognormal(counts[report], mean, variance)
        logs = random.normal(mean, np.sqrt(variance))
        replicates[report] = random.poisson(np.exp(logs.clip(max=40)))
    return Observations("count", _UNIT, cells.report_labels, counts, densities.T, replicates.T)


def pull_in_words(prior: Any, log_flows: np.ndarray) -> str:
    """How far a fixed flow prior has moved the level, from its share of the level's precision."""
    level = log_flows.mean(axis=1)
    share = min(log_flows.shape[1] * prior.precision * level.var(), _MOST_SHARE)
    pull = np.expm1((prior.mean - level.mean()) * share / (1 - share))
    effect = f"moves the level by about {pull:+z.0%}" if share < _MOST_SHARE else "sets the level"
    return f"fixed around {prior.natural(prior.mean):,.0f}, which {effect}"
