"""A sampled fit's draws, as the arrays that its results are made from."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from migkit.bayes._fit import BayesianFit
from migkit.bayes._storage import Stored
from migkit.priors import Normal
from migkit.uk._assessment.data import Cells
from migkit.uk._assessment.marginal import StreamPosterior
from migkit.uk._assessment.parameters import Parameters, conditional_flows
from migkit.uk._assessment.priors import LearnedNormal
from migkit.uk._assessment.sensitivity import Updater
from migkit.uk._assessment.terms import FLOW_PRIOR_OF
from migkit.uk._sources import STREAMS


class AssessmentDraws(BayesianFit):
    def _stored(self) -> Stored:
        """A file holds plain normal flow priors. Its draws say which of them were learned."""
        plain = {name: Normal(**vars(self.priors[name])) for name in FLOW_PRIOR_OF.values()}
        return replace(super()._stored(), priors={**self.priors, **plain})

    @classmethod
    def _reopened(cls, stored: Stored) -> BayesianFit:
        priors = dict(stored.priors)
        if "flow_centre" in stored.draws:
            for stream in stored.draws["stream"].to_numpy():
                name = FLOW_PRIOR_OF[stream]
                priors[name] = LearnedNormal(**vars(priors[name]))
        return super()._reopened(replace(stored, priors=priors))

    @cached_property
    def _cells(self) -> Cells:
        return Cells(self.inputs["sources"], list(self.priors))

    @cached_property
    def _log_means(self) -> np.ndarray:
        return self.posterior.flat("log_mean")

    @cached_property
    def _parameters(self) -> Parameters:
        return Parameters.of(self.posterior, self.priors)

    @cached_property
    def _flow_noise(self) -> np.ndarray:
        """The standard normal behind each flow's draw, for approximations to use again."""
        every_cell = np.arange(len(self._cells.table))
        mean, sd = conditional_flows(self._parameters, self._cells, self._log_means, every_cell)
        return (self.posterior.flat("log_flow") - mean) / sd

    @cached_property
    def _updater(self) -> Updater:
        log_flows = self.posterior.flat("log_flow")
        streams = [
            StreamPosterior.of(number, self._cells, self._log_means, log_flows)
            for number in range(len(STREAMS))
        ]
        return Updater(self._parameters, streams, self.priors, self.settings["seed"])
