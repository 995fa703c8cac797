"""The table that chapters 13 to 15 take, from each side's own reports."""

from collections.abc import Sequence
from itertools import permutations

import pandas as pd

from migkit._core.checks import require_columns
from migkit._core.errors import InputError, listed
from migkit._core.labels import country_of, is_total
from migkit._core.sources import credited

_KEYS = ["origin", "destination", "year"]
_WHOLE = {"sex": "T", "age": "TOTAL", "coverage": "both"}


def double_entry(*reports: pd.DataFrame, countries: Sequence[str] | None = None) -> pd.DataFrame:
    """Set senders' and receivers' reports side by side, for all ages and both sexes.

    Where Eurostat lists a figure under two age definitions, one is taken: age in completed years
    if it has a value. Partners that are not among the countries, such as totals, are left out.

    Args:
        *reports: Tables from :func:`read_un_flows`; or from :func:`read_eurostat`, each given a
            column ``direction``: "received" for immigration, or "sent" for emigration.
        countries: Their names or codes. By default, all that report.

    Returns:
        ``origin``, ``destination``, ``year``, ``sent`` and ``received``, with ISO codes.
    """
    if not reports:
        raise InputError("Give at least one table of reports.")
    table = pd.concat([_one_source(each) for each in reports], ignore_index=True)
    codes = [
        country_of(name)
        for name in (table["reporter"].dropna().unique() if countries is None else countries)
    ]
    if None in codes or len(set(codes)) < 2:
        raise InputError("Give reports from two countries or more, or name them all in countries.")
    table = table[
        table["reporter"].isin(codes)
        & table["partner"].isin(codes)
        & (table["reporter"] != table["partner"])
    ]
    sent = table["direction"] == "sent"
    table = table.assign(
        origin=table["reporter"].where(sent, table["partner"]),
        destination=table["partner"].where(sent, table["reporter"]),
    )
    values = table.dropna(subset="value").set_index([*_KEYS, "direction"])["value"]
    if values.index.has_duplicates:
        raise InputError(
            f"{listed(values.index[values.index.duplicated()])} is reported twice. Keep one."
        )
    rows = [
        (*pair, year)
        for pair in permutations(sorted(set(map(str, codes))), 2)
        for year in sorted(table["year"].unique())
    ]
    wide = values.unstack().reindex(
        pd.MultiIndex.from_tuples(rows, names=_KEYS), columns=["sent", "received"]
    )
    return credited(wide.rename_axis(columns=None).reset_index(), list(reports))


def _one_source(table: pd.DataFrame) -> pd.DataFrame:
    require_columns(table, ["direction", "partner", "year", "value"], "the reports")
    table = table.rename(columns={"geo": "reporter"})
    require_columns(table, ["reporter"], "the reports")
    if not table["direction"].isin(["sent", "received"]).all():
        raise InputError("Give each report's direction as 'sent' or 'received'.")
    for name in _WHOLE.keys() & set(table):
        whole = table[name].isin(
            [label for label in table[name].unique() if label == _WHOLE[name] or is_total(label)]
        )
        if not whole.any():
            raise InputError(
                f"There is no total for {name!r}, only {listed(table[name].unique())}. Add it."
            )
        table = table[whole]
    if "agedef" in table:
        order = table.assign(
            empty=table["value"].isna(), other=~table["agedef"].str.contains("complet", case=False)
        )
        table = order.sort_values(["empty", "other"]).drop_duplicates(
            ["reporter", "partner", "direction", "year"]
        )
    coded = {
        name: table[name].map({label: country_of(label) for label in table[name].unique()})
        for name in ("reporter", "partner")
    }
    return table[["direction", "year", "value"]].assign(**coded)
