"""Simulated folders from another country: other labels, other years and fewer groups.

Each function gives one report's files. Every label is new, and some look like markup.
"""

from functools import cache

import numpy as np
import pandas as pd

from migkit.datasets._entries import entries

AWKWARD = ["<b>Ab</b> &lt;", "=1+1", "*Cd* [e](f) $g$", '#h("i") @j $$k$$']
LATER = 31  # years


def shipped(name):
    table = entries()[name].shipped()
    if "year" in table:
        table["year"] += LATER
    return table


def relabelled(table, columns, old):
    """Only the rows with those labels, under new ones."""
    new = dict(zip(old, [*AWKWARD, *(f"Zone {n}" for n in range(len(old)))], strict=False))
    columns = [name for name in columns if name in table]
    table = table[table[columns].isin(list(new)).all(axis=1)]
    return table.assign(**{name: table[name].astype(str).map(new) for name in columns})


def commonest(column, count):
    return list(column.value_counts().index[:count])


def survey():
    contacts = shipped("survey_contacts").drop(columns="country")
    contacts = relabelled(contacts, ["citizenship"], commonest(contacts["citizenship"], 5))
    contacts = contacts[contacts["year"] > contacts["year"].max() - 2]
    return {"survey_contacts": contacts.rename(columns={"citizenship": "<i>kind</i>"})}


def schedules():
    counts = shipped("ips_2009")
    counts = relabelled(counts, ["citizenship"], ["EU27", "HDC", "MDC", "EFTA"])
    return {"age_profiles": counts.rename(columns={"citizenship": "kind"})}


def gravity():
    flows = shipped("region_flows")
    flows = relabelled(flows, ["origin", "destination"], commonest(flows["origin"], 9))
    places = flows.groupby("origin")["origin_population"].first().rename("population")
    flows = flows[["origin", "destination", "count", "distance"]].reset_index(drop=True)
    flows.loc[::9, "count"] = np.nan
    return {"gravity_flows": flows, "gravity_covariates": places.rename_axis("place").reset_index()}


def sources():
    rows = shipped("uk_sources").drop(columns="eu").query(f"year > {2006 + LATER}")
    rows = relabelled(rows, ["citizenship"], commonest(rows["citizenship"], 7))
    rows["stream"] = rows["stream"].map({"student": "learners", "other": "earners"})
    return {"survey_and_admin": rows.rename(columns={"citizenship": "group"})}


def countries():
    columns, old = ["country", "origin", "destination"], ["SE", "DK", "NL", "DE", "PL", "FR"]
    names = ["europe_flows", "europe_measurement", "europe_countries"]
    files = {name: relabelled(shipped(name), columns, old) for name in names}
    return {name: table[table["year"] > 2004 + LATER] for name, table in files.items()}


def nowcast():
    rows = shipped("uk_monthly").query("direction == 'immigration' and month >= '2014-01'")
    rows = relabelled(rows.drop(columns="direction"), ["series"], ["EU", "border"])
    rows["month"] = (pd.PeriodIndex(rows["month"], freq="M") + 12 * LATER + 5).astype(str)
    link = {"series": AWKWARD[:1], "month": f"{2020 + LATER}-08", "follows": AWKWARD[1]}
    return {"monthly_series": rows, "monthly_links": pd.DataFrame(link)}


def records():
    rows = shipped("admin_crossings")[["person", "date", "direction", "visa"]]
    rows = rows[rows["person"].isin(rows["person"].unique()[::4])]
    rows = relabelled(rows, ["visa"], commonest(rows["visa"], 4))
    return {"crossings": rows.assign(date=rows["date"] + pd.DateOffset(years=LATER))}


def projection():
    names = ["population", "moves", "international", "vital_rates"]
    columns, old = ["region", "origin", "destination"], ["Wales", "Scotland", "England"]
    return {name: relabelled(shipped(f"nations_{name}"), columns, old) for name in names}


def account():
    rows = shipped("account_sources").assign(variance=lambda table: table["se"] ** 2)
    rows = rows.groupby(["source", "year"], as_index=False)[["value", "variance"]].sum()
    return {"account_sources": rows.assign(se=rows.pop("variance") ** 0.5, region=AWKWARD[0])}


def world(name):
    old = ["Cedar", "Oak", "Birch", "Maple", "Fir", "Pine"]
    return relabelled(shipped(f"world_{name}"), ["birthplace", "residence", "country", "area"], old)


def indirect_stocks():
    stocks = world("stocks").query("birthplace != residence")
    return {"migrant_stocks": stocks, "country_populations": world("population")}


def indirect_censuses():
    events = world("population").dropna().drop(columns="population")
    files = {"census_counts": world("censuses"), "life_table": world("life_tables")}
    return files | {"births_and_deaths": events}


MAKERS = {
    each.__name__: cache(each)
    for each in [
        survey,
        schedules,
        gravity,
        sources,
        countries,
        nowcast,
        records,
        projection,
        account,
        indirect_stocks,
        indirect_censuses,
    ]
}


def save(files, folder, continental=False):
    """Tables as CSV files, and any text as the settings."""
    folder.mkdir(exist_ok=True)
    for name, table in files.items():
        if isinstance(table, str):
            (folder / f"{name}.toml").write_text(table, encoding="utf-8")
        elif continental:
            text = table.rename(columns=str.upper).to_csv(sep=";", decimal=",", index=False)
            (folder / f"{name}.csv").write_text(f"Données\n\n{text}", encoding="cp1252")
        else:
            table.to_csv(folder / f"{name}.csv", index=False)
    return folder
