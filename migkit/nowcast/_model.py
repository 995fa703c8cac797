"""The state space model of the ONS paper's Appendix 1, for any number of series.

For each series, in month t:

    log figure[t] = level[t] + seasonal[t] + error[t]
    level[t + 1]  = level[t] + slope[t] + the shock of the series that it follows
    slope[t + 1]  = slope[t] + a random change

The seasonal effect is a sum of six waves, each of which also has a random change. A stream's error
is its standard error times a state, so that the streams' errors can be correlated. An
administrative series has independent noise instead, and follows itself.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import block_diag
from statsmodels.tsa.statespace import kalman_smoother as outputs
from statsmodels.tsa.statespace.initialization import Initialization
from statsmodels.tsa.statespace.mlemodel import MLEModel
from threadpoolctl import ThreadpoolController

from migkit.nowcast._inputs import NO_SHOCK, Monthly

SEASONAL = 11  # states for each series: a pair for each wave, but only one for the sixth
ANGLES = 2 * np.pi * np.arange(1, 7) / 12  # through which each wave turns in a month
# A parameter is a standard deviation in these units, which make all of them about 1.
UNITS = {"slope": 0.001, "seasonal": 0.003, "noise": 0.03, "shock": 0.5, "error": 1.0}
_LEAST_NOISE = 1e-8
one_thread = ThreadpoolController().wrap(limits=1, user_api="blas")  # more only slow small matrices


class Term(NamedTuple):
    """One parameter. An "error" is a cell of the Cholesky factor of the errors' covariance."""

    kind: str
    series: Any  # for an "error", the streams of its row and its column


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
        count = len(data.names)
        first_error = (2 + SEASONAL) * count
        size = first_error + data.stream_count
        start = _initial_states(first_error, size)
        super().__init__(data.logs.to_numpy(), size, initialization=start)
        self.monthly = data
        self.levels = slice(0, count)
        self.slopes = slice(count, 2 * count)
        self.seasonals = slice(2 * count, first_error)
        self.errors = slice(first_error, size)

        self.terms = _terms(data)
        self.units = np.array([UNITS[term.kind] for term in self.terms])
        self._kinds = np.array([term.kind for term in self.terms])
        self._lower_triangle = np.tril_indices(data.stream_count)

        self.signal = self._signal()
        self["design"] = self._design()
        self["transition"] = self._transition()
        self["selection"] = self._selection()

    def _signal(self) -> np.ndarray:
        """Picks out the states that add up to each series' true log: its level and its waves."""
        identity = np.eye(self.k_endog)
        signal = np.zeros((self.k_endog, self.k_states))
        signal[:, self.levels] = identity
        signal[:, self.seasonals] = np.kron(identity, np.resize([1, 0], SEASONAL))
        return signal

    def _design(self) -> np.ndarray:
        """Z, for each month: the signal, and each stream's error times its standard error."""
        design = np.repeat(self.signal[..., None], self.nobs, axis=2)
        for stream, standard_errors in enumerate(self.monthly.errors.T):
            design[stream, self.errors.start + stream] = standard_errors
        return design

    def _transition(self) -> np.ndarray:
        """T: each slope is added to its level, the waves turn, and the errors are forgotten."""
        identity = np.eye(self.k_endog)
        trends = np.kron([[1, 1], [0, 1]], identity)
        turns = [[[np.cos(a), np.sin(a)], [-np.sin(a), np.cos(a)]] for a in ANGLES[:-1]]
        waves = np.kron(identity, block_diag(*turns, -1))
        errors = np.zeros((self.monthly.stream_count, self.monthly.stream_count))
        return block_diag(trends, waves, errors)

    def _selection(self) -> np.ndarray:
        """R, for each month: a level is moved only by the shock of the series that it follows."""
        selection = np.repeat(np.eye(self.k_states)[..., None], self.nobs, axis=2)
        selection[self.levels, self.levels] = 0
        # A disturbance moves the next month's state, and the first linked month must move.
        follows_next = self.monthly.follows[1:]
        month, follower = np.nonzero(follows_next != NO_SHOCK)
        selection[follower, follows_next[month, follower], month] = 1
        return selection

    @property
    def start_params(self) -> np.ndarray:
        """Every standard deviation is one unit, and the errors are uncorrelated."""
        params = np.ones(len(self.terms))
        params[self._kinds == "error"] = np.eye(self.monthly.stream_count)[self._lower_triangle]
        return params

    @property
    def param_names(self) -> list[str]:
        return [f"{term.kind} {term.series}" for term in self.terms]

    def variances(self, params: np.ndarray) -> Variances:
        sds = params * self.units
        root = self._error_root(sds)
        return Variances(
            slope=sds[self._kinds == "slope"] ** 2,
            seasonal=sds[self._kinds == "seasonal"] ** 2,
            noise=sds[self._kinds == "noise"] ** 2 + _LEAST_NOISE,
            shock=sds[self._kinds == "shock"] ** 2,
            error=root @ root.T + _LEAST_NOISE * np.eye(len(root)),
        )

    def _error_root(self, sds: np.ndarray) -> np.ndarray:
        root = np.zeros((self.monthly.stream_count, self.monthly.stream_count), sds.dtype)
        root[self._lower_triangle] = sds[self._kinds == "error"]
        return root

    def update(self, params: np.ndarray, **options: Any) -> np.ndarray:
        """Put the variances into Q and H."""
        params = super().update(params, **options)
        variances = self.variances(params)
        none_for_streams = np.zeros(self.monthly.stream_count)
        of_levels = np.concatenate([none_for_streams, variances.shock])
        of_waves = variances.seasonal.repeat(SEASONAL)
        independent = np.diag(np.concatenate([of_levels, variances.slope, of_waves]))
        self["state_cov"] = block_diag(independent, variances.error)
        self["obs_cov"] = np.diag(np.concatenate([none_for_streams, variances.noise]))
        return params

    @one_thread
    def smoother_results(self, params: np.ndarray) -> Any:
        """The smoother's states with their covariances, and its disturbances."""
        self.update(params)
        wanted = outputs.SMOOTHER_STATE | outputs.SMOOTHER_STATE_COV | outputs.SMOOTHER_DISTURBANCE
        return self.ssm.smooth(wanted)

    def log_likelihood_and_gradient(self, params: np.ndarray) -> tuple[float, np.ndarray]:
        """Both come from one pass of the smoother. Each `by_x` is the gradient by x's variance."""
        self.update(params)
        smoothed = self.ssm.smooth(outputs.SMOOTHER_DISTURBANCE | outputs.SMOOTHER_DISTURBANCE_COV)
        administrative = slice(self.monthly.stream_count, self.k_endog)

        # By the covariance of what is added to the states in a month, it is (r r' - N) / 2, where
        # r is the smoother's weighted sum of later forecast errors, and N is its variance.
        r = smoothed.scaled_smoothed_estimator
        by_month = (r[:, None] * r - smoothed.scaled_smoothed_estimator_cov) / 2
        by_state = by_month.sum(axis=-1)
        by_slope = np.diag(by_state)[self.slopes]
        by_seasonal = np.diag(by_state)[self.seasonals].reshape(self.k_endog, -1).sum(axis=1)
        loadings = self["selection"][self.levels, administrative]
        by_level = by_month[self.levels, self.levels]
        by_shock = np.einsum("iat,ijt,jat->a", loadings, by_level, loadings)

        # The noise's variance should rise if its expected square, given the figures, is larger.
        noise = self.variances(params).noise
        squares = smoothed.smoothed_measurement_disturbance.T**2
        squares = squares + np.diagonal(smoothed.smoothed_measurement_disturbance_cov)
        excess = np.where(np.isnan(self.endog), 0, squares - np.diag(self["obs_cov"]))
        by_noise = excess[:, administrative].sum(axis=0) / noise**2 / 2

        # The chain rule, from variances to standard deviations, and then to their units.
        sds = params * self.units
        by_variance = np.concatenate([by_slope, by_seasonal, by_noise, by_shock])
        by_sd = 2 * by_variance * sds[self._kinds != "error"]
        by_root = 2 * by_state[self.errors, self.errors] @ self._error_root(sds)
        gradient = np.concatenate([by_sd, by_root[self._lower_triangle]]) * self.units
        return float(smoothed.llf_obs.sum()), gradient


def _terms(data: Monthly) -> list[Term]:
    """The parameters, in order."""
    administrative = data.names[data.stream_count :]
    rows, columns = np.tril_indices(data.stream_count)
    pairs = zip(data.names[rows], data.names[columns], strict=True)
    return [
        *(Term("slope", name) for name in data.names),
        *(Term("seasonal", name) for name in data.names),
        *(Term("noise", name) for name in administrative),
        *(Term("shock", name) for name in administrative),
        *(Term("error", pair) for pair in pairs),
    ]


def _initial_states(first_error: int, size: int) -> Initialization:
    """Nothing is known of the trends and seasons. The errors start as standard normal."""
    start = Initialization(size)
    start.set((0, first_error), "diffuse")
    if streams := size - first_error:
        start.set(
            (first_error, size), "known", constant=np.zeros(streams), stationary_cov=np.eye(streams)
        )
    return start
