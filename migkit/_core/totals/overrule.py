"""The user's last word on what is a total."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple

from migkit._core.checks import as_tuple
from migkit._core.errors import InputError, listed


class Declared(NamedTuple):
    totals: tuple[Any, ...] = ()
    parts: tuple[Any, ...] = ()


_NOTHING = Declared()
_settled: ContextVar[Declared] = ContextVar("settled", default=_NOTHING)


@contextmanager
def treating(*, totals: Iterable[Any] = (), parts: Iterable[Any] = ()) -> Iterator[None]:
    """Overrule what migkit takes for a total, for every method, and ``tidy``, in a ``with`` block.

    Methods set apart a row such as "Total" or "All ages", so that nobody is counted twice. Use this
    when a label only looks like a total, or when a total's name and figures do not give it away.
    Chapter 22 teaches it.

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
    outer = _settled.get()  # of an enclosing block, which this one overrules
    totals += tuple(label for label in outer.totals if label not in parts)
    token = _settled.set(Declared(totals, parts + outer.parts))
    try:
        yield
    finally:
        _settled.reset(token)


def settled() -> Declared:
    """The labels declared to be totals, and those declared to be parts."""
    return _settled.get()
