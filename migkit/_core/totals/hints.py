"""What labels suggest about the hierarchy: words, codes, ages and indentation."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from migkit._core.ages import span
from migkit._core.total_words import Wording, is_balance, is_detail, wordings

# How strongly a label is worded as a total.
PLAIN = 0
PERHAPS = 1  # "World"
SOME = 2  # "EU total"
WHOLE = 3  # "Total"
_STRENGTH = {None: PLAIN, Wording.PERHAPS: PERHAPS, Wording.SOME: SOME, Wording.WHOLE: WHOLE}

# Dimensions in which a label is never a total by its figures alone.
SERIES_NAMES = ("age", "year", "month", "source", "series")


class Hint(NamedTuple):
    row: int
    parts: np.ndarray  # the rows that may add up to it
    by_indent: bool = False


class Labels:
    """The columns of labels that make up one dimension, such as region, country and code."""

    def __init__(self, frame: pd.DataFrame, indents: np.ndarray) -> None:
        self.frame = frame
        self.indents = indents
        self.codes = np.empty(frame.shape, np.intp)  # -1 for a blank
        self.cell_wording = np.empty(frame.shape, int)
        self.distinct = []
        for column, name in enumerate(frame):
            codes, distinct = pd.factorize(frame[name])
            self.codes[:, column] = codes
            self.cell_wording[:, column] = cell_wordings(codes, distinct.tolist(), name)
            self.distinct.append(distinct.tolist())
        self.wording = self.cell_wording.max(axis=1)  # of each row
        finest = int(np.argmax([_wordiness(distinct) for distinct in self.distinct]))
        self.text = frame.iloc[:, finest].fillna("").astype(str).tolist()
        # Inflow is outflow plus net migration, but it is not their total.
        self.has_balance = len(self.text) < 100 and any(map(is_balance, self.text))

    def name(self, row: int) -> object:
        labels = tuple(dict.fromkeys(self.frame.iloc[row].dropna()))
        words = tuple(label for label in labels if isinstance(label, str)) or labels
        return words[0] if len(words) == 1 else words

    def is_series(self) -> bool:
        """Whether the labels are years or ages, none of which can be a total without a sign."""
        sample = [self.text[row] for row in np.flatnonzero(self.wording == PLAIN)[:200]]
        if self.frame.shape[1] > 1 or len(set(sample)) < len(sample):
            return False
        all_years = all(re.fullmatch(r"(19|20)\d\d([-/M].*)?", text) for text in sample)
        return all_years or self.frame.columns[0] in SERIES_NAMES

    def hints(self) -> Iterator[Hint]:
        yield from self._by_shared_labels()
        for distinct in self.distinct:
            if len(distinct) == len(self.frame):
                yield from _by_code([str(label) for label in distinct])
        if len(self.text) <= 300 and len(set(self.text)) == len(self.text):
            yield from _by_age(self.text)
        yield from self._by_indent()

    def _by_shared_labels(self) -> Iterator[Hint]:
        """(Asia, Total), (Asia, Asia) and (Asia, blank) may each add up the other rows of Asia."""
        if self.codes.shape[1] == 1:
            return
        # A wildcard is a cell that may stand for every label of its column.
        sure_wildcards = self.cell_wording >= SOME
        yield from self._matching(sure_wildcards)

        is_blank = self.codes < 0
        unusual_blank = is_blank & (is_blank.mean(axis=0) <= 0.5)
        cells = self.frame.to_numpy(object)
        repeats_left = np.zeros(cells.shape, bool)
        repeats_left[:, 1:] = cells[:, 1:] == cells[:, :-1]
        possible_wildcards = (self.cell_wording > PLAIN) | unusual_blank | repeats_left
        if (possible_wildcards != sure_wildcards).any():
            yield from self._matching(possible_wildcards)

    def _matching(self, wildcards: np.ndarray) -> Iterator[Hint]:
        """Each row that has a wildcard, with the rows that share its other labels."""
        totals = np.flatnonzero(wildcards.any(axis=1))
        candidates = np.flatnonzero(self.wording < SOME)
        # A label that only one row has, such as its own code, cannot be shared.
        is_unique = np.column_stack([_occurrences(codes) == 1 for codes in self.codes.T])
        must_match = ~(wildcards | is_unique)[totals]
        for columns in np.unique(must_match[must_match.any(axis=1)], axis=0):
            key = pd.DataFrame(self.codes[:, columns])
            group = key.groupby(list(key)).ngroup().to_numpy()
            members = pd.Series(candidates).groupby(group[candidates]).indices
            for row in totals[(must_match == columns).all(axis=1)]:
                parts = candidates[members.get(group[row], [])]
                yield Hint(int(row), parts[parts != row])

    def _by_indent(self) -> Iterator[Hint]:
        """Each row with those that are set in beneath it, innermost first."""
        # "Of which" counts as half an indent, and a last indent of -1 closes every open row.
        of_which = np.array([0.5 if is_detail(text) else 0 for text in self.text])
        indents = [*(self.indents + of_which).tolist(), -1]
        open_rows = [0]
        for row in range(1, len(indents)):
            while open_rows and indents[open_rows[-1]] >= indents[row]:
                above = open_rows.pop()
                if above + 1 < row:
                    yield Hint(above, np.arange(above + 1, row), by_indent=True)
            open_rows.append(row)


def cell_wordings(codes: np.ndarray, distinct: list[object], name: object) -> np.ndarray:
    """How strongly each cell of a factorised column is worded as a total."""
    strengths = [_STRENGTH[wording] for wording in wordings(distinct, name)]
    return np.array([*strengths, PLAIN])[codes]  # a blank's code is -1


def _occurrences(codes: np.ndarray) -> np.ndarray:
    """For each cell of a column, how many have its label."""
    from_zero = codes + 1
    return np.bincount(from_zero)[from_zero]


def _wordiness(distinct: list[object]) -> float:
    """Names say more than codes, and fine ones more than coarse ones."""
    letters = [len(re.findall(r"[^\W\d]", str(label))) for label in distinct[:30]]
    return len(distinct) * min(float(np.mean(letters or [0])) + 0.1, 6)


def _by_code(labels: list[str]) -> Iterator[Hint]:
    """DE1 holds DE11 and DE12; 1100 holds 1101; 2020 holds 2020 Q1."""
    if not any(letter.isdigit() for letter in "".join(labels[:50])):
        return
    first_words = [label.split(" ")[0] for label in labels]
    codes = first_words if len(set(first_words)) == len(first_words) else labels
    is_padded = len(set(map(len, codes))) == 1
    row_of_stem = {code.rstrip("0") if is_padded else code: row for row, code in enumerate(codes)}
    rows_below = defaultdict(list)
    for row, code in enumerate(codes):
        for length in range(min(len(code), 12)):
            above = row_of_stem.get(code[:length], row)
            if above != row:
                rows_below[above].append(row)
    for row, parts in rows_below.items():
        if len(parts) > 1:
            yield Hint(row, np.array(parts))


def _by_age(labels: list[str]) -> Iterator[Hint]:
    """15-64 holds 15-19 and 20-24."""
    spans = np.array([span(label) or (np.nan, np.nan) for label in labels]).reshape(-1, 2)
    first_age, last_age = spans.T
    for row in np.flatnonzero(last_age > first_age):
        inside = (first_age >= first_age[row]) & (last_age <= last_age[row])
        inside[row] = False
        if inside.sum() > 1:
            yield Hint(int(row), np.flatnonzero(inside))
