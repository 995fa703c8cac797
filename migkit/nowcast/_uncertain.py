"""All the streams' results when the pass-through has a prior.

The state space model is fitted without the streams' figures from their first links on, so a wrong
share cannot spoil the variances. It says what each stream would usually have been, and what the
shocks were. The figures that were kept back then update each stream, and through their alike
shares the others. The correlation of the streams' sampling errors is not used in those months.
"""

from functools import cache, cached_property

import numpy as np
from scipy import stats
from scipy.special import ndtri, softmax

from migkit.nowcast._inputs import Monthly
from migkit.nowcast._joint import normal_draws, usual_and_shock
from migkit.nowcast._model import SharedShocks
from migkit.nowcast._pass_through import ALIKE, LAG, SHARE, Beliefs
from migkit.nowcast._update import COMMON, Drawn, Stream, Update, picked

_POINTS = 4_096


class Groundwork:
    """What does not depend on the priors, and so is kept when they change."""

    def __init__(self, model: SharedShocks, params: np.ndarray, data: Monthly) -> None:
        self.model, self.params, self.data = model, params, data
        self.time = np.arange(len(data.logs))
        self.parts = usual_and_shock(model, params, self.time)

    def stream(self, number: int) -> Stream:
        data, own = self.data, slice(number * len(self.time), (number + 1) * len(self.time))
        (usual, usual_cov), (shock, shock_cov) = ((m[own], c[own, own]) for m, c in self.parts)
        steps = (self.time + 1 - data.starts[number]).clip(0)
        logs = data.logs.iloc[:, number].to_numpy()
        seen = np.flatnonzero(~np.isnan(logs) & (steps > 0))
        scale = self.model.variances(self.params).error[number, number]
        noise = scale * data.errors[seen, number] ** 2
        return Stream(usual, usual_cov, shock, shock_cov, steps, seen, logs[seen], noise)

    def draws(
        self, params: np.ndarray, months: np.ndarray, count: int, random: np.random.Generator
    ) -> np.ndarray:
        """The usual logs and the shocks, each by draw, stream and month."""
        if params is self.params:
            rows = (len(self.time) * np.arange(self.data.streams)[:, None] + months).ravel()
            parts = [(mean[rows], cov[np.ix_(rows, rows)]) for mean, cov in self.parts]
        else:
            parts = usual_and_shock(self.model, params, months)
        return np.array([normal_draws(*part, self.data.ranks, count, random) for part in parts])


class Uncertain:
    def __init__(self, ground: Groundwork, beliefs: Beliefs) -> None:
        self.ground, self.correlation, data = ground, beliefs.correlation, ground.data
        self.updates = {
            n: Update(ground.stream(n), beliefs.of(data.logs.columns[n])) for n in data.linked
        }
        self._tables = {n: each.given_common(self.correlation) for n, each in self.updates.items()}
        evidence = sum(np.log(table.sum(axis=1)) for table in self._tables.values())
        self._common = softmax(evidence - COMMON**2 / 2)

    def posterior(self, stream: int) -> Drawn:
        """Evenly spread points, which are the same for every seed and order of the streams."""
        update, table = self.updates[stream], self._tables[stream]
        masses = self._common @ (table / table.sum(axis=1, keepdims=True))
        shares = np.interp(_even()[0], np.r_[0, masses.cumsum()], update.edges)
        return update.drawn(shares, _even()[1])

    def values(self, stream: int, kind: str) -> np.ndarray:
        """The posterior of a stream's share, its lag, or the size of its own moves."""
        drawn = self.posterior(stream)
        if kind == SHARE:
            return drawn.share
        edges, places = self.updates[stream].cells[kind][0], drawn.lag if kind == LAG else drawn.own
        return np.interp(places + _even()[2], np.arange(len(edges)), edges)

    def limits(self, stream: int, below: tuple[float, ...], months: np.ndarray) -> np.ndarray:
        """Quantiles of the stream's logs, by month."""
        means, variances = self.updates[stream].moments(self.posterior(stream), months)
        logs = means + np.sqrt(variances) * ndtri(_even()[2])[:, None]
        return np.quantile(logs, below, axis=0, method="hazen")

    @cached_property
    def contradicted(self) -> list[int]:
        observed = {n: each for n, each in self.updates.items() if each.stream.seen.size}
        return [n for n, each in observed.items() if each.contradicted(self.posterior(n))]

    def draws(
        self, params: np.ndarray, chosen: np.ndarray, count: int, random: np.random.Generator
    ) -> np.ndarray:
        """Logs by draw, stream and chosen month: paths from the prior, pulled to the figures."""
        data = self.ground.data
        months = np.unique(
            np.concatenate([chosen, *(u.stream.seen for u in self.updates.values())])
        )
        logs, shocks = self.ground.draws(params, months, count, random)
        common = picked(self._common[None], np.zeros(count, int), random.random(count))
        together = random.standard_normal((count, len(months)))
        for number in sorted(self.updates, key=lambda n: data.ranks[n]):
            update, uniforms = self.updates[number], random.random((3, count))
            stream, seen = update.stream, np.searchsorted(months, update.stream.seen)
            cells = picked(self._tables[number], common, uniforms[0])
            shares = update.edges[cells] + uniforms[1] * np.diff(update.edges)[cells]
            drawn = update.drawn(shares, uniforms[2])
            late = np.outer(update.lags[drawn.lag], stream.held_back[months])
            steps = ALIKE**0.5 * together + (1 - ALIKE) ** 0.5 * random.standard_normal(late.shape)
            walk = (steps * np.sqrt(np.diff(stream.steps[months], prepend=0))).cumsum(axis=1)
            path = logs[:, number]
            path += (
                shares[:, None] * (shocks[:, number] + late) + update.owns[drawn.own, None] * walk
            )
            gaps = stream.logs - random.normal(path[:, seen], np.sqrt(stream.noise))
            for place, gain in enumerate(update.gains if seen.size else []):
                path[drawn.own == place] += gaps[drawn.own == place] @ gain[months].T
        return logs[..., np.searchsorted(months, chosen)]


@cache
def _even() -> np.ndarray:
    return stats.qmc.Sobol(3, scramble=False).random(_POINTS).T + 0.5 / _POINTS
