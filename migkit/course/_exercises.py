"""Checking answers to the exercises."""

from collections.abc import Callable
from dataclasses import dataclass, field
from html import escape
from importlib import import_module
from numbers import Real
from pkgutil import iter_modules
from typing import Any

import numpy as np
import pandas as pd

from migkit._core.display import VERDICT_MIME
from migkit._core.errors import check_choice, listed
from migkit.course import answers
from migkit.course.answers._answer import Answer

_MOST_SHOWN = 6


@dataclass(frozen=True, repr=False)
class Verdict:
    status: str  # "correct", "wrong" or "unanswered"
    message: str
    _given: str = field(default="", compare=False)  # the answer, which its cell does not show

    def __bool__(self) -> bool:
        return self.status == "correct"

    def __repr__(self) -> str:
        lead = {"correct": "Correct.", "wrong": "Not yet.", "unanswered": "Not answered yet."}
        return f"{lead[self.status]} {self.message}"

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        colour = {"correct": "#009E73", "wrong": "#D55E00", "unanswered": "#888888"}[self.status]
        style = f"border-left: 4px solid {colour}; padding: 0.3em 0.8em"
        given = f"<b>{escape(self._given)}</b><br>" if self._given else ""
        html = f'<p style="{style}">{given}{escape(repr(self))}</p>'
        return {"text/html": html, VERDICT_MIME: {"status": self.status}}


def check(exercise: str, answer: Any) -> Verdict:
    """Say whether an answer is right, and if not, what probably went wrong.

    An answer of ``...`` or None counts as not yet given, so "Run All" carries on. Every
    chapter ends with exercises that use it.

    Args:
        exercise: Its chapter and number, such as "3.1".
        answer: A number, some text or a Series, as the exercise asks.

    Examples:
        >>> mk.course.check("1.1", 0).status
        'wrong'
        >>> mk.course.check("1.1", ...).status
        'unanswered'
    """
    known = exercises(str(exercise).partition(".")[0])
    check_choice("The exercise", exercise, known)
    if answer is ... or answer is None:
        return Verdict(
            "unanswered", "Put your answer in place of the three dots and run this again."
        )
    expected = known[exercise]()
    if problem := _wrong_form(answer, expected.right):
        return Verdict("wrong", f"{problem} {expected.hint}")
    given = _in_words(answer)
    if _same(answer, expected.right, expected):
        return Verdict("correct", expected.why, given)
    for explanation, mistaken in expected.mistakes.items():
        if not _wrong_form(answer, mistaken) and _same(answer, mistaken, expected):
            return Verdict("wrong", explanation, given)
    return Verdict("wrong", expected.hint, given)


def exercises(chapter: str) -> dict[str, Callable[[], Answer]]:
    """A chapter's exercises by number, such as "3.1"."""
    names = [module.name for module in iter_modules(answers.__path__)]
    modules = {str(int(name[-2:])): name for name in names if name.startswith("chapter")}
    check_choice("The exercise's chapter", chapter, modules)
    listing = import_module(f"{answers.__name__}.{modules[chapter]}").EXERCISES
    return {f"{chapter}.{number}": exercise for number, exercise in enumerate(listing, 1)}


def _in_words(answer: Any) -> str:
    if isinstance(answer, pd.Series):
        parts = [
            f"{label}: {_in_words(value)}" for label, value in answer.head(_MOST_SHOWN).items()
        ]
        return "; ".join(parts) + ("; …" if len(answer) > _MOST_SHOWN else "")
    if isinstance(answer, str):
        return answer
    if abs(answer) < 1_000:
        return f"{float(answer):.4g}"
    if abs(answer) < 10_000:  # it may be a year, which takes no comma
        return f"{float(answer):.0f}"
    return f"{float(answer):,.0f}"


def _wrong_form(answer: Any, right: Any) -> str:
    if isinstance(right, pd.Series):
        if not isinstance(answer, pd.Series) or not pd.api.types.is_numeric_dtype(answer):
            return f"The answer should be a Series of numbers, not this {type(answer).__name__}."
        if set(answer.index.names) != set(right.index.names):
            return f"The answer should be indexed by {listed(right.index.names)}."
        labels = _in_level_order(answer, right).index
        if labels.has_duplicates or set(labels) != set(right.index):
            return f"The answer should have the {len(right)} labels {listed(right.index, 3)}."
    elif isinstance(right, str) != isinstance(answer, str) or not isinstance(answer, str | Real):
        wanted = "text" if isinstance(right, str) else "one number"
        return f"The answer should be {wanted}, not this {type(answer).__name__}."
    return ""


def _same(answer: Any, target: Any, exercise: Answer) -> bool:
    """Whether the answer is the target, which is the right answer or a likely mistake."""
    if isinstance(target, str):
        return bool(answer.strip().casefold() == target.casefold())
    if isinstance(target, pd.Series):
        by_label = _in_level_order(answer, target).to_dict()
        answer = [by_label[label] for label in target.index]
    given = np.array(answer, dtype=float)
    wanted = np.array(target, dtype=float)
    close = np.isclose(given, wanted, rtol=exercise.tolerance, atol=1e-6 * np.abs(wanted).max())
    if exercise.is_people:
        close |= _is_rounded(given, wanted)
    return bool(close.all())


def _is_rounded(given: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Which of the given figures are the wanted ones in whole people."""
    is_whole = given == np.round(given)
    gap = np.abs(given - wanted)
    keeps_total = abs(given.sum() - wanted.sum()) <= 0.5
    if keeps_total:  # whole_numbers() does that by rounding some figures the other way
        return np.asarray(is_whole & (gap < 1))
    return np.asarray(is_whole & (gap <= 0.5))


def _in_level_order(answer: pd.Series, right: pd.Series) -> pd.Series:
    return answer.reorder_levels(right.index.names) if right.index.nlevels > 1 else answer
