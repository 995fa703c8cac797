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
    _, parts = settled()
    kept = places.isin(parts)  # the user has said that these are no totals
    is_sum = np.zeros(len(places), bool)
    start, end = stocks
    for table in (np.vstack([start, end]), np.vstack([start.T, end.T])):
        is_sum |= _sums_of_others(table, kept)
    if is_sum.any():
        warn_about_input(
            f"Totals among the countries are set apart: {listed(places[is_sum])}. To keep one as a "
            f"country, call this inside: with mk.treating(parts={places[is_sum][:1].tolist()!r})."
        )
    names = [str(place) for place in places]
    like_a_region = [bool(_REGION.fullmatch(name.lower())) or is_group(name) for name in names]
    unsettled = places[np.array(like_a_region) & ~is_sum & ~kept]
    doubtful = [place for place in unsettled if not country_of(place, loose=False)]
    if doubtful and any(len(name) > 1 and country_of(name, loose=False) for name in names):
        warn_about_input(
            f"{listed(doubtful)} is named like a region, and is kept as one more country. If it "
            "includes any of the others, their people are counted twice. Settle it by calling "
            f"this inside: with mk.treating(totals={doubtful[:1]!r}), or parts=."
        )
    return is_sum


def _sums_of_others(table: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """Which columns are the sum of other columns.

    A sum is at least as large as each of its parts, in the row where that part is largest.
    """
    sizes = table.sum(axis=0)
    peaks = table.max(axis=0)
    # within[a, b] says that column a may be a part of column b.
    within = (table[table.argmax(axis=0)] >= 0.995 * peaks[:, None]) & (sizes > 0)[:, None]
    np.fill_diagonal(within, False)
    is_sum = np.zeros(len(sizes), bool)
    for column in np.argsort(sizes):  # smallest first, so that no subregion counts as a part
        parts = within[:, column] & ~is_sum
        if kept[column] or parts.sum() < 2 or sizes[parts].sum() < 0.999 * sizes[column]:
            continue
        # Places that are small enough to fit inside by chance fail in some other row.
        parts[parts] = (0.995 * table[:, parts] <= table[:, [column]]).all(axis=0)
        gap = np.abs(table[:, parts].sum(axis=1) - table[:, column]).sum()
        is_enough_evidence = parts.sum() > 1 and np.count_nonzero(table[:, column]) > 3
        is_sum[column] = is_enough_evidence and gap <= 0.001 * sizes[column]
    return is_sum
