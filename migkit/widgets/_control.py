"""One thing for a reader to move."""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import pandas as pd

from migkit._core.errors import InputError, check_choice


class Control:
    """One thing to move: a slider for numbers, a checkbox for False and True, or else a menu.

    An :class:`Explorer` takes one for each keyword of its function.

    Args:
        label: What the reader sees beside it.
        values: The settings, or a mapping from their names to them.
        start: The first setting shown; by default the first listed.

    Examples:
        >>> control = mk.widgets.Control("Sample size", [500, 2_000, 8_000], start=2_000)
        >>> control.kind, control.names
        ('slider', ['500', '2,000', '8,000'])
    """

    def __init__(self, label: str, values: Iterable[Any], start: Any = None) -> None:
        named = isinstance(values, Mapping)
        self.label = label
        self.values = list(values.values() if isinstance(values, Mapping) else values)
        if not self.values:
            raise InputError(f"The control {label!r} has no values. Give at least one.")
        self.names = [str(name) for name in values] if named else _names(self.values)
        if start is not None:
            check_choice(f"The start of {label!r}", start, self.values)
        self.start = 0 if start is None else self.values.index(start)
        self.kind = _kind(self.values)


def _kind(values: list[Any]) -> str:
    if all(map(pd.api.types.is_bool, values)) and values == [False, True]:
        return "checkbox"
    return "slider" if all(isinstance(value, Real) for value in values) else "menu"


def _names(values: list[Any]) -> list[str]:
    numeric = all(isinstance(value, Real) and not isinstance(value, bool) for value in values)
    if not numeric or all(1900 < value < 2200 for value in values):  # years take no comma
        return [str(value) for value in values]
    return [f"{value:,.10g}" for value in values]
