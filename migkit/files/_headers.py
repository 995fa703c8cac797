"""Which rows make up a table's header, and what they name its columns."""

import re

import numpy as np

from migkit._core.total_words import wordings
from migkit.files._cells import NATIVE
from migkit.files._names import column_names
from migkit.files._rows import TOP, YEAR, Found, Rows
from migkit.files._values import MARKER, NUMBER, TEXT

_PERIOD = (
    rf"(?i){YEAR}([-/ ]?[a-z]{{0,4}}[-\d/]*)"
    rf"|([a-z]{{1,9}}\d?[ -]|\d\d?[/.-](\d\d?[/.-])?){YEAR}"
)
_MOST_HEADER_ROWS = 8


class Headers(Rows):
    def _header(self, block: np.ndarray) -> tuple[tuple[int, ...], list[int]]:
        """The header's rows, and the rows of the block that come before it."""
        first = self._first_wide(block) or 0
        figures = NUMBER in self.kinds[first][self.values] and not self._is_years(first)
        if (
            figures
            and first > block[0]
            and self.filled[first - 1] > 1
            and self._labels_values(first - 1)
            and self.kinds[first, 0]
        ):
            first -= 1  # a header that is narrower than its rows
        rows = [first]
        while rows[-1] < block[-1] and len(rows) < _MOST_HEADER_ROWS:
            if self._about_series(tuple(rows), block):
                break
            below = rows[-1] + 1
            # A lower header row leaves the stub empty, or else labels several of the values.
            words = sum(cell[:2].isalpha() for cell in self.cells.iloc[below][self.values])
            full = (self.kinds[below][self.values] == TEXT).sum() > max(1, self.values.sum() / 2)
            full |= words > 1 and MARKER not in self.kinds[below]
            worded = self._labels_values(below) and (full or not self.kinds[below, 0])
            if not (worded or self._is_years(below) or self._numbers_columns(below)):
                break
            rows.append(below)
        while (above := self._row_above(rows)) is not None:
            rows.insert(0, above)
        return tuple(rows), block[block < rows[0]].tolist()

    def _row_above(self, rows: list[int]) -> int | None:
        """The header's next row up, which may lie beyond an empty one."""
        row = rows[0] - 1
        stubbed = self.kinds[rows, 0].any()
        if row > 0 and not self.filled[row] and not stubbed and self.filled[row - 1] > 1:
            row -= 1
            if not self.cells.iloc[rows[0]][self.values].duplicated().any():
                return None  # the names need nothing more to tell them apart
        if row < 0 or not self._labels_values(row) or self._is_note(row):
            return None
        return None if self.kinds[row, 0] and stubbed else row

    def _about_series(self, header: tuple[int, ...], block: np.ndarray) -> list[int]:
        """Rows such as "Unit" and "Release date", between the header and the first period."""
        rows = block[block > header[-1]][:TOP]
        stubs = self.cells[0].iloc[rows]
        names = self.cells.iloc[header[-1]][self.values]
        dated = stubs.str.fullmatch(_PERIOD).to_numpy()
        if not dated.any() or not all(names) or not names.is_unique:
            return []
        about = rows[: dated.argmax()]
        labels = stubs.iloc[: dated.argmax()]
        if dated[len(about) :].mean() < 0.6 or not all(labels) or any(wordings(labels)):
            return []
        worded = (self.kinds[about][:, self.values] == TEXT).any() and (
            self.kinds[rows[dated]][:, self.values] != TEXT
        ).all()
        alone = (
            len(about) == 1 and len(names) > 1 and not labels.str.match("(?i)unit|einheit").any()
        )
        stub_only = not (self.kinds[rows[dated]][:, 1:] == TEXT).all(axis=0).any()
        return about.tolist() if worded and stub_only and not alone else []

    def _without_header(self, rows: np.ndarray, table: Found) -> np.ndarray:
        """A header that is printed again on each page is no data."""
        for line in table.header if len(self.values) > 1 else ():
            same = rows[(self.kinds[rows] == self.kinds[line]).all(axis=1)]
            for column, label in enumerate(self.cells.iloc[line]):
                same = (
                    same[(self.cells[column].iloc[same] == label).to_numpy()] if len(same) else same
                )
            rows = np.setdiff1d(rows, same) if len(same) and self.numeric.any() else rows
        return rows

    def figures_in_header(self, table: Found) -> list[str]:
        """The header's cells, if they look like one more row of figures."""
        row = table.header[0]
        columns = table.columns[self.numeric[table.columns]]
        kinds = self.kinds[row, columns]
        cells = self.cells.iloc[row, columns]
        if len(table.header) > 1 or TEXT in kinds or NUMBER not in kinds:
            return []
        labels = cells[kinds == NUMBER]
        codes = self.cells.iloc[table.rows[:2_000], table.columns[:2]].to_numpy().ravel()
        if labels.str.fullmatch(f"{YEAR}( [a-z]+)?").all() or (
            len(labels) > 2 and columns[0] > 0 and labels.isin(codes).all()
        ):
            return []
        return labels.str.removesuffix(NATIVE).tolist()

    def names(self, table: Found) -> dict[str, tuple[str, ...]]:
        """Each column's name, and its label in each row of the header."""
        rows = [
            self.cells.iloc[row, table.columns].str.removesuffix(NATIVE).tolist()
            for row in table.header
        ]
        footnotes = {
            found[1] for row in self.notes if (found := re.match(r"\[?(\d)\]?\.? ", self.text(row)))
        }
        stubs = self.cells.iloc[table.rows[: 2_000 * (len(rows) > 1)], table.columns[:3]]
        values = self.numeric[table.columns] & (np.arange(len(table.columns)) > 0)
        return column_names(rows, values, set(stubs.to_numpy().ravel()), footnotes)
