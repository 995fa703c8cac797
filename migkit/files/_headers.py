"""Which rows make up a table's header, and what they name its columns."""

import re

import numpy as np

from migkit._core.total_words import wordings
from migkit.files._cells import NATIVE
from migkit.files._names import column_names
from migkit.files._rows import TOP, YEAR, Rows, TableArea
from migkit.files._values import MARKER, NUMBER, TEXT

_PERIOD = (
    rf"(?i){YEAR}([-/ ]?[a-z]{{0,4}}[-\d/]*)"
    rf"|([a-z]{{1,9}}\d?[ -]|\d\d?[/.-](\d\d?[/.-])?){YEAR}"
)
_MOST_HEADER_ROWS = 8


class Headers(Rows):
    def _header(self, block: np.ndarray) -> tuple[int, ...]:
        """The header's rows: the block's first wide one, and those that belong with it."""
        first = self._first_wide(block) or 0
        is_data = NUMBER in self.kinds[first][self.values] and not self._is_years(first)
        if is_data and self._has_stub(first) and first > block[0]:
            above = first - 1
            if self.filled[above] > 1 and self._labels_values(above):
                first = above  # a header that is narrower than its rows
        rows = [first]
        while rows[-1] < block[-1] and len(rows) < _MOST_HEADER_ROWS:
            below = rows[-1] + 1
            if self._metadata_rows(tuple(rows), block) or not self._continues_header(below):
                break
            rows.append(below)
        while (row_above := self._row_above(rows)) is not None:
            rows.insert(0, row_above)
        return tuple(rows)

    def _continues_header(self, row: int) -> bool:
        """A lower header row leaves the stub empty, or else labels several of the values."""
        text_count = (self.kinds[row][self.values] == TEXT).sum()
        word_count = sum(cell[:2].isalpha() for cell in self.cells.iloc[row][self.values])
        labels_most = text_count > max(1, self.values.sum() / 2)
        labels_several = word_count > 1 and MARKER not in self.kinds[row]
        if self._labels_values(row) and (labels_most or labels_several or not self._has_stub(row)):
            return True
        return self._is_years(row) or self._numbers_columns(row)

    def _row_above(self, rows: list[int]) -> int | None:
        """The header's next row up, which may lie beyond an empty one."""
        row = rows[0] - 1
        names_stub = any(map(self._has_stub, rows))
        if row > 0 and not self.filled[row] and not names_stub and self.filled[row - 1] > 1:
            row -= 1
            if not self.cells.iloc[rows[0]][self.values].duplicated().any():
                return None  # the names need nothing more to tell them apart
        if row < 0 or not self._labels_values(row) or self._is_note(row):
            return None
        return None if self._has_stub(row) and names_stub else row

    def _metadata_rows(self, header: tuple[int, ...], block: np.ndarray) -> list[int]:
        """Rows such as "Unit" and "Release date", between the header and the first period."""
        rows = block[block > header[-1]][:TOP]
        stubs = self.cells[0].iloc[rows]
        names = self.cells.iloc[header[-1]][self.values]
        is_period = stubs.str.fullmatch(_PERIOD).to_numpy()
        if not is_period.any() or not all(names) or not names.is_unique:
            return []
        first_period = is_period.argmax()
        metadata = rows[:first_period]
        labels = stubs.iloc[:first_period]
        if is_period[first_period:].mean() < 0.6 or not all(labels) or any(wordings(labels)):
            return []
        text_in_periods = self.kinds[rows[is_period]] == TEXT
        if (
            TEXT not in self.kinds[metadata][:, self.values]
            or text_in_periods[:, self.values].any()
        ):
            return []
        if text_in_periods[:, 1:].all(axis=0).any():  # a second column of labels
            return []
        # A single row over several columns is more of the header, unless it gives their units.
        is_single = len(metadata) == 1 and len(names) > 1
        if is_single and not labels.str.match("(?i)unit|einheit").any():
            return []
        return metadata.tolist()

    def _without_header(self, rows: np.ndarray, table: TableArea) -> np.ndarray:
        """A header that is printed again on each page is no data."""
        if self.kinds.shape[1] < 2 or not self.numeric.any():
            return rows
        for header_row in table.header:
            copies = rows[(self.kinds[rows] == self.kinds[header_row]).all(axis=1)]
            for column, label in enumerate(self.cells.iloc[header_row]):
                if len(copies):
                    copies = copies[(self.cells[column].iloc[copies] == label).to_numpy()]
            if len(copies):
                rows = np.setdiff1d(rows, copies)
        return rows

    def figures_in_header(self, table: TableArea) -> list[str]:
        """The header's cells, if they look like one more row of figures."""
        row = table.header[0]
        columns = table.columns[self.numeric[table.columns]]
        kinds = self.kinds[row, columns]
        if len(table.header) > 1 or TEXT in kinds or NUMBER not in kinds:
            return []
        numbers = self.cells.iloc[row, columns][kinds == NUMBER]
        if numbers.str.fullmatch(f"{YEAR}( [a-z]+)?").all():
            return []
        # A table of origins and destinations has the same codes down the side as across the top.
        row_labels = self.cells.iloc[table.rows[:2_000], table.columns[:2]].to_numpy().ravel()
        if len(numbers) > 2 and columns[0] > 0 and numbers.isin(row_labels).all():
            return []
        return numbers.str.removesuffix(NATIVE).tolist()

    def names(self, table: TableArea) -> dict[str, tuple[str, ...]]:
        """Each column's name, and its label in each row of the header."""
        rows = [
            self.cells.iloc[row, table.columns].str.removesuffix(NATIVE).tolist()
            for row in table.header
        ]
        matches = [re.match(r"\[?(\d)\]?\.? ", self.text(row)) for row in self.notes]
        footnote_numbers = {match[1] for match in matches if match}
        row_labels = set()
        if len(rows) > 1:
            stubs = self.cells.iloc[table.rows[:2_000], table.columns[:3]]
            row_labels = set(stubs.to_numpy().ravel())
        values = self.numeric[table.columns] & (np.arange(len(table.columns)) > 0)
        return column_names(rows, values, row_labels, footnote_numbers)
