"""How much each of the dynamic model's shocks varies, relative to others of its kind.

Reporters of one accuracy class differ greatly, some corridors are restless, large flows are
steadier than small ones, and a country now and then has an extraordinary year. Each of these gives
a variance a weight. A weight has the prior that makes its shocks Student's t, with ν degrees of
freedom. For the shocks u that share a weight, and would have the variance σ² without it::

    weight = (ν + Σ E[u]² / σ²) / (ν + their effective degrees of freedom)

The weights are found along with the posterior's mode, and then held fixed: the dynamic model is
empirical Bayes in them.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from migkit.europe._imem.data import GROUPS, SIDES, YEAR_AXIS
from migkit.europe._imem.model import Model
from migkit.europe._imem.random_effects import BOTH_SIDES, Shocks
from migkit.europe._imem.terms import Shape

NU = 4
UNSEEN_WEIGHT = NU / (NU - 2)  # gives a future shock the variance of the t
_USUAL_COUNT = 100  # the standard deviations are those of a flow with reports of this size


@dataclass(frozen=True)
class ShockPosterior:
    """What the reports say about each shock, by series and shock.

    Attributes:
        means: Its posterior mean.
        squares: The square of that, over its prior variance.
        freedom: Its effective degrees of freedom: the share of its variance that the reports
            remove. It is what the square would be on average, if the variance were right.
    """

    shocks: Shocks
    means: np.ndarray
    squares: np.ndarray
    freedom: np.ndarray

    @classmethod
    def of(
        cls, shocks: Shocks, variances: np.ndarray, scores: np.ndarray, precisions: np.ndarray
    ) -> "ShockPosterior":
        """From Pr by series and row, and each series' block of P, as in marginal.py."""
        shock_scores = scores @ shocks.loadings
        shock_precisions = (precisions @ shocks.loadings * shocks.loadings).sum(axis=1)
        means = variances * shock_scores
        freedom = np.maximum(variances * shock_precisions, 0)
        return cls(shocks, means, means * shock_scores, freedom)

    def fitted_by_size(self, sizes: np.ndarray) -> np.ndarray:
        """By series, row and size: the part of the fit that is owed to the shocks of that size."""
        has_size = self.shocks.sizes[..., None] == sizes
        return self.shocks.loadings @ (self.means[..., None] * has_size)


def path_weights(posterior: ShockPosterior, old: np.ndarray) -> np.ndarray:
    """Each of the paths' shocks has a weight to itself."""
    return (NU + posterior.squares * old) / (NU + posterior.freedom)


@dataclass
class _Factor:
    """One of the weights that are multiplied together. Its arrays are by pair and component."""

    sharers: np.ndarray  # those with the same number share a weight
    applies: np.ndarray
    weights: np.ndarray


class PairWeights:
    """By pair and component, a product of weights: the reporter's, the series', and its size's."""

    def __init__(self, model: Model, shocks: Shocks) -> None:
        panel = model.panel
        components = np.arange(len(shocks.components))
        side = np.array([component.side for component in shocks.components])
        self._side = side
        self._varies = np.array([component.shape != Shape.LEVEL for component in shocks.components])
        self._in_component = (shocks.component[:, None] == components).astype(float)

        ends = panel.pairs.to_frame().to_numpy()
        reporter = pd.factorize(ends.ravel())[0].reshape(ends.shape)[:, side]
        accuracy_class = np.where(side == BOTH_SIDES, 0, model.accuracy_class[:, side])
        group = panel.group[:, None]
        pair = np.arange(len(ends))[:, None]
        # Those of one kind have the same standard deviation.
        self._kinds = (accuracy_class * len(GROUPS) + group) * len(components) + components
        same_reporter = (reporter * len(GROUPS) + group) * len(components) + components
        same_series = pair * (len(SIDES) + 1) + side - BOTH_SIDES
        self._factors = [
            _Factor(same_reporter, side != BOTH_SIDES, np.ones(self._kinds.shape)),
            _Factor(same_series, self._varies, np.ones(self._kinds.shape)),
        ]
        self._exponent = 0.0  # a variance goes as the reports' size to minus this power

    def update(self, posterior: ShockPosterior, log_means: np.ndarray) -> np.ndarray:
        """One step towards the weights that suit this posterior. `log_means` is by pair and row."""
        squares = posterior.squares @ self._in_component
        freedom = posterior.freedom @ self._in_component

        # Newton's step for the exponent, whose standard normal prior restrains it on few data.
        log_sizes = self._log_sizes(log_means)
        usual = _mean(log_sizes * freedom, self._kinds) / (_mean(freedom, self._kinds) + 1e-12)
        centred = log_sizes - usual
        gradient = ((freedom - squares) * centred).sum() / 2 - self._exponent
        information = (freedom * centred**2).sum() / 2 + 1
        step = np.clip(gradient / information, -0.1, 0.1)
        self._exponent += step
        squares = squares * np.exp(step * centred)

        for factor in self._factors:
            observed = _total(squares * factor.weights * factor.applies, factor.sharers)
            expected = _total(freedom * factor.applies, factor.sharers)
            weights = np.where(factor.applies, (NU + observed) / (NU + expected), 1)
            # What all of a kind have in common belongs to its standard deviation.
            weights *= _mean(1 / weights, self._kinds)
            squares *= factor.weights / weights
            factor.weights = weights
        product = np.prod([factor.weights for factor in self._factors], axis=0)
        return product * np.exp(-self._exponent * log_sizes)

    def _log_sizes(self, log_means: np.ndarray) -> np.ndarray:
        """By pair and component: the log of its reports' size over the usual. A level has none."""
        by_side = log_means.reshape(len(log_means), -1, len(SIDES)).mean(axis=YEAR_AXIS)
        of_flow = by_side.max(axis=1, keepdims=True)  # a true flow has the size of the larger
        logs = np.where(self._side == BOTH_SIDES, of_flow, by_side[:, self._side])
        return np.where(self._varies, np.logaddexp(0, logs) - np.log1p(_USUAL_COUNT), 0)


def _total(values: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """For each value, the total of its group."""
    return np.bincount(groups.ravel(), values.ravel())[groups]


def _mean(values: np.ndarray, groups: np.ndarray) -> np.ndarray:
    return _total(values, groups) / np.bincount(groups.ravel())[groups]
