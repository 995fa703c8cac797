"""Adding up figures draw by draw, which is how every estimate makes its totals."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from migkit._core import gate
from migkit._core.checks import as_tuple
from migkit._core.errors import InputError, check_choice, listed, warn_about_input

_MOST_LISTED = 12
_CELLS_AT_ONCE = 2_000  # so that a large model's draws need never all be in memory


def labels_to_keep(
    by: Any, usual: Sequence[str], known: Sequence[str], always: Sequence[str] = ()
) -> list[str]:
    """The user's `by` as a list of known labels, with those that are never added over."""
    names = list(usual) if by is None else list(as_tuple(by))
    for name in names:
        check_choice("by", name, known)
    return list(dict.fromkeys([*names, *always]))


def total_draws(
    parts: pd.DataFrame,
    draws_of: Callable[[np.ndarray], np.ndarray],
    by: Sequence[str],
    change: Any = None,
    *,
    time: str = "year",
    cells: np.ndarray | None = None,
    signs: np.ndarray | None = None,
) -> tuple[pd.DataFrame, np.ndarray]:
    """The labels of the totals, and their draws: a row for each draw and a column for each total.

    Args:
        parts: The labels of each figure that goes into a total. Totals come in the order in which
            their first parts do.
        draws_of: Given the numbers of some cells, their draws, with a column for each.
        by: The columns of `parts` to keep.
        change: Two values of `time`, for the total at the second less that at the first.
        time: The column that `change` refers to.
        cells: The cell of each part, if they are not numbered 0, 1, 2 and so on. One cell may be
            part of several totals, as a flow is of immigration and of net migration.
        signs: -1 for a part that is subtracted, and otherwise 1.
    """
    parts = parts.reset_index(drop=True)
    cells = np.arange(len(parts)) if cells is None else np.asarray(cells)
    signs = np.ones(len(parts)) if signs is None else np.asarray(signs, float)
    if change is None:
        return _sums(parts, draws_of, list(by), cells, signs)

    first, last = _two_times(change, parts[time], time)
    is_first = (parts[time] == first).to_numpy()
    is_wanted = is_first | (parts[time] == last).to_numpy()
    signs = np.where(is_first, -signs, signs)
    parts = parts[is_wanted]
    others = [name for name in by if name != time]
    labels, draws = _sums(parts, draws_of, others, cells[is_wanted], signs[is_wanted])
    draws[:, _totals_with_unmatched_parts(parts, others, time)] = np.nan
    labels[time] = f"{first} to {last}"
    return labels[list(dict.fromkeys([*by, time]))], draws


def _sums(
    parts: pd.DataFrame,
    draws_of: Callable[[np.ndarray], np.ndarray],
    by: list[str],
    cells: np.ndarray,
    signs: np.ndarray,
) -> tuple[pd.DataFrame, np.ndarray]:
    total_of_part = _group_numbers(parts, by)
    _, first_parts = np.unique(total_of_part, return_index=True)
    labels = parts[by].iloc[first_parts].reset_index(drop=True)

    needed, row_of_part = np.unique(cells, return_inverse=True)
    weights = sparse.csr_array((signs, (row_of_part, total_of_part)), (len(needed), len(labels)))
    sums: Any = 0
    for start in range(0, len(needed), _CELLS_AT_ONCE):
        block = slice(start, start + _CELLS_AT_ONCE)
        sums += draws_of(needed[block]) @ weights[block]
    return labels, sums


def _group_numbers(parts: pd.DataFrame, by: list[str]) -> np.ndarray:
    if not by:
        return np.zeros(len(parts), int)
    return parts.groupby(by, sort=False, dropna=False, observed=True).ngroup().to_numpy()


def ends_of_change(change: Any) -> tuple[Any, ...]:
    """Their order gives the change its sign, and a set has none."""
    if isinstance(change, set | frozenset):
        raise InputError("change is a set, which has no order. Write it as (earlier, later).")
    return as_tuple(change)


def _two_times(change: Any, times: pd.Series, time: str) -> tuple[Any, Any]:
    """The two ends of a change, spelled as the fit spells them."""
    known = pd.Index(times.unique())
    asked = ends_of_change(change)
    if len(asked) == 2:
        first, last = gate.spelled_like(pd.Series(asked), known)
        if first != last and first in known and last in known:
            return first, last
    if len(known) == 1:
        raise InputError(
            f"These figures are all for the {time} {listed(known)}, so there is no change. Leave "
            "change out."
        )
    choices = f"from among {listed(known, _MOST_LISTED)}"
    if len(known) > _MOST_LISTED:
        choices = f"from {min(known, key=str)} to {max(known, key=str)}"
    raise InputError(
        f"change is {listed(asked) or 'empty'}. Give two different values of {time}, {choices}."
    )


def _totals_with_unmatched_parts(parts: pd.DataFrame, by: list[str], time: str) -> np.ndarray:
    """A part that only one end has would pass for a rise or a fall, as if the other were zero."""
    other_labels = [name for name in parts if name != time]
    ends = parts[time].groupby(_group_numbers(parts, other_labels)).transform("nunique")
    is_unmatched = (ends < 2).to_numpy()
    if is_unmatched.any():
        names = parts.loc[is_unmatched, other_labels].drop_duplicates()
        warn_about_input(
            f"Only one end of the change has {listed(names.itertuples(index=False, name=None))}, "
            "so any change that includes those is left missing. Keep more labels in by, to see "
            "the others."
        )
    return np.unique(_group_numbers(parts, by)[is_unmatched])
