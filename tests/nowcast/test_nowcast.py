from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import optimize
from statsmodels.tsa.statespace.structural import UnobservedComponents

import migkit as mk
from migkit.nowcast import _likelihood
from migkit.nowcast._joint import joint
from tests.nowcast.cases import KEYS, LINKS, SERIES, baseline, coverage

MONTHLY = mk.datasets.load("uk_monthly")
LIMITS = ["lower", "median", "upper"]


def test_the_matrices_are_the_appendixs():
    fit = mk.nowcast.fit(SERIES, LINKS, weights="paper")
    model = fit.model
    march = 122
    model.update(fit.params)
    assert model.k_states == 81
    assert list(fit.parameters.index) == [
        "GB",
        "EU",
        "non-EU",
        "departures",
        "arrivals_adjusted",
        "arrivals",
    ]
    design = np.zeros((6, 81))
    transition = np.zeros((81, 81))
    for i in range(6):
        design[i, i] = 1
        transition[i, [i, 6 + i]] = 1
        transition[6 + i, 6 + i] = 1
        first = 12 + 11 * i
        design[i, first : first + 11] = [1, 0, 1, 0, 1, 0, 1, 0, 1, 0, 1]
        for j in range(1, 6):
            at = first + 2 * j - 2
            c = np.cos(np.pi * j / 6)
            s = np.sin(np.pi * j / 6)
            transition[at : at + 2, at : at + 2] = [[c, s], [-s, c]]
        transition[first + 10, first + 10] = -1
    survey = SERIES.query("month == '2010-06'")
    design[:3, 78:] = np.diag(survey["se"] / survey["value"])
    np.testing.assert_allclose(model["design"][..., 5], design)
    np.testing.assert_allclose(model["transition"], transition, atol=1e-15)
    for month, (r, later) in {march - 1: (0, 0), march: (1, 0), march + 1: (1, 1)}.items():
        selection = np.eye(81)
        selection[:6, :6] = 0
        selection[:6, 3:6] = [[r, 0, 0], [0, later, r - later], [0, 0, r], *(r * np.eye(3))]
        np.testing.assert_array_equal(model["selection"][..., month - 1], selection)
    assert np.count_nonzero(model["state_cov"] - np.diag(np.diag(model["state_cov"]))) == 6
    assert (np.diag(model["obs_cov"]) > 0).tolist() == [False] * 3 + [True] * 3


def test_one_series_agrees_with_statsmodels_own_structural_model():
    counts = SERIES.query("series == 'arrivals' and month < '2020-03'")
    fit = mk.nowcast.fit(counts)
    slope, seasonal, scale = fit.parameters.iloc[0, :3]
    logs = np.log(counts["value"].to_numpy())
    theirs = UnobservedComponents(
        logs, "smooth trend", freq_seasonal=[{"period": 12}], use_exact_diffuse=True
    )
    found = theirs.smooth(np.square([0.1 * scale, slope, seasonal]))
    # Only the first month's error differs: the paper starts it with a variance of 1.
    np.testing.assert_allclose(
        np.log(fit.estimates["median"])[24:],
        found.smoother_results.smoothed_forecasts[0, 24:],
        atol=0.02,
    )


@pytest.mark.parametrize("switches", [{}, {"march_survey": True, "february_start": True}])
def test_the_blocks_gradient_and_joint_draws_agree_with_the_whole_filter(switches):
    fit = baseline().revised(*mk.nowcast.preset(MONTHLY, "immigration", **switches))
    params = fit.params + 0.1
    total = 0
    for block, places in _likelihood.blocks(fit.model):
        log_likelihood, gradient = block.log_likelihood_and_gradient(params[places])
        total += log_likelihood
        np.testing.assert_allclose(
            gradient, optimize.approx_fprime(params[places], block.loglike, 1e-6), atol=2e-3
        )
    assert total == pytest.approx(fit.model.loglike(params))
    mean, covariance = joint(fit.model, fit.params, np.arange(126))
    logs = np.log(fit.estimates[LIMITS].to_numpy().reshape(126, 3, 3).T.reshape(3, -1))
    np.testing.assert_allclose(mean, logs[1], atol=1e-6)
    np.testing.assert_allclose(
        np.sqrt(np.diag(covariance)), (logs[2] - logs[1]) / 1.959964, rtol=1e-4
    )


def test_the_scale_and_the_row_order_do_not_matter():
    scaled = SERIES.assign(value=1_000 * SERIES["value"], se=1_000 * SERIES["se"])
    larger = mk.nowcast.fit(scaled.sample(frac=1, random_state=0), LINKS).estimates.set_index(KEYS)
    usual = baseline().estimates.set_index(KEYS)
    np.testing.assert_allclose(larger.reindex(usual.index), 1_000 * usual, rtol=1e-3)


def test_the_first_linked_month_moves_and_none_before():
    parts = baseline().components.set_index(KEYS)
    shock = parts["shock"].unstack()
    np.testing.assert_allclose(shock.loc[:"2020-02"], 1)
    assert shock.loc["2020-03", "non-EU"] == pytest.approx(0.62, rel=0.1)
    assert shock.loc["2020-03", "GB"] == pytest.approx(1.25, rel=0.1)
    assert shock.loc["2020-04", "EU"] > 1.5 * shock.loc["2020-04", "non-EU"]
    medians = baseline().estimates.set_index(KEYS)["median"]
    np.testing.assert_allclose(
        parts[["trend", "seasonal", "shock"]].prod(axis=1)[medians.index], medians
    )


@pytest.mark.parametrize(
    ("switch", "moved"),
    [("non_eu", "non-EU"), ("eu", "EU"), ("travel_options", "EU"), ("british", "GB")],
)
def test_a_switch_moves_only_its_stream(switch, moved):
    other = baseline().revised(*mk.nowcast.preset(MONTHLY, "immigration", **{switch: False}))
    ratio = other.estimates["median"] / baseline().estimates["median"]
    assert set(other.estimates["series"][(ratio - 1).abs() > 1e-6]) == {moved}


@pytest.mark.long
def test_intervals_hold_flows_simulated_from_the_model():
    assert 0.85 <= np.mean([coverage(seed)[1] for seed in range(6)]) <= 0.99


def test_absent_months_are_missing_and_labels_keep_their_form():
    dated = SERIES.dropna(subset="value").assign(month=lambda t: pd.to_datetime(t["month"]))
    estimates = baseline().revised(dated).estimates
    assert estimates["month"].iloc[-1] == pd.Timestamp("2020-06-01")
    np.testing.assert_allclose(estimates[LIMITS], baseline().estimates[LIMITS])


def test_net_migration_both_ways():
    fits = baseline(), baseline("emigration")
    paper, simulated = (
        mk.nowcast.net(*fits, method=m).set_index("month") for m in ("paper", "simulation")
    )
    april = [each.estimates.query("month == '2020-04'") for each in fits]
    half = np.sqrt(sum((((t["upper"] - t["lower"]) / 2) ** 2).sum() for t in april))
    centre = april[0]["median"].sum() - april[1]["median"].sum()
    np.testing.assert_allclose(paper.loc["2020-04"], [centre - half, centre, centre + half])
    assert (simulated.loc["2020-04"] - paper.loc["2020-04"]).abs().max() < 0.3 * half
    pd.testing.assert_frame_equal(fits[0].totals(), fits[0].totals())


@pytest.mark.long
def test_net_migration_widens_with_each_source_of_doubt():
    fits = (baseline(), baseline("emigration"))
    spring = ("2020-04", "2020-06")
    widths = [
        np.ptp(mk.nowcast.net(*fits, spring, **options)[LIMITS])
        for options in ({"method": "paper"}, {}, {"parameter_uncertainty": True})
    ]
    assert widths[0] < widths[1] < widths[2]


@pytest.mark.parametrize(("step", "message"), [(0, "did not move"), (0.01, "still rising")])
def test_an_optimiser_that_stops_short_is_not_believed(monkeypatch, step, message):
    def stop(loss, start, **options):
        return SimpleNamespace(x=start + step, success=True)

    monkeypatch.setattr(_likelihood.optimize, "minimize", stop)
    with pytest.warns(mk.ConvergenceWarning, match=message):
        assert not mk.nowcast.fit(SERIES, LINKS).converged


@pytest.mark.parametrize(
    ("series", "links", "message"),
    [
        (
            SERIES.assign(value=SERIES["value"].mask(SERIES.index == 3, 0)),
            LINKS,
            r"'2010-04'\) are zero",
        ),
        (SERIES.assign(value=-SERIES["value"]), LINKS, "negative"),
        (pd.concat([SERIES, SERIES[:1].assign(month="2010M01")]), LINKS, "Duplicate.*2010-01"),
        (SERIES.query("month > '2018-06'"), LINKS, "'GB' has too short a history"),
        (SERIES, {"EU": {"2020-03": "flights"}}, "'flights', which is not a series"),
        (SERIES, {"EU": {"2020-03": "GB"}}, "'GB' is a stream"),
        (SERIES, {"EU": {"2021-03": "arrivals"}}, "after the last month"),
        (SERIES, {"EU": {"spring": "arrivals"}}, "not a month"),
        (
            SERIES.assign(se=SERIES["se"].mask(SERIES.index == 3)),
            LINKS,
            "no standard error.*2010-04",
        ),
        (SERIES.replace({"month": {"2010-01": "1010-01"}}), LINKS, "limits"),
    ],
)
def test_bad_input_is_named(series, links, message):
    with pytest.raises(mk.InputError, match=message):
        mk.nowcast.fit(series, links)


def test_a_preset_moves_with_the_month_in_which_the_survey_stopped():
    def later(months):
        return (pd.PeriodIndex(months, freq="M") + 17).astype(str)

    series, links = mk.nowcast.preset(MONTHLY, "immigration")
    moved = MONTHLY.assign(month=later(MONTHLY["month"]))
    own_series, own_links = mk.nowcast.preset(moved, "immigration", stopped="2021-08")
    pd.testing.assert_frame_equal(own_series, series.assign(month=later(series["month"])))
    assert own_links["EU"] == dict(zip(["2021-08", "2021-09"], links["EU"].values(), strict=True))
