"""Iterative proportional fitting on arrays, judged by the margins that it reaches."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from migkit._core.grid import Axes, margin_of, ratio, summing_matrix

Target = tuple[Axes, np.ndarray]

# Scaling that is still going after this many rounds is checked for trouble with zeros.
_PATIENCE = 200
_MOST_CELLS_FOR_PROGRAMMING = 100_000


class UnreachableError(Exception):
    """No table with the seed's zeros has these margins. Carries the nearest that was found."""

    def __init__(self, nearest: np.ndarray) -> None:
        self.nearest = nearest


@dataclass(frozen=True)
class Scaled:
    values: np.ndarray
    iterations: int
    miss: float  # the largest relative difference from a target


def scale_to_margins(
    seed: np.ndarray,
    targets: Sequence[Target],
    tolerance: float,
    max_iterations: int,
    witness: np.ndarray | None = None,
) -> Scaled:
    """Scale a copy of the seed. `witness` is a table known to have the target margins."""
    values = seed / (seed.max() or 1.0)
    result = _iterate(values, targets, tolerance, min(_PATIENCE, max_iterations))
    if result.miss <= tolerance or result.iterations == max_iterations:
        return result
    # If the margins force some cells to zero, scaling creeps towards that and never arrives.
    # Linear programming finds those cells, or proves that there is no answer.
    cells = values > 0
    if 0 < cells.sum() <= _MOST_CELLS_FOR_PROGRAMMING:
        occupied = _feasible_table(cells, targets, tolerance) if witness is None else witness
        values[cells] *= _can_be_positive(cells, [axes for axes, _ in targets], occupied > 0)
    rest = _iterate(values, targets, tolerance, max_iterations - result.iterations)
    return Scaled(values, result.iterations + rest.iterations, rest.miss)


def relative_misses(values: np.ndarray, target: Target) -> np.ndarray:
    axes, wanted = target
    return ratio(np.abs(margin_of(values, axes) - wanted), wanted)


def _iterate(values: np.ndarray, targets: Sequence[Target], tolerance: float, most: int) -> Scaled:
    for iteration in range(1, most + 1):
        change = 0.0
        for axes, wanted in targets:
            factor = ratio(wanted, margin_of(values, axes))
            values *= factor
            change = max(change, np.abs(factor - 1)[wanted > 0].max(initial=0))
        if change <= tolerance or iteration == most:
            miss = max(relative_misses(values, target).max() for target in targets)
            if miss <= tolerance:
                break
    return Scaled(values, iteration, float(miss))


def _feasible_table(cells: np.ndarray, targets: Sequence[Target], tolerance: float) -> np.ndarray:
    """Any table on these cells with the target margins."""
    from scipy import optimize, sparse

    summing = summing_matrix(cells, [axes for axes, _ in targets])
    wanted = np.concatenate([margin.ravel() for _, margin in targets])
    unit = wanted[wanted > 0].mean()
    slack = sparse.eye_array(len(wanted))
    costs = np.r_[np.zeros(summing.shape[1]), np.ones(2 * len(wanted))]
    answer = optimize.linprog(
        costs, A_eq=sparse.hstack([summing, slack, -slack]), b_eq=wanted / unit
    )
    if not answer.success:
        return cells
    table = np.zeros(cells.shape)
    table[cells] = answer.x[: summing.shape[1]].round(11) * unit
    if answer.fun * unit > max(tolerance, 1e-9) * wanted.sum():
        raise UnreachableError(table)
    return table


def _can_be_positive(cells: np.ndarray, terms: Sequence[Axes], occupied: np.ndarray) -> np.ndarray:
    """Which cells are above zero in some table with the same margins as one known table.

    That depends only on which of the known table's cells are occupied: an empty cell can be
    filled if there is a change that keeps all margins and takes from no empty cell.
    """
    from scipy import optimize, sparse

    summing = summing_matrix(cells, terms)
    empty = ~occupied[cells]
    # An empty cell's change is split into a rewarded part of at most 1, and the rest.
    answer = optimize.linprog(
        np.r_[np.zeros(len(empty)), -np.ones(empty.sum())],
        A_eq=sparse.hstack([summing, summing[:, np.flatnonzero(empty)]]),
        b_eq=np.zeros(summing.shape[0]),
        bounds=[(0 if cell else None, None) for cell in empty] + [(0, 1)] * int(empty.sum()),
    )
    possible = np.ones(len(empty), dtype=bool)
    if answer.success:
        possible[empty] = answer.x[len(empty) :] > 0.5
    return possible
