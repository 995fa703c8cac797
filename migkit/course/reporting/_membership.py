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
    """The two-letter ISO code for a country's name or code, or None if it is neither.

    Reports use it to match countries that their files spell in different ways.

    Examples:
        >>> [country_code(label) for label in ("Greece", "EL", "GRC", "Elsewhere")]
        ['GR', 'GR', 'GR', None]
    """
    return country_of(label, loose=False)


def groups_in(year: int, countries: Iterable[Any], own: pd.Series | None = None) -> pd.Series:
    """Each country's group: "EU" or "EFTA" as in that year, or else its group in ``own``.

    A label that is not a known country keeps its own group, whatever that is. The report on the
    Eurostat return uses it, and chapter 8 explains the groups.

    Args:
        year: The year whose membership applies.
        countries: Their names or codes.
        own: Your group for each country, indexed by the country.

    Examples:
        >>> [groups_in(year, ["Croatia", "UK"]).tolist() for year in (2012, 2021)]
        [['Other countries', 'EU'], ['EU', 'Other countries']]
    """
    members = dict.fromkeys(_EFTA, "EFTA")
    for since, codes in _JOINED_THE_EU.items():
        if since <= year:
            members |= dict.fromkeys(codes.split(), "EU")
    if year >= _UK_LEFT:
        del members["GB"]
    given = {}
    if own is not None:
        given = {country_code(label) or label: str(group) for label, group in own.items()}

    def group_of(label: Any) -> str:
        code = country_code(label)
        stated = given.get(code or label, _OTHERS)
        if re.fullmatch(r"EU[\d_ -]*", stated):  # such as EU27
            stated = "EU"
        if code is None:
            return stated
        if code in members:
            return members[code]
        return _OTHERS if stated in ("EU", "EFTA") else stated

    return pd.Series({label: group_of(label) for label in countries}, name="group")
