"""The single checks that the gate is made of. Records with repeated labels use them directly."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from migkit._core.errors import InputError, listed


def numbers(values: pd.Series, what: str, *, signed: bool = False) -> np.ndarray:
    """The values as floats: all present, finite and, unless `signed`, not negative."""
    if values.dtype.kind in "mMc":
        raise InputError(f"The values in {what} are {values.dtype}, not numbers. Check the column.")
    converted = pd.to_numeric(values, errors="coerce")
    array = converted.to_numpy(dtype=float, na_value=np.nan)
    unusable = ~np.isfinite(array)
    if unusable.any():
        missing = values.isna().to_numpy()
        if missing.any():
            raise InputError(
                f"Missing values in {what} at {listed(values.index[missing])}. "
                "Supply them or leave those rows out; a missing value is not a zero."
            )
        raise InputError(
            f"Values in {what} are not finite numbers at {listed(values.index[unusable])}: "
            f"{listed(values[unusable])}. Correct them."
        )
    if not signed and (array < 0).any():
        raise InputError(
            f"Negative values in {what} at {listed(values.index[array < 0])}. Correct them; "
            "if they are net flows, treat inflow and outflow separately."
        )
    return array


def require_series(table: Any, what: str) -> None:
    if not isinstance(table, pd.Series):
        raise InputError(
            f"Expected a pandas Series for {what}, but got {type(table).__name__}. From records, "
            "use frame.groupby([...])['count'].sum(); from a wide table, use frame.stack()."
        )
    if table.empty:
        raise InputError(f"There are no rows in {what}. Check the filter that selected them.")


def dimensions(table: Any, what: str) -> list[str]:
    """The names of a table's dimensions."""
    require_series(table, what)
    names = list(table.index.names)
    if None in names or len(set(names)) < len(names):
        raise InputError(
            f"Each level of the index of {what} needs a name of its own, but they are {names}. "
            "Name them with .rename_axis([...])."
        )
    return names


def require_unique(index: pd.Index, what: str) -> None:
    if index.has_duplicates:
        raise InputError(
            f"Duplicate labels in {what}: {listed(index[index.duplicated()].unique())}. "
            "Add those rows together, or add the dimension that tells them apart."
        )


def require_dimensions(wanted: Iterable[str], present: Sequence[str], what: str) -> None:
    if unknown := [name for name in wanted if name not in present]:
        raise InputError(
            f"There is no dimension {listed(unknown)} in {what}. Use {listed(present, 20)}."
        )


def require_columns(frame: Any, columns: Iterable[str], what: str) -> None:
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"Expected a pandas DataFrame for {what}, not {type(frame).__name__}.")
    columns = list(columns)
    if absent := [name for name in columns if name not in list(frame.columns)]:
        raise InputError(
            f"There is no column {listed(absent)} in {what}, which has "
            f"{listed(frame.columns, 20)}. Add or rename it."
        )
    if repeated := [name for name in columns if list(frame.columns).count(name) > 1]:
        raise InputError(f"There are two columns {listed(repeated)} in {what}. Drop one.")
    if frame.empty:
        raise InputError(f"There are no rows in {what}. Check the filter that selected them.")


def require_labels(frame: pd.DataFrame, columns: Iterable[str], what: str) -> None:
    """Grouping drops rows with a missing label, so they are refused first."""
    for column in columns:
        missing = frame[column].isna()
        if missing.any():
            raise InputError(
                f"Missing {column!r} in {what} at rows {listed(frame.index[missing])}. "
                "Give them a label such as 'unknown'."
            )
        if frame[column].dtype == object and pd.api.types.infer_dtype(frame[column]) != "string":
            several = ~frame[column].map(pd.api.types.is_hashable).to_numpy(bool)
            if several.any():
                raise InputError(
                    f"{column!r} in {what} holds a list or the like at rows "
                    f"{listed(frame.index[several])}. Give each row one label, as text or a number."
                )


def as_tuple(items: Any) -> tuple[Any, ...]:
    """One item or several, as a tuple. None is no items."""
    if items is None:
        return ()
    return tuple(items) if isinstance(items, Iterable) and not isinstance(items, str) else (items,)
