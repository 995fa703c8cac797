"""What each row of a grid looks like, taken alone: figures, labels, years or a note."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from migkit.files._values import EMPTY, NUMBER, TEXT, kinds_of, plain_numbers

_NOTE = r"(?i)(sources?|notes?|footnotes?)\b.*|[*©†].*|\[?\d\d?[\]).]? +\D.* .* .*|.*:|.{90,}"
_LAST_WORDS = (
    r"(?i)(end of|ende der|fin d[eu]l?) (la )?(tab\w+|data|worksheet|sheet|file)\b.*|[_=`-]{3,}"
    r"|(quelle|fuente|fonte|bron|källa|kilde|lähde|źródło|zdroj|forrás|notas?|champ|lecture)\b.*"
    r"|\w+( \w+)? ?: .*|\(?\w\) .* .*|(\S+ ){3,}\S+\."
)
YEAR = r"(19|20)\d\d"
TOP = 60  # rows in which a long file's header must be


@dataclass(frozen=True)
class Found:
    title: tuple[str, ...]
    header: tuple[int, ...]
    rows: np.ndarray
    columns: np.ndarray


class Rows:
    def __init__(self, cells: pd.DataFrame) -> None:
        self.cells = cells
        self.notes: list[int] = []
        self.kinds = np.column_stack(
            [_kinds(cells[column]) for column in cells] or [np.zeros(0, np.int8)]
        )
        if cells.size:  # a rule drawn under the header is no row
            for row in np.flatnonzero(cells[0].iloc[:TOP].str.fullmatch("[_=-]{4,}")):
                if cells.iloc[row].str.fullmatch("[_=-]{3,}").all() and cells.shape[1] > 1:
                    self.kinds[row] = EMPTY
        self.filled = np.count_nonzero(self.kinds, axis=1)
        figures = np.count_nonzero((self.kinds != EMPTY) & (self.kinds != TEXT), axis=1)
        several = self.filled > 1
        with_figures = several & (figures > 0)
        usual = self.filled[with_figures if with_figures.any() else several]
        self.wide = self.filled >= (max(2, np.median(usual) / 2 + 0.01) if len(usual) else 1)
        sample = self.kinds[self.wide & with_figures][-5_000:]
        self.numeric = (sample == TEXT).sum(axis=0) < ((sample != TEXT) & (sample != EMPTY)).sum(
            axis=0
        )
        self.values = self.numeric & (np.arange(len(self.numeric)) > 0)

    def text(self, row: int) -> str:
        return " ".join(cell for cell in self.cells.iloc[row] if cell)

    def _is_note(self, row: int) -> bool:
        cells = [cell for cell in self.cells.iloc[row] if cell]
        if len(cells) == 1:
            return bool(re.fullmatch(_NOTE, cells[0], re.DOTALL))
        if cells[0].endswith("?"):
            return not (self.kinds[row] == NUMBER).any()
        return len(cells) == 2 and bool(re.search(r"[a-z)]:$", cells[0]))

    def _is_last_note(self, row: int) -> bool:
        """Under the figures, a lone cell is a note on less evidence than elsewhere."""
        if self.filled[row] > 1 or self.kinds.shape[1] < 2 or self._is_note(row):
            return self._is_note(row)
        out_of_place = (
            self.numeric[0] and self.kinds[row, 0] == TEXT and not re.search(r"\d", self.text(row))
        )
        return bool(out_of_place or re.fullmatch(_LAST_WORDS, self.text(row), re.DOTALL))

    def _first_wide(self, block: np.ndarray) -> int | None:
        return next(
            (row for row in block[:TOP].tolist() if self.wide[row] and not self._is_note(row)),
            None,
        )

    def _is_years(self, row: int) -> bool:
        figures = self.cells.iloc[row][self.kinds[row] == NUMBER].tolist()
        if (
            len(figures) < 2
            or not all(re.fullmatch(r"(19|20)\d\d", each) for each in figures)
            or row + 1 == len(self.cells)
        ):
            return False
        below = self.cells.iloc[row + 1][self.kinds[row] == NUMBER]
        steps = np.diff([int(each) for each in figures])
        regular = np.isin(np.abs(steps), (1, 5, 10)).mean() >= 0.5 and (steps == 1).mean() >= 0.5
        stubless = not self.kinds[row, 0] and np.isin(np.abs(steps), range(11)).mean() >= 0.5
        even = len(steps) > 1 and len(set(steps)) == 1 and abs(steps[0]) in (1, 5, 10)
        return bool(regular or stubless or even) and not below.str.fullmatch(YEAR).all()

    def _labels_values(self, row: int) -> bool:
        return bool((self.kinds[row][self.values] == TEXT).any()) and NUMBER not in self.kinds[row]

    def _numbers_columns(self, row: int) -> bool:
        """Whether the row is 1, 2, 3 and so on, as some offices print under the names."""
        cells = [cell for cell in self.cells.iloc[row] if cell]
        numbers = [int(cell) for cell in cells if cell.isdecimal()]
        counting = len(numbers) > 2 and numbers[0] < 3 and set(np.diff(numbers)) == {1}
        return (
            counting
            and not self.numeric[0]
            and all(len(cell) < 2 or cell.isdecimal() for cell in cells)
            and self.cells.iloc[row, 0] in ("", "0", "1")
        )


def _kinds(column: pd.Series) -> np.ndarray:
    if len(column) > 100 * TOP and (values := plain_numbers(column.iloc[TOP:])) is not None:
        return np.r_[
            kinds_of(column.iloc[:TOP]), np.where(np.isnan(values), EMPTY, NUMBER).astype(np.int8)
        ]
    return kinds_of(column)
