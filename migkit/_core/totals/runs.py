"""Finding rows that are the sum of a run of consecutive rows."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from migkit._core.totals.evidence import Figures, agrees, slack

_KEYS = 6  # columns tried for a run's length, since any one of them may have a gap
_SHORT = 60  # lengths tried one by one, where every column has negative figures
_MOST_PAIRS = 100_000  # of a row and a distant run, compared at once


class Run(NamedTuple):
    row: int  # the possible total
    start: int  # its parts are this slice of the rows searched
    stop: int


class Runs:
    """Cumulative sums over some rows, from which any run's sum is one subtraction."""

    def __init__(
        self, figures: Figures, rows: np.ndarray, named_as_total: np.ndarray | None = None
    ) -> None:
        self.figures = figures
        self.rows = rows
        if named_as_total is None:
            named_as_total = np.zeros(len(figures.size), bool)
        self.named_as_total = named_as_total
        self.sums = _cumulative(figures.filled[rows])
        self.gaps = _cumulative(figures.gaps[rows])
        column_sums = self.sums[:, -1]
        column_gaps = self.gaps[:, -1]
        self.columns = np.lexsort((-column_sums, column_gaps))  # fewest gaps first, then largest
        self.misprints_allowed = len(self.columns) // 40 + (1 if len(self.columns) > 3 else 0)
        # Only a cumulative sum that never falls can be searched for the end of a run.
        rising = [column for column in self.columns if not figures.signed[column]]
        self.keys = [column for column in rising if column_sums[column]][:_KEYS]

    def adjacent(self) -> Iterator[Run]:
        """Rows that are the sum of those just after them, or just before."""
        count = len(self.rows)
        positions = np.arange(count)
        for forwards in (True, False):
            near_end = positions + 1 if forwards else positions
            # A column of possible far ends for each row, of which each is tried once.
            far_ends = np.sort(self._far_ends(near_end, forwards).clip(0, count), axis=0)
            is_new = np.diff(far_ends, axis=0, prepend=-1) > 0
            totals = np.broadcast_to(positions, far_ends.shape)[is_new]
            starts = near_end[totals] if forwards else far_ends[is_new]
            stops = far_ends[is_new] if forwards else near_end[totals]
            yield from self._that_add_up(self.rows[totals], starts, stops, self.misprints_allowed)

    def anywhere(self, totals: np.ndarray) -> Iterator[Run]:
        """The largest of these rows that are the sum of a run, wherever it is."""
        count = len(self.rows)
        totals = totals[np.argsort(-self.figures.size[totals], kind="stable")]
        totals = totals[: max(20, _MOST_PAIRS // max(count, 1))]
        # Every total is paired with every start.
        rows = totals.repeat(count)
        starts = np.tile(np.arange(count), len(totals))
        position = np.full(len(self.figures.size), -1)
        position[self.rows] = np.arange(count)
        # A long table has so many runs that only a strict search can be trusted.
        keys = self.keys[:3] if count < 100 else self.keys[:1]
        misprints = self.misprints_allowed if count < 100 else 0
        runs: set[Run] = set()
        for key in keys:
            for stops in self._crossings(key, rows, starts, forwards=True).clip(0, count):
                lies_outside = (position[rows] < starts) | (position[rows] >= stops)
                tried = lies_outside & (stops - starts > 1)
                runs.update(self._that_add_up(rows[tried], starts[tried], stops[tried], misprints))
        yield from sorted(runs)

    def _far_ends(self, near_end: np.ndarray, forwards: bool) -> np.ndarray:
        if self.keys:
            return np.vstack(
                [self._crossings(key, self.rows, near_end, forwards) for key in self.keys]
            )
        lengths = np.append(np.arange(1, _SHORT), len(self.rows) - 1)[:, None]
        return near_end + lengths if forwards else near_end - lengths

    def _crossings(
        self, key: int, rows: np.ndarray, near_end: np.ndarray, forwards: bool
    ) -> np.ndarray:
        """Where a run's sum passes each row's figure: just short of it, and just beyond."""
        sums = self.sums[key]
        totals = self.figures.filled[rows, key]
        if forwards:
            end = np.searchsorted(sums, sums[near_end] + totals, "right")
        else:
            end = np.searchsorted(sums, sums[near_end] - totals)
        return np.array([end - 1, end])

    def _that_add_up(
        self, rows: np.ndarray, starts: np.ndarray, stops: np.ndarray, misprints_allowed: int
    ) -> Iterator[Run]:
        """Check a column at a time, so that most candidates drop out early."""
        remaining = np.flatnonzero(stops > starts)
        misprints = np.zeros(len(rows), int)
        equal_digits = np.zeros(len(rows))
        for column in self.columns:
            start = starts[remaining]
            stop = stops[remaining]
            unit = self.figures.unit[column]
            total = self.figures.values[rows[remaining], column]
            added = self.sums[column, stop] - self.sums[column, start]
            gaps = self.gaps[column, stop] > self.gaps[column, start]
            cannot_tell = gaps & self.figures.signed[column]
            fits = agrees(total, added, stop - start, gaps, unit) | cannot_tell
            misprints[remaining[~fits]] += 1
            equal = np.abs(total - added) <= slack(unit, stop - start, total)
            equal_digits[remaining[equal]] += np.log10(1 + np.abs(total[equal]) / max(unit, 1e-4))
            remaining = remaining[misprints[remaining] <= misprints_allowed]
            if not len(remaining):
                break
        # A run that fits only through its gaps and zeros shows nothing.
        kept = remaining[(equal_digits[remaining] >= 1) | self.named_as_total[rows[remaining]]]
        return map(Run, rows[kept].tolist(), starts[kept].tolist(), stops[kept].tolist())


def _cumulative(values: np.ndarray) -> np.ndarray:
    """For each column of the values, a row of its cumulative sums, starting from 0."""
    sums = np.zeros((values.shape[1], len(values) + 1))
    np.cumsum(values.T, axis=1, out=sums[:, 1:])
    return sums
