"""The dynamic model, the quick method and forecasts, as a user meets them."""

from functools import cache
from itertools import product

import numpy as np
import pandas as pd
import pytest

import migkit as mk
from tests.europe.imem import EIGHT, KEYS, agreement, baseline, drifting, interpolated, tables
from tests.parallel import long_except
from tests.widgets.using import panel_of, prior_names, slide_to_both_ends

QUICK = {"dynamic": True, "method": "quick", "draws": 150}
FOUR = ["DE", "DK", "PL", "SE"]


@cache
def to_2007():
    given = drifting()
    return mk.europe.imem(**given | {"flows": given["flows"].query("year < 2008")}, **QUICK)


@cache
def small(dynamic=True, method="quick"):
    given = drifting(FOUR, range(2004, 2008))
    short = {"draws": 50, "tune": 40, "chains": 2, "seed": 1, "warn": False}
    return mk.europe.imem(**given, dynamic=dynamic, method=method, **short)


def widths(table):
    return np.log(table["upper"] / table["lower"])


def test_a_falling_corridor_is_followed_and_the_drafts_failure_is_named():
    fit = to_2007()
    table = fit.flows.merge(mk.datasets.load("europe_drifting_truth"))
    assert table["count"].between(table["lower"], table["upper"]).mean() > 0.88
    falling = table.query("origin == 'NL' and destination == 'DE'")
    ours, true = (falling[name].iloc[-1] / falling[name].iloc[0] for name in ("median", "count"))
    assert ours == pytest.approx(true, rel=0.5)
    assert fit.converged
    assert fit.contradictions().empty
    assert "approximate" in repr(fit)

    # Every other flow rises, and only this one's reports fall.
    flows = tables(["DE", "DK", "FI", "NL", "PL", "SE"], range(2002, 2008))["flows"]
    own = (flows["origin"] == "NL") & (flows["destination"] == "DE")
    growth = np.where(own, 0.6, 1.25) ** (flows["year"] - 2002)
    flows = flows.assign(**flows[["sent", "received"]].mul(growth, axis=0).round())
    with pytest.warns(mk.ConvergenceWarning, match="NL to DE from 200. to 2007.*dynamic=True"):
        draft = fit.refit(flows=flows, dynamic=False, draws=500)
    worst = draft.contradictions().iloc[0]
    assert max(worst["sent_change"], worst["received_change"]) < 0.5 < 1 < worst["estimate_change"]
    assert "NL to DE" in " ".join(repr(draft).split())


@pytest.mark.long
def test_hidden_reports_are_predicted_better_than_by_interpolation():
    given = drifting()
    kept, hidden = mk.europe.hide(given["flows"], 0.25, seed=1)
    test = mk.europe.imem(**given | {"flows": kept}, **QUICK).goodness(hidden)
    table = test.reports.merge(interpolated(kept))
    logs = np.log1p(table[["observed", "median", "line"]])
    ours, line = ((logs[name] - logs["observed"]).abs().mean() for name in ("median", "line"))
    assert ours < line
    assert 0.85 < test.coverage < 0.96


def test_a_forecast_holds_the_truth_and_widens():
    fit = to_2007()
    ahead = fit.forecast([2012, 2008, 2007], 0.9)
    assert list(ahead) == list(fit.flows)
    assert widths(ahead).groupby(ahead["year"]).mean().diff().dropna().min() > 0.02
    now, known = (each.query("year == 2007") for each in (ahead, fit.intervals(0.9)))
    np.testing.assert_allclose(now["median"], known["median"])
    table = ahead.query("year == 2008").merge(mk.datasets.load("europe_drifting_truth"))
    assert table["count"].between(table["lower"], table["upper"]).mean() > 0.85
    assert np.log(table["median"] / table["count"]).abs().median() < 0.35
    assert 0.83 < fit.goodness(drifting()["flows"].query("year == 2008")).coverage < 0.97


@pytest.mark.parametrize("dynamic", long_except([False, True], True))
def test_forecast_totals_add_up_and_future_covariates_count(dynamic):
    fit = small(dynamic)
    flows, totals = fit.forecast(2010), fit.forecast(2010, of="totals")
    means = totals.pivot(index="country", columns="measure", values="mean")
    np.testing.assert_allclose(means["emigration"], flows.groupby("origin")["mean"].sum())
    np.testing.assert_allclose(means["net"], means["immigration"] - means["emigration"])

    latest = fit.inputs["countries"].query("year == 2008 and country == 'PL'")
    future = latest[["country"]].assign(year=2010, population=latest["population"])
    # The fit's table stops at 2008, and that year is the last that is known.
    pd.testing.assert_frame_equal(fit.forecast(2010, countries=future), flows)
    doubled = fit.forecast(2010, countries=future.assign(population=2 * future["population"]))
    slope = fit.posterior.draws["coefficient"].sel(coefficient_name="within: origin_population")
    ratio, leaving = doubled["median"] / flows["median"], flows["origin"] == "PL"
    np.testing.assert_allclose(ratio[leaving], 2 ** float(slope.median()), rtol=0.25)
    assert (ratio[~leaving & (flows["destination"] != "PL")] == 1).all()


@pytest.mark.long
def test_early_reports_sharpen_a_nowcast():
    given = drifting()
    flows, late = given["flows"], given["flows"]["year"] == 2008
    flows.loc[late & ~flows["origin"].isin(["DE", "SE"]), "sent"] = np.nan
    flows.loc[late & ~flows["destination"].isin(["DE", "SE"]), "received"] = np.nan
    given["countries"].loc[given["countries"]["year"] == 2008, "gni_per_head"] = np.nan
    with pytest.warns(mk.InputWarning, match="2008.*'gni_per_head' take the year before's"):
        now = mk.europe.imem(**given, **QUICK).forecast(2008)
    before = to_2007().forecast(2008)
    truth = now.merge(mk.datasets.load("europe_drifting_truth"))["count"]
    seen = now[KEYS[:2]].isin(["DE", "SE"]).any(axis=1)
    errors = [np.log(each["median"] / truth)[seen].std() for each in (now, before)]
    assert errors[0] < errors[1]
    assert widths(now)[seen].mean() < widths(before)[seen].mean()


def test_the_quick_draft_agrees_with_the_sampled_one():
    assert min(agreement(baseline().refit(method="quick"), baseline())) >= 0.95


@pytest.mark.long
def test_the_quick_dynamic_model_agrees_with_the_sampled_one():
    # So few reports cannot choose between the two parts of the experts' accuracy priors.
    plain = mk.priors.Gamma(shape=2, rate=0.05, log_scale=False)
    given = drifting(EIGHT, range(2005, 2008))
    given["priors"] = {"accuracy_sent": plain, "accuracy_received": plain}
    fit = mk.europe.imem(**given, dynamic=True, seed=1, chains=2, draws=400, tune=100, warn=False)
    assert fit.posterior.diagnostics["r_hat"].filter(like="log_flow").max() < 1.05
    assert min(agreement(fit.refit(method="quick"), fit)) >= 0.9  # so short a run is noisy


def test_a_poor_approximation_says_so():
    vague = mk.priors.LogNormal(median=0.1, log_sd=5, log_scale=False)
    names = ["drift", "pair_level", "error_level", "error_drift", "reporter_level"]
    given = drifting(["DE", "DK", "PL"], [2004, 2005]) | {"priors": dict.fromkeys(names, vague)}
    with pytest.warns(mk.ConvergenceWarning, match="quick fit may be poor.*method='sampling'"):
        fit = mk.europe.imem(**given, **QUICK)
    assert not fit.converged
    assert "POOR" in repr(fit)
    assert not fit.approximate({}).trusted


@pytest.mark.parametrize("count", long_except([0, 100, 1e9], 0))
def test_reports_that_never_vary(count):
    flows = small().inputs["flows"].assign(sent=count, received=count)
    medians = small().refit(flows=flows, draws=50, warn=False).forecast(2009)["median"]
    assert medians.between(0.7 * count, 3 * count + 0.5).all()


def test_the_prior_for_drift_matters_and_has_a_fast_answer():
    fit = small()
    usual = np.median(fit.draws("drift"))
    none = mk.priors.LogNormal(median=0.001, log_sd=0.01, log_scale=False)
    still = fit.refit({"drift": none}, warn=False)
    assert np.median(still.draws("drift")) == pytest.approx(0.001, rel=0.05)
    higher = mk.priors.LogNormal(median=3 * usual, log_sd=0.3, log_scale=False)
    assert np.median(fit.approximate({"drift": higher}).draws("drift")) > 1.1 * usual
    assert "drift" not in still.refit(dynamic=False, draws=20, warn=False).priors


@pytest.mark.parametrize(
    ("dynamic", "method"),
    long_except(product([False, True], ["quick", "sampling"]), (True, "quick"), (False, "quick")),
)
def test_every_combination_has_every_verb(dynamic, method, tmp_path):
    fit = small(dynamic, method)
    reopened = mk.bayes.load(fit.save(tmp_path / "fit.zip"))
    assert repr(reopened) == repr(fit)
    pd.testing.assert_frame_equal(*(f.forecast(2009, of="reports") for f in (fit, reopened)))
    assert reopened.goodness().coverage > 0.85
    assert {"log_flow", "report"} <= set(reopened.pymc_model().named_vars)
    likelihood = reopened.posterior.arviz["log_likelihood"]["report"]
    assert likelihood.shape == (2, 50, len(fit.goodness().reports))
    assert -12 < likelihood.median() < -3
    panel = panel_of(reopened)
    last = prior_names(panel)[-1]
    slide_to_both_ends(panel, [last])
    assert (last == "drift") == dynamic


@pytest.mark.long
def test_gaps_in_the_years_are_like_years_without_reports():
    given = drifting(FOUR, [2002, 2003, 2007, 2008]) | {"countries": None, "pairs": None}
    gapped = mk.europe.imem(**given, **QUICK | {"draws": 500}, warn=False)
    empty = pd.DataFrame({"origin": "DE", "destination": "DK", "year": [2004, 2005, 2006]})
    filled = gapped.refit(flows=pd.concat([given["flows"], empty]), warn=False)
    table = gapped.flows.merge(filled.flows, on=KEYS)
    assert np.log(table["median_x"] / table["median_y"]).abs().max() < 0.15
    assert "Covariates none" in " ".join(repr(gapped).split())


def test_years_as_text_and_the_fewest_columns():
    given = drifting(FOUR, range(2005, 2008))
    for name in ("flows", "measurement", "countries"):
        given[name] = given[name].assign(year=[f"{y}/{y - 1999:02}" for y in given[name]["year"]])
    given["countries"] = given["countries"][["country", "year", "population"]]
    given["pairs"] = given["pairs"][["origin", "destination", "distance_km"]]
    fit = mk.europe.imem(**given, **QUICK | {"draws": 20}, warn=False)
    printed = " ".join(repr(fit).split())
    assert "Covariates origin_population, destination_population, distance Note" in printed
    assert "no figures for contiguous, income_ratio" in printed
    assert set(fit.forecast("2009/10")["year"]) == {"2009/10"}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda fit: fit.forecast(2005), "2005 cannot be forecast.*runs to 2007"),
        (lambda fit: fit.forecast([]), "no years"),
        (lambda fit: fit.forecast([2009, "2009"]), "same year"),
        (lambda fit: fit.forecast("soon"), "cannot read 'soon'"),
        (lambda fit: fit.forecast(2009.5), "cannot read 2009.5"),
        (lambda fit: fit.forecast(2100), "limit"),
        (lambda fit: fit.forecast(2009, of="net"), "of cannot be 'net'"),
        (lambda fit: fit.forecast(2009, world=True), "leaves out the rest of the world"),
        (lambda fit: fit.forecast(2020, countries=fit.inputs["countries"]), "no row.*2020"),
        (lambda fit: fit.refit(flows=fit.inputs["flows"].query("year == 2005")), "only 2005"),
        (lambda fit: fit.refit(flows=fit.inputs["flows"].replace({"year": {2004: 1900}})), "1900"),
        (lambda fit: fit.refit(method="fast"), "method cannot be 'fast'"),
        (lambda fit: fit.refit({"drift": fit.priors["drift"]}, dynamic=False), "dynamic=True"),
    ],
)
def test_what_cannot_be_done_says_why(call, message):
    with pytest.raises(mk.InputError, match=message):
        call(small())
