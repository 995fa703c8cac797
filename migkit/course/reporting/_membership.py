"""Which countries were in the EU and EFTA in a given year."""

import re
from collections.abc import Iterable
from typing import Any

import pandas as pd

from migkit._core.labels import country_of

_JOINED_THE_EU = {
    1958: "BE DE FR IT LU NL",
    1973: "DK GB IE",
    1981: "GR",
    1986: "ES PT",
    1995: "AT FI SE",
    2004: "CY CZ EE HU LT LV MT PL SI SK",
    2007: "BG RO",
    2013: "HR",
}
_UK_LEFT = 2020
_EFTA = ["CH", "IS", "LI", "NO"]  # since 1995
_OTHERS = "Other countries"


def country_code(label: Any) -> str | None:
    """The two-letter ISO code for a country's name or code, or None if it is neither."""
    return country_of(label, loose=False)


def groups_in(year: int, countries: Iterable[Any], own: pd.Series | None = None) -> pd.Series:
    """Each country's group: "EU" or "EFTA" as in that year, or else its group in ``own``.

    A label that is not a known country keeps its own group, whatever that is.

    Examples:
        >>> [groups_in(year, ["Croatia", "UK"]).tolist() for year in (2012, 2021)]
        [['Other countries', 'EU'], ['EU', 'Other countries']]
    """
    joined = [codes.split() for since, codes in _JOINED_THE_EU.items() if since <= year]
    members = {code: "EU" for codes in joined for code in codes} | dict.fromkeys(_EFTA, "EFTA")
    if year >= _UK_LEFT:
        del members["GB"]
    given = {} if own is None else {country_code(k) or k: str(v) for k, v in own.items()}

    def group(label: Any) -> str:
        code = country_code(label)
        theirs = given.get(code or label, _OTHERS)
        theirs = "EU" if re.fullmatch(r"EU[\d_ -]*", theirs) else theirs
        return (
            members.get(code, _OTHERS if theirs in ("EU", "EFTA") else theirs) if code else theirs
        )

    return pd.Series({label: group(label) for label in countries}, name="group")
