"""The state space model of the ONS paper's Appendix 1, for any number of series."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import block_diag
from statsmodels.tsa.statespace import kalman_smoother as outputs
from statsmodels.tsa.statespace.initialization import Initialization
from statsmodels.tsa.statespace.mlemodel import MLEModel
from threadpoolctl import ThreadpoolController

from migkit.nowcast._inputs import Monthly

SEASONAL = 11  # states for each series
ANGLES = 2 * np.pi * np.arange(1, 7) / 12
# A parameter is a standard deviation in these units, which make all of them about 1.
UNITS = {"slope": 0.001, "seasonal": 0.003, "noise": 0.03, "shock": 0.5, "error": 1.0}
_LEAST_NOISE = 1e-8
one_thread = ThreadpoolController().wrap(limits=1, user_api="blas")  # more only slow small matrices


@dataclass(frozen=True)
class Variances:
    slope: np.ndarray
    seasonal: np.ndarray
    noise: np.ndarray  # of the administrative series
    shock: np.ndarray  # likewise
    error: np.ndarray  # the streams' covariance matrix, which their standard errors scale


class SharedShocks(MLEModel):
    """The states are all the levels, all the slopes, each seasonal, and the streams' errors."""

    def __init__(self, data: Monthly) -> None:
        months, count = data.logs.shape
        streams, lasting = data.streams, (2 + SEASONAL) * count
        size = lasting + streams
        start = Initialization(size)
        start.set((0, lasting), "diffuse")
        if streams:
            start.set(
                (lasting, size), "known", constant=np.zeros(streams), stationary_cov=np.eye(streams)
            )
        super().__init__(data.logs.to_numpy(), size, initialization=start)
        self.monthly, self.lasting = data, lasting

        names = data.logs.columns
        self.terms = [(kind, name) for kind in ("slope", "seasonal") for name in names]
        self.terms += [(kind, name) for kind in ("noise", "shock") for name in names[streams:]]
        self._lower = np.tril_indices(streams)
        self.terms += [("error", (names[i], names[j])) for i, j in zip(*self._lower, strict=True)]
        self._units = np.array([UNITS[kind] for kind, _ in self.terms])

        turns = [[[np.cos(a), np.sin(a)], [-np.sin(a), np.cos(a)]] for a in ANGLES[:-1]]
        each = np.eye(count)
        self["transition"] = block_diag(
            np.kron([[1, 1], [0, 1]], each),
            np.kron(each, block_diag(*turns, -1)),
            np.zeros((streams, streams)),
        )
        seasonals = np.kron(each, np.resize([1, 0], SEASONAL))
        self.signal = np.hstack([each, 0 * each, seasonals, np.zeros((count, streams))])
        design = np.repeat(self.signal[..., None], months, axis=2)
        design[range(streams), range(lasting, size)] = data.errors.T
        self["design"] = design
        selection = np.repeat(np.eye(size)[..., None], months, axis=2)
        selection[:count, :count] = 0
        # A disturbance moves the next month's state, and the first linked month must move.
        month, taker = np.nonzero(data.takes[1:] >= 0)
        selection[taker, data.takes[1:][month, taker], month] = 1
        self["selection"] = selection

    @property
    def start_params(self) -> np.ndarray:
        return np.array([float(kind != "error" or name[0] == name[1]) for kind, name in self.terms])

    @property
    def param_names(self) -> list[str]:
        return [f"{kind} {name}" for kind, name in self.terms]

    def variances(self, params: np.ndarray) -> Variances:
        count, streams = self.k_endog, self.monthly.streams
        sds = params * self._units
        slope, seasonal, noise, shock, lower = np.split(
            sds, np.cumsum([count, count, *[count - streams] * 2])
        )
        root = np.zeros((streams, streams), sds.dtype)
        root[self._lower] = lower
        error = root @ root.T + _LEAST_NOISE * np.eye(streams)
        return Variances(slope**2, seasonal**2, noise**2 + _LEAST_NOISE, shock**2, error)

    def update(self, params: np.ndarray, **options: Any) -> np.ndarray:
        params = super().update(params, **options)
        parts, none = self.variances(params), np.zeros(self.monthly.streams)
        own = np.concatenate([none, parts.shock, parts.slope, parts.seasonal.repeat(SEASONAL)])
        self["state_cov"] = block_diag(np.diag(own), parts.error)
        self["obs_cov"] = np.diag(np.concatenate([none, parts.noise]))
        return params

    @one_thread
    def smoothed(self, params: np.ndarray) -> Any:
        """The smoother's states with their covariances, and its disturbances."""
        self.update(params)
        wanted = outputs.SMOOTHER_STATE | outputs.SMOOTHER_STATE_COV | outputs.SMOOTHER_DISTURBANCE
        return self.ssm.smooth(wanted)

    def height_and_slope(self, params: np.ndarray) -> tuple[float, np.ndarray]:
        """The log likelihood and its whole gradient, from one pass of the smoother."""
        self.update(params)
        found = self.ssm.smooth(outputs.SMOOTHER_DISTURBANCE | outputs.SMOOTHER_DISTURBANCE_COV)
        count, streams, parts = self.k_endog, self.monthly.streams, self.variances(params)
        # The gradient by the covariance of what is added to the state, in each month.
        pulls = found.scaled_smoothed_estimator
        by_month = (pulls[:, None] * pulls - found.scaled_smoothed_estimator_cov) / 2
        by_state, loadings = by_month.sum(axis=2), self["selection"][:count, streams:count]
        by_shock = np.einsum("iat,ijt,jat->a", loadings, by_month[:count, :count], loadings)
        squares = found.smoothed_measurement_disturbance.T**2
        squares = (squares + np.diagonal(found.smoothed_measurement_disturbance_cov))[:, streams:]
        seen = ~np.isnan(self.endog[:, streams:])
        by_noise = (seen * (squares - parts.noise)).sum(axis=0) / parts.noise**2 / 2
        own = np.diag(by_state)
        by_seasonal = own[2 * count : self.lasting].reshape(count, -1).sum(axis=1)
        by_variance = np.concatenate([own[count : 2 * count], by_seasonal, by_noise, by_shock])

        sds, root = params * self._units, np.zeros((streams, streams))
        root[self._lower] = sds[len(by_variance) :]
        by_root = (by_state[self.lasting :, self.lasting :] @ root)[self._lower]
        slope = 2 * np.concatenate([by_variance * sds[: len(by_variance)], by_root]) * self._units
        return float(found.llf_obs.sum()), slope
