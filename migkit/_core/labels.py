"""Sexes and countries, however they are written."""

import re
from functools import cache
from importlib.resources import files
from typing import Any

import pandas as pd

_SEXES = dict.fromkeys(["f", "female", "females", "woman", "women", "girls"], "female")
_SEXES |= dict.fromkeys(["m", "male", "males", "man", "men", "boys"], "male")
# Eurostat's codes, and names that the list of countries lacks.
_OTHER_NAMES = {
    "el": "GR",
    "uk": "GB",
    "great britain": None,
    "czech republic": "CZ",
    "turkey": "TR",
    "the former yugoslav republic of macedonia": "MK",
    "former yugoslav republic of macedonia": "MK",
    "tfyr macedonia": "MK",
    "tfyr of macedonia": "MK",
    "swaziland": "SZ",
    "cape verde": "CV",
    "burma": "MM",
    "zaire": "CD",
    "libyan arab jamahiriya": "LY",
    "germany including former gdr": "DE",
    # Regions, and states that split, whose names hold a present country's.
    "czechoslovakia": None,
    "polynesia": None,
}
_NOT_ONE_COUNTRY = r"\b(total|other|rest|excl\w*|except|union|former|area|non|of which|and)\b"


def sex_of(label: Any) -> str | None:
    return _SEXES.get(str(label).strip().lower())


def country_of(label: Any, loose: bool = True) -> str | None:
    """The two-letter ISO code for a name or a code, or None if it is not one country.

    Unless `loose`, only a country's usual and official names count, and not their variants.
    """
    exact, patterns = _countries()
    text = re.sub(r"\s*\(.*\)$", "", str(label).strip().lower())
    if text in exact:
        return exact[text]
    if not loose or len(text) < 4 or re.search(_NOT_ONE_COUNTRY, text):
        return None
    matches = [code for code, pattern in patterns if pattern.search(text)]
    return matches[0] if len(matches) == 1 else None


def eurostat_country(label: Any) -> str | None:
    """As `country_of`, by Eurostat's list: only its codes of two letters are countries.

    Its longer codes are regions and groups. POL, for one, is Polynesia.
    """
    text = str(label).strip()
    if re.fullmatch(r"[A-Za-z]{3}|[A-Z\d_-]*[\d_][A-Z\d_-]*", text):
        return None
    return country_of(text)


@cache
def _countries() -> tuple[dict[str, str | None], list[tuple[str, re.Pattern[str]]]]:
    # The library's own reader fails under pandas 3, which takes Namibia's code for a missing one.
    with (files("country_converter") / "country_data.tsv").open("rb") as file:
        table = pd.read_csv(file, sep="\t", dtype=str, keep_default_na=False)
    codes = table["ISO2"].str.extract("([A-Z]{2})")[0]  # a few are patterns with alternatives
    exact: dict[str, str | None] = {
        str(name).lower(): code
        for names in (codes, table["ISO3"], table["name_short"], table["name_official"])
        for name, code in zip(names, codes, strict=True)
    }
    regexes = zip(codes, table["regex"], strict=True)
    patterns = [(code, re.compile(regex, re.I)) for code, regex in regexes if regex]
    return exact | _OTHER_NAMES, patterns
