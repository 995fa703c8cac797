"""What the smoother says at one set of parameters, as arrays by month and series."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from migkit.nowcast._model import SharedShocks


class States:
    def __init__(self, model: SharedShocks, params: np.ndarray) -> None:
        self.model, self.params = model, params

    @cached_property
    def found(self) -> Any:
        return self.model.smoothed(self.params)

    @cached_property
    def moments(self) -> tuple[np.ndarray, np.ndarray]:
        """The mean and variance of the streams' logs, with the whole of each shock."""
        signal, found = self.model.signal[: self.model.monthly.streams], self.found
        variances = np.einsum(
            "is,srt,ir->ti", signal, found.smoothed_state_cov, signal, optimize=True
        )
        return (signal @ found.smoothed_state).T, variances.clip(0)

    def components(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The logs of the trend, the seasonal factor and the shock."""
        found, count = self.found, self.model.k_endog
        moves = np.einsum(
            "ijt,jt->ti",
            self.model["selection"][:count, :count],
            found.smoothed_state_disturbance[:count],
        )
        shock = np.cumsum(moves, axis=0) - moves
        level, signal = found.smoothed_state[:count].T, (self.model.signal @ found.smoothed_state).T
        return level - shock, signal - level, shock

    def residuals(self) -> pd.DataFrame:
        found, design = self.found, self.model["design"]
        forecasts = np.einsum("ist,st->ti", design, found.predicted_state[:, :-1])
        spread, unknown = (
            np.einsum("ist,srt,irt->ti", design, cov[..., :-1], design, optimize=True)
            for cov in (found.predicted_state_cov, found.predicted_diffuse_state_cov)
        )
        return (self.model.monthly.logs - forecasts) / np.sqrt(
            np.where(unknown > 1e-6, np.nan, spread + np.diag(self.model["obs_cov"]))
        )

    def standard_deviations(self) -> pd.DataFrame:
        parts, data = self.model.variances(self.params), self.model.monthly
        names, streams = data.logs.columns, data.streams
        columns = {
            "slope": pd.Series(parts.slope, names),
            "seasonal": pd.Series(parts.seasonal, names),
            "error_scale": pd.Series(np.diag(parts.error), names[:streams]),
            "noise": pd.Series(parts.noise, names[streams:]),
            "shock": pd.Series(parts.shock, names[streams:]),
        }
        return pd.DataFrame(columns, names) ** 0.5

    def error_correlations(self) -> pd.DataFrame:
        error, data = self.model.variances(self.params).error, self.model.monthly
        sds, names = np.sqrt(np.diag(error)), data.logs.columns[: data.streams]
        return pd.DataFrame(error / np.outer(sds, sds), names, names)
