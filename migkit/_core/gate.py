"""The one way in for users' tables: every public function reads its own through here.

What comes out has unique labels of plain types, figures that are floats, and no totals. The input
is never changed. A function that reads its own stored tables again passes `totals=False`, so that
a saved fit keeps the rows that it was fitted to.
"""

import math
from collections.abc import Collection, Iterable, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from migkit._core.checks import (
    dimensions,
    numbers,
    require_columns,
    require_dimensions,
    require_labels,
    require_series,
    require_unique,
)
from migkit._core.errors import InputError, listed
from migkit._core.sources import credited
from migkit._core.totals import rows_of_totals


def table(
    given: Any,
    what: str,
    *,
    needs: Iterable[str] = (),
    signed: bool = False,
    adds: bool = True,
    gaps: bool = False,
    years: str | None = None,
) -> pd.Series:
    """A Series with a named index.

    Args:
        given: The user's table.
        what: Its name in messages, such as "the seed".
        needs: Dimensions that it must have.
        signed: Whether figures may be negative.
        adds: False if the figures may be rates, whose total is not their sum.
        gaps: Whether figures may be missing. They are then NaN.
        years: A dimension to turn into whole numbers, if it is there, for arithmetic.
    """
    require_dimensions(needs, dimensions(given, what), what)
    index = _plain_index(given.index, what)
    has_blanks = given.isna().any()  # allowed for now, since a total may be left blank
    values = _figures(given, what, signed) if has_blanks else numbers(given, what, signed=signed)
    labels = given.index if index.nlevels == 1 else index
    result = pd.Series(values, labels, name=given.name, copy=False)

    is_total = rows_of_totals(index, values[:, None], what, adds=adds)
    if is_total.any():
        result = result[~is_total]
        index = _plain_index(index[~is_total].remove_unused_levels(), what)
        require_series(result, what)  # some rows must be left
    if has_blanks and not gaps:
        numbers(result, what, signed=signed)  # refuses any blank that was not a total

    if years in index.names:
        index = _with_whole_years(index, str(years), what)
    if isinstance(given.index, pd.MultiIndex):
        return credited(result.set_axis(index), given)
    return credited(result.set_axis(index.get_level_values(0)), given)


def column(given: Any, what: str, by: str, *, adds: bool = True) -> pd.Series:
    """A table by one dimension, whose index need not be named since it can only be `by`."""
    require_series(given, what)
    if given.index.nlevels > 1:
        raise InputError(
            f"Index {what} by {by} alone, and not by {listed(given.index.names)}. Select one "
            "group, or add the groups together."
        )
    name = given.index.name
    return table(given.rename_axis([name or by]), what, adds=adds).rename_axis([name])


def records(
    given: Any,
    keys: Sequence[str],
    figures: Sequence[str],
    what: str,
    *,
    most: int,
    others: Sequence[str] = (),
    signed: Collection[str] = (),
    adds: Sequence[str] | None = None,
    years: str | None = None,
    totals: bool = True,
) -> pd.DataFrame:
    """A DataFrame with one row for each combination of `keys`, which become its index.

    Args:
        given: The user's table.
        keys: The columns of labels.
        figures: Columns to give as floats, with NaN where missing.
        what: Its name in messages.
        most: The limit on its rows.
        others: Columns to require and to carry along as they are.
        signed: Those of the figures that may be negative.
        adds: Those of the figures that a total is checked on; by default all.
        years: A key to turn into whole numbers, for arithmetic.
        totals: Whether to look for totals.
    """
    require_columns(given, [*keys, *figures, *others], what)
    if len(given) > most:
        raise InputError(
            f"There are {len(given):,} rows in {what} and the limit is {most:,}. Give one row for "
            f"each combination of {listed(keys)}."
        )
    require_labels(given, keys, what)
    # As lists, since categories would bring their unused labels and their own order.
    labels = pd.MultiIndex.from_arrays([given[key].tolist() for key in keys], names=list(keys))
    index = _plain_index(labels, what)
    result = given[list(others)].set_axis(index)
    for name in figures:
        column = given[name].set_axis(index)
        result[name] = _figures(column, f"the column {name!r}", name in signed)
    result = result[[*figures, *others]]
    if totals:
        counts = result[list(figures if adds is None else adds)].to_numpy(float)
        is_total = rows_of_totals(index, counts, what)
        if is_total.any():
            result = result[~is_total]
            index = _plain_index(index[~is_total].remove_unused_levels(), what)
            require_columns(result.reset_index(), keys, what)  # some rows must be left
    if years:
        index = _with_whole_years(index, years, what)
    return credited(result.set_axis(index if len(keys) > 1 else index.get_level_values(0)), given)


def cases(given: Any, labels: Sequence[str], weight: str, what: str) -> pd.DataFrame:
    """A DataFrame with a weighted row for each person or contact, so that labels may repeat."""
    require_columns(given, [*labels, weight], what)
    require_labels(given, labels, what)
    weights = pd.Series(numbers(given[weight], f"the column {weight!r}"))
    cells = weights.groupby([given[name].to_numpy(object) for name in labels], sort=False)
    cell_sums = cells.sum()
    index = _plain_index(cell_sums.index.set_names(list(labels)), what)
    is_total = rows_of_totals(index, cell_sums.to_numpy()[:, None], what)
    parts = given.assign(**{weight: weights.to_numpy()})[~is_total[cells.ngroup()]]
    for name in labels:
        if is_total.any() and parts[name].dtype == "category":
            set_apart = set(given[name]) - set(parts[name])
            parts[name] = parts[name].cat.remove_categories(set_apart)
    return parts


def rows_in(given: pd.DataFrame, read: pd.DataFrame) -> pd.DataFrame:
    """The user's table as it came, less the totals that :func:`records` set apart."""
    if len(read) == len(given):
        return given
    labels = given.set_index(list(read.index.names)).index
    return given[labels.isin(read.index)].infer_objects()


def whole_years(labels: Iterable[Any], what: str) -> np.ndarray:
    """Years as integers, whether they come as text, floats, periods or another kind of integer."""
    codes, distinct = pd.factorize(pd.Series(list(labels), dtype=object), use_na_sentinel=False)
    years = [by_value(label) for label in distinct]
    unread = [
        label
        for label, year in zip(distinct, years, strict=True)
        if type(year) is not int or abs(year) > 1_000_000
    ]
    if unread:
        raise InputError(f"{listed(unread)} in {what} is not a year. Give whole numbers.")
    return np.array(years, np.int64)[codes]


def by_value(label: Any) -> Any:
    """What a label is matched on: 2010, 2010.0 and "2010" are one label, but "01" is not 1."""
    if isinstance(label, pd.Period) and label.freqstr.startswith("Y"):
        return int(label.year)
    if isinstance(label, str):
        digits = label.strip().removesuffix(".0")
        is_whole = digits.isdecimal() and str(int(digits)) == digits
        return int(digits) if is_whole else label
    is_number = isinstance(label, Real) and not isinstance(label, bool)
    return int(label) if is_number and float(label).is_integer() else label


def positions(labels: Iterable[Any], among: Iterable[Any]) -> np.ndarray:
    """Where each label is among the others, matched by value; -1 if it is not."""
    places = {by_value(label): place for place, label in enumerate(among)}
    return np.array([places.get(by_value(label), -1) for label in labels], np.intp)


def spelled_like(labels: pd.Series, like: Iterable[Any]) -> pd.Series:
    """The labels, with any that another table has written in that table's way."""
    spelling_of_value = {by_value(label): label for label in like}
    respelled = {
        label: spelling_of_value.get(by_value(label), label) for label in labels.dropna().unique()
    }
    return labels.astype(object).map(respelled).infer_objects()


def _figures(column: pd.Series, what: str, signed: bool) -> np.ndarray:
    """As `numbers`, but with NaN where missing."""
    values = np.full(len(column), np.nan)
    present = column.notna().to_numpy()
    values[present] = numbers(column[present], what, signed=signed)
    return values


def _plain_index(index: pd.Index, what: str) -> pd.MultiIndex:
    """The same labels in NumPy's types, once it is known that none is missing or repeated."""
    if not isinstance(index, pd.MultiIndex):
        codes, level = pd.factorize(index)
        index = pd.MultiIndex([level], [codes], names=[index.name], verify_integrity=False)
    for name, codes in zip(index.names, index.codes, strict=True):
        if codes.min(initial=0) < 0:
            raise InputError(
                f"A missing label for {name!r} in {what}, at {listed(index[codes < 0])}. "
                "Give it a name such as 'unknown'."
            )
    for number, level in enumerate(index.levels):
        if level.dtype == object and len({by_value(label) for label in level}) < len(level):
            raise InputError(
                f"In {what}, some of {level.name!r} is written both as text and as a number. "
                "Give the labels one type, with .astype()."
            )
        is_dates = level.dtype.kind == "M"
        if not is_dates and level.dtype not in (np.int64, np.float64, "str", "category"):
            plain = pd.Index(level.tolist(), name=level.name, tupleize_cols=False)
            index = index.set_levels([plain], level=[number], verify_integrity=False)
    if _may_repeat(index):
        require_unique(index, what)
    return index


def _may_repeat(index: pd.MultiIndex) -> bool:
    """Ticking cells off is several times faster than pandas' hashing, unless they are sparse."""
    size = math.prod(index.levshape)
    if size > 50 * len(index) + 1_000:
        return True
    # Each row's position in the flattened cross-table.
    cell: Any = np.zeros(len(index), np.int32 if size < 2**31 else np.int64)
    for length, codes in zip(index.levshape, index.codes, strict=True):
        cell *= length
        cell += codes
    seen = np.zeros(size, bool)
    seen[cell] = True
    return int(np.count_nonzero(seen)) < len(index)


def _with_whole_years(index: pd.MultiIndex, name: str, what: str) -> pd.MultiIndex:
    axis = index.names.index(name)
    if index.levels[axis].dtype == np.int64:
        return index
    index = index.remove_unused_levels()
    return index.set_levels([whole_years(index.levels[axis], what)], level=[axis])
