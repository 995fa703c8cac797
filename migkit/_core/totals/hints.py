"""What labels suggest about the hierarchy: words, codes, ages and indentation."""

import re
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from migkit._core.ages import span
from migkit._core.total_words import Wording, is_balance, is_detail, wordings

Hint = tuple[int, np.ndarray]  # a row, and the rows that may be its parts
_STRENGTH = {None: 0, Wording.PERHAPS: 1, Wording.SOME: 2, Wording.WHOLE: 3}
PERHAPS = 1
SOME = 2
WHOLE = 3


class Labels:
    """The columns of labels that make up one dimension, such as region, country and code."""

    def __init__(self, frame: pd.DataFrame, depth: np.ndarray) -> None:
        self.frame = frame
        self.depth = depth
        coded = [pd.factorize(frame[name]) for name in frame]
        self.codes = np.column_stack([codes for codes, _ in coded])
        self.distinct = [distinct.tolist() for _, distinct in coded]
        self.words = np.column_stack(
            [
                np.array([*map(_STRENGTH.get, wordings(distinct, name)), 0])[codes]
                for name, distinct, codes in zip(frame, self.distinct, self.codes.T, strict=True)
            ]
        )
        self.named = self.words.max(axis=1)
        finest = int(np.argmax([_wordiness(distinct) for distinct in self.distinct]))
        self.text = frame.iloc[:, finest].fillna("").astype(str).tolist()
        # Inflow is outflow plus net migration, but it is not their total.
        self.balanced = len(self.text) < 100 and any(map(is_balance, self.text))

    def name(self, row: int) -> object:
        labels = tuple(dict.fromkeys(self.frame.iloc[row].dropna()))
        words = tuple(label for label in labels if isinstance(label, str)) or labels
        return words[0] if len(words) == 1 else words

    def in_series(self) -> bool:
        """Whether the labels are years or ages, none of which can be a total without a sign."""
        sample = [self.text[row] for row in np.flatnonzero(self.named == 0)[:200]]
        kind = self.frame.columns[0] in ("age", "year", "month", "source", "series")
        years = all(re.fullmatch(r"(19|20)\d\d([-/M].*)?", text) for text in sample)
        return self.frame.shape[1] == 1 and (years or kind) and len(set(sample)) == len(sample)

    def hints(self) -> Iterator[Hint]:
        yield from self._sharing_labels()
        for codes, distinct in zip(self.codes.T, self.distinct, strict=True):
            if len(distinct) == len(codes):
                yield from _by_code([str(label) for label in distinct])
        if len(self.text) <= 300 and len(set(self.text)) == len(self.text):
            yield from _by_age(self.text)

    def _sharing_labels(self) -> Iterator[Hint]:
        """(Asia, Total), (Asia, Asia) and (Asia, blank) may each add up the other rows of Asia."""
        if self.codes.shape[1] == 1:
            return
        cells = self.frame.to_numpy(object)
        blank = (self.codes < 0) & ((self.codes < 0).mean(axis=0) <= 0.5)
        echo = np.c_[np.zeros(len(cells), bool), cells[:, 1:] == cells[:, :-1]]
        own = np.column_stack([np.bincount(c + 1)[c + 1] == 1 for c in self.codes.T])
        sure = self.words >= SOME
        marks = (self.words > 0) | blank | echo
        for wild in [sure, marks] if (sure != marks).any() else [sure]:
            rows = np.flatnonzero(wild.any(axis=1))
            others = np.flatnonzero(~sure.any(axis=1))
            patterns = ~(wild | own)[rows]
            for pattern in np.unique(patterns[patterns.any(axis=1)], axis=0):
                key = pd.DataFrame(self.codes[:, pattern])
                group = key.groupby(list(key)).ngroup().to_numpy()
                members = pd.Series(others).groupby(group[others]).indices
                for row in rows[(patterns == pattern).all(axis=1)]:
                    parts = others[members.get(group[row], [])]
                    yield int(row), parts[parts != row]

    def indented(self) -> Iterator[Hint]:
        """Each row with those that are set in beneath it, innermost first."""
        detail = [is_detail(text) for text in self.text]
        depth = [*(self.depth + 0.5 * np.array(detail)).tolist(), -1]
        open_rows = [0]
        for row in range(1, len(depth)):
            while open_rows and depth[open_rows[-1]] >= depth[row]:
                if (above := open_rows.pop()) + 1 < row:
                    yield above, np.arange(above + 1, row)
            open_rows.append(row)


def _wordiness(distinct: list[object]) -> float:
    """Names say more than codes, and fine ones more than coarse ones."""
    letters = [len(re.findall(r"[^\W\d]", str(label))) for label in distinct[:30]]
    return len(distinct) * min(float(np.mean(letters or [0])) + 0.1, 6)


def _by_code(labels: list[str]) -> Iterator[Hint]:
    """DE1 holds DE11 and DE12; 1100 holds 1101; 2020 holds 2020 Q1."""
    if not any(letter.isdigit() for label in labels[:50] for letter in label):
        return
    codes = [label.split(" ")[0] for label in labels]
    codes = codes if len(set(codes)) == len(codes) else labels
    padded = len(set(map(len, codes))) == 1
    stems = {code.rstrip("0") if padded else code: row for row, code in enumerate(codes)}
    below = defaultdict(list)
    for row, code in enumerate(codes):
        for length in range(min(len(code), 12)):
            if (above := stems.get(code[:length], row)) != row:
                below[above].append(row)
    yield from ((row, np.array(parts)) for row, parts in below.items() if len(parts) > 1)


def _by_age(labels: list[str]) -> Iterator[Hint]:
    first, last = np.array([span(label) or (np.nan, np.nan) for label in labels]).reshape(-1, 2).T
    for row in np.flatnonzero(last > first):
        inside = (first >= first[row]) & (last <= last[row])
        inside[row] = False
        if inside.sum() > 1:
            yield int(row), np.flatnonzero(inside)
