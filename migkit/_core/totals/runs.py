"""Finding rows that are the sum of a run of consecutive rows."""

from collections.abc import Iterator

import numpy as np

from migkit._core.totals.evidence import Figures, agrees, slack

_KEYS = 6  # columns tried for a run's length, since any one of them may have a gap
_SHORT = 60  # lengths tried one by one, where every column has negative figures
_MOST_PAIRS = 100_000  # of a row and a distant run, compared at once

Run = tuple[int, int, int]  # a row, and the places where its run starts and stops


class Runs:
    """Running sums over some rows, from which any run's sum is one subtraction."""

    def __init__(self, figures: Figures, rows: np.ndarray, named: np.ndarray | None = None) -> None:
        self.figures = figures
        self.rows = rows
        self.named = np.zeros(len(figures.size), bool) if named is None else named
        self.sums = _running(figures.filled[rows])
        self.gaps = _running(figures.gaps[rows])
        self.order = np.lexsort((-self.sums[:, -1], self.gaps[:, -1]))
        self.forgiven = (len(self.order) > 3) + len(self.order) // 40  # columns with a misprint
        self.keys = [n for n in self.order if not figures.signed[n] and self.sums[n, -1]][:_KEYS]

    def beside(self) -> Iterator[Run]:
        """Rows that are the sum of those just after them, or just before."""
        at = np.arange(len(self.rows))
        for after, edge in ((True, at + 1), (False, at)):
            ends = [self._ends(key, self.rows, edge, after) for key in self.keys] or [
                edge + (1 if after else -1) * np.r_[1:_SHORT, len(at) - 1][:, None]
            ]
            far = np.sort(np.vstack(ends).clip(0, len(at)), axis=0)
            fresh = np.diff(far, axis=0, prepend=-1) > 0
            own = np.broadcast_to(at, far.shape)[fresh]
            far = far[fresh]
            first, last = (edge[own], far) if after else (far, edge[own])
            yield from self._fitting(self.rows[own], first, last, self.forgiven)

    def anywhere(self, totals: np.ndarray) -> Iterator[Run]:
        """The largest of these rows that are the sum of a run, wherever it is."""
        count = len(self.rows)
        totals = totals[np.argsort(-self.figures.size[totals], kind="stable")]
        totals = totals[: max(20, _MOST_PAIRS // max(count, 1))]
        rows = totals.repeat(count)
        first = np.tile(np.arange(count), len(totals))
        place = np.full(len(self.figures.size), -1)
        place[self.rows] = np.arange(count)
        found: set[Run] = set()
        for key in self.keys[: 3 if count < 100 else 1]:
            for last in self._ends(key, rows, first, True).clip(0, count):
                apart = ((place[rows] < first) | (place[rows] >= last)) & (last - first > 1)
                found.update(
                    self._fitting(
                        rows[apart], first[apart], last[apart], self.forgiven if count < 100 else 0
                    )
                )
        yield from sorted(found)

    def _ends(self, key: int, rows: np.ndarray, edge: np.ndarray, after: bool) -> np.ndarray:
        """Where the running sum passes each row's figure: just short of it, and just beyond."""
        sums = self.sums[key]
        own = self.figures.filled[rows, key]
        if after:
            end = np.searchsorted(sums, sums[edge] + own, "right")
        else:
            end = np.searchsorted(sums, sums[edge] - own)
        return np.array([end - 1, end])

    def _fitting(
        self, rows: np.ndarray, first: np.ndarray, last: np.ndarray, forgiven: int
    ) -> Iterator[Run]:
        left = np.flatnonzero(last > first)
        faults = np.zeros(len(rows), int)
        telling = np.zeros(len(rows))
        for column in self.order:
            a = first[left]
            b = last[left]
            unit = self.figures.unit[column]
            total = self.figures.values[rows[left], column]
            added = self.sums[column, b] - self.sums[column, a]
            gaps = self.gaps[column, b] > self.gaps[column, a]
            fits = agrees(total, added, b - a, gaps, unit) | (gaps & self.figures.signed[column])
            faults[left] += ~fits
            equal = np.abs(total - added) <= slack(unit, b - a, total)
            telling[left[equal]] += np.log10(1 + np.abs(total[equal]) / max(unit, 1e-4))
            if not len(left := left[faults[left] <= forgiven]):
                break
        left = left[(telling[left] >= 1) | self.named[rows[left]]]
        return zip(rows[left].tolist(), first[left].tolist(), last[left].tolist(), strict=True)


def _running(values: np.ndarray) -> np.ndarray:
    sums = np.zeros((values.shape[1], len(values) + 1))
    np.cumsum(values.T, axis=1, out=sums[:, 1:])
    return sums
