"""Ordinary tables, written in other ways, give the same answer or a message."""

import numpy as np
import pandas as pd
import pytest

import migkit as mk
from tests.projection.nations import BASE, MOVES, PAST, REFERENCE, VITAL

project = mk.projection.project
account = mk.projection.account
INPUTS = {"population": BASE, "rates": REFERENCE.rates, **VITAL}
PLAIN = project(years=3, **INPUTS).population
SOURCES = mk.datasets.load("account_sources").query("year <= 2013")
YOUNG = SOURCES.assign(age=SOURCES["age"].clip(upper=5), se=SOURCES["se"] ** 2)
YOUNG = YOUNG.groupby(["source", "year", "sex", "age"], as_index=False).sum().eval("se = se ** 0.5")
LIFE_TABLE = pd.Series(1e-4 * np.exp(0.085 * np.arange(106)), pd.RangeIndex(106, name="age"))


def with_total(table, level, how="sum"):
    rest = [name for name in table.index.names if name != level]
    total = pd.concat({"Total": table.groupby(rest).agg(how)}, names=[level])
    return pd.concat([table, total.reorder_levels(table.index.names)])


def people(sources, **options):
    return account(sources, seed=1, draws=50, **options).estimates()["median"]


@pytest.mark.parametrize(
    ("name", "level", "how"),
    [
        *[("population", level, "sum") for level in ("region", "sex", "age")],
        ("rates", "destination", "sum"),
        ("rates", "sex", "mean"),
        ("fertility", "age", "sum"),
        ("mortality", "region", "mean"),
        ("international", "year", "sum"),
    ],
)
def test_totals_are_set_apart_from_a_projection(name, level, how):
    with pytest.warns(mk.InputWarning, match="'Total'"):
        result = project(years=3, **INPUTS | {name: with_total(INPUTS[name], level, how)})
    pd.testing.assert_series_equal(result.population, PLAIN)


def test_totals_are_set_apart_from_assumptions():
    with pytest.warns(mk.InputWarning, match="'Total'"):
        rates = mk.projection.reference_rates(
            with_total(MOVES, "origin"), with_total(PAST, "year"), (2017, 2021)
        ).rates
    pd.testing.assert_series_equal(rates, REFERENCE.rates)
    with pytest.warns(mk.InputWarning, match="'Total'"):
        ahead = mk.projection.extrapolate(with_total(MOVES, "age"), (2021, 2021), 1)
    assert ahead.sum() == MOVES[2021].sum()


@pytest.mark.parametrize("level", ["sex", "age", "year"])
def test_totals_are_set_apart_from_an_account(level):
    values = YOUNG.set_index(["source", "year", "sex", "age"])
    longer = with_total(values["value"], level).to_frame().join(values["se"]).reset_index()
    with pytest.warns(mk.InputWarning, match="'Total'"):
        np.testing.assert_allclose(people(longer), people(YOUNG))


@pytest.mark.parametrize("kind", [str, float, "category", "Int64", "uint16"])
def test_years_of_any_type(kind):
    def retyped(table):
        return table.reset_index().astype({"year": kind}).set_index(table.index.names).iloc[:, 0]

    rates = mk.projection.reference_rates(retyped(MOVES), retyped(PAST), ("2017", 2021.0)).rates
    pd.testing.assert_series_equal(rates, REFERENCE.rates)
    totals = MOVES.groupby(["year", "origin"]).sum()
    ahead = [
        mk.projection.extrapolate(each, (2015, 2020), 2, damping=0.5)
        for each in (totals, retyped(totals))
    ]
    pd.testing.assert_series_equal(*ahead)
    result = project(years=3, **INPUTS | {"international": retyped(VITAL["international"])})
    pd.testing.assert_series_equal(result.population, PLAIN)
    np.testing.assert_allclose(people(YOUNG.astype({"year": kind})), people(YOUNG))


def test_sexes_and_ages_match_however_they_are_written():
    spelling = {"female": "F", "male": "M", 90: "90 and over"}
    result = project(years=3, **INPUTS | {"mortality": VITAL["mortality"].rename(spelling)})
    pd.testing.assert_series_equal(result.population, PLAIN)
    mixed = YOUNG.astype({"age": object})
    is_death = YOUNG["source"] == "deaths"
    mixed.loc[is_death, "sex"] = mixed["sex"].map(spelling)
    mixed.loc[is_death & (mixed["age"] == 5), "age"] = "5+"
    np.testing.assert_allclose(people(mixed), people(YOUNG))


def test_ages_in_words():
    def words(last):
        labels = {age: f"{age} years" for age in range(2, last)}
        return labels | {0: "Less than 1 year", 1: "1 year", last: f"{last} years and over"}

    worded = {name: INPUTS[name].rename(words(90), level="age") for name in ("population", "rates")}
    np.testing.assert_allclose(project(years=3, **INPUTS | worded).population, PLAIN)
    np.testing.assert_allclose(people(YOUNG.assign(age=YOUNG["age"].map(words(5)))), people(YOUNG))


def test_an_accounts_older_ages_join_the_open_one():
    finer = pd.concat([YOUNG.query("source != 'deaths'"), SOURCES.query("source == 'deaths'")])
    with pytest.warns(mk.InputWarning, match="above 5 in 'deaths'"):
        np.testing.assert_allclose(people(finer), people(YOUNG))


def test_mortality_above_the_open_age_is_as_if_the_population_had_those_ages():
    alive = np.cumprod(np.r_[1, 1 - LIFE_TABLE.loc[90:104]])
    alive[-1] /= LIFE_TABLE[105]
    longer = BASE.unstack("age")
    longer[list(range(90, 106))] = np.outer(longer[90], alive / alive.sum())
    right = project(longer.stack(), 25, mortality=LIFE_TABLE).population.unstack("age")
    result = project(BASE, 25, mortality=LIFE_TABLE)
    np.testing.assert_allclose(result.population.unstack("age")[90], right.loc[:, 90:].sum(axis=1))
    assert "used up to 105" in repr(result)


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"boys_per_girl": 0.512}, "not a share"),
        ({"mortality": 1 - VITAL["mortality"]}, "chance of surviving"),
        ({"fertility": VITAL["fertility"] / 1_000}, "children in a lifetime"),
        ({"fertility": VITAL["fertility"] + 0.01}, "Men's fertility"),
        (
            {
                "rates": pd.Series({("Wales", "England"): 0.8}).rename_axis(
                    ["origin", "destination"]
                )
            },
            "percentages",
        ),
        (
            {"population": BASE.drop(range(85, 91), level="age")},
            "above the population's open age of 84",
        ),
    ],
)
def test_doubtful_assumptions_are_warned_of(changed, message):
    with pytest.warns(mk.InputWarning, match=message):
        project(years=1, **INPUTS | changed)


def test_moves_within_a_region_are_set_apart():
    within = MOVES.loc[:, ["Wales"], ["England"]].rename({"England": "Wales"})
    with pytest.warns(mk.InputWarning, match="within a region"):
        rates = mk.projection.reference_rates(pd.concat([MOVES, within]), PAST, (2017, 2021)).rates
    pd.testing.assert_series_equal(rates, REFERENCE.rates)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: project(years=1, boys_per_girl=105, **INPUTS), "not for 100"),
        (lambda: project(BASE, 1, mortality=100 * VITAL["mortality"]), "per 100"),
        (lambda: project(BASE.loc[:, :, list(range(0, 91, 5))], 1), "lower bounds"),
        (lambda: project(BASE, 1, mortality=LIFE_TABLE[[0, 1, 5, 10]]), "lower bounds"),
        (lambda: project(PAST, 1), "base year"),
        (lambda: project(BASE.to_frame(), 1), "Series"),
        (lambda: mk.projection.extrapolate(MOVES, (2017, 2021), 1, damping="1"), "damping"),
        (lambda: account(SOURCES.query("source != 'deaths' or age % 5 == 0")), "lower bounds"),
        (
            lambda: account(
                YOUNG.assign(sex=YOUNG["sex"].mask(YOUNG["year"] > 2012, YOUNG["sex"] + "?")).query(
                    "source != 'register'"
                )
            ),
            "no census or register",
        ),
        (lambda: account(BASE), "DataFrame"),
    ],
)
def test_input_that_makes_no_sense_is_refused(call, message):
    with pytest.raises(mk.InputError, match=message):
        call()
