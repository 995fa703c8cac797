"""What the smoother says at one set of parameters, as arrays by month and series."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from migkit.nowcast._model import SharedShocks

_STILL_DIFFUSE = 1e-6  # a forecast with more of the unknown start than this has no residual


class Components(NamedTuple):
    """In logs, so that they add up."""

    trend: np.ndarray
    seasonal: np.ndarray
    shock: np.ndarray


class States:
    def __init__(self, model: SharedShocks, params: np.ndarray) -> None:
        self.model = model
        self.params = params

    @cached_property
    def smoothed(self) -> Any:
        return self.model.smoother_results(self.params)

    @cached_property
    def means(self) -> np.ndarray:
        """Of each series' true log, with the whole of each shock."""
        return (self.model.signal @ self.smoothed.smoothed_state).T

    @cached_property
    def variances(self) -> np.ndarray:
        """Likewise."""
        signal = self.model.signal
        covariances = self.smoothed.smoothed_state_cov
        return np.einsum("is,srt,ir->ti", signal, covariances, signal, optimize=True).clip(0)

    def components(self) -> Components:
        levels = self.model.levels
        loadings = self.model["selection"][levels, levels]
        jumps = np.einsum("ijt,jt->ti", loadings, self.smoothed.smoothed_state_disturbance[levels])
        shock = np.cumsum(jumps, axis=0) - jumps  # a month's jump is first felt in the next
        level = self.smoothed.smoothed_state[levels].T
        return Components(trend=level - shock, seasonal=self.means - level, shock=shock)

    def residuals(self) -> pd.DataFrame:
        """Each one-month forecast's error, over its standard deviation."""
        design = self.model["design"]

        def forecast_variances(of_states: np.ndarray) -> np.ndarray:
            return np.einsum("ist,srt,irt->ti", design, of_states[..., :-1], design, optimize=True)

        forecasts = np.einsum("ist,st->ti", design, self.smoothed.predicted_state[:, :-1])
        variances = forecast_variances(self.smoothed.predicted_state_cov)
        variances += np.diag(self.model["obs_cov"])
        diffuse = forecast_variances(self.smoothed.predicted_diffuse_state_cov)
        variances[diffuse > _STILL_DIFFUSE] = np.nan
        return (self.model.monthly.logs - forecasts) / np.sqrt(variances)

    def standard_deviations(self) -> pd.DataFrame:
        variances = self.model.variances(self.params)
        data = self.model.monthly
        administrative = data.names[data.stream_count :]
        columns = {
            "slope": pd.Series(variances.slope, data.names),
            "seasonal": pd.Series(variances.seasonal, data.names),
            "error_scale": pd.Series(np.diag(variances.error), data.streams),
            "noise": pd.Series(variances.noise, administrative),
            "shock": pd.Series(variances.shock, administrative),
        }
        return pd.DataFrame(columns, data.names) ** 0.5

    def error_correlations(self) -> pd.DataFrame:
        covariance = self.model.variances(self.params).error
        sds = np.sqrt(np.diag(covariance))
        streams = self.model.monthly.streams
        return pd.DataFrame(covariance / np.outer(sds, sds), streams, streams)
