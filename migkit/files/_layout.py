"""Finding the tables in a grid, among titles, headings and footnotes."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from migkit._core.total_words import wordings
from migkit.files._cells import NATIVE
from migkit.files._names import column_names
from migkit.files._values import EMPTY, MARKER, NUMBER, TEXT, kinds_of, plain_numbers

_NOTE = r"(?i)(sources?|notes?|footnotes?)\b.*|[*©†].*|\[?\d\d?[\]).]? +\D.* .* .*|.*:|.{90,}"
_LAST_WORDS = (
    r"(?i)(end of|ende der|fin d[eu]l?) (la )?(tab\w+|data|worksheet|sheet|file)\b.*|[_=`-]{3,}"
    r"|(quelle|fuente|fonte|bron|källa|kilde|lähde|źródło|zdroj|forrás|notas?|champ|lecture)\b.*"
    r"|\w+( \w+)? ?: .*|\(?\w\) .* .*|(\S+ ){3,}\S+\."
)
_YEAR = r"(19|20)\d\d"
_PERIOD = (
    rf"(?i){_YEAR}([-/ ]?[a-z]{{0,4}}[-\d/]*)"
    rf"|([a-z]{{1,9}}\d?[ -]|\d\d?[/.-](\d\d?[/.-])?){_YEAR}"
)
_MOST_HEADER_ROWS = 8
_TOP = 60  # rows in which a long file's header must be


@dataclass(frozen=True)
class Found:
    title: tuple[str, ...]
    header: tuple[int, ...]
    rows: np.ndarray
    columns: np.ndarray


class Layout:
    def __init__(self, cells: pd.DataFrame) -> None:
        self.cells = cells
        self.notes: list[int] = []
        self.kinds = np.column_stack(
            [_kinds(cells[column]) for column in cells] or [np.zeros(0, np.int8)]
        )
        if cells.size:  # a rule drawn under the header is no row
            for row in np.flatnonzero(cells[0].iloc[:_TOP].str.fullmatch("[_=-]{4,}")):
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

    def tables(self) -> list[Found]:
        tables: list[Found] = []
        above: list[int] = []
        for block in self._blocks():
            if self._starts_a_table(block, tables):
                header, title = self._header(block)
                above = [row for row in above if row not in header]
                about = self._about_series(header, block)
                self.notes += [*above, *title, *about]
                tables.append(
                    Found(
                        tuple(map(self.text, [*above, *title])),
                        header,
                        block[:0],
                        np.arange(self.kinds.shape[1]),
                    )
                )
                above, block = [], block[block > max(*header, *about, 0)]
            if not tables:
                above += block.tolist()
                continue
            lead, rows, trail = self._data(block, tables[-1])
            above += lead
            if len(rows):
                self._extend(tables, self._without_header(rows, tables[-1]), above)
                self.notes += above
                above = []
            above += trail
        self.notes += above
        return [part for table in tables if len(table.rows) for part in self._side_by_side(table)]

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

    def _about_series(self, header: tuple[int, ...], block: np.ndarray) -> list[int]:
        """Rows such as "Unit" and "Release date", between the header and the first period."""
        rows = block[block > header[-1]][:_TOP]
        stubs, names = self.cells[0].iloc[rows], self.cells.iloc[header[-1]][self.values]
        dated = stubs.str.fullmatch(_PERIOD).to_numpy()
        if not dated.any() or not all(names) or not names.is_unique:
            return []
        about, labels = rows[: dated.argmax()], stubs.iloc[: dated.argmax()]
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

    def _extend(self, tables: list[Found], rows: np.ndarray, above: list[int]) -> None:
        """Rows under a heading of their own are another table with the same header."""
        last = tables[-1]
        headings = tuple(self.text(row) for row in above if not self._is_note(row))
        if len(last.rows) and headings:
            kept = last.title[: max(len(last.title) - len(headings), 0)]
            tables.append(replace(last, title=(*kept, *headings), rows=rows))
        else:
            tables[-1] = replace(last, title=(*last.title, *headings), rows=np.r_[last.rows, rows])

    def _blocks(self) -> list[np.ndarray]:
        used = np.flatnonzero(self.filled)
        return np.split(used, np.flatnonzero(np.diff(used) > 1) + 1) if len(used) else []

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
            (row for row in block[:_TOP].tolist() if self.wide[row] and not self._is_note(row)),
            None,
        )

    def _starts_a_table(self, block: np.ndarray, tables: list[Found]) -> bool:
        if (row := self._first_wide(block)) is None:
            return False
        if not tables:
            # Pairs such as "Dataset, migr_imm" above a narrow table are not its header.
            labelled = (self.kinds[row] != EMPTY)[self.numeric]
            return bool(labelled.mean() >= 0.5 if labelled.size else True) or self.filled[row] > 2
        if self.text(row) in map(self.text, tables[-1].header) or self._is_years(row):
            return True
        labels = self.cells.iloc[row][self.numeric & (self.kinds[row] == TEXT)]
        return row != block[-1] and labels.nunique() > self.numeric.sum() / 2 > 0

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
        return bool(regular or stubless or even) and not below.str.fullmatch(_YEAR).all()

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
        row, stubbed = rows[0] - 1, self.kinds[rows, 0].any()
        if row > 0 and not self.filled[row] and not stubbed and self.filled[row - 1] > 1:
            row -= 1
            if not self.cells.iloc[rows[0]][self.values].duplicated().any():
                return None  # the names need nothing more to tell them apart
        if row < 0 or not self._labels_values(row) or self._is_note(row):
            return None
        return None if self.kinds[row, 0] and stubbed else row

    def figures_in_header(self, table: Found) -> list[str]:
        """The header's cells, if they look like one more row of figures."""
        row, columns = table.header[0], table.columns[self.numeric[table.columns]]
        kinds, cells = self.kinds[row, columns], self.cells.iloc[row, columns]
        if len(table.header) > 1 or TEXT in kinds or NUMBER not in kinds:
            return []
        labels = cells[kinds == NUMBER]
        codes = self.cells.iloc[table.rows[:2_000], table.columns[:2]].to_numpy().ravel()
        if labels.str.fullmatch(f"{_YEAR}( [a-z]+)?").all() or (
            len(labels) > 2 and columns[0] > 0 and labels.isin(codes).all()
        ):
            return []
        return labels.str.removesuffix(NATIVE).tolist()

    def _data(self, block: np.ndarray, table: Found) -> tuple[list[int], np.ndarray, list[int]]:
        """A block's headings, its rows of data, and the notes that follow them."""
        if not len(block):
            return [], block, []
        kinds = self.kinds[block][:, self.numeric]
        figures = ((kinds != EMPTY) & (kinds != TEXT)).any(axis=1) & (self.filled[block] > 1)
        clean = figures & ~(kinds == TEXT).any(axis=1)
        solid = np.flatnonzero(
            clean | (self.wide[block] & (figures | ~(kinds == TEXT).any(axis=1)))
        )
        attached = block[0] == table.header[-1] + 1 or (
            block[0] - 1 in self.notes[-1:]
            and not len(table.rows)
            and block[0] - 1 > table.header[-1]
        )
        described = (
            not self.wide[block].any()
            and ((kinds == TEXT).any(axis=1) & (self.filled[block] > 1)).any()
        )
        if (described or not len(solid)) and not attached:
            return block.tolist(), block[:0], []
        first, end = 0 if attached else solid[0], len(block)
        while end > first and self._is_last_note(block[end - 1]):
            end -= 1
        # After a first note, what follows it in the block is notes too.
        after = solid[solid < end][-1] + 1 if (solid < end).any() else first
        end = next((n for n in range(after, end) if self._is_last_note(block[n])), end)
        return block[:first].tolist(), block[first:end], block[end:].tolist()

    def _side_by_side(self, table: Found) -> list[Found]:
        used = np.flatnonzero(
            self.kinds[table.rows].any(axis=0) | self.kinds[list(table.header)].any(axis=0)
        )
        labels = self.cells.iloc[table.header[-1]].to_numpy()
        starts = [
            n
            for n in range(1, len(used))
            if used[n] - used[n - 1] > 1 and labels[used[n]] == labels[used[0]] != ""
        ]
        if not starts:
            return [replace(table, columns=used)]
        header = [row for row in table.header if self.wide[row]]
        parts = [used[a:b] for a, b in pairwise([0, *starts, len(used)])]
        captions = self.cells.iloc[max(header[0] - 1, 0)]
        return [
            Found(
                (" ".join(filter(None, captions.iloc[own])),),
                tuple(header),
                table.rows[self.kinds[table.rows][:, own].any(axis=1)],
                own,
            )
            for own in parts
        ]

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


def _kinds(column: pd.Series) -> np.ndarray:
    if len(column) > 100 * _TOP and (values := plain_numbers(column.iloc[_TOP:])) is not None:
        return np.r_[
            kinds_of(column.iloc[:_TOP]), np.where(np.isnan(values), EMPTY, NUMBER).astype(np.int8)
        ]
    return kinds_of(column)
