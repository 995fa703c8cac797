"""What each row of a grid looks like, taken alone: figures, labels, years or a note."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from migkit.files._values import EMPTY, MARKER, NUMBER, TEXT, kinds_of, plain_numbers

_NOTE = r"(?i)(sources?|notes?|footnotes?)\b.*|[*©†].*|\[?\d\d?[\]).]? +\D.* .* .*|.*:|.{90,}"
_LAST_WORDS = (
    r"(?i)(end of|ende der|fin d[eu]l?) (la )?(tab\w+|data|worksheet|sheet|file)\b.*|[_=`-]{3,}"
    r"|(quelle|fuente|fonte|bron|källa|kilde|lähde|źródło|zdroj|forrás|notas?|champ|lecture)\b.*"
    r"|\w+( \w+)? ?: .*|\(?\w\) .* .*|(\S+ ){3,}\S+\."
)
YEAR = r"(19|20)\d\d"
TOP = 60  # rows in which a long file's header must be


@dataclass(frozen=True)
class TableArea:
    """Where one table lies in a grid."""

    title: tuple[str, ...]  # the lines above it
    header: tuple[int, ...]  # the rows that name its columns
    rows: np.ndarray
    columns: np.ndarray


class Rows:
    """A grid of text, with its cells, rows and columns classified.

    Attributes:
        kinds: Whether each cell is EMPTY, a MARKER of a missing value, a NUMBER or TEXT.
        filled: How many cells of each row are not empty.
        wide: Marks the rows that have over half as many cells as a usual row of figures.
        numeric: Marks the columns that hold mostly figures.
        values: The same, without the first column, which is the stub even if it holds years.
        notes: The rows that have been left out of every table.
    """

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
        self.filled = np.count_nonzero(self.kinds != EMPTY, axis=1)

        several_cells = self.filled > 1
        has_figures = several_cells & is_figure(self.kinds).any(axis=1)
        usual_widths = self.filled[has_figures if has_figures.any() else several_cells]
        least_width = max(2, np.median(usual_widths) / 2 + 0.01) if len(usual_widths) else 1
        self.wide = self.filled >= least_width

        sample = self.kinds[self.wide & has_figures][-5_000:]
        self.numeric = is_figure(sample).sum(axis=0) > (sample == TEXT).sum(axis=0)
        self.values = self.numeric & (np.arange(len(self.numeric)) > 0)

    def text(self, row: int) -> str:
        return " ".join(cell for cell in self.cells.iloc[row] if cell)

    def _has_stub(self, row: int) -> bool:
        return bool(self.kinds[row, 0] != EMPTY)

    def _is_note(self, row: int) -> bool:
        cells = [cell for cell in self.cells.iloc[row] if cell]
        if len(cells) == 1:
            return bool(re.fullmatch(_NOTE, cells[0], re.DOTALL))
        if cells[0].endswith("?"):
            return not (self.kinds[row] == NUMBER).any()
        return len(cells) == 2 and bool(re.search(r"[a-z)]:$", cells[0]))

    def _is_footnote(self, row: int) -> bool:
        """Under the figures, a lone cell is a note on less evidence than elsewhere."""
        if self._is_note(row):
            return True
        if self.filled[row] > 1 or self.kinds.shape[1] < 2:
            return False
        text = self.text(row)
        if self.numeric[0] and self.kinds[row, 0] == TEXT and not re.search(r"\d", text):
            return True  # words under a column of years
        return bool(re.fullmatch(_LAST_WORDS, text, re.DOTALL))

    def _first_wide(self, block: np.ndarray) -> int | None:
        for row in block[:TOP].tolist():
            if self.wide[row] and not self._is_note(row):
                return row
        return None

    def _is_years(self, row: int) -> bool:
        """Whether its numbers are years across the top, and not counts that happen to be."""
        is_number = self.kinds[row] == NUMBER
        numbers = self.cells.iloc[row][is_number].tolist()
        if len(numbers) < 2 or not all(re.fullmatch(YEAR, number) for number in numbers):
            return False
        is_last_row = row + 1 == len(self.cells)
        if is_last_row or self.cells.iloc[row + 1][is_number].str.fullmatch(YEAR).all():
            return False
        steps = np.diff([int(number) for number in numbers])
        mostly_yearly = (steps == 1).mean() >= 0.5
        evenly_spaced = len(steps) > 1 and len(set(steps)) == 1 and abs(steps[0]) in (1, 5, 10)
        mostly_close = (np.abs(steps) <= 10).mean() >= 0.5
        return bool(mostly_yearly or evenly_spaced or (mostly_close and not self._has_stub(row)))

    def _labels_values(self, row: int) -> bool:
        """Whether it has words over the columns of figures, and no number."""
        return TEXT in self.kinds[row][self.values] and NUMBER not in self.kinds[row]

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


def is_figure(kinds: np.ndarray) -> np.ndarray:
    """A number, or the marker of a missing one."""
    return (kinds == NUMBER) | (kinds == MARKER)


def _kinds(column: pd.Series) -> np.ndarray:
    """Below its header, a long column of plain numbers needs no patterns."""
    values = plain_numbers(column.iloc[TOP:]) if len(column) > 100 * TOP else None
    if values is None:
        return kinds_of(column)
    below = np.where(np.isnan(values), EMPTY, NUMBER).astype(np.int8)
    return np.concatenate([kinds_of(column.iloc[:TOP]), below])
