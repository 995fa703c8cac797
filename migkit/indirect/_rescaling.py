"""Proportional fitting of a stock table to new totals by birthplace.

Nearly everyone lives where they were born, so plain scaling passes very little between countries
in a round, and the world's table takes thousands. Newton's method finds the same row factors in a
few steps, and plain scaling then confirms them.
"""

import numpy as np

from migkit._core.errors import InputError
from migkit._core.grid import ratio
from migkit.tables._scaling import scale_to_margins

_TOLERANCE = 1e-11
_TRACE = 1e-7  # of a cell at the other date, lent to an empty cell that has to be used


def rescaled(table: np.ndarray, rows: np.ndarray, other_date: np.ndarray) -> np.ndarray:
    """The table with these row totals and its own column totals.

    Empty cells stay empty if they can. If not, those that `other_date` has are used first.
    """
    if np.allclose(table.sum(axis=1), rows, rtol=1e-13, atol=0):
        return table
    columns = table.sum(axis=0)
    used = np.ix_(rows > 0, columns > 0)
    anywhere = np.outer(rows, columns) / rows.sum()
    lent = table + _TRACE * other_date
    for seed in (table, lent, lent + _TRACE * anywhere):
        fitted = _newton_fit(seed[used], rows[rows > 0], columns[columns > 0])
        if fitted is not None:
            result = np.zeros_like(table)
            result[used] = fitted
            return result
    raise InputError(
        "The stocks at the two dates are too unlike to be rescaled to the same totals by "
        'birthplace. Check them, or use method="minimum_open".'
    )


def _newton_fit(seed: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray | None:
    """The seed scaled to these totals, or None if its empty cells do not allow that."""
    if not seed.any(axis=1).all():
        return None
    table = seed
    scale = np.sqrt(rows)  # so that large and small birthplaces weigh alike in the solver
    for _ in range(150):
        table = table * ratio(columns, table.sum(axis=0))
        short = rows - table.sum(axis=1)
        if (np.abs(short) <= _TOLERANCE * rows).all():
            targets = [((0,), rows[:, None]), ((1,), columns[None, :])]
            return scale_to_margins(table, targets, 10 * _TOLERANCE, 100).values
        short -= rows * short.sum() / rows.sum()  # rounding, which no factor can mend
        # How much each row loses to the rescaling of columns, when another is scaled up.
        links = (table / columns) @ table.T
        np.fill_diagonal(links, 0)
        hessian = (np.diag(links.sum(axis=1)) - links) / np.outer(scale, scale)
        step = np.linalg.solve(hessian + 1e-13 * np.eye(len(rows)), short / scale) / scale
        # Shortened by this much, a step always brings the table nearer.
        reach = np.ptp(step) or 1.0
        table *= np.exp((step - step.max()) * np.log1p(reach) / reach)[:, None]
    return None
