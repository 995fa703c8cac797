"""Finding the tables in a grid, among titles, headings and footnotes."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from migkit.files._headers import Headers
from migkit.files._rows import Found
from migkit.files._values import EMPTY, TEXT


class Layout(Headers):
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
                above = []
                block = block[block > max(*header, *about, 0)]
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
        first = 0 if attached else solid[0]
        end = len(block)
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
