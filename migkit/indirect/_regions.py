"""Regional totals among the countries of a stock table, where there is no grand total to tell."""

import re

import numpy as np
import pandas as pd

from migkit._core.errors import listed, warn_about_input
from migkit._core.labels import country_of
from migkit._core.total_words import is_group
from migkit._core.totals.overrule import settled

_REGION = re.compile(
    r"((north|south|east|west)(ern)?[ -]|central |middle |sub-saharan |latin )*"
    r"(africa|asia|europe|americas?|oceania|caribbean)( and .*)?"
)


def regions_among(stocks: np.ndarray, places: pd.Index) -> np.ndarray:
    """Which places are the sum of others, as residences or as birthplaces, at both dates."""
    kept = places.isin(settled()[1])
    found = np.zeros(len(places), bool)
    for table in (np.concatenate(stocks), np.concatenate(stocks.transpose(0, 2, 1))):
        found |= _sums_of_others(table, kept)
    if found.any():
        warn_about_input(
            f"Totals among the countries are set apart: {listed(places[found])}. To keep one as a "
            f"country, call this inside: with mk.treating(parts={places[found][:1].tolist()!r})."
        )
    names = [str(place) for place in places]
    worded = np.array([bool(_REGION.fullmatch(n.lower())) or is_group(n) for n in names])
    doubtful = [p for p in places[worded & ~found & ~kept] if not country_of(p, loose=False)]
    if doubtful and any(len(n) > 1 and country_of(n, loose=False) for n in names):
        warn_about_input(
            f"{listed(doubtful)} is named like a region, and is kept as one more country. If it "
            "includes any of the others, their people are counted twice. Settle it by calling "
            f"this inside: with mk.treating(totals={doubtful[:1]!r}), or parts=."
        )
    return found


def _sums_of_others(table: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """A sum is at least as large as each of its parts, in the row where that part is largest."""
    sizes, peaks = table.sum(axis=0), table.max(axis=0)
    within = (table[table.argmax(axis=0)] >= 0.995 * peaks[:, None]) & (sizes > 0)[:, None]
    np.fill_diagonal(within, False)
    found = np.zeros(len(sizes), bool)
    for column in np.argsort(sizes):  # smallest first, so that no subregion counts as a part
        parts = within[:, column] & ~found
        if kept[column] or parts.sum() < 2 or sizes[parts].sum() < 0.999 * sizes[column]:
            continue
        # Places that are small enough to fit inside by chance fail in some other row.
        parts[parts] = (0.995 * table[:, parts] <= table[:, [column]]).all(axis=0)
        gap = np.abs(table[:, parts].sum(axis=1) - table[:, column]).sum()
        telling = parts.sum() > 1 and np.count_nonzero(table[:, column]) > 3
        found[column] = telling and gap <= 0.001 * sizes[column]
    return found
