"""All the streams' results when the pass-through has a prior.

The state space model is fitted without the streams' figures from their first links on, so a wrong
share cannot spoil the variances. It says what each stream would usually have been, and what the
shocks were. The figures that were kept back then update each stream, and through their alike
shares the others. The correlation of the streams' sampling errors is not used in those months.
"""

from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from scipy import stats
from scipy.special import ndtri, softmax

from migkit.nowcast._inputs import Monthly
from migkit.nowcast._joint import normal_draws, places_of_streams, usual_and_shock
from migkit.nowcast._model import SharedShocks
from migkit.nowcast._pass_through import ALIKE, LAG, SHARE, Beliefs
from migkit.nowcast._update import COMMON, Draws, Stream, Update, choose_columns

_POINTS = 4_096


class UsualAndShock:
    """The streams' usual logs, and their shocks. These are kept when the priors change."""

    def __init__(self, model: SharedShocks, params: np.ndarray, data: Monthly) -> None:
        self.model = model
        self.params = params
        self.data = data
        self.time = np.arange(len(data.months))
        self.usual, self.shock = usual_and_shock(model, params, self.time)

    def stream(self, number: int) -> Stream:
        places = number * len(self.time) + self.time
        usual = self.usual.at(places)
        shock = self.shock.at(places)
        steps = (self.time + 1 - self.data.starts[number]).clip(0)
        logs = self.data.logs.iloc[:, number].to_numpy()
        seen = np.flatnonzero(~np.isnan(logs) & (steps > 0))
        error_variance = self.model.variances(self.params).error[number, number]
        return Stream(
            usual=usual.mean,
            usual_cov=usual.covariance,
            shock=shock.mean,
            shock_cov=shock.covariance,
            steps=steps,
            seen=seen,
            logs=logs[seen],
            noise=error_variance * self.data.errors[seen, number] ** 2,
        )

    def draws(
        self, params: np.ndarray, months: np.ndarray, count: int, random: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """The usual logs and the shocks, each by draw, stream and month."""
        if params is self.params:
            places = places_of_streams(self.data, months)
            usual = self.usual.at(places)
            shock = self.shock.at(places)
        else:
            usual, shock = usual_and_shock(self.model, params, months)
        ranks = self.data.ranks
        return normal_draws(usual, ranks, count, random), normal_draws(shock, ranks, count, random)


class Uncertain:
    """Streams are known by their positions. Given the COMMON score, they are independent."""

    def __init__(self, base: UsualAndShock, beliefs: Beliefs) -> None:
        self.base = base
        self.updates: dict[int, Update] = {}
        self._by_common_and_share = {}
        log_evidence = np.zeros(len(COMMON))
        for stream in base.data.linked:
            update = Update(base.stream(stream), beliefs.of(base.data.names[stream]))
            masses = update.given_common(beliefs.correlation)
            log_evidence += np.log(masses.sum(axis=1))
            self.updates[stream] = update
            self._by_common_and_share[stream] = masses
        self._common_posterior = softmax(log_evidence - COMMON**2 / 2)

    @property
    def seen_later(self) -> list[int]:
        """The streams that have a figure from their first shock on."""
        return [number for number, update in self.updates.items() if update.stream.seen.size]

    @cached_property
    def contradicted(self) -> list[int]:
        return [n for n in self.seen_later if self.updates[n].is_contradicted(self.posterior(n))]

    def posterior(self, stream: int) -> Draws:
        """Evenly spread points, which are the same for every seed and order of the streams."""
        update = self.updates[stream]
        both = self._by_common_and_share[stream]
        masses = self._common_posterior @ (both / both.sum(axis=1, keepdims=True))
        shares = np.interp(_even_points().for_share, np.r_[0, masses.cumsum()], update.edges)
        return update.draws_given(shares, _even_points().for_others)

    def values(self, stream: int, kind: str) -> np.ndarray:
        """The posterior of a stream's share, its lag, or the size of its own moves."""
        draws = self.posterior(stream)
        if kind == SHARE:
            return draws.share
        edges = self.updates[stream].grids[kind].edges
        cells = draws.lag_cell if kind == LAG else draws.move_cell
        return np.interp(cells + _even_points().spare, np.arange(len(edges)), edges)

    def logs(self, stream: int, months: np.ndarray) -> np.ndarray:
        """Evenly spread points of each month's log. They are not paths, so cannot be added up."""
        means, variances = self.updates[stream].moments(self.posterior(stream), months)
        return means + np.sqrt(variances) * ndtri(_even_points().spare)[:, None]

    def draws(
        self, params: np.ndarray, chosen: np.ndarray, count: int, random: np.random.Generator
    ) -> np.ndarray:
        """Paths of the logs, by draw, stream and chosen month."""
        seen = [update.stream.seen for update in self.updates.values()]
        months = np.unique(np.concatenate([chosen, *seen]))
        logs, shocks = self.base.draws(params, months, count, random)
        only_row = np.zeros(count, int)
        common = choose_columns(self._common_posterior[None], only_row, random.random(count))
        common_steps = random.standard_normal((count, len(months)))

        ranks = self.base.data.ranks
        for number in sorted(self.updates, key=lambda stream: ranks[stream]):
            update = self.updates[number]
            draws = self._draws_given_common(number, common, random)
            late = np.outer(update.lags[draws.lag_cell], update.stream.held_back[months])
            passed_on = draws.share[:, None] * (shocks[:, number] + late)
            walk = _random_walk(update.stream.steps[months], common_steps, random)
            paths = logs[:, number] + (passed_on + update.move_sds[draws.move_cell, None] * walk)
            logs[:, number] = _given_later_figures(paths, months, update, draws, random)
        return logs[..., np.searchsorted(months, chosen)]

    def _draws_given_common(
        self, stream: int, common: np.ndarray, random: np.random.Generator
    ) -> Draws:
        update = self.updates[stream]
        for_cell, within_cell, for_others = random.random((3, len(common)))
        cells = choose_columns(self._by_common_and_share[stream], common, for_cell)
        shares = update.edges[cells] + within_cell * np.diff(update.edges)[cells]
        return update.draws_given(shares, for_others)


def _random_walk(
    elapsed: np.ndarray, common_steps: np.ndarray, random: np.random.Generator
) -> np.ndarray:
    """After so many months of standard normal steps, which are partly those of other streams."""
    separate_steps = random.standard_normal(common_steps.shape)
    steps = ALIKE**0.5 * common_steps + (1 - ALIKE) ** 0.5 * separate_steps
    return (steps * np.sqrt(np.diff(elapsed, prepend=0))).cumsum(axis=1)


def _given_later_figures(
    paths: np.ndarray, months: np.ndarray, update: Update, draws: Draws, random: np.random.Generator
) -> np.ndarray:
    """Simulate each path's figures, and move it by the gain times the real ones less those."""
    stream = update.stream
    if not stream.seen.size:
        return paths
    simulated = random.normal(paths[:, np.searchsorted(months, stream.seen)], np.sqrt(stream.noise))
    surprises = stream.logs - simulated
    moved = paths.copy()
    for move_cell, gain in enumerate(update.gains):
        rows = draws.move_cell == move_cell
        moved[rows] += surprises[rows] @ gain[months].T
    return moved


class _Uniforms(NamedTuple):
    for_share: np.ndarray
    for_others: np.ndarray
    spare: np.ndarray  # for a place within a cell, or for a month's normal error


@cache
def _even_points() -> _Uniforms:
    points = stats.qmc.Sobol(3, scramble=False).random(_POINTS) + 0.5 / _POINTS
    return _Uniforms(*points.T)
