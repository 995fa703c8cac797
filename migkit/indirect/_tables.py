"""Taking a table in whichever form it comes, and lining it up with another."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_numeric_dtype

from migkit._core import gate
from migkit._core.checks import require_columns
from migkit._core.errors import InputError, listed
from migkit._core.labels import sex_of
from migkit._core.sources import credited

COUNTS = ("count", "population", "stock", "people", "value")
_LABELS = ("year", "period", "age", "sex", "birthplace", "residence", "country", "region", "area")


def as_series(given: Any, what: str, figures: Sequence[str] = COUNTS) -> Any:
    """A tidy DataFrame or a dict as a Series, for the gate. `figures` are its likely columns."""
    if isinstance(given, Mapping):
        return pd.Series(given)
    if not isinstance(given, pd.DataFrame):
        return given
    require_columns(given, given.columns, what)
    frame = given.reset_index() if any(given.index.names) else given
    numeric = [name for name in frame if name not in _LABELS and _holds_numbers(frame[name])]
    named = [name for name in (*figures, *COUNTS) if name in frame]
    if not named and len(numeric) != 1:
        raise InputError(
            f"Cannot tell which column of {what} holds the figures, among "
            f"{listed(frame.columns, 12)}. Call it {figures[0]!r}, or give a Series."
        )
    figure = (named or numeric)[0]
    if not any(given.index.names) and given.shape[1] == 1:
        return given[figure]
    others = [name for name in numeric if name != figure]
    keys = [name for name in frame if name != figure and name not in others]
    # Areas may have numbers for names. Such a column is a label if the rows need it.
    for name in others:
        may_be_code = name not in (*COUNTS, "births", "deaths") and (frame[name] % 1 == 0).all()
        if may_be_code and (name in given.index.names or not keys or frame.duplicated(keys).any()):
            keys.append(name)
    return credited(frame.set_index(keys)[figure] if keys else frame[figure], given)


def _holds_numbers(column: pd.Series) -> bool:
    return is_numeric_dtype(column.infer_objects() if column.dtype == object else column)


def at_one_date(table: Any) -> Any:
    """Without a year that is the same in every row, since two dates' tables must be matched."""
    for name in ("year", "period"):
        beside_others = isinstance(table, pd.Series) and table.index.nlevels > 1
        if beside_others and name in table.index.names and len(table.index.unique(name)) == 1:
            table = table.droplevel(name)
    return table


def read(given: Any, what: str, figures: Sequence[str] = COUNTS, *, adds: bool = True) -> pd.Series:
    """Through the gate. The index of a table by one dimension need not be named."""
    table = at_one_date(as_series(given, what, figures))
    if isinstance(table, pd.Series) and table.index.names == [None]:
        table = table.rename_axis("label")
    return gate.table(table, what, adds=adds)


def keys_of(index: pd.Index, names: Sequence[str]) -> list[tuple[Any, ...]]:
    """What each row is matched on."""
    columns = []
    for name in names:
        labels = index.get_level_values(name).tolist()
        plain = {label: _plain(label, name) for label in set(labels)}
        columns.append([plain[label] for label in labels])
    return list(zip(*columns, strict=True)) if names else [()] * len(index)


def _plain(label: Any, dimension: str) -> Any:
    """So that "F" matches "female", and "5" matches 5."""
    sex = sex_of(label) if dimension == "sex" else None
    return sex or gate.by_value(label)


def lined_up(table: pd.Series, what: str, like: pd.Index, other: str) -> np.ndarray:
    """The table's figures in the order of `like`, whose labels it must share."""
    if table.index.nlevels == like.nlevels == 1:
        table = table.rename_axis(like.names)
    names = list(like.names)
    if set(table.index.names) != set(names):
        raise InputError(
            f"Give {what} and {other} by the same dimensions: one is by "
            f"{listed(table.index.names)} and the other by {listed(names)}. Add up or rename them."
        )
    theirs = keys_of(table.index, names)
    ours = keys_of(like, names)
    _refuse_unmatched(like[_absent(ours, theirs)], present_in=other, absent_from=what)
    _refuse_unmatched(table.index[_absent(theirs, ours)], present_in=what, absent_from=other)
    figures = dict(zip(theirs, table.tolist(), strict=True))
    if len(figures) < len(table):
        raise InputError(f"In {what}, one sex is written in two ways. Add those rows together.")
    return np.array([figures[key] for key in ours])


def _refuse_unmatched(labels: pd.Index, present_in: str, absent_from: str) -> None:
    if len(labels):
        raise InputError(
            f"{listed(labels)} is in {present_in} but not in {absent_from}. Supply it, or merge "
            "areas whose borders changed, so that every table has the same labels."
        )


def _absent(keys: list[Any], among: list[Any]) -> np.ndarray:
    known = set(among)
    return np.array([key not in known for key in keys], bool)
