"""Building one dimension's hierarchy from the bottom up, as far as the evidence allows."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from migkit._core.total_words import is_detail
from migkit._core.totals.evidence import CERTAIN, DOUBTFUL, Figures
from migkit._core.totals.hints import PERHAPS, SOME, WHOLE, Labels
from migkit._core.totals.runs import Run, Runs

# Evidence other than the figures, in digits.
_NAME_DIGITS = np.array([0, 2.5, 6, 6])  # by wording: plain, "World", "EU total" and "Total"
_HINT_DIGITS = 3.0  # for a code, an age or an indent that points at exactly these rows
_USUAL_SIDE_DIGITS = 2  # for standing on the same side of its parts as the table's other totals
_MISPRINT_DIGITS = 3  # lost for each column that does not add up


class _Candidate(NamedTuple):
    score: float
    row: int
    parts: np.ndarray


class Tree:
    """Which rows add up to which.

    Attributes:
        parts: Each total's row, and the rows directly beneath it.
        apart: Marks the rows that are not to be added up.
        covered: Marks those inside some total.
        redundant: Marks those that count again people whom other rows hold, as a second breakdown
            of one total does.
        suspects: Rows that are kept, though their figures look like a total's.
        has_faint_totals: Whether any row looks at all like a total, short of certainty.
        evidence: The digits of all the totals that the search accepted.
    """

    def __init__(
        self,
        labels: Labels,
        figures: Figures,
        declared_parts: np.ndarray,
        declared_totals: np.ndarray,
    ) -> None:
        self.labels = labels
        self.figures = figures
        self.declared_parts = declared_parts
        # In a table with no figures at all, every row is judged by its name.
        self.usable = ~np.isnan(figures.values).all(axis=1) | (not figures.values.size)
        self.name_digits = _NAME_DIGITS[np.where(declared_totals, WHOLE, labels.wording)]
        self.parts: dict[int, np.ndarray] = {}
        self.apart = declared_totals.copy()
        self.covered = np.zeros(len(declared_parts), bool)
        self.redundant = np.zeros(len(declared_parts), bool)
        self.suspects: set[int] = set()
        self.has_faint_totals = False
        self.evidence = 0.0
        self._leading_majority = 0  # how many more totals lead their parts than follow them

    def roots(self) -> np.ndarray:
        return np.flatnonzero(~self.covered & ~self.redundant)

    def leaves(self, rows: Iterable[int]) -> np.ndarray:
        leaves = []
        waiting = list(rows)
        while waiting:
            row = waiting.pop()
            if row in self.parts:
                waiting += self.parts[row].tolist()
            elif not self.apart[row]:
                leaves.append(row)
        return np.array(sorted(leaves), int)

    def grow(self, least_digits: float) -> None:
        """Accept every total that has so much evidence."""
        self._follow_hints()
        if not self.figures.values.size:
            return
        has_grown = True
        while has_grown:  # distant runs are a last resort, since there are so many
            has_grown = self._search(least_digits, distant=False)
            if not has_grown:
                has_grown = self._search(least_digits, distant=True)
        self._discard_overlaps()

    def join(self, row: int, parts: np.ndarray) -> None:
        """Make the row a total. Of two breakdowns of it, the finer is kept."""
        self.covered[parts] = True
        self.apart[row] = True
        if row not in self.parts:
            self.parts[row] = parts
            return
        earlier = self.parts[row]
        is_finer = len(self.leaves(parts)) > len(self.leaves(earlier))
        self.discard(earlier if is_finer else parts)
        self.parts[row] = parts if is_finer else earlier

    def discard(self, rows: Iterable[int]) -> None:
        """Set apart rows that overlap the others, with all that is beneath them."""
        for row in rows:
            self.apart[row] = not self.declared_parts[row]
            self.redundant[row] = not self.declared_parts[row]
            if row in self.parts:
                self.discard(self.parts.pop(row))

    def _discard_overlaps(self) -> None:
        """Rows left outside the totals may add up some of those inside, as a group does."""
        is_outside = ~self.apart & ~self.covered & ~self.declared_parts & self.usable
        outside = np.flatnonzero(is_outside & (self.name_digits == 0))
        inside = np.flatnonzero(~self.apart & self.covered)
        if not len(outside) or not len(inside):
            return
        for run in Runs(self.figures, inside).anywhere(outside):
            if self._score(run, inside, distant=True) >= CERTAIN + 1:
                self.discard([run.row])

    def _follow_hints(self) -> None:
        """Accept the totals that the labels point at, smallest first, if the figures agree."""
        figures = self.figures
        for hint in sorted(self.labels.hints(), key=lambda hint: len(hint.parts)):
            row = hint.row
            is_settled = self.declared_parts[row] or row in self.parts or self.redundant[row]
            if is_settled or not self.usable[row]:
                continue
            parts = self._top_level(hint.parts[~self.redundant[hint.parts]], above=row)
            if not len(parts):
                continue
            adds_up = not figures.disagreements(row, parts).any()
            evidence = self.name_digits[row] + _HINT_DIGITS + figures.digits(row, parts)
            is_convincing = evidence >= CERTAIN - 1 or (hint.by_indent and figures.values.size)
            if adds_up and is_convincing:
                if self.covered[parts].any():
                    self.discard([row])
                else:
                    self.join(row, parts)
            elif hint.by_indent and self.labels.wording[row] < SOME and self._of_which(row, parts):
                self.discard(parts)  # the row above already counts them

    def _top_level(self, rows: np.ndarray, above: int) -> np.ndarray:
        """These rows, with subtotals standing for their parts, so that levels stay in order."""
        inside = [self.parts[row] for row in rows.tolist() if row in self.parts]
        if inside:
            rows = np.setdiff1d(rows, np.concatenate(inside))
        if not self.covered[rows].any():
            return rows
        for subtotal in self.parts:
            if self.covered[subtotal] or subtotal in rows or subtotal == above:
                continue
            leaves = self.leaves([subtotal])
            if np.isin(leaves, rows).all():
                rows = np.append(np.setdiff1d(rows, leaves), subtotal)
        return rows

    def _of_which(self, row: int, parts: np.ndarray) -> bool:
        """Whether the parts are worded as only some of the row, and are small enough for that."""
        figures = self.figures
        too_large = figures.sum_of(parts) > figures.values[row] + figures.unit
        return is_detail(self.labels.text[parts.min()]) and not (too_large & ~figures.signed).any()

    def _search(self, least_digits: float, distant: bool) -> bool:
        """Accept one round of totals from the figures, and say whether there were any."""
        root_count = len(self.roots())
        accepted = set()
        for score, row, parts in self._candidates(least_digits, distant):
            if self.covered[parts].any() or self.redundant[row] or row in accepted:
                continue
            if self.covered[row] and self._lies_beneath(row, parts):
                continue
            needed = CERTAIN if distant or row in self.parts else least_digits
            if score < needed:
                self.suspects.add(row)
                continue
            if not distant and not self.figures.equals_one_part(row, parts):
                self._leading_majority += 1 if parts[0] > row else -1
            # Totals that support each other need not each pay in full for the search.
            self.evidence += score + np.log10(root_count) - 0.5
            self.join(row, parts)
            accepted.add(row)
        return bool(accepted)

    def _candidates(self, least_digits: float, distant: bool) -> list[_Candidate]:
        """Rows that equal a run of the present roots, in the order in which to accept them."""
        searched = self.roots()
        totals = searched
        if distant:
            # A part of one total may have its own parts elsewhere, as a capital has its boroughs.
            totals = np.union1d(searched, np.flatnonzero(~self.apart))
            is_unexplained = self.apart[searched] & ~np.isin(searched, list(self.parts))
            searched = searched[~is_unexplained]
        totals = totals[~self.declared_parts[totals] & self.usable[totals]]
        if self.labels.is_series() or self.labels.has_balance:
            totals = totals[self.name_digits[totals] > 0]
        if not len(totals):
            return []

        runs = Runs(self.figures, searched, named_as_total=self.labels.wording >= SOME)
        matches = runs.anywhere(totals) if distant else runs.adjacent()
        least_score = DOUBTFUL if distant else min(least_digits, DOUBTFUL)
        allowed = set(totals.tolist())
        candidates = []
        for run in matches:
            if run.row not in allowed:
                continue
            score = self._score(run, searched, distant)
            if 0 <= score < CERTAIN:
                self.has_faint_totals = True
            if score >= least_score:
                candidates.append(_Candidate(score, run.row, searched[run.start : run.stop]))

        def priority(candidate: _Candidate) -> tuple[bool, float, float, int]:
            is_uncertain = candidate.score < CERTAIN
            # Distant runs may nest, and the inner one comes first.
            size = self.figures.size[candidate.row] if distant else 0
            return is_uncertain, size, -candidate.score, -len(candidate.parts)

        return sorted(candidates, key=priority)

    def _lies_beneath(self, row: int, others: np.ndarray) -> bool:
        breakdowns = (self.parts[other] for other in others.tolist() if other in self.parts)
        return any(row in parts or self._lies_beneath(row, parts) for parts in breakdowns)

    def _score(self, run: Run, searched: np.ndarray, distant: bool) -> float:
        """Digits of evidence, less those that so many tries would give by chance."""
        figures = self.figures
        row = run.row
        parts = searched[run.start : run.stop]
        prior = self.name_digits[row]
        if row in self.parts:  # its name is explained already, so a second breakdown needs figures
            prior = min(prior, _NAME_DIGITS[PERHAPS]) if len(parts) > 1 and not distant else 0

        if figures.equals_one_part(row, parts):
            # Of two equal rows, only a name or the table's habit says which is the total.
            twin_prior = self.name_digits[figures.largest_of(parts)]
            if self.covered[row] or twin_prior > prior:
                return -np.inf
            on_usual_side = self._leading_majority * (parts[0] - row) > 0
            if on_usual_side and not distant and row not in self.parts:
                prior += _USUAL_SIDE_DIGITS
            elif twin_prior == prior:
                return -np.inf

        tries: float
        if prior >= _NAME_DIGITS[WHOLE]:  # the name picks out the row, and only the run is sought
            tries = len(searched) if distant else 1
        elif len(searched) - len(parts) <= 1:  # the sum of all the rest needed no search
            tries = 1 / len(parts)
        else:
            tries = len(searched) ** 2 if distant else len(searched)

        # Where figures are so small that rounding hides a row, the exact run is the likelier.
        if (figures.sum_of(parts) == figures.values[row]).all():
            prior += 0.1
        misprints = figures.disagreements(row, parts).sum()
        return prior + figures.digits(row, parts) - np.log10(tries) - _MISPRINT_DIGITS * misprints
