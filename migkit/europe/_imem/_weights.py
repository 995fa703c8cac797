"""How much each of the dynamic model's shocks varies, relative to others of its kind.

Reporters of one accuracy class differ greatly, some corridors are restless, large flows are
steadier than small ones, and a country now and then has an extraordinary year. Each of these gives
a variance a weight. A weight has the prior that makes its shocks Student's t. It is estimated
along with the posterior's peak, and then held fixed: the dynamic model is empirical Bayes in them.
"""

import numpy as np
import pandas as pd

from migkit.europe._imem._layout import Layout
from migkit.europe._imem._shocks import FLOW, Shocks

FREEDOM = 4
UNSEEN_WEIGHT = FREEDOM / (FREEDOM - 2)  # gives a future shock the variance of the t
_USUAL_COUNT = 100  # the standard deviations are those of a flow with reports of this size


class Scores:
    """What the reports say about each shock, by series and shock.

    Attributes:
        means: Its posterior mean.
        squares: The square of that, over its prior variance.
        learnt: The share of its variance that the reports remove. It is what the square would be
            on average, if the variance were right.
    """

    def __init__(
        self, shocks: Shocks, variances: np.ndarray, pulls: np.ndarray, precisions: np.ndarray
    ) -> None:
        self.shocks, pulls = shocks, pulls @ shocks.loadings
        self.means = variances * pulls
        self.squares = self.means * pulls
        weighted = (precisions @ shocks.loadings * shocks.loadings).sum(axis=1)
        self.learnt = np.maximum(variances * weighted, 0)

    def by_variance(self) -> np.ndarray:
        """For each slot, the sums of `squares` less `learnt`, and of that squared and cubed."""
        parts = self.squares - self.learnt, self.learnt**2, self.learnt**2 * self.learnt
        return np.array([self.shocks.summed(each) for each in parts])

    def by_slot(self, slots: np.ndarray) -> np.ndarray:
        """By series, row and slot: the part of the fit that is owed to that slot's shocks."""
        own = self.shocks.slots[..., None] == slots
        return self.shocks.loadings @ (self.means[..., None] * own)


def path_weights(scores: Scores, old: np.ndarray) -> np.ndarray:
    return (FREEDOM + scores.squares * old) / (FREEDOM + scores.learnt)


class PairWeights:
    """By pair and term, a product of weights: the reporter's, the series' own, and its size's."""

    def __init__(self, layout: Layout, shocks: Shocks) -> None:
        panel, count = layout.panel, len(shocks.terms)
        self._side = side = np.array([term.side for term in shocks.terms])
        self._moving = np.array([term.shape != "level" for term in shocks.terms])
        self._terms = (shocks.term[:, None] == np.arange(count)).astype(float)
        ends = panel.labels.iloc[:: panel.counts.shape[1], :2].to_numpy()
        outside, pair = panel.group[:, None], np.arange(len(ends))[:, None]
        reporter = 3 * _codes(ends)[:, side] + outside
        kind = 3 * np.where(side == FLOW, 0, _codes(layout.classes)[:, side]) + outside
        self._kinds = kind * count + np.arange(count)
        self._groups = [
            (reporter * count + np.arange(count), side != FLOW),
            (3 * pair + side + 1, self._moving),
        ]
        self._factors = np.ones((len(self._groups), len(ends), count))
        self.steadying = 0.0  # a variance goes as the reports' size to minus this power

    def renewed(self, scores: Scores, log_means: np.ndarray) -> np.ndarray:
        """One step towards the weights that suit these scores. `log_means` is by pair and row."""
        squares, learnt = scores.squares @ self._terms, scores.learnt @ self._terms
        sizes = log_means.reshape(len(log_means), -1, 2).mean(axis=1)
        sizes = np.column_stack([sizes, sizes.max(axis=1)])[:, self._side]
        sizes = (np.logaddexp(0, sizes) - np.log1p(_USUAL_COUNT)) * self._moving

        gaps = sizes - _mean(sizes * learnt, self._kinds) / (_mean(learnt, self._kinds) + 1e-12)
        # A standard normal prior, about no steadying at all, keeps few data from running away.
        slope = ((learnt - squares) * gaps).sum() / 2 - self.steadying
        step = np.clip(slope / ((learnt * gaps**2).sum() / 2 + 1), -0.1, 0.1)
        self.steadying += step
        squares = squares * np.exp(step * gaps)

        for factor, (groups, used) in zip(self._factors, self._groups, strict=True):
            found, expected = (_total(each * used, groups) for each in (squares * factor, learnt))
            new = np.where(used, (FREEDOM + found) / (FREEDOM + expected), 1)
            # What all of a kind have in common belongs to its standard deviation.
            new *= _mean(1 / new, self._kinds)
            squares *= factor / new
            factor[:] = new
        return self._factors.prod(axis=0) * np.exp(-self.steadying * sizes)


def _codes(labels: np.ndarray) -> np.ndarray:
    return pd.factorize(labels.ravel())[0].reshape(labels.shape)


def _total(values: np.ndarray, groups: np.ndarray) -> np.ndarray:
    return np.bincount(groups.ravel(), values.ravel())[groups]


def _mean(values: np.ndarray, groups: np.ndarray) -> np.ndarray:
    return _total(values, groups) / np.bincount(groups.ravel())[groups]
