"""The plain tables that functions and verbs return, where their reading is clear."""

import pandas as pd
from pandas.api.types import is_bool_dtype, is_float_dtype, is_numeric_dtype

from migkit._core.errors import InputError, listed
from migkit._core.sources import credited
from migkit.charts._results.sketch import (
    AXES,
    LIMITS,
    Sketch,
    as_grid,
    as_lines,
    as_rows,
    axis_of,
    one_series_each,
)
from migkit.charts._rows import sentence_case

OTHER_CHARTS = "To choose what to draw, use mk.charts.lines, bars, ranges or heatmap."
# These columns may hold whole numbers, which would otherwise pass for labels such as years.
_FIGURES = [*LIMITS, "given", "gap", "observed", "count", "contacts", "settled", "undecided"]
_MOST_MEASURES = 3


def frame(table: pd.DataFrame) -> Sketch:
    if {"given", "gap"} <= set(table):
        gaps = _indexed_by_labels(table)["gap"]
        title = "How far each figure lies from the model's estimate of it"
        return as_rows({"Gap": gaps}, title, "Standard deviations above the estimate")
    if set(LIMITS) <= set(table):
        return _intervals(_indexed_by_labels(table)[LIMITS])
    raise InputError(
        f"plot cannot tell what a table of {listed(table.columns)} shows. Give it the result that "
        "the table came from, a table with lower, median and upper, or one column as a Series "
        f"with its labels in the index. {OTHER_CHARTS}"
    )


def series(values: pd.Series) -> Sketch:
    if list(values.index) == LIMITS:
        return frame(credited(values.to_frame().T.reset_index(drop=True), values))
    name = "Count" if values.name is None else sentence_case(values.name)
    return counts(values, name, name)


def counts(values: pd.Series, title: str, unit: str) -> Sketch:
    """Lines along age or time, a heat map of two other labels, or else bars. Nothing is summed."""
    if None in values.index.names:
        raise InputError(
            "plot needs to know what the Series' labels are. Name them, as in "
            f".rename_axis('year'). {OTHER_CHARTS}"
        )
    if not is_numeric_dtype(values) or is_bool_dtype(values):
        raise InputError(f"plot needs numbers, and this holds {values.dtype}. {OTHER_CHARTS}")
    _check_one_figure_each(values)
    labels = values.index.to_frame(index=False)
    varying = [str(name) for name in labels if labels[name].nunique() > 1]
    if varying:
        title += f", by {_and(varying)}"
    is_two_way = values.index.nlevels == len(varying) == 2
    if is_two_way and axis_of({unit: values}) is None:
        return as_grid(values, values, title, unit)
    return as_lines({unit: values}, title, unit)


def _intervals(table: pd.DataFrame) -> Sketch:
    named = {"Estimate": table}
    if "measure" in table.index.names and table.index.nlevels > 1:
        measures = one_series_each(table, "measure")
        if len(measures) <= _MOST_MEASURES:
            named = measures
    labels = table.index.to_frame(index=False)
    is_change = "year" in labels and labels["year"].astype(str).str.contains(" to ").all()
    unit = "Change" if is_change else "Estimate"
    # A table does not record the level of its intervals.
    return as_lines(named, f"{unit}s, with their intervals", unit, interval="Interval")


def _indexed_by_labels(table: pd.DataFrame) -> pd.DataFrame:
    columns = [name for name in table if _is_label(name, table[name])]
    has_named_index = None not in table.index.names
    if columns:
        indexed = table.set_index(columns, append=has_named_index)
    elif has_named_index:
        indexed = table
    elif len(table) == 1 and is_numeric_dtype(table.index):
        indexed = table.set_axis(pd.Index(["Total"], name="label"))
    else:
        names = [f"label {number + 1}" for number in range(table.index.nlevels)]
        indexed = table.rename_axis(names)
    _check_one_figure_each(indexed)
    return indexed


def _is_label(name: str, values: pd.Series) -> bool:
    if name in _FIGURES:
        if not is_numeric_dtype(values):
            raise InputError(f"The column {name!r} is not numbers. Convert it with pd.to_numeric.")
        return False
    return str(name).lower() in AXES or not (is_float_dtype(values) or is_bool_dtype(values))


def _check_one_figure_each(table: pd.Series | pd.DataFrame) -> None:
    if table.empty or table.isna().all(axis=None):
        raise InputError("There is nothing to draw, since the table has no figures.")
    if table.index.has_duplicates:
        repeated = table.index[table.index.duplicated()].unique()
        raise InputError(
            f"There are several figures for {listed(repeated, 3)}. Keep one for each, or add the "
            "label that tells them apart."
        )


def _and(names: list[str]) -> str:
    return " and ".join([", ".join(names[:-1]), names[-1]]) if len(names) > 1 else names[0]
