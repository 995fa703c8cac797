"""The table that chapters 13 to 15 take, from each side's own reports."""

from collections.abc import Sequence
from itertools import permutations, product

import pandas as pd

from migkit._core.checks import require_columns
from migkit._core.errors import InputError, listed, warn_about_input
from migkit._core.labels import country_of, eurostat_country
from migkit._core.sources import credited
from migkit._core.total_words import Wording, wordings

_KEYS = ["origin", "destination", "year"]
_SIDES = ["sent", "received"]
_NEVER_A_COUNTRY = r"(?i)total|unknown|other.*|\S{3}|\S*[\d_]\S*"  # the last two are region codes
_WHOLE = {"sex": "T", "age": "TOTAL", "coverage": "both"}


def double_entry(
    *reports: pd.DataFrame, countries: Sequence[str] | None = None, flags: bool = False
) -> pd.DataFrame:
    """Set senders' and receivers' reports side by side, for all ages and both sexes.

    Where Eurostat lists a figure under two age definitions, one is taken: age in completed years
    if it has a value. Partners that are not among the countries, such as totals, are left out,
    and listed in ``attrs["left_out"]``. Eurostat's codes are read by its own list, in which ``POL``
    is Polynesia. Chapter 13 compares the two reports of each flow.

    Args:
        *reports: Tables from :func:`read_un_flows`; or from :func:`read_eurostat`, each given a
            column ``direction``: "received" for immigration, or "sent" for emigration. Any table
            will do that has ``reporter`` (or ``geo``), ``partner``, ``direction``, ``year`` and
            ``value``. If it has ``age``, ``sex`` or ``coverage``, only their totals are used.
        countries: Their names or codes. By default, all that report.
        flags: Whether to add ``sent_flags`` and ``received_flags``, such as "b" for a break.

    Returns:
        ``origin``, ``destination``, ``year``, ``sent`` and ``received``, with ISO codes.

    Examples:
        >>> reports = pd.DataFrame({
        ...     "reporter": ["Poland", "Germany"],
        ...     "partner": ["Germany", "Poland"],
        ...     "direction": ["sent", "received"],
        ...     "year": 2006,
        ...     "value": [150, 1600],
        ... })
        >>> mk.files.double_entry(reports)
          origin destination  year   sent  received
        0     DE          PL  2006    NaN       NaN
        1     PL          DE  2006  150.0    1600.0
    """
    if not reports:
        raise InputError("Give at least one table of reports.")
    table = pd.concat([_one_source(report) for report in reports], ignore_index=True)
    names = table["reporter"].dropna().unique() if countries is None else countries
    codes = [country_of(name) for name in names]
    if None in codes or len(set(codes)) < 2:
        raise InputError("Give reports from two countries or more, or name them all in countries.")
    left_out = table.loc[~table["partner"].isin(codes)].drop_duplicates("written")
    unread = left_out.loc[left_out["partner"].isna(), "written"]
    unread = unread[~unread.astype(str).str.fullmatch(_NEVER_A_COUNTRY)]
    unseen = set(codes) - {*table["partner"], *table["reporter"]}
    if len(unread) and unseen:
        warn_about_input(
            f"No report names {listed(sorted(map(str, unseen)))}, and the partners "
            f"{listed(unread)} are left out as no known country. If one is meant, rename it."
        )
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
    pairs = permutations(sorted(set(map(str, codes))), 2)
    years = sorted(table["year"].unique())
    rows = [(*pair, year) for pair, year in product(pairs, years)]
    wide = values.unstack().reindex(pd.MultiIndex.from_tuples(rows, names=_KEYS), columns=_SIDES)
    if flags:
        for side in _SIDES:
            # Sorting puts a flow's row with a value before any that has none.
            reported = table[table["direction"] == side].sort_values("value")
            side_flags = reported.drop_duplicates(_KEYS).set_index(_KEYS)["flags"]
            wide[f"{side}_flags"] = side_flags.reindex(wide.index).fillna("")
    result = credited(wide.rename_axis(columns=None).reset_index(), list(reports))
    result.attrs["left_out"] = tuple(left_out["written"])
    return result


def _one_source(table: pd.DataFrame) -> pd.DataFrame:
    require_columns(table, ["direction", "partner", "year", "value"], "the reports")
    code_of = eurostat_country if "geo" in table else country_of
    table = table.rename(columns={"geo": "reporter"})
    require_columns(table, ["reporter"], "the reports")
    if not table["direction"].isin(_SIDES).all():
        raise InputError("Give each report's direction as 'sent' or 'received'.")
    for name in _WHOLE.keys() & set(table):
        labels = table[name].unique()
        named = [
            label
            for label, kind in zip(labels, wordings(labels, name), strict=True)
            if kind is Wording.WHOLE
            or str(label).lower() in (_WHOLE[name].lower(), "persons", "both")
        ]
        whole = table[name].isin(named)
        if not whole.any():
            raise InputError(
                f"There is no total for {name!r}, only {listed(table[name].unique())}. Add it."
            )
        table = table[whole]
    if "agedef" in table:  # prefer a row with a value, and then age in completed years
        order = table.assign(
            empty=table["value"].isna(), other=~table["agedef"].str.contains("complet", case=False)
        )
        table = order.sort_values(["empty", "other"]).drop_duplicates(
            ["reporter", "partner", "direction", "year"]
        )
    result = table[["direction", "year", "value"]].copy()
    for name in ("reporter", "partner"):
        result[name] = table[name].map({label: code_of(label) for label in table[name].unique()})
    flags = table["flags"].fillna("") if "flags" in table else ""
    return result.assign(flags=flags, written=table["partner"])
