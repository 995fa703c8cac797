"""For each public function that takes a table: small tables, and a call that gives its figures."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

import migkit as mk
from migkit.datasets import load

FEW_DRAWS = {"seed": 1, "draws": 20, "tune": 40, "chains": 2, "warn": False}
LABELS = {
    "citizenship": ["Chile", "India", "Peru"],
    "year": [2018, 2019, 2020, 2021],
    "sex": ["female", "male"],
    "stream": ["student", "other"],
    "reason": ["formal study", "work", "no reason stated"],
    **{name: ["East", "North", "South", "West"] for name in ("origin", "destination", "region")},
    "age": range(6),
}


@dataclass(frozen=True)
class Case:
    tables: object  # makes the list of tables
    call: object  # takes them in that order
    totals: tuple = ()  # the columns in which a total may be added
    slow: bool = False  # then all the changes are made at once, and labels keep their order
    keeps_total: bool = False  # it is estimated too, so only the warning is checked


def counts(*names, mean=300):
    index = pd.MultiIndex.from_product([LABELS[name] for name in names], names=names)
    random = np.random.default_rng(len(index) + mean)
    table = pd.Series(1.0 + random.poisson(random.gamma(4, mean / 4, len(index))), index)
    if {"origin", "destination"} <= set(names):
        return table[index.get_level_values("origin") != index.get_level_values("destination")]
    return table if len(names) > 1 else table.set_axis(index.get_level_values(0))


def sources():
    keys = "citizenship", "year", "stream"
    table = pd.DataFrame({"survey": counts(*keys), "admin": counts(*keys, mean=400)}).reset_index()
    return table.assign(eu=table["citizenship"] == "Peru")


def profile(people=2e4):
    rates = mk.schedules.curve([f"{age}-{age + 4}" for age in range(0, 90, 5)])
    return pd.Series(np.random.default_rng(0).poisson(rates * people), rates.index)


def europe(*names):
    chosen, tables = ["DE", "DK", "FI", "NL", "NO", "PL", "SE"], []
    for table in (load(f"europe_{name}") for name in names):
        kept = table.filter(["origin", "destination", "country"]).isin(chosen).all(axis=1)
        tables.append(table[kept & (table["year"].isin([2005, 2006]) if "year" in table else True)])
    return tables


def people(*names):
    return [
        (table := load(f"admin_{name}"))[table["person"].isin(_some(names[0]))] for name in names
    ]


@cache
def _some(name):
    return load(f"admin_{name}")["person"].unique()[:1_500]


def months():
    index = pd.period_range("2015-01", periods=48, freq="M").astype(str)
    logs = (
        np.random.default_rng(0).normal(7, 0.1, (48, 2))
        + np.sin(np.arange(48) * np.pi / 6)[:, None]
    )
    wide = pd.DataFrame(np.exp(logs), index.rename("month"), pd.Index(["a", "b"], name="series"))
    table = wide.stack().rename("value").reset_index()
    return [table.assign(se=table["value"] / 10)]


def ledger():
    sizes = {"births": 600, "deaths": 450, "immigration": 700, "emigration": 400}
    rows = [(name, year, size, 9.0) for name, size in sizes.items() for year in (2019, 2020)]
    table = pd.DataFrame(
        [("census", 2018, 5e4, 50.0), *rows], columns=["source", "year", "value", "se"]
    )
    return [pd.concat([table.assign(sex=sex) for sex in LABELS["sex"]], ignore_index=True)]


def stocks():
    index = pd.MultiIndex.from_product([LABELS["region"]] * 2, names=PAIRS)
    tables = [counts(*PAIRS, mean=mean).reindex(index, fill_value=9e5) for mean in (300, 400)]
    return [*tables, counts("destination", mean=90), counts("destination", mean=80)]


def contacts():
    table = load("return_contacts").query("direction == 'emigration'").drop(columns="birth")
    return table.rename(columns={"citizenship": "nation"})  # whose labels the groups must keep


def eurostat_return(table, groups):
    table = table.rename(columns={"nation": "citizenship"})
    return mk.survey.eurostat_return(table, groups.set_index("name")["of"], 2009)


@cache
def usual_return():
    return eurostat_return(*CASES["survey.eurostat_return"].tables())


PAIRS = "origin", "destination"
CELL = "region", "sex", "age"
CASES = {
    "tables.components": Case(
        lambda: [counts("citizenship", "year")],
        lambda t: mk.tables.components(t)["citizenship", "year"],
        ("citizenship", "year"),
    ),
    "tables.Components.replace": Case(
        lambda: [counts("citizenship", "year"), counts("year") / counts("year").sum()],
        lambda t, shares: mk.tables.components(t).replace(shares).table(),
        ("year",),
    ),
    "tables.disaggregate": Case(
        lambda: [counts("year"), counts("year", "sex"), counts("citizenship")],
        mk.tables.disaggregate,
        ("year", "sex", "citizenship"),
    ),
    "tables.ipf": Case(
        lambda: [counts("region", "year"), counts("region", mean=900), counts("year", mean=900)],
        lambda seed, *margins: mk.tables.ipf(seed, margins, rescale=True).fitted,
        ("region", "year"),
    ),
    "tables.loglinear": Case(
        lambda: [counts("region", "year", "sex"), counts("region", "sex")],
        lambda t, offset: mk.tables.loglinear(t, ["region", "year"], offset).intervals(),
        ("region", "sex"),
    ),
    "tables.whole_numbers": Case(
        lambda: [counts("region", "year") + 0.5],
        lambda t: mk.tables.whole_numbers(t).fitted.groupby("region").sum(),
        ("region", "year"),
    ),
    "survey.moving_average": Case(
        lambda: [counts("year", "region")], mk.survey.moving_average, ("year", "region")
    ),
    "survey.pool": Case(
        lambda: [counts("year", "region", "age")], lambda t: mk.survey.pool(t, 3), ("age", "region")
    ),
    "survey.estimate": Case(
        lambda: [counts("region", "year", "sex").rename("weight").reset_index()],
        lambda t: mk.survey.estimate(t, ["region", "year"]),
        ("region", "year"),
    ),
    "survey.effective_size": Case(
        lambda: [counts("region")],
        lambda t: pd.Series([mk.survey.effective_size(weights=t)]),
        ("region",),
    ),
    "survey.long_term": Case(
        lambda: [load("long_term_parts")], lambda t: mk.survey.long_term(t.set_index("year"))
    ),
    "survey.assess": Case(
        lambda: [load("source_assessment")],
        lambda t: mk.survey.assess(t, "Passenger survey", bias="poor").assign(rows=1.0),
    ),
    "survey.eurostat_return": Case(
        lambda: [contacts(), load("country_groups").set_axis(["name", "of"], axis=1)],
        lambda *tables: eurostat_return(*tables).observed["EMI1CTZ"],
        ("sex",),
        slow=True,
    ),
    "survey.EurostatReturn.tabulate": Case(
        lambda: [contacts()],
        lambda t: usual_return().tabulate(t.rename(columns={"nation": "citizenship"}))["EMI2"],
        ("sex",),
    ),
    "schedules.fit": Case(
        lambda: [profile(), profile() * 0 + 2e4],
        lambda moves, people: mk.schedules.fit(moves, 7, people).fitted.round(5),
        ("age",),
    ),
    "schedules.compare": Case(
        lambda: [profile()], lambda t: mk.schedules.compare(t)["r_squared"].head(1), ("age",), True
    ),
    "priors.corner_means": Case(
        lambda: [counts("year"), counts("year", mean=50)],
        lambda census, offset: mk.priors.corner_means(census, offset, offset.idxmin()),
        ("year",),
    ),
    "gravity.fit": Case(
        lambda: [counts(*PAIRS, "year"), counts(*PAIRS, mean=90).rename("km").reset_index()],
        lambda flows, km: mk.gravity.fit(
            flows, km.set_index([*PAIRS]), log="km", warn=False
        ).coefficients(),
        ("origin", "year"),
    ),
    "gravity.doubly_constrained": Case(
        lambda: [counts(*PAIRS), counts(*PAIRS, mean=90).rename("km").reset_index()],
        lambda flows, km: mk.gravity.doubly_constrained(flows, km.set_index([*PAIRS])).fitted,
        PAIRS,
    ),
    "uk.streams": Case(lambda: [counts("year", "reason")], mk.uk.streams, ("reason", "year")),
    "uk.offsets": Case(
        lambda: [sources()], lambda t: mk.uk.offsets(t).flows, ("citizenship", "stream", "year")
    ),
    "uk.loglinear_priors": Case(
        lambda: [sources(), counts("citizenship"), counts("year")],
        lambda *t: pd.Series([np.ptp([p.mean for p in mk.uk.loglinear_priors(*t).values()])]),
        ("citizenship",),
        slow=True,
    ),
    "uk.assessment": Case(
        lambda: [sources()], lambda t: mk.uk.assessment(t, **FEW_DRAWS).flows, ("stream",), True
    ),
    "uk.loglinear": Case(
        lambda: [sources()], lambda t: mk.uk.loglinear(t, **FEW_DRAWS).flows, ("stream",), True
    ),
    "uk.quasi_independence": Case(
        lambda: [counts(*PAIRS)],
        lambda t: mk.uk.quasi_independence(t, **FEW_DRAWS).flows,
        ("origin",),
        slow=True,
    ),
    "europe.harmonise": Case(
        lambda: europe("flows"),
        lambda t: mk.europe.harmonise(t, benchmark=sweden(t)).factors,
        PAIRS,
    ),
    "europe.complete": Case(
        lambda: europe("flows", "countries", "pairs"),
        lambda t, *others: (
            mk.europe.complete(
                mk.europe.harmonise(t, benchmark=sweden(t)),
                *others,
                covariates=["population", "distance"],
            ).flows
        ),
        ("destination",),
    ),
    "europe.spread": Case(
        lambda: [
            counts(*PAIRS, "year")
            .rename("sent")
            .reset_index()
            .assign(received=np.nan)
            .query("origin != 'West'")
            .replace("West", "unknown")
        ],
        lambda t: mk.europe.spread(t, {"unknown": None}),
        ("destination",),
    ),
    "europe.hide": Case(
        lambda: europe("flows"), lambda t: mk.europe.hide(t, country=sweden(t))[1], ("origin",)
    ),
    "europe.imem": Case(
        lambda: europe("flows", "measurement", "countries", "pairs", "world"),
        lambda *t: mk.europe.imem(*t, covariates=["population"], **FEW_DRAWS).flows,
        ("destination",),
        slow=True,
    ),
    "europe.ImemFit.goodness": Case(
        lambda: [hidden_reports()[1].rename(columns={"origin": "from", "destination": "to"})],
        lambda t: (
            hidden_reports()[0]
            .goodness(t.rename(columns={"from": "origin", "to": "destination"}))
            .reports
        ),
        ("to",),
    ),
    "europe.by_age_and_sex": Case(
        lambda: [
            europe("by_age_and_sex")[0].rename(columns={"origin": "from", "destination": "to"})
        ],
        lambda t: mk.europe.by_age_and_sex(
            hidden_reports()[0], t.rename(columns={"from": "origin", "to": "destination"})
        ).intervals(by="sex"),
        ("from", "age", "sex"),
        slow=True,
    ),
    "europe.FlowsByAgeAndSex.refit": Case(
        lambda: [
            europe("by_age_and_sex")[0].rename(columns={"origin": "from", "destination": "to"})
        ],
        lambda t: (
            split_by_age()
            .refit(profiles=t.rename(columns={"from": "origin", "to": "destination"}))
            .intervals(by="sex")
        ),
        ("from", "age", "sex"),
        slow=True,
    ),
    "europe.ImemFit.forecast": Case(
        lambda: [
            europe("countries")[0]
            .query("year == 2005")
            .assign(year=2009)
            .rename(columns={"country": "of"})
        ],
        lambda t: hidden_reports()[0].forecast(2009, countries=t.rename(columns={"of": "country"})),
    ),
    "nowcast.fit": Case(
        months, lambda t: mk.nowcast.fit(t, seed=1).estimates, ("series",), keeps_total=True
    ),
    "nowcast.Nowcast.revised": Case(
        months, lambda t: mk.nowcast.fit(*months(), seed=1).revised(t).estimates, slow=True
    ),
    "nowcast.backtest": Case(
        months,
        lambda t: mk.nowcast.backtest(t, [2018], horizon=12).forecasts.query("series == 'All'"),
        ("series",),
        slow=True,
    ),
    "nowcast.preset": Case(
        lambda: [load("uk_monthly")], lambda t: mk.nowcast.preset(t, "immigration")[0]
    ),
    "nowcast.diagnose": Case(
        months,
        lambda t: mk.nowcast.diagnose(
            t.pivot(index="month", columns="series", values="value")
        ).table.rename_axis(["series", "kind"]),
    ),
    "admin.twelve_sixteen": Case(
        lambda: people("crossings"),
        lambda t: mk.admin.twelve_sixteen(t, "2024-01-01").groupby("status").size(),
        slow=True,
    ),
    "admin.visa_rule": Case(
        lambda: people("visas", "crossings"),
        lambda *t: mk.admin.visa_rule(*t, "2024-01-01").cases.groupby("status").size(),
        slow=True,
    ),
    "admin.activity_rule": Case(
        lambda: people("registrations", "activity"),
        lambda *t: mk.admin.activity_rule(*t, 2023).cases.groupby("status").size(),
        slow=True,
    ),
    "admin.provisional": Case(
        lambda: people("crossings"),
        lambda t: (
            mk.admin.provisional(t, "2022-12-31", seed=1)
            .estimates()
            .select_dtypes("number")
            .drop(columns=["lower", "median", "upper"])
            .sum()
            .rename_axis("column")
        ),
        slow=True,
    ),
    "admin.trace_errors": Case(
        lambda: [
            pd.DataFrame({"person": [1, 2, 4], "year": [2019, 2020, 2020]}),
            pd.DataFrame({"true_person": [7, 8, 9], "year": [2019, 2019, 2020]}),
            pd.DataFrame({"person": [1, 2, 3, 4], "true_person": [7, 8, 9, 9]}),
        ],
        mk.admin.trace_errors,
    ),
    "projection.project": Case(
        lambda: [
            counts(*CELL, mean=9_000),
            counts(*PAIRS, "sex", "age", mean=9),
            counts(*CELL, mean=200),
        ],
        lambda base, moves, net: (
            mk.projection.project(base, 2, moves=moves, international=net).population
        ),
        ("region", "sex", "age", "destination"),
    ),
    "projection.reference_rates": Case(
        lambda: [counts("year", *PAIRS, "sex", "age", mean=9), counts("year", *CELL, mean=9_000)],
        lambda *t: mk.projection.reference_rates(*t, (2019, 2021)).rates,
        ("sex", "age", "origin"),
    ),
    "projection.extrapolate": Case(
        lambda: [counts("year", "region", "sex")],
        lambda t: mk.projection.extrapolate(t, (2018, 2021), 2, damping=0.5),
        ("sex", "year"),
    ),
    "projection.account": Case(
        ledger, lambda t: mk.projection.account(t, seed=1, draws=50).estimates(), ("sex",)
    ),
    "indirect.flows_from_stocks": Case(
        stocks, lambda *t: mk.indirect.flows_from_stocks(*t).flows, PAIRS
    ),
    "indirect.compare": Case(stocks, mk.indirect.compare, PAIRS),
    "indirect.net_from_vital": Case(
        lambda: [counts("region", "sex", mean=mean) for mean in (9_000, 9_100, 300, 200)],
        lambda *t: mk.indirect.net_from_vital(*t).table,
        ("region", "sex"),
    ),
    "indirect.net_from_survival": Case(
        lambda: [counts(*CELL, mean=900), counts(*CELL), counts("region", "sex")],
        lambda start, end, births: (
            mk.indirect.net_from_survival(
                start,
                end,
                dict.fromkeys(range(6), 0.9),
                years=1,
                births=births,
                child_survival={0: 0.9},
            ).net
        ),
        ("region", "sex", "age"),
    ),
    "datasets.simulate_survey": Case(
        lambda: [counts("year", "sex").rename("count").reset_index()],
        lambda t: pd.Series(
            [
                mk.datasets.simulate_survey(t, 1e5, seed=1)["weight"].sum()
                / counts("year", "sex").sum()
            ]
        ).round(1),
        ("sex",),
    ),
}

# These have their own tests, and the reason is given.
OTHERWISE_TESTED = {
    "charts.": "a chart draws the rows that it is given, in their order, totals and all",
    "files.": "these find the totals, and tests/files lays tables out at random",
    "course.reporting.": "these word and label what a report shows, as tests/reports checks",
    "course.pick": "it chooses labels, and computes nothing",
}


def sweden(flows):
    return next(label for label in flows["origin"] if label.endswith("SE"))


@cache
def split_by_age():
    return mk.europe.by_age_and_sex(hidden_reports()[0], europe("by_age_and_sex")[0])


@cache
def hidden_reports():
    flows, *others = europe("flows", "measurement", "countries", "pairs")
    kept, hidden = mk.europe.hide(flows, 0.2, seed=1)
    return mk.europe.imem(kept, *others, covariates=["population"], **FEW_DRAWS), hidden
