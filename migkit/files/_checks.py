"""What a table that has been found must pass, and what is kept about its cells."""

import json
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from migkit._core.errors import InputError, listed, warn_about_input
from migkit.files._cells import NATIVE, Grid
from migkit.files._layout import Layout
from migkit.files._rows import TableArea
from migkit.files._values import EMPTY, NUMBER, TEXT


def join_pages(layout: Layout, tables: list[TableArea]) -> list[TableArea]:
    """Pages of one table, joined: the same header, no new title, and no row twice."""
    first = tables[0]

    def continues(table: TableArea) -> bool:
        same = [*map(layout.text, table.header)] == [*map(layout.text, first.header)]
        titled = any(
            line not in first.title and "contin" not in line.lower() for line in table.title
        )
        return same and not titled and np.array_equal(table.columns, first.columns)

    if len(tables) == 1 or not all(map(continues, tables[1:])):
        return tables
    rows = np.concatenate([table.rows for table in tables])
    stubs = layout.cells.iloc[rows, first.columns[~layout.values[first.columns]]]
    return tables if stubs.duplicated().any() else [replace(first, rows=rows)]


def with_header(layout: Layout, table: TableArea, header: bool | None) -> TableArea:
    """A row of figures is never taken for the header without a word."""
    if header is False:
        return replace(table, header=(), rows=np.r_[table.header, table.rows])
    figures = [] if header else layout.figures_in_header(table)
    if not figures:
        return table
    advice = "Pass header=False to mk.read_table if there is none, or header=True if it is one."
    if len(figures) > 2 and all(map(str.isdecimal, figures)) and int(figures[0]) < 100:
        steps = set(np.diff([int(figure) for figure in figures]))
        if steps in ({1}, {5}):
            return table  # ages, months or waves
        if min(steps) > 0:
            warn_about_input(f"The numbers {listed(figures)} are taken for the header. {advice}")
            return table
    raise InputError(
        f"There seems to be no header: row {table.header[0] + 1} holds the figures "
        f"{listed(figures)}. {advice}"
    )


def numbered_names(table: TableArea) -> dict[str, tuple[str, ...]]:
    return {f"column {n}": () for n in range(1, len(table.columns) + 1)}


def without_strays(grid: Grid, layout: Layout, table: TableArea) -> tuple[TableArea, list[str]]:
    """The table less any cells that stand apart to its right, and notes of those."""
    if not table.header:
        return table, []
    has_heading = (layout.kinds[list(table.header)][:, table.columns] != EMPTY).any(axis=0)
    last_named = table.columns[has_heading][-1]
    beyond = table.columns[table.columns > last_named]
    rows, columns = np.nonzero(layout.kinds[table.rows][:, beyond] != EMPTY)
    if not len(rows):
        return table, []
    rows = table.rows[rows]
    columns = beyond[columns]
    if beyond[0] > last_named + 1:
        notes = [
            f"{grid.address(row, column)}: {grid.cells.iloc[row, column].removesuffix(NATIVE)}"
            for row, column in zip(rows[:1_000], columns, strict=False)
        ]
        warn_about_input(
            f"Cells beside the table, under no heading, are left out: {listed(notes, 3)}. They "
            "are in attrs['notes']. To keep them, give their column a heading."
        )
        return replace(table, columns=table.columns[table.columns <= last_named]), notes
    figures = np.flatnonzero(layout.kinds[rows, columns] == NUMBER)
    if len(table.header) == 1 and len(figures):
        row = rows[figures[0]]
        column = columns[figures[0]]
        advice = (
            "clear the cell"
            if grid.workbook
            else "put quotes around numbers that hold the separator"
        )
        raise InputError(
            f"Row {row + 1} has more cells than the header: see {grid.address(row, column)}. "
            f"Name that column, or {advice}."
        )
    return table, []


def about_cells(
    grid: Grid,
    layout: Layout,
    table: TableArea,
    frame: pd.DataFrame,
    names: dict[str, tuple[str, ...]],
) -> dict[str, Any]:
    """What `tidy` needs and a DataFrame cannot hold: the header's rows, indents and addresses."""
    odd = {}
    indents = {}
    for name, column in zip(names, table.columns.tolist(), strict=True):
        if pd.api.types.is_numeric_dtype(frame[name]):
            continue
        if layout.numeric[column]:
            rows = table.rows[layout.kinds[table.rows, column] == TEXT][:3]
            odd[name] = {
                grid.cells.iloc[row, column]: grid.address(row, column) for row in rows[::-1]
            }
        if column in grid.indents:
            depths = pd.Series(grid.indents[column].to_numpy()[table.rows])
            depths = depths.groupby(frame[name]).min()
            if (depths > depths.min()).sum() > 1:  # as text, since pandas often copies attrs
                indents[name] = json.dumps(depths.to_dict())
    about = {"odd cells": odd, "indents": indents, "levels": names if len(table.header) > 1 else {}}
    return {key: value for key, value in about.items() if value}
