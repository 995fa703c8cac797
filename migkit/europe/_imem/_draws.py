"""A fitted IMEM's draws, as the arrays that its results are made from."""

from functools import cached_property

import numpy as np
import pandas as pd

from migkit.bayes._fit import BayesianFit
from migkit.europe._imem._density import Arrays
from migkit.europe._imem._design import Covariates
from migkit.europe._imem._inputs import GROUPS, SIDES, Panel, panel_of
from migkit.europe._imem._layout import Layout
from migkit.europe._imem._normal import Working
from migkit.europe._imem._terms import Structure, structure_of
from migkit.europe._imem._weights import UNSEEN_WEIGHT


class ImemDraws(BayesianFit):
    @property
    def _dynamic(self) -> bool:
        return self.settings.get("dynamic", False)  # a fit of format 1 does not say

    @property
    def _quick(self) -> bool:
        return self.settings.get("method") == "quick"

    @property
    def _fitted(self) -> int:
        """How many years were fitted. In a forecast the panel has more."""
        return len(self._panel.years)

    @property
    def _later_countries(self) -> pd.DataFrame | None:
        return None

    @cached_property
    def _panel(self) -> Panel:
        tables = self.inputs["flows"], self.inputs["measurement"], self.inputs.get("world")
        return panel_of(*tables, self.settings["undercount_classes"], self._dynamic)

    @cached_property
    def _layout(self) -> Layout:
        labels = [
            label.partition(": ") for label in self.posterior.draws["coefficient_name"].values
        ]
        terms = [own for group in GROUPS if (own := [t for g, _, t in labels if g == group])]
        free, persistent = self.settings["free_terms"], self.settings["persistent_errors"]
        return Layout(self._panel, terms, free, persistent, self._dynamic)

    @cached_property
    def _matrices(self) -> list[pd.DataFrame]:
        tables = self.inputs.get("countries"), self.inputs.get("pairs")
        names = self.settings["covariates"]
        source = Covariates(
            self._panel, *tables, self._dynamic, self._fitted, self._later_countries
        )
        return source.matrices(source.usual()[0] if names is None else names)

    @cached_property
    def _arrays(self) -> Arrays:
        return self._layout.arrays(self._matrices, self.priors)

    @cached_property
    def _structure(self) -> Structure:
        return structure_of(self._layout, self._fitted)

    @cached_property
    def _working(self) -> Working:
        """A dynamic fit's working figures and weights, with room for any later years."""
        stored, shared = Working.restored(self.posterior.statistics), self._structure.shared
        later = (0, 0), (0, 2 * (len(self._panel.years) - self._fitted))
        weights = np.full(shared.slots.shape, UNSEEN_WEIGHT)
        times = self._panel.times
        weights[:, shared.year <= times[self._fitted - 1] - times[0]] = stored.shared
        variances = np.pad(stored.variances, later, constant_values=np.inf)
        return Working(np.pad(stored.values, later), variances, stored.own, weights)

    @cached_property
    def _values(self) -> pd.DataFrame:
        draws, slots = self.posterior.draws, self._layout.slots.index
        parts = {
            name: pd.DataFrame(self.posterior.flat(name), columns=draws[f"{name}_name"].values)
            for name in slots.unique(0)
        }
        return pd.concat(parts, axis=1).reindex(columns=slots)

    @cached_property
    def _supports(self) -> dict[int, np.ndarray]:
        """What approximations have worked out about the fit's own priors."""
        return {}

    def _log_flows(self, chosen: np.ndarray) -> np.ndarray:
        return self.posterior.flat("log_flow").take(chosen, axis=1)

    def _lasting(self, draws: np.ndarray | slice) -> np.ndarray:
        """In these draws, the persistent error of each pair's sender and receiver, or zero."""
        known = self._layout.spreads[:, 2:].ravel() >= 0
        errors = np.zeros((len(self._values.index[draws]), len(known)), np.float32)
        if known.any():
            errors[:, known] = self.posterior.flat("persistent_error")[draws]
        return errors

    def _report_names(self, chosen: np.ndarray) -> list[str]:
        labels = self._report_labels(chosen).itertuples(index=False)
        return [f"{i} to {j} {year}, {direction}" for i, j, year, direction in labels]

    def _report_labels(self, chosen: np.ndarray) -> pd.DataFrame:
        flows = self._panel.labels.iloc[chosen // 2].reset_index(drop=True)
        return flows.assign(direction=np.take(SIDES, chosen % 2))
