"""Building one dimension's hierarchy from the bottom up, as far as the evidence allows."""

from collections.abc import Iterable

import numpy as np

from migkit._core.total_words import is_detail
from migkit._core.totals.evidence import CERTAIN, DOUBTFUL, Figures
from migkit._core.totals.hints import SOME, Labels
from migkit._core.totals.runs import Run, Runs

_WORTH = np.array([0, 2.5, 6, 6])  # of no name, "World", "EU total" and "Total", in digits
_HINT = 3.0  # the worth of a code, an age or an indent that points at exactly these rows


class Tree:
    """Which rows add up to which.

    `apart` marks all that are no parts; `covered`, those inside some total; `spare`, those that
    count again people whom other rows hold, as a second breakdown of one total does.
    """

    def __init__(
        self, labels: Labels, figures: Figures, kept: np.ndarray, dropped: np.ndarray
    ) -> None:
        self.labels = labels
        self.figures = figures
        self.kept = kept
        self.live = ~np.isnan(figures.values).all(axis=1) | (not figures.values.size)
        self.apart = dropped.copy()
        self.covered = np.zeros(len(kept), bool)
        self.spare = np.zeros(len(kept), bool)
        self.parts: dict[int, np.ndarray] = {}
        self.weak: set[int] = set()  # kept, though their figures look like a total's
        self.faint = False  # whether any row looks at all like a total, short of certainty
        self.evidence = 0.0
        self.worth = np.where(dropped, _WORTH[-1], _WORTH[labels.named])
        self._after = 0  # how many more totals lead their parts than follow them

    def roots(self) -> np.ndarray:
        return np.flatnonzero(~self.covered & ~self.spare)

    def leaves(self, rows: Iterable[int]) -> np.ndarray:
        found = []
        waiting = list(rows)
        while waiting:
            if (row := waiting.pop()) in self.parts:
                waiting += self.parts[row].tolist()
            elif not self.apart[row]:
                found.append(row)
        return np.array(sorted(found), int)

    def grow(self, least: float) -> "Tree":
        """Accept every total that has so many digits of evidence."""
        self._follow_hints()
        while self.figures.values.size and (
            self._search(least, False) or self._search(least, True)
        ):
            pass
        self._overlaps()
        return self

    def _overlaps(self) -> None:
        """Rows left outside the totals that add up some of those inside, as a group may."""
        loose = np.flatnonzero(
            ~self.apart & ~self.covered & ~self.kept & self.live & (self.worth == 0)
        )
        inside = np.flatnonzero(~self.apart & self.covered)
        if not len(loose) or not len(inside) or not self.figures.values.size:
            return
        for run in Runs(self.figures, inside).anywhere(loose):
            if self._score(run, inside, True) >= CERTAIN + 1:
                self.discard(np.array([run[0]]))

    def join(self, row: int, parts: np.ndarray) -> None:
        """Make the row a total. Of two breakdowns of it, the finer is kept."""
        self.covered[parts] = self.apart[row] = True
        if row in self.parts:
            old = self.parts[row]
            finer = len(self.leaves(parts)) > len(self.leaves(old))
            parts, coarse = (parts, old) if finer else (old, parts)
            self.discard(coarse)
        self.parts[row] = parts

    def discard(self, rows: np.ndarray) -> None:
        """Set apart rows that overlap the others, with all that is beneath them."""
        for row in rows.tolist():
            self.apart[row] = self.spare[row] = not self.kept[row]
            self.discard(self.parts.pop(row, rows[:0]))

    def _follow_hints(self) -> None:
        figures = self.figures
        named = self.labels.named
        hints = [(*each, False) for each in self.labels.hints()]
        hints += [(*each, True) for each in self.labels.indented()]
        for row, below, indented in sorted(hints, key=lambda hint: len(hint[1])):
            if self.kept[row] or row in self.parts or self.spare[row] or not self.live[row]:
                continue
            inner = self._outermost(below[~self.spare[below]], row)
            if not len(inner):
                continue
            fits = not figures.wrong(row, inner).any()
            enough = self.worth[row] + _HINT + figures.digits(row, inner) >= CERTAIN - 1
            if fits and (enough or (indented and figures.values.size)):
                if self.covered[inner].any():
                    self.discard(np.array([row]))
                else:
                    self.join(row, inner)
            elif indented and named[row] < SOME and self._only_some(row, inner):
                self.discard(inner)  # "of which": the row above already counts them

    def _outermost(self, rows: np.ndarray, above: int) -> np.ndarray:
        inside = [self.parts[row] for row in rows.tolist() if row in self.parts]
        rows = np.setdiff1d(rows, np.concatenate(inside)) if inside else rows
        owners = (
            [row for row in self.parts if not self.covered[row]] if self.covered[rows].any() else []
        )
        for owner in owners:  # subtotals stand for their parts, so that levels stay in order
            if (
                owner not in rows
                and owner != above
                and np.isin(leaves := self.leaves([owner]), rows).all()
            ):
                rows = np.r_[np.setdiff1d(rows, leaves), owner]
        return rows

    def _only_some(self, row: int, inner: np.ndarray) -> bool:
        figures = self.figures
        worded = is_detail(self.labels.text[inner.min()])
        smaller = ~(figures.filled[inner].sum(axis=0) > figures.values[row] + figures.unit)
        return worded and bool((smaller | figures.signed).all())

    def _search(self, least: float, far: bool) -> bool:
        rows = self.roots()
        unexplained = self.apart[rows] & ~np.isin(rows, list(self.parts))
        runs = Runs(self.figures, rows[~unexplained] if far else rows, self.labels.named >= SOME)
        # A part of one total may have its own parts elsewhere, as a capital has its boroughs.
        free = np.union1d(rows, np.flatnonzero(~self.apart)) if far else rows
        free = free[~self.kept[free] & self.live[free]]
        if self.labels.in_series() or self.labels.balanced:
            free = free[self.worth[free] > 0]
        if not len(free):
            return False
        found = runs.anywhere(free) if far else runs.beside()
        allowed = set(free.tolist())
        scored = []
        for run in (run for run in found if run[0] in allowed):
            score = self._score(run, runs.rows, far)
            self.faint |= 0 <= score < CERTAIN
            if score >= (DOUBTFUL if far else min(least, DOUBTFUL)):
                scored.append((score, *run))
        changed = False
        taken = set()
        size = self.figures.size * far  # distant runs may nest, and the inner one comes first
        scored.sort(key=lambda s: (s[0] < CERTAIN, size[s[1]], -s[0], s[2] - s[3]))
        for score, row, first, last in scored:
            parts = runs.rows[first:last]
            if self.covered[parts].any() or self.spare[row] or row in taken:
                continue
            if self.covered[row] and self._holds(parts, row):
                continue
            if score < (CERTAIN if far or row in self.parts else least):
                self.weak.add(row)
                continue
            lone = self.figures.repeats(row, parts)
            self._after += 0 if lone or far else 1 if parts[0] > row else -1
            self.evidence += score + np.log10(len(rows)) - 0.5
            self.join(row, parts)
            taken.add(row)
            changed = True
        return changed

    def _holds(self, rows: np.ndarray, row: int) -> bool:
        below = (self.parts[each] for each in rows.tolist() if each in self.parts)
        return any(row in parts or self._holds(parts, row) for parts in below)

    def _score(self, run: Run, rows: np.ndarray, far: bool) -> float:
        """Digits of evidence, less those that so many tries would give by chance."""
        row = run[0]
        parts = rows[run[1] : run[2]]
        if self.covered[row] and self.figures.repeats(row, parts):
            return -np.inf
        worth = self.worth[row]
        if row in self.parts:  # its name is explained already, so a second breakdown needs figures
            worth = min(worth, _WORTH[1]) * (len(parts) > 1 and not far)
        if self.figures.repeats(row, parts):
            # Of two equal rows, only a name or the table's habit says which is the total.
            habit = not far and self._after * (parts[0] - row) > 0 and row not in self.parts
            twin = parts[self.figures.size[parts].argmax()]
            if self.worth[twin] > worth or not (habit or worth > self.worth[twin]):
                return -np.inf
            worth += 2 * habit
        others = len(rows) - len(parts)
        tries = 1 / len(parts) if others <= 1 else len(rows) ** (2 if far else 1)
        tries = tries if worth < _WORTH[-1] else len(rows) ** far
        faults = self.figures.wrong(row, parts).sum()
        # Where figures are so small that rounding hides a row, the exact run is the likelier.
        worth += 0.1 * (self.figures.filled[parts].sum(axis=0) == self.figures.values[row]).all()
        return worth + self.figures.digits(row, parts) - np.log10(tries) - 3 * faults
