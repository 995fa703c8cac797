"""Counting a log-linear model's parameters and degrees of freedom."""

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from migkit._core.grid import Axes, margin_of, summing_matrix

_MOST_PARAMETERS_FOR_RANK = 3_000


def implied(terms: Sequence[Axes]) -> list[Axes]:
    """Every effect in the hierarchy, from the overall level up."""
    effects: set[Axes] = set()
    for axes in terms:
        for order in range(len(axes) + 1):
            effects.update(combinations(axes, order))
    return sorted(effects, key=lambda axes: (len(axes), axes))


def parameters(shape: tuple[int, ...], effects: Sequence[Axes]) -> int:
    return sum(math.prod(shape[axis] - 1 for axis in axes) for axes in effects)


def degrees_of_freedom(cells: np.ndarray, terms: Sequence[Axes]) -> tuple[int, list[str]]:
    """The chosen cells, less the parameters that they determine; and any caution."""
    labels_in_use = [margin_of(cells, (axis,)).ravel() > 0 for axis in range(cells.ndim)]
    cells = cells[np.ix_(*labels_in_use)]
    effects = implied(terms)
    if cells.all():
        return cells.size - parameters(cells.shape, effects), []
    summing = summing_matrix(cells, terms)
    summing = summing[np.flatnonzero(summing.sum(axis=1))]
    if min(summing.shape) <= _MOST_PARAMETERS_FOR_RANK:
        gram = summing @ summing.T if summing.shape[0] < summing.shape[1] else summing.T @ summing
        return int(cells.sum() - np.linalg.matrix_rank(gram.toarray(), hermitian=True)), []
    # An effect has a parameter for each cell of its margin that is in use, less the lower effects'.
    sizes: dict[Axes, int] = {}
    for axes in effects:
        lower = sum(size for effect, size in sizes.items() if set(effect) < set(axes))
        sizes[axes] = int(np.count_nonzero(margin_of(cells, axes))) - lower
    caution = "The table is large and incomplete, so df is approximate."
    return max(int(cells.sum()) - sum(sizes.values()), 0), [caution]
