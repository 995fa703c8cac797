"""The errors and the warnings that migkit raises, and help with wording them."""

import sys
import warnings
from collections.abc import Collection, Iterable
from functools import cache
from inspect import currentframe
from numbers import Integral
from typing import Any


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy."""


class InputWarning(UserWarning):
    """The input was used, but something in it was set apart or assumed."""


class ConvergenceWarning(UserWarning):
    """A fit that should not be taken at face value, judged from the answer it reached."""


class BuildError(Exception):
    """The book could not be built. The message says where and why."""


class ChapterError(BuildError):
    """Faults that lie in particular chapters, so that the rest of the book can still be built."""

    def __init__(self, reasons: dict[str, str]) -> None:
        super().__init__("\n".join(reasons.values()))
        self.reasons = reasons  # by the chapter's name


def warn_about_fit(message: str) -> None:
    _warn(message, ConvergenceWarning)


def warn_about_input(message: str) -> None:
    _warn(message, InputWarning)


def _warn(message: str, category: type[Warning]) -> None:
    """Point at the caller's line, outside migkit."""
    if "ipykernel" in sys.modules:
        _leave_out_paths()
    frame = currentframe()
    depth = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "migkit":
        frame = frame.f_back
        depth += 1
    warnings.warn(message, category, stacklevel=depth)


@cache  # so that it is done once
def _leave_out_paths() -> None:
    """In a notebook, a warning stands under its cell, whose "file" is a made-up temporary path."""
    usual_format = warnings.formatwarning

    def format_warning(message: Any, category: type[Warning], *place: Any, **named: Any) -> str:
        if issubclass(category, InputWarning | ConvergenceWarning):
            return f"{category.__name__}: {message}\n"
        return usual_format(message, category, *place, **named)

    warnings.formatwarning = format_warning  # type: ignore[assignment]


def listed(labels: Iterable[Any], most: int = 6) -> str:
    """The first few labels, and how many more there are."""
    labels = list(labels)
    shown = ", ".join(_label(label) for label in labels[:most])
    return shown if len(labels) <= most else f"{shown} and {len(labels) - most:,} more"


def _label(label: Any) -> str:
    if isinstance(label, tuple):
        return _label(label[0]) if len(label) == 1 else f"({', '.join(map(_label, label))})"
    if getattr(label, "ndim", 0):
        return f"a {type(label).__name__}"
    return repr(str(label)) if isinstance(label, str) else str(label)


def check_choice(name: str, value: Any, choices: Collection[Any]) -> None:
    if getattr(value, "ndim", 0) or value not in list(choices):
        raise InputError(f"{name} cannot be {_label(value)}. Use one of {listed(choices, 60)}.")


def check_positive(name: str, value: Any) -> float:
    try:
        usable = 0 < value < float("inf")
    except (TypeError, ValueError):
        usable = False
    if not usable:
        raise InputError(f"{name} is {_label(value)}. Give a finite number above zero.")
    return float(value)


def check_whole(name: str, value: Any, least: int, most: int) -> int:
    if not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(
            f"{name} is {_label(value)}. Give a whole number from {least:,} to {most:,}."
        )
    return int(value)


def tails(level: float) -> tuple[float, float, float]:
    """The probabilities of `lower`, `median` and `upper` for an interval."""
    if isinstance(level, list):  # as in totals(["year"]), where the level comes first
        raise InputError(f"level is {level}. Give a share such as 0.95, and any labels as by=.")
    if check_positive("level", level) >= 1:
        raise InputError(f"level is {level}. Give a share between 0 and 1, such as 0.95.")
    return (1 - level) / 2, 0.5, (1 + level) / 2
