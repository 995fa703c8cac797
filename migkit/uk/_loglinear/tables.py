"""Tables of results, which an exact fit and a fast approximation both offer."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from migkit._core.errors import check_choice
from migkit.bayes._adjustable import PriorEffect
from migkit.bayes._approximation import Approximated
from migkit.bayes._fit import intervals_from
from migkit.uk._sources import KEYS, StreamTotals, as_spelled
from migkit.uk._tables import FlowTables

_LARGEST_MEAN = 1e18  # NumPy cannot draw Poisson counts around much more


class Tables(FlowTables):
    _usual_totals: ClassVar = ["year"]

    @property
    @abstractmethod
    def _effects(self) -> np.ndarray:
        """Draw × effect."""

    @property
    def _cell_labels(self) -> pd.DataFrame:
        return self._fit.inputs["sources"][KEYS]

    def intervals(self, level: float = 0.95) -> pd.DataFrame:
        """The flows by ``citizenship``, ``year`` and ``stream``.

        The stream "total" is the sum of the other two, so use :meth:`totals` to add flows up.
        """
        cells = self._fit._survey.table.index
        rows = StreamTotals.of(cells)
        draws = rows.add(self._flow_draws(np.arange(len(cells))))
        return intervals_from(self._fit, rows.labels, draws, level)

    def parameters(self, level: float = 0.95) -> pd.DataFrame:
        """Each effect's interval on the log scale, under its prior's name."""
        names = pd.DataFrame(index=pd.Index(self._fit._survey.design.columns, name="name"))
        return intervals_from(self._fit, names, self._effects, level)

    def effects(self, level: float = 0.95) -> pd.DataFrame:
        """The same as :meth:`parameters`, which is to be preferred."""
        return self.parameters(level).rename_axis("effect")

    def prior_effect(self, name: str, choice: Any) -> PriorEffect:
        """For the controls: an effect's draws as a factor, and one citizenship's flows."""
        check_choice("The prior's name", name, self.priors)
        draws = self._effects[:, self._fit._survey.design.columns.get_loc(name)]

        rows = self._cell_labels
        stream, _, _ = name.partition(": ")
        citizenship = as_spelled("citizenship", choice, rows["citizenship"].unique())
        cells = np.flatnonzero((rows["citizenship"] == citizenship) & (rows["stream"] == stream))
        years = pd.Index(rows["year"].iloc[cells], name=f"{citizenship}, {stream}s")
        flows = intervals_from(self._fit, pd.DataFrame(index=years), self._flow_draws(cells), 0.95)
        return PriorEffect(self.priors[name].natural(draws), flows)


@dataclass(frozen=True, repr=False, eq=False)
class Approximation(Approximated, Tables):
    """The results under changed priors: ``intervals``, ``totals`` and ``parameters``."""

    _title = "Bayesian log-linear model"
    _new_effects: np.ndarray

    @property
    def _effects(self) -> np.ndarray:
        return self._new_effects

    def _flow_draws(self, cells: np.ndarray) -> np.ndarray:
        fit = self._fit
        has_moved = (self._new_effects != fit._effects).any(axis=0)  # by effect
        is_affected = fit._survey.design.to_numpy()[cells][:, has_moved].any(axis=1)
        expected = fit._survey.expected_flows(self._new_effects, cells).clip(max=_LARGEST_MEAN)
        flows = fit._flow_draws(cells)
        for column in np.flatnonzero(is_affected):
            # Each is seeded apart, so that a flow is the same in every table.
            random = np.random.default_rng([fit._seed, cells[column]])
            flows[:, column] = random.poisson(expected[:, column])
        return flows
