"""Draws of the model's parameters, and the true flows that follow from them."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from migkit.bayes._posterior import Posterior
from migkit.uk._assessment.data import Cells
from migkit.uk._assessment.priors import is_learned
from migkit.uk._assessment.terms import ACCURACY_OF, AREAS, FLOW_PRIOR_OF, SOURCES
from migkit.uk._sources import STREAMS

ACCURACY_NAMES = [ACCURACY_OF[pair] for pair in product(STREAMS, SOURCES)]


@dataclass(frozen=True)
class Parameters:
    distortion_names: list[str]
    distortions: np.ndarray  # draw × distortion
    accuracies: np.ndarray  # draw × stream × source
    centres: np.ndarray  # draw × stream × area: the mean of a log flow before its reports are seen
    flow_precisions: np.ndarray  # draw × stream: and its precision
    # Draw × stream: the sampled draw whose log means go with this one. Reweighting changes it.
    parents: np.ndarray

    @classmethod
    def of(cls, posterior: Posterior, priors: Mapping[str, Any]) -> "Parameters":
        accuracies = posterior.flat("accuracy").reshape(-1, len(STREAMS), len(SOURCES))
        n_draws = len(accuracies)
        centres = np.empty((n_draws, len(STREAMS), len(AREAS)))
        flow_precisions = np.empty((n_draws, len(STREAMS)))
        for number, stream in enumerate(STREAMS):
            centres[:, number] = priors[FLOW_PRIOR_OF[stream]].mean
            flow_precisions[:, number] = priors[FLOW_PRIOR_OF[stream]].precision
        learned = [is_learned(priors, stream) for stream in STREAMS]
        if any(learned):
            centres[:, learned] = posterior.flat("flow_centre")
            flow_precisions[:, learned] = posterior.flat("flow_precision")
        names = posterior.draws["name"].to_numpy().tolist()
        distortions = posterior.flat("distortion")
        return cls(names, distortions, accuracies, centres, flow_precisions, cls.unmoved(n_draws))

    @staticmethod
    def unmoved(n_draws: int) -> np.ndarray:
        """The parents of draws that have not been reweighted: each is its own."""
        return np.column_stack([np.arange(n_draws)] * len(STREAMS))

    def by_name(self, name: str) -> np.ndarray:
        """The draws of one distortion or accuracy."""
        if name in self.distortion_names:
            return self.distortions[:, self.distortion_names.index(name)]
        return self.accuracies.reshape(-1, len(ACCURACY_NAMES))[:, ACCURACY_NAMES.index(name)]


def conditional_flows(
    parameters: Parameters, cells: Cells, log_means: np.ndarray, chosen: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The mean and sd of the chosen cells' log flows, given each draw of everything else.

    The mean is that of the centre and the corrected reports, weighted by their precisions.
    """
    mean = np.empty((len(parameters.parents), len(chosen)))
    sd = np.empty_like(mean)
    for stream in range(len(STREAMS)):
        columns = np.flatnonzero(cells.stream[chosen] == stream)
        members = chosen[columns]
        precision = parameters.flow_precisions[:, [stream]]
        weighted_sum = precision * parameters.centres[:, stream, cells.area[members]]
        for source in range(len(SOURCES)):
            reports = log_means[:, cells.report[source, members]][parameters.parents[:, stream]]
            shift = parameters.distortions @ cells.signs[members, source].T
            weight = np.outer(parameters.accuracies[:, stream, source], cells.seen[source, members])
            precision = precision + weight
            weighted_sum = weighted_sum + weight * (reports - shift)
        mean[:, columns] = weighted_sum / precision
        sd[:, columns] = 1 / np.sqrt(precision)
    return mean, sd
