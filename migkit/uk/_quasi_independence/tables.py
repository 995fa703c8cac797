"""Tables of results, which an exact fit and a fast approximation both offer."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from migkit._core.errors import check_choice
from migkit.bayes._adjustable import PriorEffect
from migkit.bayes._approximation import Approximated
from migkit.bayes._fit import intervals_from
from migkit.uk._quasi_independence.data import ENDS
from migkit.uk._quasi_independence.margins import scale_quickly
from migkit.uk._quasi_independence.regression import Draws
from migkit.uk._quasi_independence.terms import PRECISIONS
from migkit.uk._sources import as_spelled
from migkit.uk._tables import FlowTables


class Tables(FlowTables):
    _usual_totals: ClassVar = ["origin"]

    @property
    @abstractmethod
    def _draws(self) -> Draws: ...

    @property
    def _cell_labels(self) -> pd.DataFrame:
        return self._fit.inputs["flows"][ENDS]

    def intervals(self, level: float = 0.95) -> pd.DataFrame:
        """The true flows, by ``origin`` and ``destination``."""
        pairs = self._cell_labels
        return intervals_from(self._fit, pairs, self._flow_draws(np.arange(len(pairs))), level)

    def parameters(self, level: float = 0.95) -> pd.DataFrame:
        """The intervals of the two precisions, and then of the effects on the log scale."""
        names = pd.Index([*PRECISIONS, *self._fit._reports.design], name="name")
        draws = np.hstack([self._draws.precisions, self._draws.effects])
        return intervals_from(self._fit, pd.DataFrame(index=names), draws, level)

    def prior_effect(self, name: str, choice: Any) -> PriorEffect:
        """For the controls: a prior's draws, and the flows from one origin."""
        check_choice("The prior's name", name, self.priors)
        if name in PRECISIONS:
            draws = self._draws.precisions[:, PRECISIONS.index(name)]
        else:  # a sample of all the effects but the first, which is the overall level
            draws = self._draws.effects[::10, 1:].ravel()

        pairs = self._cell_labels
        origin = as_spelled("origin", choice, pairs["origin"].unique())
        cells = np.flatnonzero(pairs["origin"] == origin)
        destinations = pd.Index(pairs["destination"].iloc[cells], name=f"moves from {origin}")
        labels = pd.DataFrame(index=destinations)
        flows = intervals_from(self._fit, labels, self._flow_draws(cells), 0.95)
        return PriorEffect(self.priors[name].natural(draws), flows)


@dataclass(frozen=True, repr=False, eq=False)
class Approximation(Approximated, Tables):
    """The results under changed priors: ``intervals``, ``totals`` and ``parameters``."""

    _title = "Quasi-independence model"
    _new_draws: Draws | None  # None if no prior has changed

    @property
    def _draws(self) -> Draws:
        return self._fit._draws if self._new_draws is None else self._new_draws

    def _flow_draws(self, cells: np.ndarray) -> np.ndarray:
        if self._new_draws is None:
            return self._fit._flow_draws(cells)
        if self._fit._margins:
            return self._scaled_flows[:, cells]
        return self._unscaled_flows(cells)

    def _unscaled_flows(self, cells: np.ndarray) -> np.ndarray:
        mean, sd = self._fit._reports.conditional_flows(self._draws, cells)
        noise = np.empty_like(mean)
        for column, cell in enumerate(cells):
            # Each is seeded apart, so that a flow is the same in every table.
            random = np.random.default_rng([self._fit._seed, 2, cell])
            noise[:, column] = random.standard_normal(len(noise))
        return np.exp(mean + sd * noise)

    @cached_property
    def _scaled_flows(self) -> np.ndarray:
        pairs = self._fit._reports.table.index
        unscaled = self._unscaled_flows(np.arange(len(pairs)))
        return scale_quickly(unscaled, pairs, self._fit._margins)
