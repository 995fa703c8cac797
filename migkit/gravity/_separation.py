"""Zeros that PPML can fit exactly, by sending coefficients to infinity."""

import numpy as np
from scipy.optimize import linprog

from migkit.gravity._absorb import NEGLIGIBLE, Effects, Projection, collinear


def separated_zeros(
    effects: Effects, columns: np.ndarray, positive: np.ndarray, zeros: np.ndarray
) -> np.ndarray:
    """The zeros that some change of coefficients lowers, raising none and moving no other flow."""
    separated = zeros & ~effects.covered_by(positive)
    rest = np.flatnonzero(zeros & ~separated)
    if not rest.size:
        return separated
    changes = _free_changes(effects, columns, positive, rest)
    while True:
        movable = np.abs(changes).max(axis=1, initial=0) > NEGLIGIBLE
        if not movable.any():
            return separated
        rest = rest[movable]
        changes = changes[movable]
        # Lower these zeros as much as possible in all, each by between 0 and 1.
        basis = _basis(changes)
        limits = np.repeat([1, 0], len(rest))
        best = linprog(-basis.sum(axis=0), np.vstack([basis, -basis]), limits, bounds=(None, None))
        if not best.success:
            return separated
        lowered = basis @ best.x > 10 * NEGLIGIBLE
        if not lowered.any():
            return separated
        separated[rest[lowered]] = True
        rest = rest[~lowered]
        changes = changes[~lowered]


def _free_changes(
    effects: Effects, columns: np.ndarray, positive: np.ndarray, zeros: np.ndarray
) -> np.ndarray:
    """Columns that span all that can happen to these zeros while the positive flows stay put."""
    projection = Projection(effects, positive)
    _, residuals = projection.regress(columns)
    combinations = collinear(residuals, positive).values()
    by_covariates = [residuals[zeros] @ weights for weights in combinations]
    # Random changes to the effects span all that there are, once some add nothing to the others.
    draws = 1
    while True:
        by_effects = effects.members[zeros] @ projection.null_vectors(draws)
        if _basis(by_effects).shape[1] < draws:
            return np.column_stack([*by_covariates, by_effects])
        draws *= 3


def _basis(columns: np.ndarray) -> np.ndarray:
    vectors, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return vectors[:, sizes > max(10 * NEGLIGIBLE, 1e-10 * sizes.max())]
