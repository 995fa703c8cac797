import numpy as np
import pandas as pd
import pytest

import migkit as mk
from tests.realdata.conftest import SHARED

PAIR = ["origin", "destination"]
NAMES = {
    "drop_negative": "differences, falls dropped",
    "reverse_negative": "differences, falls reversed",
    "rates": "migration rates",
    "minimum_open": "least flows, open",
    "minimum": "least flows, closed",
    "pseudo_bayes": "pseudo-Bayesian",
}


@pytest.fixture(scope="module")
def period(real):
    """The arguments for the five years from a year.

    If `matched`, deaths are set so that each residual is the net migration of the UN's 2019
    revision, from which the populations come.
    """
    stocks = real("world_stocks")
    people = real("world_population")

    def period(year, matched=False):
        first, last = (people[people["year"] == y].set_index("country") for y in (year, year + 5))
        growth = last["population"] - first["population"]
        deaths = first["births"] + first["un_net_migration"] - growth
        return {
            "start": stocks[stocks["year"] == year],
            "end": stocks[stocks["year"] == year + 5],
            "births": first["births"] - deaths.clip(upper=0) * matched,
            "deaths": deaths.clip(lower=0) if matched else first["deaths"],
            "population": (first["population"], last["population"]),
        }

    return period


@pytest.fixture(scope="module")
def published(real):
    """Every pair of its countries, with a column for each period."""
    flows = real("world_flows_published").pivot(index=PAIR, columns="year", values="count")
    countries = flows.index.unique("origin")
    pairs = [(a, b) for a in countries for b in countries if a != b]
    return flows.reindex(pairs).fillna(0)


def agreement(ours, theirs):
    ours = ours[theirs.index]
    return ours.corr(theirs), np.log1p(ours).corr(np.log1p(theirs)), ours.sum() / theirs.sum() - 1


@pytest.mark.long
def test_published_world_flows(period, published, record):
    rows = []
    for year in range(1990, 2015, 5):
        for matched in (False, True):
            found = mk.indirect.flows_from_stocks(**period(year, matched))
            assert found.flows.min() >= 0
            shown = ["–"] * 3
            if year in published:
                plain, logs, excess = agreement(found.flows, published[year])
                shown = [f"{plain:.3f}", f"{logs:.3f}", f"{excess:+.1%}"]
                assert plain >= 0.9 and logs >= 0.95
            inputs = "One revision" if matched else "Mixed"
            rows.append([f"{year}–{year + 5}", inputs, f"{found.total / 1e6:.1f}", *shown])
    header = ["Period", "Inputs", "Our total, millions", "Correlation", "In logs", "Excess"]
    record(header, *sorted(rows, key=lambda row: row[1]))
    assert list(published) == [1995, 2000, 2005, 2010]


def test_the_weight_that_the_published_flows_imply(period, published, record):
    """The median over large pairs that have next to no least flow, where the weight is all."""
    weights = {}
    for year in published:
        given = period(year, matched=True)
        independent, least = (
            mk.indirect.flows_from_stocks(**given, weight=weight).flows[published.index]
            for weight in (0, 1)
        )
        telling = (independent > 1_000) & (least < 0.01 * independent)
        weights[year] = ((independent - published[year]) / (independent - least))[telling].median()
    record(["Period from", *weights], ["Weight", *(f"{w:.3f}" for w in weights.values())])
    assert list(weights.values()) == pytest.approx([0.87] * 4, abs=0.01)


def test_stocks_against_europes_reports(real, period, score, record):
    reports = real("europe_flows").query("year >= 2006").groupby(PAIR)["received"].mean().dropna()
    given = period(2005)
    ours = mk.indirect.compare(**given).reindex(reports.index).dropna()
    reported = 5 * reports[ours.index]
    stocks = given["start"].set_index(["birthplace", "residence"])["count"]
    stocks = stocks.reindex(ours.index, fill_value=0)
    rival = stocks * reported.sum() / stocks.sum()
    errors = {}
    for method, name in NAMES.items():
        errors[method], errors["rival"] = score(
            f"Flows from stocks: {name}",
            f"The UN's migrant stocks in 2005 and 2010; {len(ours)} European pairs",
            "Receivers' reports, over five years",
            reported,
            ours[method],
            ("The reported total, shared out by stocks", rival),
        )
    estimates = {name[0].upper() + name[1:]: ours[method] for method, name in NAMES.items()}
    matched = mk.indirect.flows_from_stocks(**period(2005, matched=True))
    estimates["Pseudo-Bayesian, one revision"] = matched.flows[ours.index]
    estimates["The rival"] = rival
    found = {name: agreement(flows, reported) for name, flows in estimates.items()}
    record(
        ["Method", "Correlation", "In logs", "Total against the reports", "Pairs under one person"],
        *(
            [name, f"{a:.2f}", f"{b:.2f}", f"{c:+z.0%}", f"{(estimates[name] < 1).mean():.0%}"]
            for name, (a, b, c) in found.items()
        ),
    )
    # What the validation page says.
    assert sorted(errors, key=errors.get)[:3] == ["rival", "rates", "pseudo_bayes"]
    assert (ours.sum() < reported.sum()).all()


def test_bombay(real):
    table = real("bombay_censuses").sample(frac=1, random_state=0)
    first = table.set_index("age_1941")
    second = table.set_index("age_1951")
    found = mk.indirect.net_from_survival(
        first["population_1941"], second["population_1951"], first["survival_ratio"]
    )
    estimates = found.table[["forward", "reverse", "average"]].round()
    assert estimates.loc["10-14"].tolist() == [62_777, 69_085, 65_931]
    assert estimates.loc["70+"].tolist() == [399, 1_031, 715]


def test_residuals_of_the_four_nations(real, record):
    parts = real("population_change_by_nation").pivot(
        index=["year", "nation"], columns="component", values="value"
    )
    decade = parts.loc[2002:2011].groupby("nation").sum()
    people = parts["population"]
    net = mk.indirect.net_from_vital(people[2001], people[2011], decade, decade).net
    measured = decade.eval("international_net + internal_net")
    record(
        ["2001–2011", "Residual", "Net migration, as ONS measured it"],
        *([nation, f"{net[nation]:+,.0f}", f"{measured[nation]:+,.0f}"] for nation in net.index),
    )
    np.testing.assert_allclose(net, measured + decade["other_change"], atol=1)


def test_survival_ratios_on_a_projection(real, record):
    people = real("npp2016_population").query("nation in ['England', 'Wales']")
    people = people.groupby(["year", "sex", "age"])["population"].sum()
    table = real("life_tables").query("nation == 'England' and period == '2017-2019'")
    found = mk.indirect.net_from_survival(
        people[2016], people[2021], years=5, life_table=table.drop(columns="nation")
    )
    parts = real("npp2016_england_wales_components").query("year_start <= 2020")
    sign = parts["component"].str.extract("_(in|out)$")[0].map({"in": 1, "out": -1})
    parts = parts[sign.notna()].assign(net=lambda p: p["value"] * sign)
    # Migrants are listed by their age at the end of the year in which they move.
    theirs = parts.groupby(parts["age"].str.rstrip("+").astype(int) + 2020 - parts["year_start"])[
        "net"
    ].sum()
    ours = found.net.groupby("age").sum()
    ours.index = [int(str(label).rstrip("+")) for label in ours.index]
    bands = {"0–4": (0, 4), "5–19": (5, 19), "20–34": (20, 34), "35–64": (35, 64), "65+": (65, 200)}
    sums = {
        band: [each.loc[a:b].sum() for each in (ours, theirs)] for band, (a, b) in bands.items()
    }
    record(
        ["Age in 2021", "Ours", "As ONS assumed"],
        *([band, f"{a:+,.0f}", f"{b:+,.0f}"] for band, (a, b) in sums.items()),
    )
    assert sums["20–34"][0] == pytest.approx(sums["20–34"][1], rel=0.03)


def test_the_uns_workbook(real):
    table = mk.files.read_un_stocks(SHARED.parent / "downloads" / "un_migrant_stock.xlsx")
    latest = table[table["year"] == 2019].set_index("residence")
    assert (len(latest), latest["count"].sum()) == (232, 271_642_105)
    assert latest["population"].sum() == pytest.approx(7.713e9, rel=1e-4)
    assert pd.isna(table.set_index(["year", "residence"]).loc[(1990, "South Sudan"), "count"])
