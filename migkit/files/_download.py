"""Filling a data folder for the European chapters."""

from collections.abc import Callable
from pathlib import Path

import pandas as pd

from migkit._core.ages import span
from migkit._core.errors import InputError, listed
from migkit._core.labels import eurostat_country
from migkit._core.saving import new_path
from migkit.files._double_entry import double_entry
from migkit.files._services import Services
from migkit.files._standard import standardised

_FLOWS = {"received": "migr_imm5prv", "sent": "migr_emi3nxt"}
_INDICATORS = {
    "population": "SP.POP.TOTL",
    "gni_per_head": "NY.GNP.PCAP.CD",
    "share_65_plus": "SP.POP.65UP.TO.ZS",
    "female_life_expectancy": "SP.DYN.LE00.FE.IN",
}
# The first year in the EU or EFTA, for those who joined after 1998.
_JOINED = dict.fromkeys(["AT", "BE", "CH", "DE", "DK", "ES", "FI", "FR", "GB", "GR"], 0)
_JOINED |= dict.fromkeys(["IE", "IS", "IT", "LI", "LU", "NL", "NO", "PT", "SE"], 0)
_JOINED |= dict.fromkeys(["CY", "CZ", "EE", "HU", "LT", "LV", "MT", "PL", "SI", "SK"], 2004)
_JOINED |= {"BG": 2007, "RO": 2007, "HR": 2013}
_UK_LEFT = 2020
_PAIRS = [
    "origin",
    "destination",
    "contiguous",
    "distance_km",
    "common_language",
    "stock",
    "trade_musd",
]


def download_europe(
    folder: Path,
    years: range,
    services: Services,
    tell: Callable[[str], None] = print,
    *,
    by_age_and_sex: bool = False,
) -> None:
    """Write a new folder, whole or not at all."""
    with new_path(folder) as draft:
        reports = []
        for year in years:
            tell(f"Eurostat: {year}")
            for direction, code in _FLOWS.items():
                table = services.from_eurostat(code, year, age="TOTAL", sex="T")
                if table is not None:
                    reports.append(table.assign(direction=direction))
        if not reports:
            raise InputError(
                f"Eurostat has no flows for {years[0]} to {years[-1]}. Try other years."
            )
        all_reports = pd.concat(reports)
        named = {eurostat_country(code) for code in all_reports["geo"].unique()}
        codes = sorted(_JOINED.keys() & named)
        tell("World Bank: countries")
        countries = _countries(codes, years, services)
        lacking = countries.loc[
            countries[["population", "gni_per_head"]].isna().any(axis=1), "country"
        ]

        draft.mkdir()
        tables = {
            "flows": double_entry(*reports, countries=codes, flags=True),
            "countries": countries,
            "measurement": _measurement(codes, years),
        }
        if by_age_and_sex:
            partners = all_reports["partner"].unique()
            wanted = sorted(partner for partner in partners if eurostat_country(partner) in codes)
            tables["by_age_and_sex"] = _by_age_and_sex(codes, wanted, years, services, tell)
        for name, table in tables.items():
            table.to_csv(draft / f"europe_{name}.csv", index=False)
    tell(f"Wrote {folder}. Review europe_measurement.csv: every row of it is an assumption.")
    flows = tables["flows"]
    if flagged := (flows[["sent_flags", "received_flags"]] != "").sum(axis=None):
        tell(
            f"{flagged:,} reports have flags, beside them in europe_flows.csv: "
            "b is a break in the series, e an estimate and p provisional."
        )
    if left_out := flows.attrs["left_out"]:
        tell(f"Partners left out, as not among the countries: {listed(left_out, 12)}.")
    tell(
        "There are no pair covariates. To add them, save europe_pairs.csv in the folder, with the "
        f"columns {', '.join(_PAIRS)}."
    )
    if len(lacking):
        tell(f"In europe_countries.csv, fill the gaps for {', '.join(lacking.unique())}.")


def _by_age_and_sex(
    codes: list[str],
    partners: list[str],
    years: range,
    services: Services,
    tell: Callable[[str], None],
) -> pd.DataFrame:
    """The flows in five-year age groups, by sex. Unreported rows are left out."""
    reports = []
    for year in years:
        tell(f"Eurostat, by age and sex: {year}")
        for direction, code in _FLOWS.items():
            table = services.from_eurostat(code, year, partner=partners)
            if table is not None:
                reports.append(table[table["value"].notna()].assign(direction=direction))
    groups = []
    if reports:
        for (age, sex), rows in pd.concat(reports).groupby(["age", "sex"]):
            if sex in ("F", "M") and _is_five_years(age):
                flows = double_entry(rows.drop(columns=["age", "sex"]), countries=codes, flags=True)
                groups.append(flows.assign(age=age, sex=sex))
    if not groups:
        raise InputError("Eurostat has no flows by age and sex for those years. Try others.")
    table = standardised(pd.concat(groups, ignore_index=True), countries=())
    first = ["origin", "destination", "year", "age", "sex"]
    return table[[*first, *table.columns.drop(first)]].dropna(
        subset=["sent", "received"], how="all"
    )


def _is_five_years(age: str) -> bool:
    """Eurostat also lists wider groups, such as 15 to 64, which would count people twice."""
    first, last = span(age) or (0, 0)
    return (last - first == 4 and last < 85) or (first == 85 and last == float("inf"))


def _countries(codes: list[str], years: range, services: Services) -> pd.DataFrame:
    index = pd.MultiIndex.from_product([codes, years], names=["country", "year"])
    table = index.to_frame(index=False)
    for name, indicator in _INDICATORS.items():
        values = services.from_world_bank(indicator, codes, years).to_dict()
        table[name] = [values.get(key, float("nan")) for key in index]
    left = (table["country"] == "GB") & (table["year"] >= _UK_LEFT)
    member = (table["year"] >= table["country"].map(_JOINED)) & ~left
    # The last two are used only with flows to and from the rest of the world.
    return table.assign(
        share_65_plus=table["share_65_plus"] / 100,
        member=member.astype(int),
        schengen=None,
        stock_from_outside=None,
    )


def _measurement(codes: list[str], years: range) -> pd.DataFrame:
    """The regulation's twelve months for everyone, and the IMEM draft's classes."""
    index = pd.MultiIndex.from_product(
        [codes, years, list(_FLOWS)], names=["country", "year", "direction"]
    )
    table = index.to_frame(index=False)
    accuracy = dict.fromkeys(["DK", "FI", "IS", "NO", "SE"], "nordic")
    accuracy |= dict.fromkeys(["CY", "GB", "IE"], "survey")
    excellent = dict.fromkeys(["DK", "FI", "NL", "NO", "SE"], "excellent")
    return table.assign(
        duration="12m",
        accuracy=table["country"].map(accuracy).fillna("register"),
        coverage=table["country"].map(excellent).fillna("standard"),
        undercount="low",
        status="ASSUMED: check against the country's own metadata",
    )
