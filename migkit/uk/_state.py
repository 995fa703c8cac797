"""Draws of the assessment model's parameters, and the true flows that follow from them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from migkit.uk._cells import Cells, signs
from migkit.uk._priors import ACCURACIES, DISTORTIONS, FLOWS
from migkit.uk._sources import STREAMS


@dataclass(frozen=True)
class State:
    distortions: np.ndarray  # draw × distortion
    accuracies: np.ndarray  # draw × stream × source
    parents: np.ndarray  # draw × stream: the sampled draw whose log means go with it

    def parameter(self, name: str) -> np.ndarray:
        if name in DISTORTIONS:
            return self.distortions[:, list(DISTORTIONS).index(name)]
        names = [each for stream in STREAMS for each in ACCURACIES[stream]]
        return self.accuracies.reshape(-1, 4)[:, names.index(name)]


def conditional_flows(
    state: State, cells: Cells, log_means: np.ndarray, priors: Mapping[str, Any], chosen: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The mean and sd of the chosen cells' log flows, given each draw of everything else."""
    mean, sd = np.empty((2, len(state.parents), len(chosen)))
    for number, stream in enumerate(STREAMS):
        columns = np.flatnonzero(cells.stream[chosen] == number)
        own, prior = chosen[columns], priors[FLOWS[stream]]
        total, pull = prior.precision, prior.precision * prior.mean
        for source in range(2):
            weight = state.accuracies[:, number, source, None] * cells.seen[source, own]
            shift = (state.distortions @ signs()[number, source].T)[:, cells.eu[own]]
            reports = log_means[:, cells.report[source, own]][state.parents[:, number]]
            total, pull = total + weight, pull + weight * (reports - shift)
        mean[:, columns], sd[:, columns] = pull / total, total**-0.5
    return mean, sd


def own_parents(draws: int) -> np.ndarray:
    return np.column_stack([np.arange(draws)] * len(STREAMS))
