"""Intervals and totals of the split flows. Their draws would fill gigabytes, so few are held."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from migkit.bayes._totals import total_draws
from migkit.europe._imem.estimates import parts_of_totals

FIGURES = ["mean", "sd", "lower", "median", "upper"]


def summarise(draws: np.ndarray, probabilities: Sequence[float]) -> np.ndarray:
    """The FIGURES of each row of draws. Sorting is quicker than np.quantile."""
    draw_count = draws.shape[1]
    mean = draws.mean(axis=1)
    ordered = np.sort(draws.astype(np.float32), axis=1)
    ranks = np.multiply(probabilities, draw_count - 1)
    below = ordered[:, np.floor(ranks).astype(int)]
    above = ordered[:, np.ceil(ranks).astype(int)]
    quantiles = below + (above - below) * (ranks % 1)
    ordered -= mean[:, None].astype(np.float32)
    sd = np.sqrt(np.vecdot(ordered, ordered) / (draw_count - 1))
    return np.column_stack([mean, sd, quantiles])


def summarise_totals(
    flows: pd.DataFrame,
    draws_of: Callable[[np.ndarray], Iterator[np.ndarray]],
    by: list[str],
    change: Any,
    probabilities: Sequence[float],
) -> tuple[pd.DataFrame, list[np.ndarray]]:
    """The labels of IMEM's totals, and for each of them the FIGURES by cell.

    `draws_of` gives the draws of some numbered flows one at a time, by cell and draw. Each is added
    to its totals, and a total's draws are let go as soon as it has all its parts.
    """
    labels, weights = _weights(flows, by, change)
    # Taking the flows year by year finishes each year's totals before the next one's are begun.
    if "year" in by and change is None:
        flows = flows.sort_values("year", kind="stable")
    total_counts = np.diff(weights.indptr)
    numbers = flows.index[total_counts[flows.index] > 0].to_numpy()

    parts_to_come = np.bincount(weights.indices, minlength=len(labels))
    sums: dict[int, Any] = {}
    figures = {}
    for number, draws in zip(numbers, draws_of(numbers), strict=True):
        row = slice(weights.indptr[number], weights.indptr[number + 1])
        for total, sign in zip(weights.indices[row], weights.data[row], strict=True):
            if total not in sums:
                sums[total] = np.zeros_like(draws)
            if sign > 0:
                sums[total] += draws
            else:
                sums[total] -= draws
            parts_to_come[total] -= 1
            if not parts_to_come[total]:
                figures[total] = summarise(sums.pop(total), probabilities)
    # In the net migration of a closed set of countries every flow cancels, which leaves no parts.
    zero = np.zeros_like(next(iter(figures.values())))
    return labels, [figures.get(total, zero) for total in range(len(labels))]


def _weights(
    flows: pd.DataFrame, by: list[str], change: Any
) -> tuple[pd.DataFrame, sparse.csr_array]:
    """The totals' labels; and by flow and total, 1 if it is added and -1 if it is subtracted."""
    parts = parts_of_totals(flows, by)
    # Totals are linear in the flows, so those of an identity matrix are the weights.
    identity = sparse.eye_array(len(flows), format="csc")
    labels, totals = total_draws(
        parts.drop(columns="sign"),
        lambda numbers: identity[:, numbers],
        by,
        change,
        cells=parts.index.to_numpy(),
        signs=parts["sign"].to_numpy(),
    )
    weights = sparse.csr_array(totals)
    weights.eliminate_zeros()
    return labels, weights
