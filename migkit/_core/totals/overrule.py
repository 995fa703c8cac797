"""The user's last word on what is a total."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from migkit._core.checks import as_tuple
from migkit._core.errors import InputError, listed

_settled: ContextVar[tuple[tuple[Any, ...], ...]] = ContextVar("settled", default=((), ()))


@contextmanager
def treating(*, totals: Iterable[Any] = (), parts: Iterable[Any] = ()) -> Iterator[None]:
    """Overrule what migkit takes for a total, for every method, and ``tidy``, in a ``with`` block.

    Args:
        totals: Labels to set apart, whatever their names and figures, and without a warning.
        parts: Labels to keep as ordinary categories.

    Examples:
        >>> firms = pd.Series({"Shell": 3, "Total": 1}).rename_axis("firm")
        >>> staff = pd.Series({2020: 100}).rename_axis("year")
        >>> with mk.treating(parts=["Total"]):
        ...     mk.tables.disaggregate(staff, firms).tolist()
        [75.0, 25.0]
    """
    totals = as_tuple(totals)
    parts = as_tuple(parts)
    if both := [label for label in totals if label in parts]:
        raise InputError(f"{listed(both)} cannot be both a total and a part. List it once.")
    outer_totals, outer_parts = _settled.get()
    totals += tuple(label for label in outer_totals if label not in parts)
    token = _settled.set((totals, parts + outer_parts))
    try:
        yield
    finally:
        _settled.reset(token)


def settled() -> tuple[tuple[Any, ...], ...]:
    """The labels declared to be totals, and those declared to be parts."""
    return _settled.get()
