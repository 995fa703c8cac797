"""A row that is added to the table of terms reaches every part of IMEM, or is refused."""

import numpy as np
import pytest

import migkit as mk
from migkit.europe._imem import terms
from migkit.europe._imem.terms import (
    Effect,
    Observation,
    Only,
    Per,
    RandomEffect,
    Scale,
    Shape,
    UnsupportedTermError,
)
from tests.europe.imem import HASTY, tables
from tests.parallel import long_except

VAGUE = mk.priors.Normal(mean=0, sd=1, log_scale=False)
YEARS = range(2004, 2009)


@pytest.fixture
def add(monkeypatch):
    def add(term, prior=VAGUE):
        monkeypatch.setattr(terms, "TERMS", [*terms.TERMS, term])
        monkeypatch.setitem(terms.PRIORS, term.name, prior)

    return add


def fit_to(flows=None, **options):
    given = tables(["DE", "DK", "NO", "PL", "SE"], YEARS) | {"world": None}
    if flows is not None:
        given["flows"] = flows(given["flows"])
    settings = HASTY | {"seed": 1, "method": "quick", "draws": 100, "tune": 100}
    return mk.europe.imem(**given, covariates=["population"], **settings | options)


def wave(flows):
    """Poland's emigration in 2006, and in a year to come."""
    return (flows["origin"] == "PL") & flows["year"].isin([2006, 2010])


def with_wave(flows):
    flows.loc[wave(flows), ["sent", "received"]] *= 10
    return flows


WAVE = Effect("wave", "flows", lambda data: {"PL": wave(data.flows)}, prior="wave")


@pytest.mark.parametrize(
    ("dynamic", "method"),
    long_except(
        [(False, "quick"), (True, "quick"), (False, "sampling"), (True, "sampling")],
        (False, "quick"),
        (True, "quick"),
    ),
)
def test_a_new_effect_is_fitted_listed_forecast_and_written_in_pymc(add, dynamic, method):
    add(WAVE)
    fit = fit_to(with_wave, dynamic=dynamic, method=method)
    estimate = fit.parameters().loc["wave", "PL"]
    assert estimate["median"] == pytest.approx(np.log(10), abs=0.4)

    forecast = fit.forecast([2009, 2010]).pivot(
        index=["origin", "destination"], columns="year", values="median"
    )
    growth = np.log(forecast[2010] / forecast[2009]).groupby("origin").mean()
    assert growth["PL"] - growth["SE"] == pytest.approx(estimate["median"], abs=0.4)

    model = fit.pymc_model()
    assert list(model.coords["wave_name"]) == ["PL"]
    assert model["wave"] in model.free_RVs
    point = model.initial_point()
    [log_flow] = model.replace_rvs_by_values([model["log_flow"]])
    at = model.compile_fn(
        log_flow, inputs=model.value_vars, on_unused_input="ignore", mode="FAST_COMPILE"
    )
    change = at(point | {"wave": point["wave"] + 1}) - at(point)
    np.testing.assert_allclose(change, wave(fit.intervals()), atol=1e-9)


def test_a_new_effect_on_reports_can_have_a_slider(add, monkeypatch):
    def norway(data):
        return {"sent": data.systems.eval("country == 'NO' and direction == 'sent'")}

    def tripled(flows):
        flows.loc[flows["origin"] == "NO", "sent"] *= 3
        return flows

    add(Effect("norway", "reports", norway, prior="norway", scale=Scale.FACTOR))
    monkeypatch.setitem(terms.SLIDERS, "norway", "Norway's excess")
    fit = fit_to(tripled)
    factor = np.median(fit.draws("norway"))
    assert factor == pytest.approx(3, rel=0.25)
    assert "norway" in fit.prior_menu().names
    lower = mk.priors.Normal(mean=0, sd=0.2, log_scale=False)
    assert np.median(fit.approximate({"norway": lower}).draws("norway")) < 0.97 * factor


def test_a_new_random_effect_joins_the_dynamic_model(add):
    before = fit_to(dynamic=True)
    spread = mk.priors.LogNormal(median=0.3, log_sd=0.01, log_scale=False)
    add(RandomEffect("pair_trend", Shape.TREND, [Per.PAIR], only=Only.DYNAMIC), spread)
    fit = fit_to(dynamic=True)
    assert fit.parameters().loc["spread", "median"]["pair_trend"] == pytest.approx(0.3, rel=0.05)
    assert "trend 2006" in fit.pymc_model().coords["own_shock"]
    old, new = before.forecast(2014), fit.forecast(2014)
    assert (new["upper"] / new["lower"]).median() > 1.2 * (old["upper"] / old["lower"]).median()


def test_a_fit_from_before_a_term_was_added_opens_without_it(add, tmp_path):
    fit = fit_to()
    expected = fit.forecast(2010), repr(fit)
    add(WAVE)
    reopened = mk.bayes.load(fit.save(tmp_path / "fit.zip"))
    assert reopened.forecast(2010).equals(expected[0])
    assert repr(reopened) == expected[1]
    assert "Changed nothing" in " ".join(repr(reopened.approximate({})).split())


def test_an_effect_with_new_parameters_in_later_years_is_not_forecast(add):
    def every_year(data):
        from_poland = data.flows["origin"] == "PL"
        return {str(year): from_poland & (data.flows["year"] == year) for year in data.panel.years}

    add(Effect("yearly", "flows", every_year, prior="yearly"))
    with pytest.raises(UnsupportedTermError, match=r"'yearly'.*not fitted"):
        fit_to().forecast(2010)


SPREAD = mk.priors.LogNormal(median=0.1, log_sd=1, log_scale=False)
DYNAMIC = {"dynamic": True}
SAMPLED = {"method": "sampling"}


@pytest.mark.parametrize(
    ("term", "prior", "options", "reason"),
    [
        (Observation("new"), VAGUE, {}, "marginal likelihood has no likelihood"),
        (Observation("new"), VAGUE, SAMPLED, "Poisson density has no likelihood"),
        (RandomEffect("new", Shape.DRIFT, [Per.PAIR]), SPREAD, {}, "the draft's model"),
        (RandomEffect("new", Shape.DRIFT, [Per.ORIGIN]), SPREAD, SAMPLED, "the draft's model"),
        (RandomEffect("new", Shape.DRIFT, [Per.ORIGIN]), SPREAD, DYNAMIC, "already has a drift"),
        (RandomEffect("new", Shape.BREAK, [Per.PAIR]), SPREAD, DYNAMIC, "no reporter"),
        (RandomEffect("new", Shape.TREND, [Per.PAIR]), VAGUE, DYNAMIC, "that is LogNormal"),
        (Effect("new", "flow", WAVE.columns, "new"), VAGUE, {}, "'flows' or 'reports'"),
        (Effect("new", "flows", WAVE.columns, "old"), VAGUE, {}, "default prior 'old'"),
        (Effect("new", "flows", WAVE.columns, "new", Scale.STEP), SPREAD, {}, "on flows"),
    ],
)
def test_a_term_that_an_engine_cannot_handle_is_refused(add, term, prior, options, reason):
    add(term, prior)
    with pytest.raises(UnsupportedTermError, match=f"term 'new'.*{reason}"):
        fit_to(**options)
