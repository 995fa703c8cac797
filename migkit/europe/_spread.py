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
    of the world as a partner, or its share of "unknown" will be given to the listed countries.

    Args:
        flows: As the package describes, with rows for the vague partners.
        partners: Each vague partner and the countries that it may stand for, or None for all:
            ``{"Czechoslovakia": ["CZ", "SK"], "unknown": None}``. They are taken in that order.
    """
    table = read_reports(flows).reset_index()
    countries = sorted({*table["origin"], *table["destination"]}, key=str)
    if not isinstance(partners, Mapping):
        raise InputError("partners must be a mapping, such as {'unknown': None}.")
    for vague, heirs in partners.items():
        for label in (vague, *as_tuple(heirs)):
            check_choice("A partner", label, countries)
        for side, (reporter, partner) in ENDS.items():
            if (own := (table[reporter] == vague) & table[side].notna()).any():
                raise InputError(
                    f"{vague!r} has {side} figures of its own, for "
                    f"{listed(table.loc[own, partner])}. Only a partner can be spread: move them "
                    "to the column of the country that reports."
                )
            eligible = ~table[partner].isin(list(partners))
            if heirs is not None:
                eligible &= table[partner].isin(as_tuple(heirs))
            groups = [table[reporter], table["year"]]
            amount = table[side].where(table[partner] == vague).groupby(groups).transform("sum")
            base = table[side].where(eligible).groupby(groups).transform("sum")
            if (stuck := (table[partner] == vague) & (amount > 0) & (base == 0)).any():
                rows = table.loc[stuck, [reporter, "year"]].itertuples(index=False, name=None)
                raise InputError(
                    f"{listed(rows)} has {side} migrants for {vague!r}, but none for the countries "
                    "that it stands for. Share them out by hand, from another year."
                )
            table[side] *= 1 + (amount / base).where(eligible & (base > 0), 0)
        table = table[(table["origin"] != vague) & (table["destination"] != vague)]
    return estimated(with_other_columns(table.set_index(KEYS), flows), flows)
