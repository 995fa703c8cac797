"""Standard labels for ages, sexes, periods and countries."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from migkit._core.ages import span
from migkit._core.labels import country_of, eurostat_country, sex_of
from migkit._core.periods import month_of, year_of

_COUNTRIES = ("country", "origin", "destination", "geo", "partner", "reporter")


def country_codes(labels: Sequence[Any], loose: bool = True) -> dict[Any, str | None]:
    """Each label's ISO code, by one list for the whole column.

    Beside many codes of two letters, which is Eurostat's way, one of three is a region.
    """
    codes = [label for label in labels if isinstance(label, str) and label.isupper()]
    short = {country_of(code) for code in codes if len(code) == 2} - {None}
    long = {country_of(code) for code in codes if len(code) == 3} - {None}
    if short & long or len(short) > 5 * len(long):
        return {label: eurostat_country(label) and country_of(label, loose) for label in labels}
    return {label: country_of(label, loose) for label in labels}


def standardised(table: pd.DataFrame, countries: Sequence[str] = _COUNTRIES) -> pd.DataFrame:
    """A copy with standard labels. Any that cannot be read stays as it is."""
    readers = {"age": _age, "sex": sex_of, "year": year_of, "month": _month}
    result = table.copy()
    for name in {*readers, *countries} & set(table):
        if pd.api.types.is_numeric_dtype(table[name]):
            continue
        labels = table[name].dropna().unique().tolist()
        read: dict[Any, Any]
        if name in readers:
            read = {label: readers[name](label) for label in labels}
        elif len(labels) > 1_000:
            continue
        else:
            read = country_codes(labels)
            if name in ("geo", "partner") and any(len(str(label)) == 2 for label in labels):
                read = {label: eurostat_country(label) for label in labels}
            if sum(map(bool, read.values())) < len(read) / 2:
                continue  # regions, a few of which share a country's name
        spelled = {old: old if new is None else new for old, new in read.items()}
        result[name] = table[name].map(spelled).infer_objects()
    return result


def _age(label: Any) -> str | None:
    ages = span(label)
    if ages is None or re.fullmatch(r"\d+\.\d+", str(label)):
        return None
    first, last = ages
    if np.isinf(last):
        return f"{first:g}+"
    return f"{first:g}" if first == last else f"{first:g}-{last:g}"


def _month(label: Any) -> str | None:
    month = month_of(label)
    return str(month) if month else None
