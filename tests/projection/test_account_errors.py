"""Conflicts, shared errors, scale, and the fast answer to a change of priors."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import migkit as mk
from migkit.priors import Normal
from tests.parallel import long_except
from tests.projection.areas import area, held, sources
from tests.widgets.using import slide_to_both_ends

pytestmark = pytest.mark.filterwarnings(
    "error::migkit.ConvergenceWarning", "error::migkit.InputWarning"
)
account = mk.projection.account
TRUTH = area(0)
TOTALS = sources(TRUTH, 0, register=True)
BY_AGE = sources(area(0, ages=12), 0, register=True)


def one_year(second_census):
    rows = [
        ("census", 0, 1_000_000, 300),
        ("census", 1, second_census, 300),
        ("births", 1, 12_000, 0),
        ("deaths", 1, 9_000, 0),
        ("immigration", 1, 30_000, 600),
        ("emigration", 1, 20_000, 400),
    ]
    return pd.DataFrame(rows, columns=["source", "year", "value", "se"])


def times(table, query, factor):
    factors = np.where(table.eval(query), factor, 1)
    return table.assign(value=table["value"] * factors, se=table["se"] * factors)


def test_a_discrepancy_is_the_gap_over_its_standard_deviation():
    fit = account(one_year(1_014_500), seed=1, migration_bias=1e-6)
    by_hand = 1_500 / np.linalg.norm([300, 300, 600, 400])
    found = fit.discrepancies["overall"]
    assert found["immigration"] == pytest.approx(-by_hand, rel=0.03)
    assert found["emigration"] == pytest.approx(by_hand, rel=0.03)
    assert not fit.problems


def test_agreement_shares_out_that_gap_by_the_variances():
    fit = account(one_year(1_014_500), seed=1, migration_bias=1e-6)
    sd_of_gap = np.linalg.norm([300, 300, 600, 400])
    share = (600 / sd_of_gap) ** 2
    sd_of_replicate = 600 * np.sqrt(1 + (1 - share))
    row = fit.agreement().set_index("source").loc["immigration"]
    assert row["median"] - row["given"] == pytest.approx(1_500 * share, rel=0.05)
    assert row["gap"] == pytest.approx(-1_500 * share / sd_of_replicate, rel=0.06)


def test_a_conflict_is_warned_of_and_printed():
    with pytest.warns(mk.ConvergenceWarning, match="conflict.*immigration by -"):
        fit = account(one_year(1_200_000), seed=1)
    assert fit.discrepancies.loc["immigration", "conflict"]
    assert "cannot all be right" in repr(fit)
    assert "immigration" in fit.cautions[0]
    assert fit.problems[0].startswith("The sources conflict")
    assert fit.verdict.startswith("NOT TO BE TRUSTED")


@pytest.mark.parametrize(
    ("query", "factor", "source", "column", "place"),
    [
        ("source == 'register' and year == 2015 and age == 4", 1.2, "register", "cell", (2015, 4)),
        ("source == 'register' and year == 2017", 1.05, "register", "year", 2017),
        ("source == 'deaths' and year == 2014", 1.2, "deaths", "year", 2014),
    ],
)
def test_the_faulty_figures_are_named(query, factor, source, column, place):
    found = account(times(BY_AGE, query, factor), seed=1, draws=20, warn=False).discrepancies
    assert found[f"worst_{column}"].idxmax() == source
    assert (found.loc[source, column], found.loc[source, "conflict"]) == (place, True)


@pytest.mark.long
def test_sources_that_agree_raise_no_alarm():
    for seed in range(12):
        truth = area(seed, 10 ** (3 + seed % 6), ages=1 if seed > 3 else 12)
        assert not account(sources(truth, seed, register=seed % 2), seed=1, draws=100).problems


def test_a_real_surge_is_no_conflict_but_its_smoothing_is_said():
    truth = area(1, surge=8)
    given = sources(truth, 1, censuses=[2011])
    with pytest.warns(mk.ConvergenceWarning, match=r"\('immigration', 2016\).*volatility"):
        assert not account(given, seed=1).discrepancies["conflict"].any()
    assert held(account(given, seed=1, volatility=6), truth, "immigration")[4]


@pytest.mark.long
def test_a_shared_error_does_not_cancel_in_totals():
    given = times(mk.datasets.load("account_sources"), "source == 'census'", 0.995)
    true = mk.datasets.load("account_truth").query("name == 'population'").groupby("year")["value"]
    fit = account(given, seed=1, draws=200, shared_error={"census": 0.008})
    limits = fit.estimates().set_index("year")
    assert true.sum().between(limits["lower"], limits["upper"]).sum() >= 9
    assert (limits["upper"] / limits["lower"]).max() < 1 + 4 * 0.008


def test_a_shared_error_is_one_for_all_years_and_a_yearly_one_is_not():
    def spread(**errors):
        people = np.log(account(TOTALS, seed=1, **errors).draws["population"][:, :, 0, 0])
        return float(people[:, 0].std()), float((people[:, -1] - people[:, 0]).std())

    plain = spread()
    shared = spread(shared_error={"census": 0.02})
    assert shared[0] == pytest.approx(0.02, rel=0.1)
    assert shared[1] == pytest.approx(plain[1], rel=0.25)
    assert spread(yearly_error={"census": 0.02})[1] > 3 * plain[1]


def test_a_known_undercount_is_corrected():
    low = times(TOTALS, "source == 'census'", 0.97)
    fit = account(low, seed=1, shared_error={"census": Normal(mean=np.log(0.97), sd=0.001)})
    assert held(fit, TRUTH).mean() > 0.8


@pytest.mark.parametrize("size", [500, 5e8])
def test_any_size_of_population(size):
    truth = area(2, size, ages=20)
    fit = account(sources(truth, 2), seed=1, draws=300)
    assert held(fit, truth).mean() > 0.8
    for name in ("deaths", "immigration"):
        assert fit.estimates(name)["median"].sum() == pytest.approx(truth[name].sum(), rel=0.15)


@pytest.mark.parametrize("unit", [1_000, 1_000_000])
def test_any_unit(unit):
    given = times(BY_AGE, "year > 0", 1 / unit)
    plain = account(BY_AGE, seed=1, draws=50)
    with pytest.warns(mk.InputWarning, match=f"count {unit:,} people"):
        guessed = account(given, seed=1, draws=50)
    for fit in (guessed, account(given, seed=1, draws=50, unit=unit)):
        np.testing.assert_allclose(fit.draws["population"] * unit, plain.draws["population"], 1e-5)
        np.testing.assert_allclose(fit.rates("deaths"), plain.rates("deaths"), 1e-5)


@cache
def adjustable():
    return account(BY_AGE, seed=1, shared_error={"census": 0.008})


@pytest.mark.parametrize(
    "priors",
    long_except(
        [
            {"census": 0.02},
            {"census": Normal(mean=-0.003, sd=0.002)},
            {"immigration": 0.02, "register": 0.01},
            {"emigration": Normal(mean=-0.08, sd=0.05)},
        ],
        {"immigration": 0.02, "register": 0.01},
    ),
)
def test_the_fast_answer_agrees_with_a_refit(priors):
    fast = adjustable().approximate(priors)
    exact = adjustable().refit(priors)
    assert fast.trusted
    for choice in ("population", "immigration", "emigration"):
        ours, theirs = (each.prior_effect(next(iter(priors)), choice) for each in (fast, exact))
        width = theirs.flows["upper"] - theirs.flows["lower"]
        assert (ours.flows - theirs.flows).abs().div(width, axis=0).max(axis=None) < 0.15
    assert ours.draws.std() == pytest.approx(theirs.draws.std(), rel=0.1)


@pytest.mark.parametrize(
    ("priors", "doubt"),
    [
        ({"immigration": 0.4, "emigration": 0.4}, "too large"),
        ({"register": Normal(mean=0.09, sd=0.001)}, "conflicts"),
    ],
)
def test_the_fast_answer_says_when_to_refit(priors, doubt):
    verdict = adjustable().approximate(priors).verdict
    assert verdict.startswith("NOT TO BE TRUSTED")
    assert doubt in verdict


def test_the_sliders_move_an_account():
    fit = account(TOTALS, seed=1, shared_error={"census": 0.008})
    sliders = mk.widgets.prior_sliders(fit)
    panel = sliders._panel
    slide_to_both_ends(panel)
    panel.name.value = "census"
    panel.centre.text.value = "1.02"
    assert "Fast approximation" in panel.chart.state["note"]
    fast = sliders.result.estimates()
    panel.refit.click()
    assert panel.chart.state["note"].endswith("Exact fit.")
    exact = sliders.result.estimates()
    pd.testing.assert_frame_equal(fast, exact, rtol=0.002, check_dtype=False)
    assert (exact["median"] < 0.99 * fit.estimates()["median"]).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shared_error": 0.008}, "by source"),
        ({"shared_error": {"Census": 0.008}}, "'Census'"),
        ({"shared_error": {"census": -0.008}}, "above zero"),
        ({"shared_error": {"census": mk.priors.Beta(alpha=2, beta=2)}}, "Normal"),
        ({"yearly_error": {"census": "1%"}}, "yearly_error"),
        ({"unit": "thousands"}, "unit"),
    ],
)
def test_bad_errors_are_named(options, message):
    with pytest.raises(mk.InputError, match=message):
        account(TOTALS, **options)


def test_a_percentage_given_for_a_share_is_warned_of():
    with pytest.warns(mk.InputWarning, match="give 0.008"):
        account(TOTALS, shared_error={"census": 0.8}, warn=False)
