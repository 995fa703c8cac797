"""A fit's stored draws, read back together with the model that they came from.

A fit stores only its inputs, settings, priors and draws. All else here is made again from those.
"""

from functools import cached_property

import numpy as np
import pandas as pd

from migkit.bayes._fit import BayesianFit
from migkit.europe._imem.covariates import Covariates
from migkit.europe._imem.data import SIDES, Data, Panel, panel_of
from migkit.europe._imem.engine.marginal import Working
from migkit.europe._imem.engine.weights import UNSEEN_WEIGHT
from migkit.europe._imem.model import Model
from migkit.europe._imem.random_effects import RandomEffects
from migkit.europe._imem.terms import terms_for


class ImemDraws(BayesianFit):
    @property
    def _dynamic(self) -> bool:
        return self.settings.get("dynamic", False)  # a fit of format 1 does not say

    @property
    def _quick(self) -> bool:
        return self.settings.get("method") == "quick"

    @cached_property
    def _panel(self) -> Panel:
        tables = self.inputs["flows"], self.inputs["measurement"], self.inputs.get("world")
        return panel_of(*tables, self.settings["undercount_classes"], self._dynamic)

    def _data(self, later_countries: pd.DataFrame | None = None) -> Data:
        tables = self.inputs.get("countries"), self.inputs.get("pairs")
        source = Covariates(self._panel, *tables, self._dynamic, later_countries)
        names = self.settings["covariates"]
        if names is None:
            names, _ = source.defaults()
        return Data(self._panel, source.tables(names), self.settings["free_terms"])

    @cached_property
    def _model(self) -> Model:
        terms = terms_for(self._dynamic, self.settings["persistent_errors"])
        return Model(self._data(), terms, self._dynamic).as_stored(self._stored_values().columns)

    @cached_property
    def _random_effects(self) -> RandomEffects:
        return RandomEffects.of(self._model)

    @cached_property
    def _working(self) -> Working:
        """A dynamic fit's working figures and weights, with room for any later years."""
        stored = Working.from_statistics(self.posterior.statistics)
        panel = self._panel
        later_rows = len(SIDES) * (len(panel.years) - panel.fitted_years)
        padding = (0, 0), (0, later_rows)
        paths = self._random_effects.paths
        is_fitted = paths.year <= panel.times[panel.fitted_years - 1] - panel.times[0]
        path_weights = np.full(paths.sizes.shape, UNSEEN_WEIGHT)
        path_weights[:, is_fitted] = stored.path_weights
        return Working(
            values=np.pad(stored.values, padding),
            variances=np.pad(stored.variances, padding, constant_values=np.inf),
            pair_weights=stored.pair_weights,
            path_weights=path_weights,
        )

    def _stored_values(self) -> pd.DataFrame:
        draws = self.posterior.draws
        by_variable = {
            name: pd.DataFrame(self.posterior.flat(name), columns=draws[f"{name}_name"].to_numpy())
            for name in map(str, draws)
            if f"{name}_name" in draws.coords
        }
        return pd.concat(by_variable, axis="columns")

    @cached_property
    def _values(self) -> pd.DataFrame:
        """By draw and parameter. One that only a forecast's later years need is NaN."""
        return self._stored_values().reindex(columns=self._model.parameters.index)

    @cached_property
    def _level_integrals(self) -> dict[int, np.ndarray]:
        """By group, what sensitivity.py has worked out about the fit's own priors."""
        return {}

    def _log_flows(self, chosen: np.ndarray) -> np.ndarray:
        return self.posterior.flat("log_flow").take(chosen, axis=1)

    def _persistent_errors(self, draws: np.ndarray | slice) -> np.ndarray:
        """By draw, pair and side; zero where there is none."""
        has_error = self._model.has_persistent_error
        errors = np.zeros((len(self._values.index[draws]), *has_error.shape), np.float32)
        if has_error.any():
            errors[:, has_error] = self.posterior.flat("persistent_error")[draws]
        return errors
