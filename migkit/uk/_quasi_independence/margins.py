"""Scaling every draw of the flows to known totals, by proportional fitting."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from migkit._core.grid import Grid, ratio
from migkit.tables._scaling import scale_to_margins
from migkit.uk._quasi_independence.data import ENDS

_MOST_ROUNDS = 5_000
_DRAWS_TO_COMPARE = 50


def scale_exactly(draws: np.ndarray, table: pd.Series, margins: Sequence[pd.Series]) -> np.ndarray:
    """One draw at a time, to margins as the user gave them."""
    grid = Grid.of(table, "the flows")
    targets = [grid.align(margin, "a margin") for margin in margins]
    cells = np.zeros(grid.shape)
    scaled = np.empty_like(draws)
    for number, draw in enumerate(draws):
        cells.flat[grid.positions] = draw
        fitted = scale_to_margins(cells, targets, 1e-8, _MOST_ROUNDS)
        scaled[number] = fitted.values.flat[grid.positions]
    return scaled


def scale_quickly(
    draws: np.ndarray, pairs: pd.MultiIndex, margins: Sequence[pd.Series]
) -> np.ndarray:
    """All the draws at once, for a slider, to margins from :func:`margins_in`."""
    pairs = pairs.remove_unused_levels()
    origins, destinations = pairs.codes
    cells = np.zeros((len(draws), *pairs.levshape))  # draw × origin × destination
    cells[:, origins, destinations] = draws
    by_rows = {"origin": cells, "destination": cells.mT}
    opposite = {"origin": "destination", "destination": "origin"}

    places = dict(zip(ENDS, pairs.levels, strict=True))
    factors = {end: np.ones((len(draws), len(places[end]))) for end in ENDS}
    totals = {}
    for margin in margins:
        end = str(margin.index.name)
        totals[end] = margin[places[end]].to_numpy()

    watched = next(iter(totals))
    for _ in range(_MOST_ROUNDS):
        before = factors[watched]
        for end, total in totals.items():
            sums = (by_rows[end] @ factors[opposite[end]][..., None])[..., 0]
            factors[end] = ratio(np.broadcast_to(total, sums.shape), sums)
        if np.allclose(factors[watched], before, rtol=1e-6, atol=0):
            break
    return draws * factors["origin"][:, origins] * factors["destination"][:, destinations]


def margins_in(draws: np.ndarray, pairs: pd.MultiIndex, count: int) -> list[pd.Series]:
    """The margins that these draws were scaled to. A saved fit holds only how many there were."""
    some = pd.DataFrame(draws[:_DRAWS_TO_COMPARE].T, pairs)
    sums = [some.groupby(end).sum() for end in ENDS]
    # A margin that was given is the same in every draw.
    sums.sort(key=lambda totals: (totals.std(axis=1) / totals.mean(axis=1)).max())
    return [totals.iloc[:, 0] for totals in sums[:count]]
