"""Whole numbers that keep a table's margins."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from migkit._core import gate
from migkit._core.checks import as_tuple
from migkit._core.errors import InputError
from migkit._core.grid import Grid, summing_matrix
from migkit._core.results import Result
from migkit._core.sources import credited
from migkit.tables._rounding_search import choose_ups

MOST_CELLS = 250_000


@dataclass(frozen=True, repr=False, eq=False)
class RoundedTable(Result):
    """A table in whole numbers.

    Attributes:
        fitted: The table. Each cell is the original rounded up or down.
        misses: One row for each margin cell that could not be kept: ``margin``, ``label``,
            ``target`` and ``reached``. Always empty for the margins of a two-way table.
        optimal: False if the search stopped before proving that no rounding misses less.
    """

    fitted: pd.Series
    misses: pd.DataFrame
    optimal: bool

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        margins = "all kept"
        if len(self.misses):
            worst = (self.misses["reached"] - self.misses["target"]).abs().max()
            proof = "no rounding misses less" if self.optimal else "a better rounding may exist"
            margins = f"{len(self.misses)} missed, by up to {worst:.3g} (see .misses); {proof}"
        return "Table in whole numbers", [
            ("Table", f"{len(self.fitted):,} cells adding to {self.fitted.sum():,}"),
            ("Margins", margins),
        ]


def whole_numbers(
    table: pd.Series, margins: Iterable[str | Sequence[str]] | None = None
) -> RoundedTable:
    """Round each cell up or down, so that the margins stay as they are.

    A margin that is not itself whole goes to the whole number just above or below, and the total
    to the nearest. In three or more dimensions there may be no such rounding. Then the total is
    kept, and the margins are missed by as little as possible. Chapter 5 teaches it.

    Args:
        table: A Series with a named index level for each dimension.
        margins: The dimensions of each margin to keep, such as ``[("age", "sex"), "citizenship"]``.
            By default, each dimension alone.

    Examples:
        >>> thirds = pd.Series(10 / 3, pd.Index(["a", "b", "c"], name="area"))
        >>> sorted(mk.tables.whole_numbers(thirds).fitted.tolist())
        [3, 3, 4]
    """
    table = gate.table(table, "the table")
    grid = Grid.of(table, "the table")
    values = grid.array(table)
    terms = [grid.axes(names) for names in (grid.names if margins is None else as_tuple(margins))]
    if values.sum() > 1e12:
        raise InputError(
            "The table adds to over 10¹², too much to round exactly. Use larger units."
        )
    floors = np.floor(values + 1e-9)
    cells = values - floors > 1e-9  # those that are not whole already
    if cells.sum() > MOST_CELLS:
        raise InputError(
            f"The table has {cells.sum():,} cells to round and the limit is {MOST_CELLS:,}. "
            "Round one year or region at a time."
        )
    rounded = floors
    optimal = True
    if cells.any():
        ups, optimal = choose_ups((values - floors)[cells], summing_matrix(cells, [(), *terms]))
        rounded[cells] += ups
    misses = []
    for axes in filter(None, terms):
        others = tuple(set(range(values.ndim)) - set(axes))
        target = values.sum(others).ravel()
        reached = rounded.sum(others).ravel()
        for cell in np.flatnonzero(np.abs(reached - target.round(4)) >= 1):
            name = " × ".join(grid.named(axes))
            misses.append(
                (name, grid.labels(axes)[cell], target[cell].round(4), int(reached[cell]))
            )
    return RoundedTable(
        fitted=credited(grid.series(rounded.astype(np.int64), "fitted"), table),
        misses=credited(
            pd.DataFrame(misses, columns=["margin", "label", "target", "reached"]), table
        ),
        optimal=optimal or not misses,
    )
