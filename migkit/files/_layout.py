"""Finding the tables in a grid, among titles, headings and footnotes."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from migkit._core.errors import InputError
from migkit.files._cells import NATIVE
from migkit.files._values import EMPTY, NUMBER, TEXT, kinds_of, plain_numbers

_NOTE = r"(?i)(sources?|notes?|footnotes?)\b.*|[*©†].*|\[?\d\d?[\]).]? +\D.* .* .*|.*:|.{90,}"
_MOST_HEADER_ROWS = 5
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
        self.kinds = np.column_stack(
            [_kinds(cells[column]) for column in cells] or [np.zeros(0, np.int8)]
        )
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
        self.notes: list[int] = []

    def text(self, row: int) -> str:
        return " ".join(cell for cell in self.cells.iloc[row] if cell)

    def tables(self) -> list[Found]:
        tables: list[Found] = []
        above: list[int] = []
        for block in self._blocks():
            if self._starts_a_table(block, tables):
                header, title = self._header(block)
                self.notes += [*above, *title]
                tables.append(
                    Found(
                        tuple(map(self.text, [*above, *title])),
                        header,
                        block[:0],
                        np.arange(self.kinds.shape[1]),
                    )
                )
                above, block = [], block[block > header[-1]]
            if not tables:
                above += block.tolist()
                continue
            lead, rows, trail = self._data(block, tables[-1])
            above += lead
            if len(rows):
                self._extend(tables, rows, above)
                self.notes += above
                above = []
            above += trail
        self.notes += above
        return [part for table in tables if len(table.rows) for part in self._side_by_side(table)]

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
        return bool((steps == 1).mean() >= 0.5) and not below.str.fullmatch(r"(19|20)\d\d").all()

    def _header(self, block: np.ndarray) -> tuple[tuple[int, ...], list[int]]:
        """The header's rows, and the rows of the block that come before it."""
        rows = [self._first_wide(block) or 0]
        values = self.numeric & (np.arange(len(self.numeric)) > 0)

        def labels_values(row: int) -> bool:
            return (
                bool((self.kinds[row][values] == TEXT).any())
                and not (self.kinds[row] == NUMBER).any()
            )

        while rows[-1] < block[-1] and len(rows) < _MOST_HEADER_ROWS:
            below = rows[-1] + 1
            # A lower header row leaves the stub empty, or else labels most of the values.
            full = (self.kinds[below][values] == TEXT).sum() > max(1, values.sum() / 2)
            if not (
                self._is_years(below)
                or (labels_values(below) and (full or not self.kinds[below, 0]))
            ):
                break
            rows.append(below)
        while rows[0] > block[0] and labels_values(rows[0] - 1) and not self._is_note(rows[0] - 1):
            if self.kinds[rows[0] - 1, 0] and self.kinds[rows, 0].any():
                break
            rows.insert(0, rows[0] - 1)
        return tuple(rows), block[block < rows[0]].tolist()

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
        attached = block[0] == table.header[-1] + 1
        described = (
            not self.wide[block].any()
            and ((kinds == TEXT).any(axis=1) & (self.filled[block] > 1)).any()
        )
        if (described or not len(solid)) and not attached:
            return block.tolist(), block[:0], []
        first, end = 0 if attached else solid[0], len(block)
        while end > first and self._is_note(block[end - 1]):
            end -= 1
        # After a first note, what follows it in the block is notes too.
        after = solid[solid < end][-1] + 1 if (solid < end).any() else first
        end = next((n for n in range(after, end) if self._is_note(block[n])), end)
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

    def names(self, table: Found) -> list[str]:
        """The header's rows joined, with a label that spans several columns given to each."""
        rows = [
            self.cells.iloc[row, table.columns].str.removesuffix(NATIVE).tolist()
            for row in table.header
        ]
        if len(rows) == 1 and len(table.columns) > 1 and not rows[0][-1]:
            longer = table.rows[self.kinds[table.rows, table.columns[-1]] != EMPTY]
            if len(longer) and (self.kinds[longer, table.columns[-1]] == NUMBER).any():
                raise InputError(
                    f"Row {longer[0] + 1} has more cells than the header. Name that column, or put "
                    "quotes around numbers that hold the separator."
                )
        footnotes = {
            found[1] for row in self.notes if (found := re.match(r"\[?(\d)\]?\.? ", self.text(row)))
        }
        fresh = np.zeros(len(table.columns), bool)
        for row in rows[:-1]:
            fresh |= np.array(row) != ""
            for n in range(2, len(row)):
                row[n] = row[n] if fresh[n] else row[n - 1]
        names = []
        values = self.numeric[table.columns] & (np.arange(len(table.columns)) > 0)
        varied = [len(set(np.array(row)[values])) != 1 or values.sum() < 2 for row in rows]
        for n, labels in enumerate(zip(*rows, strict=True)):
            parts = [
                _label(label, footnotes)
                for label, keep in zip(labels, varied, strict=True)
                if label and (keep or not values[n] or not any(varied))
            ]
            name = " ".join(a for a, b in pairwise([*parts, ""]) if not b.startswith(a)) or (
                "label" if n == 0 else f"column {n + 1}"
            )
            names.append(name if name not in names else f"{name} ({n + 1})")
        return names


def _label(text: str, footnotes: set[str]) -> str:
    text = re.sub(r"\s*\[note \d+\]", "", " ".join(text.lower().split()))
    return text[:-1] if re.search(r"[a-z]{3}\d$", text) and text[-1] in footnotes else text


def _kinds(column: pd.Series) -> np.ndarray:
    if len(column) > 100 * _TOP and (values := plain_numbers(column.iloc[_TOP:])) is not None:
        return np.r_[
            kinds_of(column.iloc[:_TOP]), np.where(np.isnan(values), EMPTY, NUMBER).astype(np.int8)
        ]
    return kinds_of(column)
