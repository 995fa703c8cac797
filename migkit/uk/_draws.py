"""A sampled assessment model's draws, as the arrays that its results are made from."""

from functools import cached_property

import numpy as np

from migkit.bayes._fit import BayesianFit
from migkit.uk._cells import Cells
from migkit.uk._sources import STREAMS
from migkit.uk._state import State, conditional_flows
from migkit.uk._update import Stream


class AssessmentDraws(BayesianFit):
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
    def _streams(self) -> list[Stream]:
        drawn = self._log_means, self.posterior.flat("log_flow")
        return [Stream.of(number, self._cells, *drawn) for number in range(len(STREAMS))]
