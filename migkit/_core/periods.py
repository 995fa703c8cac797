"""Months, however they are written."""

import re
from datetime import date
from typing import Any

import pandas as pd

from migkit._core.errors import InputError, listed

MONTH_NAMES = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_NUMBERED = re.compile(r"(?P<year>\d{4}) ?[-/m]?(?P<month>\d\d?)(?:-\d\d(?:[ t][\d:]+)?)?")
_NAMED = re.compile(
    r"(?P<month>[a-z]{3})[a-z]*[ -](?P<year>\d{4})|(?P<y>\d{4})[ -](?P<m>[a-z]{3})[a-z]*"
)
_YEAR_ENDING = re.compile(r"ye ([a-z]+) (\d\d|\d{4})(?: [pr]+)?")


def month_of(label: Any) -> pd.Period | None:
    """The month in a date, a monthly period, or text such as 2020-04, 2020M04 or April 2020."""
    if isinstance(label, pd.Period):
        return label.asfreq("M") if label.freqstr in ("M", "D") else None
    if isinstance(label, date):
        return None if pd.isna(label) else pd.Period(year=label.year, month=label.month, freq="M")
    text = str(label).strip().lower()
    if ending := _YEAR_ENDING.fullmatch(text):
        text = f"{ending[1]} {ending[2] if len(ending[2]) == 4 else '20' + ending[2]}"
    if (found := _NUMBERED.fullmatch(text)) and not re.fullmatch(r"\d{5}", text):
        year = int(found["year"])
        month = int(found["month"])
    elif (found := _NAMED.fullmatch(text)) and (
        name := found["month"] or found["m"]
    ) in MONTH_NAMES:
        year = int(found["year"] or found["y"])
        month = MONTH_NAMES.index(name) + 1
    else:
        return None
    return pd.Period(year=year, month=month, freq="M") if 1 <= month <= 12 else None


def year_of(label: Any) -> int | None:
    """A year; the first of 2009/10; or the one in which "YE Jun 23" ends."""
    text = str(label).strip().lower()
    if found := re.fullmatch(r"(\d{4})(?:/\d\d(?:\d\d)?)?(?: ?[pr])?", text):
        return int(found[1])
    month = month_of(text) if text.startswith("ye ") else None
    return month.year if month else None


def months_of(labels: Any, what: str) -> pd.PeriodIndex:
    codes, distinct = pd.factorize(pd.Series(list(labels), dtype=object), use_na_sentinel=False)
    months = [month_of(label) for label in distinct]
    if unread := [label for label, month in zip(distinct, months, strict=True) if month is None]:
        raise InputError(f"{listed(unread)} in {what} is not a month. Write it as 2020-04.")
    return pd.PeriodIndex(months, freq="M")[codes]
