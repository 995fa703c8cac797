"""Months, however they are written."""

import re
from datetime import date
from typing import Any

import pandas as pd

from migkit._core.errors import InputError, listed

MONTH_NAMES = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_NUMBERED = re.compile(r"(?P<year>\d{4}) ?[-/m]?(?P<month>\d\d?)(?:-\d\d(?:[ t][\d:]+)?)?")
_MONTH_THEN_YEAR = re.compile(r"(?P<month>[a-z]{3})[a-z]*[ -](?P<year>\d{4})")
_YEAR_THEN_MONTH = re.compile(r"(?P<year>\d{4})[ -](?P<month>[a-z]{3})[a-z]*")
_YEAR_ENDING = re.compile(r"ye ([a-z]+) (\d\d|\d{4})(?: [pr]+)?")


def month_of(label: Any) -> pd.Period | None:
    """The month in a date, a monthly period, or text such as 2020-04, 2020M04 or April 2020."""
    if isinstance(label, pd.Period):
        return label.asfreq("M") if label.freqstr in ("M", "D") else None
    if isinstance(label, date):
        return None if pd.isna(label) else pd.Period(year=label.year, month=label.month, freq="M")
    text = str(label).strip().lower()
    if ending := _YEAR_ENDING.fullmatch(text):
        name, digits = ending.groups()
        text = f"{name} {digits}" if len(digits) == 4 else f"{name} 20{digits}"
    numbered = _NUMBERED.fullmatch(text)
    named = _MONTH_THEN_YEAR.fullmatch(text) or _YEAR_THEN_MONTH.fullmatch(text)
    if numbered and not re.fullmatch(r"\d{5}", text):
        year = int(numbered["year"])
        month = int(numbered["month"])
    elif named and named["month"] in MONTH_NAMES:
        year = int(named["year"])
        month = MONTH_NAMES.index(named["month"]) + 1
    else:
        return None
    return pd.Period(year=year, month=month, freq="M") if 1 <= month <= 12 else None


def year_of(label: Any) -> int | None:
    """A year; the first of 2009/10; or the one in which "YE Jun 23" ends."""
    text = str(label).strip().lower()
    if match := re.fullmatch(r"(\d{4})(?:/\d\d(?:\d\d)?)?(?: ?[pr])?", text):
        return int(match[1])
    month = month_of(text) if text.startswith("ye ") else None
    return month.year if month else None


def months_of(labels: Any, what: str) -> pd.PeriodIndex:
    codes, distinct = pd.factorize(pd.Series(list(labels), dtype=object), use_na_sentinel=False)
    months = [month_of(label) for label in distinct]
    if unread := [label for label, month in zip(distinct, months, strict=True) if month is None]:
        raise InputError(f"{listed(unread)} in {what} is not a month. Write it as 2020-04.")
    return pd.PeriodIndex(months, freq="M")[codes]
