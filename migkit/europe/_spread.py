"""Reports whose partner country is unknown, or no longer exists."""

from collections.abc import Mapping, Sequence

import pandas as pd

from migkit._core.checks import as_tuple
from migkit._core.errors import InputError, check_choice, listed
from migkit._core.sources import estimated
from migkit.europe._reports import ENDS, KEYS, read_reports, with_other_columns


def spread(flows: pd.DataFrame, partners: Mapping[str, Sequence[str] | None]) -> pd.DataFrame:
    """Share out reports for a vague partner, in proportion to the reporter's other flows that year.

    Each reporter's yearly totals stay the same, and the vague partners' rows go. Include the rest
    of the world as a partner, or its share of "unknown" will be given to the listed countries. A
    report for a country that the vague partner may stand for becomes::

        report * (1 + the vague partner's report / the sum of all such reports)

    Chapter 13 teaches it.

    Args:
        flows: By ``origin``, ``destination`` and ``year``, the number ``sent`` (the origin's
            report) and ``received`` (the destination's). An empty cell is a missing report.
            The vague partners have rows like any country's.
        partners: Each vague partner and the countries that it may stand for, or None for all:
            ``{"Czechoslovakia": ["CZ", "SK"], "unknown": None}``. They are taken in that order.

    Examples:
        >>> flows = pd.DataFrame({"origin": "DK", "destination": ["CZ", "SK", "Czechoslovakia"],
        ...                       "year": 2006, "sent": [60, 20, 40], "received": None})
        >>> mk.europe.spread(flows, {"Czechoslovakia": ["CZ", "SK"]})[["destination", "sent"]]
          destination  sent
        0          CZ  90.0
        1          SK  30.0
    """
    table = read_reports(flows).reset_index()
    countries = sorted({*table["origin"], *table["destination"]}, key=str)
    if not isinstance(partners, Mapping):
        raise InputError("partners must be a mapping, such as {'unknown': None}.")
    for vague, meant in partners.items():
        for label in (vague, *as_tuple(meant)):
            check_choice("A partner", label, countries)
        candidates = countries if meant is None else as_tuple(meant)
        heirs = [country for country in candidates if country not in partners]
        for side in ENDS:
            table[side] *= _scaling(table, side, vague, heirs)
        table = table[(table["origin"] != vague) & (table["destination"] != vague)]
    return estimated(with_other_columns(table.set_index(KEYS), flows), flows)


def _scaling(table: pd.DataFrame, side: str, vague: str, heirs: list[str]) -> pd.Series:
    """The factor for each of one side's reports that gives it its part of the vague partner's."""
    reporter, partner = ENDS[side]
    is_by_vague = (table[reporter] == vague) & table[side].notna()
    if is_by_vague.any():
        raise InputError(
            f"{vague!r} has {side} figures of its own, for "
            f"{listed(table.loc[is_by_vague, partner])}. Only a partner can be spread: move them "
            "to the column of the country that reports."
        )
    is_vague = table[partner] == vague
    is_heir = table[partner].isin(heirs)
    reporter_and_year = [table[reporter], table["year"]]
    to_share = table[side].where(is_vague).groupby(reporter_and_year).transform("sum")
    of_heirs = table[side].where(is_heir).groupby(reporter_and_year).transform("sum")
    has_no_heir = is_vague & (to_share > 0) & (of_heirs == 0)
    if has_no_heir.any():
        rows = table.loc[has_no_heir, [reporter, "year"]].itertuples(index=False, name=None)
        raise InputError(
            f"{listed(rows)} has {side} migrants for {vague!r}, but none for the countries that it "
            "stands for. Share them out by hand, from another year."
        )
    return 1 + (to_share / of_heirs).where(is_heir & (of_heirs > 0), 0)
