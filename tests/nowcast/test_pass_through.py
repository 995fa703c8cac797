import json
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import migkit as mk
from migkit._core.display import BOOK_VARIABLE, EXPLORER_MIME
from migkit.priors import Beta, Gamma, LogNormal, Mixture, Normal
from tests.nowcast.closures import FALL, SHUT, closure
from tests.widgets.using import panel_of, slide_to_both_ends

LIMITS = ["lower", "median", "upper"]
SUMMER = ("2020-06", "2020-08")
FLAT = Beta(alpha=1, beta=1)


def around(share, sd=1e-4):
    return Normal(mean=share, sd=sd, log_scale=False)


def data(shares=(0.4, 0.4), **options):
    return closure(0, shares, error=0.1, years=5, **options)


@cache
def paper(streams=2):
    return mk.nowcast.fit(*data((0.4,) * streams)[:2], seed=1)


def after(fit, stream="A"):
    rows = fit.estimates.query("series == @stream and month >= @SHUT")
    return np.log(rows.set_index("month")[LIMITS])


def width(table):
    return np.log(table["upper"] / table["lower"]).mean()


@pytest.mark.parametrize("seen", [0, 3])
def test_a_share_of_one_agrees_with_the_kalman_smoother(seen):
    theirs = paper(1).revised(data((1,), seen=seen)[0])
    ours = theirs.revised(pass_through=around(1))
    np.testing.assert_allclose(ours.estimates[LIMITS], theirs.estimates[LIMITS], rtol=2e-3)
    np.testing.assert_allclose(*(f.totals(SUMMER)[LIMITS] for f in (ours, theirs)), rtol=0.015)


def test_a_share_scales_the_log_shock_and_its_prior_sets_the_interval():
    parts = paper().components.query("series == 'A' and month >= @SHUT")
    usual, shock = (np.log(parts[name].to_numpy()) for name in ("without_shock", "shock"))
    third = paper().revised(pass_through=around(0.3))
    np.testing.assert_allclose(after(third)["median"], usual + 0.3 * shock, atol=2e-3)
    parts = third.components.query("series == 'A' and month >= @SHUT")
    np.testing.assert_allclose(np.log(parts["shock"]), 0.3 * shock, atol=2e-3)
    prior = Beta(alpha=2, beta=3)
    expected = usual[2] + shock[2] * prior.interval().to_numpy()[::-1]
    np.testing.assert_allclose(
        after(paper().revised(pass_through=prior)).iloc[2], expected, atol=0.03
    )


def test_the_grid_agrees_with_exact_conditioning_on_draws_from_the_priors():
    series = data((0.6,), seen=3, rush=0.3)[0]
    fit = paper(1).revised(series, pass_through="uncertain")
    stream = fit._uncertain.updates[0].stream
    random = np.random.default_rng(0)
    share, lag, move_sd = (p.distribution.rvs((60_000, 1), random) for p in fit.priors.values())
    at = np.ix_(*[[*stream.seen, -1]] * 2)
    means = stream.usual + share * ((1 - lag) * stream.shock + lag * np.roll(stream.shock, 1))
    covariances = stream.usual_cov[at] + share[..., None] ** 2 * stream.shock_cov[at]
    covariances += move_sd[..., None] ** 2 * np.minimum.outer(*[[1, 2, 3, 6]] * 2)
    observed = covariances[:, :3, :3] + np.diag(stream.noise)
    gaps = stream.logs - means[:, stream.seen]
    gain, pull = (
        np.linalg.solve(observed, v[..., None])[..., 0] for v in (covariances[:, 3, :3], gaps)
    )
    weights = np.exp(-(pull * gaps).sum(1) / 2) / np.sqrt(np.linalg.det(observed))
    kept = random.choice(60_000, 200_000, p=weights / weights.sum())
    sds = np.sqrt(covariances[:, 3, 3] - (gain * covariances[:, 3, :3]).sum(1))
    august = random.normal((means[:, -1] + (gain * gaps).sum(1))[kept], sds[kept])
    below = [0.025, 0.5, 0.975]
    np.testing.assert_allclose(
        fit.pass_through.loc["A"], np.quantile(share[kept], below), atol=0.015
    )
    np.testing.assert_allclose(after(fit).iloc[-1], np.quantile(august, below), atol=0.04)
    np.testing.assert_allclose(np.log(fit.totals()[LIMITS].tail(6)), after(fit), atol=0.1)


@pytest.mark.parametrize("prior", [FLAT, "uncertain", around(0, 10)])
@pytest.mark.parametrize("share", [0.2, 0.8])
def test_later_months_find_the_share(prior, share):
    series, _, truth = data((share, share), seen=4)
    blind, fit = (paper().revised(each, pass_through=prior) for each in (None, series))
    lower, median, upper = fit.pass_through.loc["A"]
    assert lower < share < upper
    assert abs(median - share) < 0.08
    table = fit.estimates.merge(truth).query("month >= '2020-07'")
    assert table["truth"].between(table["lower"], table["upper"]).all()
    assert width(table) < width(blind.estimates.tail(4)) / 2


def test_one_stream_tells_of_another_only_if_they_share_a_prior():
    series = data((0.1, 0.1), seen=6)[0].query("series != 'B' or month < @SHUT")
    alike = paper().revised(series, pass_through=FLAT).pass_through["median"]
    apart = paper().revised(series, pass_through={"A": FLAT, "B": FLAT}).pass_through["median"]
    assert alike["B"] == pytest.approx(stats.norm.cdf(0.5 * stats.norm.ppf(alike["A"])), abs=0.01)
    assert apart["B"] == pytest.approx(0.5, abs=0.002)


def test_a_stream_that_is_not_named_keeps_the_papers_share():
    fit = paper().revised(pass_through={"A": "uncertain"})
    assert list(fit.priors) == ["pass_through[A]", "lag[A]", "own_moves[A]"]
    np.testing.assert_allclose(after(fit, "B"), after(paper(), "B"), atol=2e-3)
    assert "B 1, for certain" in " ".join(repr(fit).split())


def test_later_months_do_not_spoil_the_variances():
    series, links, _ = data(seen=6)
    fit = mk.nowcast.fit(series, links, pass_through="uncertain")
    np.testing.assert_allclose(fit.parameters, paper().parameters, atol=1e-4)
    assert list(fit.residuals("All")) == ["All", "A", "B", "border"]


@pytest.mark.parametrize("options", [{}, {"method": "paper"}, {"parameter_uncertainty": True}])
def test_totals_and_net_migration_carry_the_doubt(options):
    unsure = paper(1).revised(pass_through="uncertain")
    usual, wide = (mk.nowcast.net(f, f, SUMMER, **options).iloc[0] for f in (paper(1), unsure))
    assert wide["lower"] < 20 * usual["lower"] < 0 < 20 * usual["upper"] < wide["upper"]


def test_alike_streams_make_a_wider_total_than_independent_ones():
    alike, apart = (
        paper().revised(pass_through=each).totals(SUMMER) for each in (FLAT, {"A": FLAT, "B": FLAT})
    )
    assert width(alike) > 1.05 * width(apart)


@pytest.mark.parametrize(
    "prior",
    [
        Gamma(shape=4, rate=8, log_scale=False),
        LogNormal(median=0.5, log_sd=0.4),
        Normal(mean=np.log(0.5), sd=0.4),
        Beta(alpha=0.3, beta=0.3),
        Mixture([Beta(alpha=2, beta=8), around(1, 0.1)], [2, 1]),
    ],
)
def test_with_no_later_month_the_posterior_is_the_prior(prior):
    shares = paper().revised(pass_through=prior).pass_through
    np.testing.assert_allclose(shares.loc["A"], prior.interval(), atol=0.004)


def test_figures_that_contradict_the_prior_are_reported():
    series = data(seen=4)[0]
    with pytest.warns(mk.ConvergenceWarning, match="'A', 'B' after the shock contradict"):
        fit = paper().revised(series, pass_through=around(1, 0.02))
    assert fit.verdict.startswith("NOT TO BE TRUSTED")
    assert fit.refit({"pass_through": FLAT}).verdict == "Exact fit."


def test_the_live_controls():
    fit = paper().revised(data(seen=4)[0], pass_through="uncertain")
    panel = panel_of(fit)
    for shown in ("A", "All streams together"):
        panel.choice.value = shown
        slide_to_both_ends(panel)
    assert panel.chart.state["columns"]["label"][-len(FALL)] == SHUT
    panel.name.value = "pass_through"
    panel.preset.value = "nearly the whole shock"
    assert panel.centre.text.value == "0.95"
    fast = panel.chart.state
    panel.refit.click()
    assert panel.chart.state == fast


def test_the_books_controls_say_when_a_prior_is_contradicted(monkeypatch):
    monkeypatch.setenv(BOOK_VARIABLE, "1")
    fit = paper().revised(data(seen=4)[0], pass_through=Beta(alpha=7, beta=3))
    figure = mk.widgets.prior_sliders(fit, show="A")._repr_mimebundle_()[EXPLORER_MIME]
    at_the_baselines_centre = figure["states"][14:21]
    doubted = [state["doubtful"] for state in at_the_baselines_centre]
    assert (doubted[:3], doubted[-1]) == ([False] * 3, True)
    json.dumps(figure, allow_nan=False)
    with pytest.raises(mk.InputError, match="pass_through='uncertain'"):
        mk.widgets.prior_sliders(paper())


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (0.5, "0.5, which is not a prior"),
        ("unsure", "'unsure', which is not a prior"),
        (stats.beta(2, 2), "not a prior"),
        (pd.Series([0.5]), "a Series, which is not a prior"),
        ({"A": (2, 2)}, "for 'A' is a tuple"),
        ({"C": FLAT}, "'C', which is not a stream.*'A', 'B'"),
        ({"border": FLAT}, "'border', which is not a stream"),
        (Normal(mean=0.5, sd=0.2), "log_scale=False"),
        (around(50, 10), "Give half as 0.5"),
    ],
)
def test_a_bad_pass_through_is_named(given, message):
    with pytest.raises(mk.InputError, match=message):
        mk.nowcast.fit(*data()[:2], pass_through=given)


def test_a_pass_through_with_nothing_to_pass():
    with pytest.raises(mk.InputError, match="no links"):
        mk.nowcast.fit(data()[0], pass_through="uncertain")
    with pytest.warns(mk.InputWarning, match="'B' takes no shocks"):
        paper().revised(links={"A": {SHUT: "border"}}, pass_through={"B": FLAT})


@pytest.mark.parametrize(
    ("priors", "message"),
    [
        ({"delay": FLAT}, "Use one of"),
        ({"lag": around(2)}, "Beta"),
        ({"own_moves": around(0, 1)}, "Gamma"),
    ],
)
def test_bad_priors_for_a_refit(priors, message):
    with pytest.raises(mk.InputError, match=message):
        paper().revised(pass_through="uncertain").refit(priors)
