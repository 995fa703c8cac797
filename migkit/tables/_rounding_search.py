"""Choosing which cells to round up. Every limit counts steps, so each machine gets one answer."""

import numpy as np
from scipy import sparse

_MOST_STEPS = 40_000
_MOST_CELLS_FOR_PROOF = 500
_MOST_NODES = 2_000
_TOTAL = 0  # its row, among the margins


def choose_ups(fractions: np.ndarray, summing: sparse.csr_array) -> tuple[np.ndarray, bool]:
    """0 or 1 for each cell, and whether no other choice misses less.

    The first row of `summing` is the total, which is always kept.
    """
    from scipy.optimize import LinearConstraint, milp

    summing = summing[np.flatnonzero(summing.sum(axis=1))]
    sums = (summing @ fractions).round(4)  # forgives what scaling left unconverged
    sums[_TOTAL] = np.floor(sums[_TOTAL] + 0.5)
    low = np.floor(sums)
    high = np.ceil(sums)

    # The nearest table that keeps the margins, if fractions are allowed, is whole in all but a
    # few cells, and in every cell of a two-way table.
    nearest = milp(
        1 - 2 * fractions, bounds=(0, 1), constraints=LinearConstraint(summing, low, high)
    )
    largest_first = np.argsort(-(nearest.x if nearest.success else fractions), kind="stable")
    ups = np.zeros(len(fractions))
    ups[largest_first[: int(sums[_TOTAL])]] = 1
    ups, missed = _flip_until_kept(ups, summing, low, high)
    if missed == 0 or len(ups) > _MOST_CELLS_FOR_PROOF:
        return ups, missed == 0

    # Integer programming: every margin but the total may be missed, at a cost of 1 a person.
    slack = sparse.eye_array(len(sums), format="csc")[:, 1:]
    is_slack = np.r_[np.zeros(len(ups)), np.ones(2 * slack.shape[1])]
    exact = milp(
        is_slack,
        integrality=np.ones(len(is_slack)),
        bounds=(0, np.where(is_slack, np.inf, 1)),
        constraints=LinearConstraint(sparse.hstack([summing, slack, -slack]), low, high),
        options={"node_limit": _MOST_NODES},
    )
    if exact.x is not None and exact.fun < missed - 0.5:
        ups = exact.x[: len(ups)].round()
    return ups, bool(exact.success)


def _flip_until_kept(
    ups: np.ndarray, summing: sparse.csr_array, low: np.ndarray, high: np.ndarray
) -> tuple[np.ndarray, float]:
    """The best choice met while flipping one cell at a time, and how far it misses in all.

    A missed margin that no flip helps gains weight, which pushes the search out of dead ends.
    On thousands of cells this takes a moment, where integer programming takes a minute.
    """
    random = np.random.default_rng(0)
    rows_of = summing.tocsc().indices.reshape(len(ups), -1)  # the margins that each cell is in
    ups = ups.copy()
    reached = summing @ ups
    weights = np.ones(len(low))
    flipped_at = np.full(len(ups), -10)
    best = ups.copy()
    least = np.inf
    for step in range(_MOST_STEPS if len(ups) > _MOST_CELLS_FOR_PROOF else _MOST_STEPS // 20):
        misses = reached - np.clip(reached, low, high)
        missed = np.flatnonzero(misses)
        total_miss = np.abs(misses[missed]).sum()
        if misses[_TOTAL] == 0 and total_miss < least:
            best = ups.copy()
            least = total_miss
        if least == 0:
            break
        # Take one missed margin, and its cells that could move it the right way and have rested.
        row = missed[random.integers(len(missed))]
        change = -np.sign(misses[row])
        cells = summing.indices[summing.indptr[row] : summing.indptr[row + 1]]
        cells = cells[(ups[cells] == (change < 0)) & (flipped_at[cells] < step - 2)]
        if not len(cells):
            continue
        # Flip the one that harms the margins least, with chance to break ties.
        after = reached + change
        harm = weights * (np.abs(after - np.clip(after, low, high)) - np.abs(misses))
        harms = harm[rows_of[cells]].sum(axis=1) + 0.5 * random.random(len(cells))
        if harms.min() >= 0.5:
            weights[row] += 1
            continue
        cell = cells[harms.argmin()]
        ups[cell] += change
        reached[rows_of[cell]] += change
        flipped_at[cell] = step
    return best, float(least)
