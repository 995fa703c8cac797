"""A sampled assessment model's draws, as the arrays that its results are made from."""

from collections.abc import Mapping
from copy import copy
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from migkit.bayes._fit import BayesianFit
from migkit.bayes._posterior import Posterior, restated
from migkit.priors import Normal
from migkit.uk._assessment_model import Arrays, has_reports, learned_parameters, unpacked
from migkit.uk._cells import Cells
from migkit.uk._priors import ACCURACIES, AREAS, DISTORTIONS, FLOWS, LearnedNormal
from migkit.uk._sources import STREAMS
from migkit.uk._state import State, conditional_flows
from migkit.uk._stream import Stream
from migkit.uk._update import Updater


class AssessmentDraws(BayesianFit):
    def __post_init__(self) -> None:
        # A file holds plain normal priors, and its draws say which of them were learned.
        draws, priors = self.posterior.draws, dict(self.priors)
        for stream in draws["stream"].to_numpy() if "flow_centre" in draws else ():
            priors[FLOWS[stream]] = LearnedNormal(**vars(priors[FLOWS[stream]]))
        vars(self)["priors"] = priors
        super().__post_init__()

    def save(self, path: str | PathLike[str]) -> Path:
        """Write the fit to a new file, which :func:`migkit.bayes.load` reopens."""
        plain, flows = copy(self), {n: Normal(**vars(self.priors[n])) for n in FLOWS.values()}
        vars(plain)["priors"] = dict(self.priors) | flows
        return BayesianFit.save(plain, path)

    @cached_property
    def _cells(self) -> Cells:
        return Cells(self.inputs["sources"])

    @cached_property
    def _log_means(self) -> np.ndarray:
        return self.posterior.flat("log_mean")

    @cached_property
    def _state(self) -> State:
        return State.of(self.posterior, self.priors)

    @cached_property
    def _noise(self) -> np.ndarray:
        """The standard normal behind each flow's draw, for approximations to use again."""
        every = np.arange(len(self._cells.index))
        mean, sd = conditional_flows(self._state, self._cells, self._log_means, every)
        return (self.posterior.flat("log_flow") - mean) / sd

    @cached_property
    def _updater(self) -> Updater:
        drawn = self._log_means, self.posterior.flat("log_flow")
        streams = [Stream.of(number, self._cells, *drawn) for number in range(len(STREAMS))]
        return Updater(self._state, streams, self.priors, self.settings["seed"])


def in_the_thesis_terms(
    raw: Posterior,
    cells: Cells,
    priors: Mapping[str, Any],
    model: Arrays,
    seed: int,
) -> Posterior:
    """Undo the sampler's changes of variable, and draw the true flows."""
    distortions, accuracies, log_means = unpacked(raw.flat("point"), model)
    for stream, source in np.argwhere(~has_reports(cells)):
        prior = priors[ACCURACIES[STREAMS[stream]][source]].distribution
        random = np.random.default_rng([seed, stream, source, 1])
        accuracies[:, stream, source] = prior.rvs(len(accuracies), random).clip(1e-100)
    log_means = log_means[:, cells.seen]
    sources = [name for stream in STREAMS for name in ACCURACIES[stream]]
    parameters: dict[str, Any] = {
        "distortion": (distortions, {"name": list(DISTORTIONS)}),
        "accuracy": (accuracies, {"source": sources}),
    }
    if streams := [STREAMS[number] for number in model.learned]:
        centres, precisions = learned_parameters(raw.flat("point"), model)
        parameters["flow_centre"] = centres, {"stream": streams, "area": list(AREAS)}
        parameters["flow_precision"] = precisions, {"stream": streams}
    state = State.of(restated(raw, **parameters), priors)
    mean, sd = conditional_flows(state, cells, log_means, np.arange(len(cells.index)))
    log_flows = mean + sd * np.random.default_rng(seed).standard_normal(mean.shape)
    return restated(
        raw,
        **parameters,
        log_flow=(log_flows, {"flow": cells.labels}),
        log_mean=(log_means, {"report": cells.report_labels}),
    )
