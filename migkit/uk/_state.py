"""Draws of the assessment model's parameters, and the true flows that follow from them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from migkit.bayes._posterior import Posterior
from migkit.uk._cells import Cells, signs
from migkit.uk._priors import ACCURACIES, DISTORTIONS, FLOWS, is_learned
from migkit.uk._sources import STREAMS


@dataclass(frozen=True)
class State:
    distortions: np.ndarray  # draw × distortion
    accuracies: np.ndarray  # draw × stream × source
    centres: np.ndarray  # draw × stream × EU: the mean of a log flow before its reports are seen
    precisions: np.ndarray  # draw × stream: and its precision
    parents: np.ndarray  # draw × stream: the sampled draw whose log means go with it

    @classmethod
    def of(cls, posterior: Posterior, priors: Mapping[str, Any]) -> "State":
        accuracies = posterior.flat("accuracy").reshape(-1, 2, 2)
        count, flows = len(accuracies), [priors[FLOWS[stream]] for stream in STREAMS]
        centres = np.tile([[float(prior.mean)] for prior in flows], (count, 1, 2))
        precisions = np.tile([float(prior.precision) for prior in flows], (count, 1))
        if any(learned := [is_learned(priors, stream) for stream in STREAMS]):
            centres[:, learned] = posterior.flat("flow_centre")
            precisions[:, learned] = posterior.flat("flow_precision")
        parents = np.column_stack([np.arange(count)] * len(STREAMS))
        return cls(posterior.flat("distortion"), accuracies, centres, precisions, parents)

    def parameter(self, name: str) -> np.ndarray:
        if name in DISTORTIONS:
            return self.distortions[:, list(DISTORTIONS).index(name)]
        names = [each for stream in STREAMS for each in ACCURACIES[stream]]
        return self.accuracies.reshape(-1, 4)[:, names.index(name)]


def conditional_flows(
    state: State, cells: Cells, log_means: np.ndarray, chosen: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The mean and sd of the chosen cells' log flows, given each draw of everything else."""
    mean, sd = np.empty((2, len(state.parents), len(chosen)))
    for number in range(len(STREAMS)):
        columns = np.flatnonzero(cells.stream[chosen] == number)
        own, total = chosen[columns], state.precisions[:, number, None]
        pull = total * state.centres[:, number, cells.eu[own]]
        for source in range(2):
            weight = state.accuracies[:, number, source, None] * cells.seen[source, own]
            shift = (state.distortions @ signs()[number, source].T)[:, cells.eu[own]]
            reports = log_means[:, cells.report[source, own]][state.parents[:, number]]
            total, pull = total + weight, pull + weight * (reports - shift)
        mean[:, columns], sd[:, columns] = pull / total, total**-0.5
    return mean, sd
