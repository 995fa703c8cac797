"""Normal terms, written as sums of independent shocks.

A level is one shock that loads on every year. Every other shape has a shock for each calendar year,
which loads on that year and perhaps on later ones. So a later year only adds shocks, and that is
all that a forecast needs.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

FLOW = -1  # the side of a shock to the true flow, which both reports share
ERROR_MEMORY = 0.8  # the share of a reporter's drifting error that is left a year later
TREND_MEMORY = 0.7  # likewise, of a country's rate of growth


class Term(NamedTuple):
    shape: str
    slots: Any  # of its variance, by series and year or broadcastable to that; -1 for none
    side: int = FLOW


@dataclass(frozen=True)
class Shocks:
    """The shocks of many series that are laid out alike.

    Attributes:
        loadings: By row and shock.
        terms: Those that the shocks make up.
        term: Each shock's place in `terms`.
        year: How many years after the first each shock falls.
        slots: By series and shock, the slot of the variance; -1 for none.
        powers: A slot times this is a log variance.
    """

    loadings: np.ndarray
    terms: Sequence[Term]
    term: np.ndarray
    year: np.ndarray
    slots: np.ndarray
    powers: np.ndarray

    @cached_property
    def side(self) -> np.ndarray:
        return np.array([term.side for term in self.terms])[self.term]

    @cached_property
    def shape(self) -> np.ndarray:
        return np.array([term.shape for term in self.terms])[self.term]

    def names(self, first_year: float) -> np.ndarray:
        sides = np.take(["sender's ", "receiver's ", ""], self.side)
        years = [f" {first_year + year:.0f}" for year in self.year]
        return sides + self.shape + np.where(self.shape == "level", "", years)

    def variances(self, slots: np.ndarray) -> np.ndarray:
        return np.append(np.exp(self.powers * slots), 0)[self.slots]

    def covariances(self, variances: np.ndarray) -> np.ndarray:
        """For each series, between its rows."""
        rows = len(self.loadings)
        return (variances @ self._outer).reshape(len(variances), rows, rows)

    @cached_property
    def _outer(self) -> np.ndarray:
        return (self.loadings[:, None] * self.loadings).reshape(-1, len(self.term)).T

    def summed(self, values: np.ndarray) -> np.ndarray:
        """From values by series and shock, the total for each slot."""
        return np.bincount(self.slots.ravel() + 1, values.ravel(), len(self.powers) + 1)[1:]

    def by_side(self) -> "Shocks":
        """With a row for each year and side, in place of one for each year."""
        felt = (self.side == FLOW) | (self.side == np.arange(2)[:, None])
        return replace(self, loadings=(self.loadings[:, None] * felt).reshape(-1, len(self.term)))


def shocks_of(
    terms: Sequence[Term], count: int, times: np.ndarray, fitted: int, powers: np.ndarray
) -> Shocks:
    """For `count` series in the years `times`. Drifts average zero over the first `fitted`."""
    times = (times - times[0]).astype(int)
    every = np.arange(times[-1] + 1)
    since = np.tri(len(every))
    shapes = {
        "level": (np.ones((len(every), 1)), every[:1]),
        "noise": (np.eye(len(every))[:, times], times),
        "drift": (since[:, 1:], every[1:]),
        "break": (since[:, times[1:]], times[1:]),
        "fading": (_fading(every, ERROR_MEMORY), every),
        "trend": (since @ _fading(every, TREND_MEMORY), every),
    }
    loadings, years, slots = [], [], []
    for term in terms:
        shape, year = shapes[term.shape]
        centred = term.shape in ("drift", "break", "trend")
        loadings.append(shape[times] - centred * shape[times[:fitted]].mean(axis=0))
        years.append(year)
        slots.append(np.broadcast_to(term.slots, (count, len(year))))
    owner = np.repeat(np.arange(len(terms)), [len(each) for each in years])
    return Shocks(
        np.hstack(loadings), terms, owner, np.concatenate(years), np.hstack(slots), powers
    )


def _fading(years: np.ndarray, memory: float) -> np.ndarray:
    """A stationary autoregression, whose first shock stands for all the earlier ones."""
    loadings = np.tril(memory ** np.abs(years[:, None] - years))
    loadings[:, 0] /= np.sqrt(1 - memory**2)
    return loadings
