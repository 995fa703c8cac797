"""Folders of real statistics, as an analyst would save them for `migkit report`."""

import pandas as pd

from tests.realdata.uk import uk_sources


def new_zealand(real):
    months = "'2010-01' <= month <= '2020-06'"
    migrants = real("nz_monthly_migration").query(
        f"{months} and citizenship == 'TOTAL ALL CITIZENSHIPS' and direction == 'Arrivals'"
    )
    visitors = real("nz_monthly_visitors").query(
        f"{months} and citizenship == 'TOTAL ALL CITIZENSHIPS' and visa == 'TOTAL'"
    )
    both = pd.concat(
        [
            migrants.query("month < '2020-03'").assign(series="Migrant arrivals"),
            visitors.assign(series="Visitor arrivals"),
        ]
    )
    link = {"series": ["Migrant arrivals"], "month": "2020-03", "follows": "Visitor arrivals"}
    return {
        "monthly_series": both[["month", "series", "persons"]].rename(columns={"persons": "value"}),
        "monthly_links": pd.DataFrame(link),
    }


def iceland(real):
    moves = real("iceland_moves")
    return {
        "age_profiles": moves,
        "survey_counts": moves,
        "settings": 'profiles_by = ["origin", "sex"]',
    }


def uk_by_group(real):
    survey = real("ltim_by_age_sex").query("area == 'United Kingdom' and age != 'all_original'")
    survey = survey[survey["flow"].isin(["inflow", "outflow"])]
    counts = survey[["flow", "year", "age", "sex"]].assign(
        count=1_000 * survey["estimate_thousands"], se=1_000 * survey["ci95_thousands"] / 1.96
    )
    return {
        "survey_and_admin": uk_sources(real),
        "survey_counts": counts,
        "gravity_flows": real("uk_inflow_by_origin"),
        "settings": 'home = "United Kingdom"',
    }


def four_nations(real):
    people = real("npp2016_population").query("year == 2016").drop(columns="status")
    parts = real("npp2016_england_wales_components").query("year_start == 2016")
    parts = parts[parts["age"].str.isdigit()].astype({"age": int}).query("age <= 90")
    parts = parts.set_index(["component", "sex", "age"]).sort_index()
    fertility = parts.loc["fertility_per_1000", "value"].rename("fertility") / 1_000
    tables = real("life_tables").query("period == '2015-2017'").rename(columns={"qx": "mortality"})
    vital = tables[["nation", "sex", "age", "mortality"]].join(fertility, ["sex", "age"])

    change = real("population_change_by_nation")
    net = change.query("component == 'international_net' and 2012 <= year <= 2016")
    pattern = parts.loc["international_net", "value"].rename("share")
    abroad = net.merge((pattern / pattern.sum()).reset_index(), "cross").eval("net = value * share")
    rates = real("npp2016_cross_border_rates").eval("rate = rate_per_1000 / 1000")

    names = {
        "population": "census",
        "international_in": "immigration",
        "international_out": "emigration",
        "internal_net": "other",
    }
    sources = change.assign(source=change.pop("component").replace(names))
    sources = sources[sources["source"].isin([*names.values(), "births", "deaths"])]
    sources = sources.query("source != 'census' or year in [2001, 2011]")
    errors = {"census": 0.001, "immigration": 0.1, "emigration": 0.1}
    return {
        "population": people,
        "vital_rates": vital,
        "international": abroad[["year", "nation", "sex", "age", "net"]],
        "move_rates": rates.drop(columns="rate_per_1000"),
        "account_sources": sources.assign(
            se=sources["value"] * sources["source"].map(errors).fillna(0)
        ),
    }


def europe(real):
    names = ["flows", "measurement", "countries", "pairs", "world"]
    return {f"europe_{name}": real(f"europe_{name}") for name in names}
