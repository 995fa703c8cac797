"""Zeros that PPML can fit exactly, by sending coefficients to infinity."""

import numpy as np
from scipy.optimize import linprog

from migkit.gravity._absorb import NEGLIGIBLE, Effects, Projection, redundant


def separated(
    effects: Effects, columns: np.ndarray, positive: np.ndarray, zeros: np.ndarray
) -> np.ndarray:
    """The zeros that some change of coefficients lowers, raising none and moving no other flow."""
    found = zeros & ~effects.reached(positive)
    if not (rest := np.flatnonzero(zeros & ~found)).size:
        return found
    changes = _free_changes(effects, columns, positive, rest)
    while (movable := np.abs(changes).max(axis=1, initial=0) > NEGLIGIBLE).any():
        rest, changes = rest[movable], changes[movable]
        basis = _basis(changes)
        limits = np.repeat([1, 0], len(rest))
        best = linprog(-basis.sum(axis=0), np.vstack([basis, -basis]), limits, bounds=(None, None))
        if not best.success or not (lowered := basis @ best.x > 10 * NEGLIGIBLE).any():
            break
        found[rest[lowered]] = True
        rest, changes = rest[~lowered], changes[~lowered]
    return found


def _free_changes(
    effects: Effects, columns: np.ndarray, positive: np.ndarray, zeros: np.ndarray
) -> np.ndarray:
    """Columns that span all that can happen to these zeros while the positive flows stay put."""
    projection, draws = Projection(effects, positive), 1
    left = projection.split(columns)[1]
    by_covariates = [left[zeros] @ weights for weights in redundant(left, positive).values()]
    while (
        _basis(by_effects := effects.members[zeros] @ projection.unsettled(draws)).shape[1] == draws
    ):
        draws *= 3
    return np.column_stack([*by_covariates, by_effects])


def _basis(columns: np.ndarray) -> np.ndarray:
    vectors, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return vectors[:, sizes > max(10 * NEGLIGIBLE, 1e-10 * sizes.max())]
