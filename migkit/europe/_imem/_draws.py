"""A sampled IMEM's draws, as the arrays that its results are made from."""

from functools import cached_property

import numpy as np
import pandas as pd

from migkit.bayes._fit import BayesianFit
from migkit.europe._imem._design import default_covariates, designs
from migkit.europe._imem._inputs import GROUPS, SIDES, Panel, panel_of
from migkit.europe._imem._layout import Layout


class ImemDraws(BayesianFit):
    @cached_property
    def _panel(self) -> Panel:
        tables = self.inputs["flows"], self.inputs["measurement"], self.inputs.get("world")
        return panel_of(*tables, self.settings["undercount_classes"])

    @cached_property
    def _layout(self) -> Layout:
        labels = [
            label.partition(": ") for label in self.posterior.draws["coefficient_name"].values
        ]
        terms = [own for group in GROUPS if (own := [t for g, _, t in labels if g == group])]
        return Layout(
            self._panel, terms, self.settings["free_terms"], self.settings["persistent_errors"]
        )

    @cached_property
    def _matrices(self) -> list[pd.DataFrame]:
        pairs, names = self.inputs.get("pairs"), self.settings["covariates"]
        if names is None:
            names = default_covariates(self._panel, pairs)[0]
        return designs(self._panel, self.inputs["countries"], pairs, names)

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
