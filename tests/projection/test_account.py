from functools import cache

import numpy as np
import pandas as pd
import pytest

import migkit as mk
from tests.projection.areas import area, sources

SOURCES = mk.datasets.load("account_sources")
KEYS = ["year", "sex", "age"]
TRUTH = mk.datasets.load("account_truth").query("name == 'population'").set_index(KEYS)["value"]
BEFORE_THE_CENSUS = SOURCES.query("source != 'census' or year == 2011")


@cache
def fitted(final):
    return mk.projection.account(SOURCES if final else BEFORE_THE_CENSUS, seed=1)


def older(people):
    return np.concatenate(
        [0 * people[..., :1], people[..., :-2], people[..., -2:].sum(-1, keepdims=True)], -1
    )


def test_the_identity_holds_in_every_draw():
    draws = mk.projection.account(sources(area(0, ages=12), 0, register=True), seed=1).draws
    change = (
        draws["births"] - draws["deaths"] + draws["immigration"] - draws["emigration"]
    ).to_numpy()
    people = draws["population"].to_numpy()
    np.testing.assert_allclose(people[:, 1:], older(people[:, :-1]) + change[:, 1:])
    assert people.min() > 0


@pytest.mark.long
def test_account_error(record):
    given = SOURCES.pivot(index=KEYS, columns="source", values="value").fillna({"births": 0})
    change = given.eval("births - deaths + immigration - emigration")
    rolled = [given["census"][2011].to_numpy().reshape(2, -1)]
    for year in range(2012, 2022):
        rolled.append(older(rolled[-1]) + change[year].to_numpy().reshape(2, -1))
    fits = [fitted(final).population.set_index(KEYS) for final in (False, True)]
    estimates = [given["register"], np.ravel(rolled), *(fit["median"] for fit in fits)]
    errors = [np.abs(np.log(each / TRUTH)).mean() for each in estimates]
    held = [TRUTH.between(fit["lower"], fit["upper"]).mean() for fit in fits]
    record(
        ["", "Register", "Census rolled forward", "Account, one census", "Account, two"],
        ["Log error", *(f"{error:.4f}" for error in errors)],
        ["True cells in their 95% intervals", "", "", *(f"{share:.0%}" for share in held)],
    )
    assert errors[3] < errors[2] < min(errors[:2])
    assert min(held) > 0.88


@pytest.mark.long
def test_estimates_firm_up_as_sources_arrive():
    early = mk.projection.account(BEFORE_THE_CENSUS.query("year <= 2016"), until=2018, seed=1)
    widths = [
        np.ptp(fit.estimates().set_index("year").loc[2018])
        for fit in (early, fitted(False), fitted(True))
    ]
    assert widths[0] > widths[1] > widths[2]
    true = mk.datasets.load("account_truth").groupby(["name", "year"])["value"].sum()
    lived = true["population"].rolling(2).mean()
    mothers = TRUTH.loc[:, "female", 15:49].groupby("year").sum().rolling(2).mean()
    for name, at_risk in {"deaths": lived, "births": mothers}.items():
        np.testing.assert_allclose(
            fitted(True).rates(name)["median"], (true[name] / at_risk).dropna(), rtol=0.01
        )
    for name in ("immigration", "emigration"):
        flows = fitted(True).estimates(name).set_index("year")
        assert true[name].between(flows["lower"], flows["upper"]).mean() >= 0.8
    assert len(fitted(True).estimates("deaths", ["cohort", "sex"])) == 2 * 100


@pytest.mark.long
def test_the_approximation_agrees_with_sampling():
    import pymc as pm

    figures = {"births": 1_200, "deaths": 900, "immigration": 3_000, "emigration": 2_200}
    errors = {"births": 10, "deaths": 10, "immigration": 300, "emigration": 330}
    rows = [
        (name, year, value, errors[name]) for name, value in figures.items() for year in (1, 2, 3)
    ]
    rows += [("census", 0, 100_000, 200), ("census", 3, 101_500, 200)]
    ours = mk.projection.account(
        pd.DataFrame(rows, columns=["source", "year", "value", "se"]), seed=1, draws=5_000
    )
    with pm.Model() as model:
        logs = np.log([100_000, *np.repeat(list(figures.values()), 3)])
        unknown = pm.Flat("step", shape=13) * 0.01 + logs
        flows = pm.Deterministic("flows", np.exp(unknown[1:]).reshape((4, 3)))
        change = np.array([1, -1, 1, -1]) @ flows
        people = pm.Deterministic("people", np.exp(unknown[0]) + np.tri(4, 3, -1) @ change)
        pm.Normal(
            "census",
            np.log(people[::3]),
            np.array([200 / 100_000, 200 / 101_500]),
            observed=np.log([100_000, 101_500]),
        )
        counts, sds = (np.array(list(each.values()))[:, None] for each in (figures, errors))
        bias = np.array([[0], [0], [0.1], [0.1]]) * (
            pm.Normal("lasting", shape=(4, 1)) + pm.Normal("yearly", shape=(4, 3)) / 2
        )
        pm.Normal(
            "seen", np.log(flows) + bias, sds / counts, observed=np.log(counts).repeat(3, axis=1)
        )
        trend = np.array([[0.03], [0.03], [0.15], [0.15]]) * (
            pm.Normal("walk", shape=(4, 3)) @ np.tri(3).T
        )
        gap = (
            np.log(flows / ((people[1:] + people[:-1]) / 2))
            - pm.Normal("level", 0, 10, shape=(4, 1))
            - trend
        )
        pm.Potential(
            "rates", -(gap**2) / (np.array([[0.02], [0.05], [0.1], [0.1]]) ** 2 + 1 / counts) / 2
        )
    exact = mk.bayes.sample(model, seed=1, draws=2_000)
    for name, direct in [
        ("population", exact.flat("people")),
        ("emigration", exact.flat("flows")[:, 3]),
    ]:
        approximate = ours.draws[name].to_numpy().reshape(5_000, -1)[:, -direct.shape[1] :]
        assert (
            np.abs((np.median(approximate, 0) - np.median(direct, 0)) / direct.std(0)).max() < 0.2
        )
        np.testing.assert_allclose(approximate.std(0), direct.std(0), rtol=0.1)


@pytest.mark.parametrize(
    ("sources", "message"),
    [
        (SOURCES.query("source != 'census'"), "no 'census'"),
        (SOURCES.replace({"source": {"register": "GP"}}), "'GP'"),
        (SOURCES.query("age != 7"), "gap in the ages"),
        (pd.concat([SOURCES, SOURCES[:1]]), "Duplicate"),
        (SOURCES.assign(se=np.nan), "Missing values"),
        (SOURCES.replace({"year": {2021: 2921}}), "fewer years"),
    ],
)
def test_bad_sources_are_named(sources, message):
    with pytest.raises(mk.InputError, match=message):
        mk.projection.account(sources)
