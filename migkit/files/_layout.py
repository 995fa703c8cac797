"""Finding the tables in a grid, among titles, headings and footnotes."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from migkit.files._headers import Headers
from migkit.files._rows import TableArea, is_figure
from migkit.files._values import EMPTY, TEXT


class _Section(NamedTuple):
    """The rows of a block, by what they hold."""

    headings: list[int]
    data: np.ndarray
    footnotes: list[int]


class Layout(Headers):
    def tables(self) -> list[TableArea]:
        """Go down the grid a block at a time. A block is the rows between two empty ones."""
        tables: list[TableArea] = []
        pending: list[int] = []  # rows of text, which may turn out to be the next table's title
        for block in self._blocks():
            if self._starts_a_table(block, tables):
                header = self._header(block)
                title_rows = [row for row in pending if row not in header]
                title_rows += block[block < header[0]].tolist()
                metadata = self._metadata_rows(header, block)
                self.notes += [*title_rows, *metadata]
                title = tuple(map(self.text, title_rows))
                all_columns = np.arange(self.kinds.shape[1])
                tables.append(TableArea(title, header, rows=block[:0], columns=all_columns))
                pending = []
                block = block[block > max([*header, *metadata])]
            if not tables:
                pending += block.tolist()
                continue
            section = self._section(block, tables[-1])
            pending += section.headings
            if len(section.data):
                self._extend(tables, self._without_header(section.data, tables[-1]), pending)
                self.notes += pending
                pending = []
            pending += section.footnotes
        self.notes += pending

        separate_tables = []
        for table in tables:
            if len(table.rows):
                separate_tables += self._side_by_side(table)
        return separate_tables

    def _extend(self, tables: list[TableArea], rows: np.ndarray, above: list[int]) -> None:
        """Rows under a heading of their own are another table with the same header."""
        last = tables[-1]
        headings = tuple(self.text(row) for row in above if not self._is_note(row))
        if len(last.rows) and headings:
            shared_title = last.title[: -len(headings)]
            tables.append(replace(last, title=(*shared_title, *headings), rows=rows))
        else:
            all_rows = np.concatenate([last.rows, rows])
            tables[-1] = replace(last, title=(*last.title, *headings), rows=all_rows)

    def _blocks(self) -> list[np.ndarray]:
        used = np.flatnonzero(self.filled)
        if not len(used):
            return []
        after_gaps = np.flatnonzero(np.diff(used) > 1) + 1
        return np.split(used, after_gaps)

    def _starts_a_table(self, block: np.ndarray, tables: list[TableArea]) -> bool:
        row = self._first_wide(block)
        if row is None:
            return False
        if not tables:
            # Pairs such as "Dataset, migr_imm" above a narrow table are not its header.
            labelled = self.kinds[row][self.numeric] != EMPTY
            return bool(self.filled[row] > 2 or labelled.sum() >= len(labelled) / 2)
        if self.text(row) in map(self.text, tables[-1].header) or self._is_years(row):
            return True
        labels = self.cells.iloc[row][self.numeric & (self.kinds[row] == TEXT)]
        return row != block[-1] and labels.nunique() > self.numeric.sum() / 2

    def _section(self, block: np.ndarray, table: TableArea) -> _Section:
        if not len(block):
            return _Section([], block, [])
        # What each row has in the columns of figures.
        kinds = self.kinds[block][:, self.numeric]
        several_cells = self.filled[block] > 1
        has_figures = is_figure(kinds).any(axis=1) & several_cells
        has_text = (kinds == TEXT).any(axis=1)
        is_wide = self.wide[block]
        is_data = (has_figures & ~has_text) | (is_wide & (has_figures | ~has_text))
        data_positions = np.flatnonzero(is_data)

        if self._follows_header(block[0], table):
            start = 0
        else:
            is_description = not is_wide.any() and (has_text & several_cells).any()
            if is_description or not len(data_positions):
                return _Section(block.tolist(), block[:0], [])
            start = data_positions[0]

        stop = len(block)
        while stop > start and self._is_footnote(block[stop - 1]):
            stop -= 1
        # After a first note, what follows it in the block is notes too.
        data_positions = data_positions[data_positions < stop]
        after_data = data_positions[-1] + 1 if len(data_positions) else start
        for position in range(after_data, stop):
            if self._is_footnote(block[position]):
                stop = position
                break
        return _Section(block[:start].tolist(), block[start:stop], block[stop:].tolist())

    def _follows_header(self, row: int, table: TableArea) -> bool:
        """Whether the row comes straight after the header, or after the metadata beneath it."""
        above = row - 1
        if above == table.header[-1]:
            return True
        return above > table.header[-1] and not len(table.rows) and self.notes[-1:] == [above]

    def _side_by_side(self, table: TableArea) -> list[TableArea]:
        """A table that starts again after an empty column, under the same first label, is two."""
        is_used = self.kinds[table.rows].any(axis=0) | self.kinds[list(table.header)].any(axis=0)
        used = np.flatnonzero(is_used)
        labels = self.cells.iloc[table.header[-1]].to_numpy()[used]
        after_gaps = np.flatnonzero(np.diff(used) > 1) + 1
        starts = [start for start in after_gaps if labels[start] and labels[start] == labels[0]]
        if not starts:
            return [replace(table, columns=used)]
        header = tuple(row for row in table.header if self.wide[row])
        captions = self.cells.iloc[max(header[0] - 1, 0)]
        tables = []
        for columns in np.split(used, starts):
            caption = " ".join(filter(None, captions.iloc[columns]))
            rows = table.rows[self.kinds[table.rows][:, columns].any(axis=1)]
            tables.append(TableArea((caption,), header, rows, columns))
        return tables
