import numpy as np
import pandas as pd
import pytest

import migkit as mk
from tests.figures import Sampled

SOUTH = ["England", "Wales"]
CELL = ["region", "sex", "age"]


@pytest.fixture(scope="module")
def ons(real):
    people = real("npp2016_population").rename(columns={"nation": "region"})
    people = people.set_index(["year", *CELL])["population"].sort_index()
    rates = real("npp2016_cross_border_rates").set_index(["origin", "destination", "sex", "age"])
    parts = real("npp2016_england_wales_components").eval("year = year_start - 2015")
    parts = parts.set_index(["component", "year", "sex", "age"])["value"].sort_index()
    return people, rates["rate_per_1000"] / 1_000, parts


def test_first_year_flows(ons, record):
    people, rates, parts = ons
    fertility = parts["fertility_per_1000"] / 1_000
    moves = (
        mk.projection.project(people[2016], 1, rates=rates, fertility=fertility)
        .moves[1]
        .reset_index()
    )
    ours = [
        moves.query(f"{to} in {SOUTH} and {away} not in {SOUTH}")["moves"].sum()
        for to, away in [("destination", "origin"), ("origin", "destination")]
    ]
    theirs = [parts[f"cross_border_{way}", 1].sum() for way in ("in", "out")]
    record(
        ["Moves in 2016–17", "Ours", "ONS's"],
        *(
            [name, f"{a:,.0f}", f"{b:,.0f}"]
            for name, a, b in zip(["Into England and Wales", "Out"], ours, theirs, strict=True)
        ),
    )
    np.testing.assert_allclose(ours, theirs, rtol=0.01)


def test_england_and_wales(ons, record):
    people, _, parts = ons
    south = people[people.index.isin(SOUTH, level="region")].groupby(["year", "sex", "age"]).sum()
    ours = mk.projection.project(
        pd.concat({"both": south[2016]}, names=["region"]),
        19,
        fertility=parts["fertility_per_1000"] / 1_000,
        mortality=parts["mortality_q_per_100000"] / 100_000,
        international=parts["international_net"] + parts["cross_border_net"],
        warn=False,  # ONS's fixed numbers are tiny at the oldest ages, but so are the cohorts
    ).population[19, "both"]
    total = ours.sum() / south[2035].sum() - 1
    worst = (ours / south[2035] - 1).unstack("sex").loc[:89].abs().max(axis=None)
    record(
        ["Total in 2035", "Against ONS's", "Worst sex and age under 90"],
        [f"{ours.sum():,.0f}", f"{total:+.3%}", f"{worst:.2%}"],
    )
    assert (abs(total) < 0.0005, worst < 0.01) == (True, True)


def test_four_nations(real, ons, record):
    people, rates, parts = ons
    base = people[2016]
    tables = real("life_tables").query("period == '2015-2017'").rename(columns={"nation": "region"})
    dying = tables.set_index(CELL)["qx"].reindex(base.index).ffill()
    net = real("population_change_by_nation").query(
        "component == 'international_net' and 2012 <= year <= 2016"
    )
    pattern = parts["international_net", 1] / parts["international_net", 1].sum()
    abroad = pd.concat(
        {name: level * pattern for name, level in net.groupby("nation")["value"].mean().items()},
        names=["region"],
    )
    vital = {
        "fertility": parts["fertility_per_1000", 1] / 1_000,
        "mortality": dying,
        "international": abroad,
        "warn": False,
    }
    cohorts = base.rename(lambda age: age + 1, level="age").rename_axis(["origin", "sex", "age"])
    moves = (rates.unstack("destination").mul(cohorts, axis=0)).stack().dropna()
    methods = {
        "Fixed numbers": {"moves": moves},
        "Constant rates": {"rates": rates},
        "Adjusted rates": {"rates": rates, "adjust": True},
    }
    results = {
        name: mk.projection.project(base, 50, **method, **vital) for name, method in methods.items()
    }
    growth = {
        name: r.population[50].groupby("region").sum() / base.groupby("region").sum() - 1
        for name, r in results.items()
    }
    record(
        ["Growth in 50 years", *growth["Fixed numbers"].index],
        *([name, *(f"{value:+.1%}" for value in values)] for name, values in growth.items()),
    )
    assert np.ptp(growth["Constant rates"]) < np.ptp(growth["Adjusted rates"])
    totals = [result.population[50].sum() for result in results.values()]
    np.testing.assert_allclose(totals, totals[0], rtol=0.005)


def test_three_years_ahead(real, ons, score):
    """The assumptions are past years' figures, and ONS's own for the first year projected."""
    people, rates, parts = ons
    base = people[2016]
    change = real("population_change_by_nation")
    change = change.set_index(["component", "nation", "year"])["value"].unstack()
    tables = real("life_tables").query("period == '2010-2012'").rename(columns={"nation": "region"})
    pattern = parts["international_net", 1] / parts["international_net", 1].sum()
    net = change.loc["international_net"].loc[:, 2012:2016].mean(axis=1)
    ours = (
        mk.projection.project(
            base,
            3,
            rates=rates,
            adjust=True,
            fertility=parts["fertility_per_1000", 1] / 1_000,
            mortality=tables.set_index(CELL)["qx"].reindex(base.index).ffill(),
            international=pd.concat(
                {name: n * pattern for name, n in net.items()}, names=["region"]
            ),
            warn=False,
        )
        .population.groupby(["region", "year"])
        .sum()
        .unstack()[[1, 2, 3]]
    )
    known = change.loc["population"].loc[ours.index]
    growth = (known[2016] / known[2011]) ** (1 / 5)
    trend = np.column_stack([known[2016] * growth**years for years in ours.columns])
    errors = score(
        "Projection",
        "The UK's four nations, from 2016",
        "Their totals in 2017–2019",
        known[[2017, 2018, 2019]],
        ours,
        ("The last five years' growth", trend),
    )
    assert errors[0] < np.abs(np.log(known[2018] / known[2016])).mean() / 2  # of standing still


def test_national_accounts(real, score, record):
    """The estimate for 2011 rests on that year's census, which the account is not given."""
    names = {
        "population": "census",
        "international_in": "immigration",
        "international_out": "emigration",
        "internal_net": "other",
    }
    errors = {"census": 0.001, "immigration": 0.1, "emigration": 0.1}
    changes = real("population_change_by_nation").query("year <= 2011")
    rows = {}
    for nation, parts in changes.groupby("nation"):
        given = parts.assign(source=parts["component"].replace(names))
        given = given[given["source"].isin([*names.values(), "births", "deaths"])]
        wide = given.pivot(index="year", columns="source", values="value")
        given = given.query("source != 'census' or year == 2001")
        given = given.assign(se=given["value"] * given["source"].map(errors).fillna(0))
        fit = mk.projection.account(given, seed=1)
        change = wide.eval("births - deaths + immigration - emigration + other").sum()
        rows[nation] = fit.estimates().set_index("year").loc[2011].to_dict() | {
            "hidden": wide.loc[2011, "census"],
            "rolled": wide.loc[2001, "census"] + change,
            "start": wide.loc[2001, "census"],
        }
        assert not fit.problems
    table = pd.DataFrame(rows).T
    ours, _ = score(
        "Demographic account",
        "The UK's four nations, 2001–2011",
        "Their totals in 2011",
        table["hidden"],
        table["median"],
        ("2001 rolled forward", table["rolled"]),
        (0.95, table["lower"], table["upper"]),
        monte_carlo=0.15,  # the errors are no larger than a third of the posterior's sd
    )
    gaps = np.log(table.div(table["hidden"], axis=0))
    record(
        ["Log of the estimate over the hidden figure", "Lower", "Median", "Upper"],
        *(
            [nation, *(Sampled(f"{gap:+.4f}", np.ptp(limits) / 10) for gap in limits)]
            for nation, limits in gaps[["lower", "median", "upper"]].iterrows()
        ),
    )
    assert ours < gaps["start"].abs().mean() / 4
