"""One stream's pass-through, updated by the months in which it was seen after the shock.

Given its share, its lag and the size of its own moves, a stream's logs are jointly normal. So the
posterior of those three is worked out on a grid, with nothing to sample and nothing to converge.
One thing is approximate: the error in the measured shock is weighted as at the share's root mean
square, and not afresh for each share.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import stats
from scipy.special import ndtr, ndtri, softmax

from migkit.nowcast._pass_through import LAG, OWN, SHARE
from migkit.priors import Normal, Prior

_WHOLE = Normal(mean=1, sd=1e-6, log_scale=False)  # the paper's share
_SURPRISE = 0.001
# The grids' edges, as normal scores of each prior: the farthest, and how many cells.
_GRIDS = {SHARE: (6, 48), LAG: (3.2, 32), OWN: (4, 16)}
COMMON = np.linspace(-6, 6, 49)  # the normal score that alike streams' shares have in common


@dataclass(frozen=True)
class Stream:
    """What is known of a stream's logs in every month, before its later figures are used."""

    usual: np.ndarray  # without the shock
    usual_cov: np.ndarray
    shock: np.ndarray  # the whole of it
    shock_cov: np.ndarray
    steps: np.ndarray  # the months since its first link
    seen: np.ndarray  # the later months that have a figure
    logs: np.ndarray  # those figures
    noise: np.ndarray  # and their sampling variances

    @property
    def held_back(self) -> np.ndarray:
        """What a whole month's lag adds to the shock."""
        return -np.diff(self.shock, prepend=0)


@dataclass(frozen=True)
class Drawn:
    share: np.ndarray
    lag: np.ndarray  # places on the grid
    own: np.ndarray  # likewise


class Update:
    def __init__(self, stream: Stream, priors: dict[str, Prior]) -> None:
        self.stream, self.prior = stream, priors.get(SHARE, _WHOLE)
        self.cells = {kind: _cells(kind, priors.get(kind)) for kind in (LAG, OWN)}
        self.lags, self.owns = (_middles(self.cells[kind][0]) for kind in (LAG, OWN))
        self.walk = np.minimum.outer(stream.steps, stream.steps)
        self.edges, self.scores = _share_edges(self.prior)
        self._weigh(_middles(self.edges) ** 2 @ np.diff(ndtr(self.scores)))
        if stream.seen.size:  # again, with a finer grid where the posterior turned out to be
            found = self.given_common(0)[0]
            square = _middles(self.edges) ** 2 @ found / found.sum()
            first, last = np.flatnonzero(found > 1e-6 * found.max())[[0, -1]]
            ends = self.edges[max(first - 1, 0)], self.edges[min(last + 2, len(found))]
            self.edges = np.union1d(self.edges, np.linspace(*ends, 150))
            self.scores = _scores(self.prior, self.edges)
            self._weigh(square)

    def _weigh(self, square: float) -> None:
        """The likelihood of each share, the others' posterior given it, and the gains."""
        stream, seen = self.stream, self.stream.seen
        cross = (
            stream.usual_cov[:, seen] + square * stream.shock_cov[:, seen]
        ) + np.multiply.outer(self.owns**2, self.walk[:, seen])
        covariance = cross[:, seen] + np.diag(stream.noise)
        inverse = np.linalg.inv(covariance)
        self.gains = cross @ inverse
        gap = stream.logs - stream.usual[seen]
        shocks = stream.shock[seen] + np.outer(self.lags, stream.held_back[seen])
        shares = _middles(self.edges)[: None if seen.size else 1, None, None]
        self.misfit = (
            (inverse @ gap @ gap)[:, None]
            - 2 * shares * (inverse @ gap @ shocks.T)
            + shares**2 * (shocks @ inverse * shocks).sum(axis=2)
        )
        logs = np.log(np.outer(self.cells[OWN][1], self.cells[LAG][1]))
        logs = logs - (self.misfit + np.linalg.slogdet(covariance)[1][:, None]) / 2
        logs = logs.reshape(len(shares), -1)
        tops = logs.max(axis=1)
        self.others = np.exp(logs - tops[:, None])
        self.likelihood = softmax(tops + np.log(self.others.sum(axis=1)))

    def given_common(self, correlation: float) -> np.ndarray:
        """Prior times likelihood, by COMMON score and share."""
        scores = (self.scores - correlation**0.5 * COMMON[:, None]) / (1 - correlation) ** 0.5
        return (np.diff(ndtr(scores)).clip(1e-30) * self.likelihood).clip(1e-300)

    def drawn(self, shares: np.ndarray, uniforms: np.ndarray) -> Drawn:
        """A lag and a size of own moves to go with each share."""
        rows = (np.searchsorted(self.edges, shares) - 1).clip(0, len(self.others) - 1)
        own, lag = np.divmod(picked(self.others, rows, uniforms), len(self.lags))
        return Drawn(shares, lag, own)

    def moments(self, drawn: Drawn, months: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mean and variance of the logs, by draw and month."""
        stream, seen, gains = self.stream, self.stream.seen, self.gains

        def left(covariance: np.ndarray) -> np.ndarray:
            explained = gains * (2 * covariance[:, seen] - gains @ covariance[np.ix_(seen, seen)])
            return np.diag(covariance) - explained.sum(axis=2)

        usual = stream.usual + gains @ (stream.logs - stream.usual[seen])
        shock, held_back = (each - gains @ each[seen] for each in (stream.shock, stream.held_back))
        rest = left(stream.usual_cov) + self.owns[:, None] ** 2 * left(self.walk)
        rest += gains**2 @ stream.noise
        share, lag, own = drawn.share[:, None], self.lags[drawn.lag, None], drawn.own
        usual, shock, held_back, rest, of_shock = (
            each[:, months][own] for each in (usual, shock, held_back, rest, left(stream.shock_cov))
        )
        return usual + share * (shock + lag * held_back), (rest + share**2 * of_shock).clip(0)

    def contradicted(self, drawn: Drawn) -> bool:
        """Whether the later months fit no share, or only one that the prior all but rules out."""
        rows = (np.searchsorted(self.edges, drawn.share) - 1).clip(0, len(self.misfit) - 1)
        chance = stats.chi2.sf(self.misfit[rows, drawn.own, drawn.lag], self.stream.seen.size)
        place = self.prior.distribution.cdf(np.median(drawn.share))
        return bool(min(chance.mean(), 2 * place, 2 - 2 * place) < _SURPRISE)


def picked(weights: np.ndarray, rows: np.ndarray, uniforms: np.ndarray) -> np.ndarray:
    """For each draw, a column of its row of weights, in proportion to them."""
    sums = weights.cumsum(axis=1)
    ladder = sums / sums[:, -1:] + np.arange(len(weights))[:, None]
    places = np.searchsorted(ladder.ravel(), rows + uniforms) - rows * weights.shape[1]
    return places.clip(0, weights.shape[1] - 1)


def _middles(edges: np.ndarray) -> np.ndarray:
    return (edges[1:] + edges[:-1]) / 2


@lru_cache(maxsize=64)
def _cells(kind: str, prior: Prior | None) -> tuple[np.ndarray, np.ndarray]:
    """The edges of a grid, and the prior's mass in each cell. Without a prior the value is zero."""
    if prior is None:
        return np.zeros(2), np.ones(1)
    farthest, count = _GRIDS[kind]
    below = ndtr(np.linspace(-farthest, farthest, count + 1))
    return prior.distribution.ppf(below), np.diff(below)


@lru_cache(maxsize=64)
def _share_edges(prior: Prior) -> tuple[np.ndarray, np.ndarray]:
    parts = getattr(prior, "components", [prior])  # a mixture's own quantiles are slow
    coarse = np.unique([_cells(SHARE, part)[0] for part in parts])
    if len(coarse) < 2:  # a prior too tight for floating point
        coarse = coarse + np.array([-1e-12, 1e-12])
    edges = np.interp(np.arange(6 * len(coarse) - 5) / 6, np.arange(len(coarse)), coarse)
    return edges, _scores(prior, edges)


def _scores(prior: Prior, edges: np.ndarray) -> np.ndarray:
    inner = ndtri(np.maximum.accumulate(prior.distribution.cdf(edges[1:-1]).clip(0, 1)))
    return np.r_[-np.inf, inner, np.inf]
