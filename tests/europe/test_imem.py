import numpy as np
import pandas as pd
import pytest

import migkit as mk
from migkit.priors._adjust import adjusted, centre_and_precision
from tests.europe.imem import EIGHT, HASTY, KEYS, baseline, quick, tables
from tests.parallel import long_except
from tests.widgets.using import panel_of, slide_to_both_ends


def test_intervals_hold_the_simulated_truth_and_widen_without_reports():
    fit = baseline()
    table = fit.flows.merge(mk.datasets.load("europe_truth")).merge(tables()["flows"])
    assert list(fit.flows) == [*KEYS, "mean", "sd", "lower", "median", "upper"]
    assert len(table) == len(fit.flows) == 8 * 7 * 3
    assert table["count"].between(table["lower"], table["upper"]).mean() > 0.85
    widths = np.log(table["upper"] / table["lower"]).groupby(
        table[["sent", "received"]].count(axis=1)
    )
    assert widths.median().is_monotonic_decreasing
    assert "Simulated" in fit.flows.attrs["sources"][0]
    assert "of the world's reports, for other countries" in " ".join(repr(fit).split())


def test_totals_come_from_the_draws():
    fit = baseline()
    partners = [*(set(EIGHT) - {"PL"}), "world"]
    net = sum(fit.flow_draws(j, "PL", 2006) - fit.flow_draws("PL", j, 2006) for j in partners)
    row = fit.totals(0.8).set_index(["country", "year", "measure"]).loc["PL", 2006, "net"]
    np.testing.assert_allclose(row[["lower", "median", "upper"]], np.quantile(net, [0.1, 0.5, 0.9]))
    assert len(fit.intervals(world=True)) == len(fit.reports(world=True)) == 8 * 2 * 3


def test_reports_are_predicted_for_silent_countries_too():
    reports = baseline().reports(0.9)
    assert list(reports) == [*KEYS, "direction", "lower", "median", "upper"]
    assert len(reports) == 2 * len(baseline().flows)
    assert reports.notna().all(axis=None)
    made = tables()["flows"].melt(KEYS, var_name="direction").dropna().merge(reports)
    assert made["value"].between(made["lower"], made["upper"]).mean() > 0.88


@pytest.mark.long
def test_hidden_reports_are_calibrated_and_fitted_ones_bunch():
    given = tables([*EIGHT, "FI", "NL", "EE", "IS"], range(2004, 2009))
    kept, hidden = mk.europe.hide(given["flows"], 0.3, seed=1)
    pd.testing.assert_frame_equal(kept.fillna(hidden), given["flows"], check_dtype=False)
    fit = mk.europe.imem(**given | {"flows": kept}, seed=1, draws=300, warn=False)
    seen, unseen = fit.goodness(), fit.goodness(hidden)
    assert 0.85 < unseen.coverage < 0.95 < seen.coverage
    assert seen.log_error < unseen.log_error
    even = unseen.distribution()["all"]
    assert (even - even.index).abs().max() < 0.08
    assert (unseen.reports["p_randomised"] >= unseen.reports["p_value"]).all()
    assert seen.errors().shape == (4, 2)
    with pytest.raises(mk.InputError, match="has seen"):
        fit.goodness(kept)


def test_hiding_a_country_keeps_its_partners_reports():
    kept, hidden = mk.europe.hide(tables()["flows"], country="PL")
    assert hidden.count()[["sent", "received"]].tolist() == [21, 21]
    assert (
        kept.query("origin == 'PL'")["sent"].count()
        == 0
        < kept.query("origin == 'PL'")["received"].count()
    )
    with pytest.raises(mk.InputError, match="'FR'"):
        mk.europe.hide(kept, country="FR")


@pytest.mark.parametrize(
    ("name", "times", "centre"),
    [
        ("undercount_received", 100, None),
        ("undercount_sent", 10, 0.35),
        ("undercount_world_sent", 30, None),
        ("duration_6m", 10, None),
    ],
)
@pytest.mark.long
def test_fast_answers_agree_with_refits(name, times, centre):
    fit = baseline()
    precision = times * centre_and_precision(fit.priors[name])[1]
    change = {name: adjusted(fit.priors[name], precision=precision, centre=centre)}
    fast, exact = fit.approximate(change), fit.refit(change, seed=2, warn=False)
    assert fast.trusted
    for world in (False, True):
        one, other = (
            np.log(each.intervals(world=world)[["lower", "median", "upper"]])
            for each in (fast, exact)
        )
        widths = [each["upper"] - each["lower"] for each in (one, other)]
        close = (one["median"] - other["median"]).abs() < 0.2 * widths[1] / 3.92
        assert (close & (widths[0] / widths[1]).between(0.8, 1.2)).mean() >= 0.95


def test_what_has_no_fast_answer_says_so():
    absurd = mk.priors.LogNormal(median=3, log_sd=0.01, log_scale=True)
    assert not baseline().approximate({"duration_permanent": absurd}).trusted
    with pytest.raises(mk.InputError, match="refit"):
        baseline().approximate(
            {"flow_precision": mk.priors.Gamma(shape=2, rate=1, log_scale=False)}
        )


@pytest.mark.parametrize("every_prior", long_except([False, True], False))
def test_the_live_controls(every_prior):
    slide_to_both_ends(panel_of(baseline()), None if every_prior else ["undercount_sent"])


def test_a_fit_reopens_whole(tmp_path):
    given = tables(["DE", "GB", "PL", "SE"], (2006, 2007))
    fit = quick(**given, undercount_classes=True, persistent_errors=True, free=["DE"])
    reopened = mk.bayes.load(fit.save(tmp_path / "fit.zip"))
    assert repr(reopened) == repr(fit)
    pd.testing.assert_frame_equal(reopened.reports(), fit.reports())
    again = reopened.refit(**HASTY)
    pd.testing.assert_frame_equal(again.flows, fit.flows)


def test_gaps_zeros_and_row_order():
    flows = tables()["flows"]
    flows.loc[flows["origin"] == "NO", "sent"] = 0
    flows.loc[flows["year"] == 2006, ["sent", "received"]] = np.nan
    silent = tables()["measurement"].query("country != 'FR'")
    whole = quick(flows=flows, measurement=silent)
    ragged = flows.drop(flows.query("year == 2006").index[1:]).sample(frac=1, random_state=0)
    pd.testing.assert_frame_equal(quick(flows=ragged, measurement=silent).flows, whole.flows)
    assert np.isfinite(whole.flows["upper"]).all()
    unknown = whole.reports().query("median.isna()")
    assert len(unknown) == 2 * 7 * 3


def test_covariates_follow_the_data():
    pairs = tables()["pairs"]
    assert "trade," in repr(quick(method="quick"))
    pairs.loc[(pairs["origin"] == "DE") & (pairs["destination"] == "SE"), "trade_musd"] = np.nan
    assert "trade is missing for 1 pairs" in repr(quick(pairs=pairs, method="quick"))
    assert "no table of pairs" in repr(quick(pairs=None, world=None, method="quick"))
    with pytest.raises(mk.InputError, match=r"Missing values.*trade_musd.*\('DE', 'SE'\)"):
        quick(pairs=pairs, covariates=["trade"])


def test_a_short_run_says_that_it_did_not_converge():
    with pytest.warns(mk.ConvergenceWarning):
        assert not quick(warn=True).converged


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("flows", lambda t: pd.concat([t, t[:1]]), r"Duplicate.*\('DE', 'DK', 2005\)"),
        ("flows", lambda t: pd.concat([t, t[:1].assign(destination="DE")]), "'DE', 2005.*itself"),
        ("flows", lambda t: t.assign(sent=-t["sent"]), r"Negative.*\('DE', 'DK', 2005\)"),
        ("flows", lambda t: t.assign(sent=np.nan, received=np.nan), "no reports"),
        (
            "flows",
            lambda t: t.assign(year=range(len(t)), origin=[f"a{n}" for n in t.index]),
            "limit",
        ),
        ("measurement", lambda t: t.query("country != 'PL'"), r"\('PL', 2005, 'received'\)"),
        ("measurement", lambda t: t.replace({"duration": {"none": "0m"}}), "'0m'.*2002"),
        ("countries", lambda t: t.query("country != 'SE'"), r"Missing.*\('SE', 2005\)"),
        ("world", lambda t: t.assign(received=-1), "Negative"),
    ],
)
def test_bad_tables_are_named(name, change, message):
    with pytest.raises(mk.InputError, match=message):
        quick(**{name: change(tables()[name])})
