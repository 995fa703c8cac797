"""Either model as a regression whose errors are normal, given its variances."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from migkit.europe._imem._density import NONE, Arrays, unfolded
from migkit.europe._imem._layout import Layout
from migkit.europe._imem._normal import Normal, Working
from migkit.europe._imem._surrogate import Surrogate, effects
from migkit.europe._imem._terms import Structure, structure_of


@dataclass(frozen=True)
class Problem:
    layout: Layout
    model: Arrays

    @cached_property
    def structure(self) -> Structure:
        return structure_of(self.layout)

    @cached_property
    def linear(self) -> np.ndarray:
        """The slots that move the reports' log means."""
        used = self.model.link != NONE
        used[: self.model.spans[-1, 1]] = True  # the coefficients come first
        return np.flatnonzero(used)

    @cached_property
    def spreads(self) -> np.ndarray:
        """The slots of the variances."""
        return np.flatnonzero(self.structure.own.powers)

    @cached_property
    def others(self) -> np.ndarray:
        return np.flatnonzero(self.structure.own.powers == 0)

    @cached_property
    def columns(self) -> np.ndarray:
        """By pair, row and linear slot: how far its effect moves the log mean."""
        model = self.model
        by_system = np.zeros((len(model.effects) + 1, len(model.link)))
        np.add.at(by_system, (np.arange(len(model.effects))[:, None], model.effects), model.signs)
        columns = by_system[:, self.linear][self.layout.panel.system]
        for first, end, *_, start, stop in model.spans:
            columns[start:stop, ..., first:end] = model.design[start:stop, :, None, : end - first]
        return columns.reshape(len(columns), -1, len(self.linear))

    def flat(self) -> Surrogate:
        """A likelihood that says nothing."""
        size = len(self.model.link)
        return Surrogate(np.zeros(size), np.zeros((size, size)), np.zeros(size), np.zeros(size))

    def with_figures(self, working: Working) -> np.ndarray:
        """The columns and then the working figures, as `given` takes them."""
        return np.dstack([self.columns, working.values])

    def given(self, normal: Normal, columns: np.ndarray) -> tuple[Surrogate, float]:
        """The exact log likelihood of the other slots given the variances, and its constant."""
        about, products = self.flat(), normal.products(columns)
        about.slope[self.linear] = products[:-1, -1]
        about.curvature[np.ix_(self.linear, self.linear)] = products[:-1, :-1]
        return about, -(normal.log_volume + products[-1, -1]) / 2

    def residuals(self, working: Working, slots: np.ndarray) -> np.ndarray:
        """By pair, row and draw, from slots by draw."""
        flat = self.flat()
        values = np.array([effects(each, self.model.link, flat)[0] for each in slots])
        fixed = self.columns.reshape(-1, len(self.linear)) @ values[:, self.linear].T
        return working.values[..., None] - fixed.reshape(*working.values.shape, -1)

    def unfolded(self, slots: np.ndarray) -> np.ndarray:
        return np.array([unfolded(each, self.model.spans) for each in slots])


def regression(model: Arrays, values: np.ndarray) -> np.ndarray:
    """The migration model's mean by pair, year and draw, from the coefficients' values by draw."""
    means = [
        model.design[start:stop, :, : end - first] @ values[:, first:end].T
        for first, end, *_, start, stop in model.spans
    ]
    return np.concatenate(means)
