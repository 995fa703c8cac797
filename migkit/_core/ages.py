"""Age labels: reading them, ordering them and making them."""

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from migkit._core.errors import InputError, listed
from migkit._core.periods import MONTH_NAMES

OLDEST = 150
OLD_AGE = 85  # so few move above it that it hardly matters where an open group ends

_UNITS = re.compile(
    r"\b(aged?|ages|from|of age)\b|(?<![a-z])(years?|yrs?|old|jahren?|ans|años|anni)\b"
)
_RANGE = re.compile(r"y?(\d+) ?(?:-|–|—|to|t|à|a|bis|through) ?(\d+)")
_UP_TO = re.compile(r"(\d+) (?:to|bis|and) (?:under|less than|unter) (\d+)|\[(\d+), ?(\d+)\)")
_UNDER = re.compile(r"(?:y_lt|under|below|less than|younger than|unter|moins de|<) ?(\d+)")
_AT_MOST = re.compile(r"(\d+) (?:and|or) (?:under|younger|less|below)|(?:y_le|<=|≤) ?(\d+)")
_OPEN = re.compile(
    r"(?:y_ge|>=|≥) ?(\d+)|(\d+) ?(?:\+|plus|(?:and|or|&) (?:over|older|above|more|up)"
    r"|und (?:mehr|älter)|(?:et|ou) plus|y más|e più)"
)
_SINGLE = re.compile(r"y?(\d+(?:\.\d+)?)")


def span(label: Any) -> tuple[float, float] | None:
    """A label's first and last age (infinite if open), or None if it is not an age."""
    if isinstance(label, Real):
        return (float(label), float(label)) if np.isfinite(float(label)) else None
    if isinstance(label, pd.Interval):
        first = label.left + 1 if label.open_left else label.left
        last = label.right - 1 if label.open_right else label.right
        return float(first), float(last)
    text = str(label).strip().lower()
    if re.search("[a-z]{3}", text):
        text = mangled_group(text) or text
    text = " ".join(_UNITS.sub(" ", text).split())
    if match := _UP_TO.fullmatch(text):
        return float(match[1] or match[3]), float(match[2] or match[4]) - 1
    if match := _AT_MOST.fullmatch(text):
        return 0.0, float(match[1] or match[2])
    if match := _RANGE.fullmatch(text):
        return float(match[1]), float(match[2])
    if match := _UNDER.fullmatch(text):
        return 0.0, float(match[1]) - 1
    if match := _OPEN.fullmatch(text):
        return float(match[1] or match[2]), np.inf
    if match := _SINGLE.fullmatch(text):
        return float(match[1]), float(match[1])
    return None


def mangled_group(label: str) -> str | None:
    """The age group that a spreadsheet turned into a date: 5-9 from 05-Sep, 10-14 from Oct-14."""
    text = label.lower()
    for number, name in enumerate(MONTH_NAMES, 1):
        text = text.replace(name, str(number))
    if not re.fullmatch(r"\d\d?-\d\d?|\d{4}-\d\d-\d\d", text):
        return None
    if text == label and len(text) < 6:  # already an age group
        return None
    numbers = [int(part) for part in text.split("-")]
    day_and_month = numbers[-2:]
    month_and_year = [numbers[-2], numbers[0] % 100]
    for reading in (day_and_month, month_and_year):
        if sorted(reading) in ([1, 4], [5, 9], [10, 14]):
            return f"{min(reading)}-{max(reading)}"
    return None


def spans(labels: Iterable[Any]) -> np.ndarray:
    """First and last ages, one row for each label. The labels must not overlap."""
    labels = list(labels)
    read = [span(label) for label in labels]
    if unread := [label for label, ages in zip(labels, read, strict=True) if not _possible(ages)]:
        raise InputError(
            f"Cannot read {listed(unread)} as ages. Use numbers from 0 to {OLDEST}, or labels such "
            "as '20-24' and '85+', and share out or leave out unknown ages."
        )
    limits = np.array(read, dtype=float).reshape(-1, 2)
    for younger, older in pairwise(np.argsort(limits[:, 0], kind="stable")):
        if limits[older, 0] <= limits[younger, 1]:
            raise InputError(
                f"The ages {listed([labels[younger], labels[older]])} overlap or are duplicates. "
                "Give each age once, with inclusive labels such as '0-4' and '5-9'."
            )
    return limits


def as_lower_bounds(limits: np.ndarray) -> np.ndarray | None:
    """The groups that single ages such as 0, 1, 5, 10 would begin; None if they do not step so."""
    first, last = limits.T
    starts = np.sort(first)
    all_single = ((last == first) | np.isinf(last)).all()
    if len(first) < 3 or not all_single or (first % 1).any():
        return None
    if np.mean(np.diff(starts) > 1) < 2 / 3:
        return None
    ends = np.append(starts[1:] - 1, np.inf)
    return np.column_stack([first, ends[np.searchsorted(starts, first)]])


def _possible(ages: tuple[float, float] | None) -> bool:
    if ages is None:
        return False
    first, last = ages
    return 0 <= first <= min(last, OLDEST) and (last <= OLDEST or last == np.inf)


def in_age_order(labels: Iterable[Any]) -> list[Any]:
    """Distinct labels, youngest first if they are all ages and otherwise as they came."""
    distinct = list(dict.fromkeys(labels))
    spans_by_label = {label: span(label) for label in distinct}
    if None in spans_by_label.values():
        return distinct
    return sorted(distinct, key=lambda label: spans_by_label[label] or ())


def group_ages(ages: Sequence[int] | np.ndarray, width: int = 5, last: int = 85) -> pd.Categorical:
    """The group of each single year of age: 0-4, 5-9, ... 85+."""
    labels = [f"{start}-{start + width - 1}" for start in range(0, last, width)] + [f"{last}+"]
    codes = np.minimum(np.asarray(ages), last).astype(int) // width
    return pd.Categorical.from_codes(codes, labels, ordered=True)
