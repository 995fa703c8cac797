"""One stream's pass-through, updated by the months in which it was seen after the shock.

Given its share, its lag and the size of its own moves, a stream's logs are jointly normal. So the
posterior of those three is worked out on a grid, with nothing to sample and nothing to converge.
One thing is approximate: the error in the measured shock is weighted as at the share's root mean
square, and not afresh for each share.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import stats
from scipy.special import ndtr, ndtri, softmax

from migkit.nowcast._pass_through import LAG, OWN_MOVES, SHARE
from migkit.priors import Normal, Prior

_WHOLE = Normal(mean=1, sd=1e-6, log_scale=False)  # the paper's share
_SURPRISE = 0.001
# The grids' edges, as normal scores of each prior: the farthest, and how many cells.
_GRIDS = {SHARE: (6, 48), LAG: (3.2, 32), OWN_MOVES: (4, 16)}
_SPLITS = 6  # of each of the share's cells
_EXTRA_EDGES = 150  # where the share's posterior lies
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
class Draws:
    """Of the share, and of the cells of the grid in which the other two lie."""

    share: np.ndarray
    lag_cell: np.ndarray
    move_cell: np.ndarray


class Grid(NamedTuple):
    edges: np.ndarray
    masses: np.ndarray  # the prior's, in each cell


class Update:
    """The posterior for one stream.

    Attributes:
        lags: The middle of each cell of the lag's grid.
        move_sds: Likewise, for the standard deviation of the stream's own moves.
        edges: Those of the share's grid.
        scores: The same edges, as normal scores of the share's prior.
        likelihood: By cell of the share, with the other two integrated out.
        others_given_share: The posterior of those two, unscaled, by share and (moves, lag).
        distances: The later figures' squared Mahalanobis distance, by share, moves and lag.
        gains: How far a surprise in each later figure moves each month; by moves, month and figure.
    """

    def __init__(self, stream: Stream, priors: dict[str, Prior]) -> None:
        self.stream = stream
        self.prior = priors.get(SHARE, _WHOLE)
        self.grids = {kind: _grid(kind, priors.get(kind)) for kind in (LAG, OWN_MOVES)}
        self.lags = _middles(self.grids[LAG].edges)
        self.move_sds = _middles(self.grids[OWN_MOVES].edges)
        self.walk_cov = np.minimum.outer(stream.steps, stream.steps)  # for steps of variance 1
        self.edges, self.scores = _share_grid(self.prior)
        self._condition(mean_square=_middles(self.edges) ** 2 @ np.diff(ndtr(self.scores)))
        if stream.seen.size:
            self._refine_grid()

    def _refine_grid(self) -> None:
        """Condition again, with a finer grid where the share's posterior turned out to be."""
        masses = self.given_common(correlation=0)[0]
        mean_square = _middles(self.edges) ** 2 @ masses / masses.sum()
        likely = np.flatnonzero(masses > 1e-6 * masses.max())
        low = self.edges[max(likely[0] - 1, 0)]
        high = self.edges[min(likely[-1] + 2, len(masses))]
        self.edges = np.union1d(self.edges, np.linspace(low, high, _EXTRA_EDGES))
        self.scores = _normal_scores(self.prior, self.edges)
        self._condition(mean_square)

    def _condition(self, mean_square: float) -> None:
        """Weigh every cell of the grids by the later figures, given the share's mean square."""
        stream = self.stream
        seen = stream.seen
        # For each size of moves, the covariance of every month with the months seen.
        of_moves = np.multiply.outer(self.move_sds**2, self.walk_cov[:, seen])
        cross = stream.usual_cov[:, seen] + mean_square * stream.shock_cov[:, seen] + of_moves
        covariance = cross[:, seen] + np.diag(stream.noise)
        precision = np.linalg.inv(covariance)
        self.gains = cross @ precision

        # The distance of (departure - share × shock) is a quadratic in the share.
        departure = stream.logs - stream.usual[seen]
        shocks = stream.shock[seen] + np.outer(self.lags, stream.held_back[seen])
        constant = (precision @ departure @ departure)[:, None]
        linear = precision @ departure @ shocks.T
        quadratic = (shocks @ precision * shocks).sum(axis=-1)
        shares = _middles(self.edges)[:, None, None]
        if not seen.size:
            shares = shares[:1]  # with no figures, one share stands for all
        self.distances = constant - 2 * shares * linear + shares**2 * quadratic

        log_prior = np.log(np.outer(self.grids[OWN_MOVES].masses, self.grids[LAG].masses))
        log_determinants = np.linalg.slogdet(covariance).logabsdet[:, None]
        log_posterior = log_prior - (self.distances + log_determinants) / 2
        log_posterior = log_posterior.reshape(len(shares), -1)
        largest = log_posterior.max(axis=1)
        self.others_given_share = np.exp(log_posterior - largest[:, None])
        self.likelihood = softmax(largest + np.log(self.others_given_share.sum(axis=1)))

    def given_common(self, correlation: float) -> np.ndarray:
        """Prior times likelihood, by COMMON score and share."""
        scores = (self.scores - correlation**0.5 * COMMON[:, None]) / (1 - correlation) ** 0.5
        prior = np.diff(ndtr(scores)).clip(1e-30)
        return (prior * self.likelihood).clip(1e-300)

    def draws_given(self, shares: np.ndarray, uniforms: np.ndarray) -> Draws:
        """A lag and a size of own moves to go with each share."""
        cells = choose_columns(self.others_given_share, self._cells_of(shares), uniforms)
        move_cell, lag_cell = np.divmod(cells, len(self.lags))
        return Draws(shares, lag_cell, move_cell)

    def _cells_of(self, shares: np.ndarray) -> np.ndarray:
        return (np.searchsorted(self.edges, shares) - 1).clip(0, len(self.distances) - 1)

    def moments(self, draws: Draws, months: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mean and variance of the logs given the later figures, by draw and month."""
        stream = self.stream
        seen = stream.seen
        gains = self.gains

        def variance_left(covariance: np.ndarray) -> np.ndarray:
            """That of x - gains @ x[seen], where x has this covariance."""
            explained = gains * (2 * covariance[:, seen] - gains @ covariance[np.ix_(seen, seen)])
            return np.diag(covariance) - explained.sum(axis=-1)

        def for_each_draw(by_moves: np.ndarray) -> np.ndarray:
            return by_moves[:, months][draws.move_cell]

        share = draws.share[:, None]
        lag = self.lags[draws.lag_cell, None]
        usual = for_each_draw(stream.usual + gains @ (stream.logs - stream.usual[seen]))
        shock = for_each_draw(stream.shock - gains @ stream.shock[seen])
        held_back = for_each_draw(stream.held_back - gains @ stream.held_back[seen])
        means = usual + share * (shock + lag * held_back)

        of_moves = self.move_sds[:, None] ** 2 * variance_left(self.walk_cov)
        of_figures = gains**2 @ stream.noise
        of_the_rest = for_each_draw(variance_left(stream.usual_cov) + of_moves + of_figures)
        of_shock = for_each_draw(variance_left(stream.shock_cov))
        return means, (of_the_rest + share**2 * of_shock).clip(0)

    def is_contradicted(self, draws: Draws) -> bool:
        """Whether the later months fit no share, or only one that the prior all but rules out."""
        distances = self.distances[self._cells_of(draws.share), draws.move_cell, draws.lag_cell]
        chance_of_figures = stats.chi2.sf(distances, self.stream.seen.size).mean()
        below = self.prior.distribution.cdf(np.median(draws.share))
        chance_of_share = 2 * min(below, 1 - below)
        return bool(min(chance_of_figures, chance_of_share) < _SURPRISE)


def choose_columns(weights: np.ndarray, rows: np.ndarray, uniforms: np.ndarray) -> np.ndarray:
    """For each draw, a column of its row of weights, in proportion to them."""
    row_count, column_count = weights.shape
    cumulative = weights.cumsum(axis=1)
    # Row n runs from n to n + 1, so that one search serves every row.
    ladder = cumulative / cumulative[:, -1:] + np.arange(row_count)[:, None]
    columns = np.searchsorted(ladder.ravel(), rows + uniforms) - rows * column_count
    return columns.clip(0, column_count - 1)


def _middles(edges: np.ndarray) -> np.ndarray:
    return (edges[1:] + edges[:-1]) / 2


@lru_cache(maxsize=64)
def _grid(kind: str, prior: Prior | None) -> Grid:
    """Without a prior, there is one cell, at zero."""
    if prior is None:
        return Grid(np.zeros(2), np.ones(1))
    farthest, count = _GRIDS[kind]
    below = ndtr(np.linspace(-farthest, farthest, count + 1))
    return Grid(prior.distribution.ppf(below), np.diff(below))


@lru_cache(maxsize=64)
def _share_grid(prior: Prior) -> tuple[np.ndarray, np.ndarray]:
    """Its edges, and their normal scores."""
    parts = getattr(prior, "components", [prior])  # a mixture's own quantiles are slow
    coarse = np.unique([_grid(SHARE, part).edges for part in parts])
    if len(coarse) < 2:  # a prior too tight for floating point
        coarse = coarse + np.array([-1e-12, 1e-12])
    places = np.arange(_SPLITS * (len(coarse) - 1) + 1) / _SPLITS
    edges = np.interp(places, np.arange(len(coarse)), coarse)
    return edges, _normal_scores(prior, edges)


def _normal_scores(prior: Prior, edges: np.ndarray) -> np.ndarray:
    """The two outer cells take in the prior's tails."""
    below = np.maximum.accumulate(prior.distribution.cdf(edges[1:-1]).clip(0, 1))
    return np.r_[-np.inf, ndtri(below), np.inf]
