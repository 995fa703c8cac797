import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import migkit as mk
from migkit.priors import Beta, Gamma, LogNormal, Normal, from_chips, from_quantile, from_quartiles


@pytest.mark.parametrize(
    ("median", "quantile", "precision"),
    [
        (1, 1.035, 3246), (1, 1.05, 1614), (1.2, 1, 115.6), (1.4, 1, 33.9), (1.1, 0.8, 37.9),
        (1, 1.025, 6301), (1.2, 1.1, 507), (1.4, 1.2, 162), (1.1, 1, 423), (1.47, 1.5, 9412),
    ],
)  # fmt: skip
def test_the_thesis_normal_priors(median, quantile, precision):
    prior = from_quantile(median, quantile)
    assert round(prior.precision, 0 if isinstance(precision, int) else 1) == precision
    assert prior.mean == pytest.approx(np.log(median))


@pytest.mark.parametrize(
    ("median", "quantile", "shape", "rate"),
    [
        (1.05, 1, "3.84", "78.7"), (1.19, 1.1, "18.8", "108"), (1.1, 1.15, "17.7", "185"),
        (1.1, 1.2, "4.6", "48"), (1.05, 1.045, "401", "8226"), (1.1, 1.11, "426", "4471"),
        (1.19, 1.21, "418", "2406"), (1.11, 1.1, "511", "4895"), (1.21, 1.19, "502", "2636"),
    ],
)  # fmt: skip
def test_the_thesis_gamma_priors(median, quantile, shape, rate):
    prior = from_quantile(median, quantile, "gamma")
    for value, printed in [(prior.shape, shape), (prior.rate, rate)]:
        assert f"{value:.{len(printed.partition('.')[2])}f}" == printed


@given(st.floats(1.01, 3), st.sampled_from([0.3, 0.9, 1.05, 4]))
def test_exact_gamma_matching(median, power):
    limits = from_quantile(median, median**power, "gamma", exact=True).interval()
    assert limits[["median", "upper" if power > 1 else "lower"]].tolist() == pytest.approx(
        [median, median**power]
    )


@given(st.floats(0.8, 40), st.floats(0.8, 40))
def test_quartiles_give_back_their_distribution(first, second):
    for family, truth in {
        "beta": stats.beta(first, second),
        "gamma": stats.gamma(first, scale=second),
        "lognormal": stats.lognorm(1 / first, scale=second),
        "normal": stats.norm(-first, second),
    }.items():
        prior = from_quartiles(*truth.ppf([0.25, 0.5, 0.75]), family)
        np.testing.assert_allclose(
            prior.interval(0.9), truth.ppf([0.05, 0.5, 0.95]), rtol=1e-3, atol=1e-5
        )


def test_chips_give_back_their_distribution():
    edges = np.linspace(0, 1, 11)
    prior = from_chips(edges, np.diff(stats.beta(4, 7).cdf(edges)) * 1_000, "beta")
    assert (prior.alpha, prior.beta) == pytest.approx((4, 7), rel=1e-3)
    with pytest.warns(mk.ConvergenceWarning, match="misses"):
        from_quartiles(1, 1.01, 9, "normal")


def test_a_mixture_agrees_with_drawing_from_its_experts():
    mixture = mk.priors.pool([Beta(alpha=2, beta=8), Beta(alpha=30, beta=5)], [3, 1])
    random = np.random.default_rng(0)
    draws = np.r_[random.beta(2, 8, 150_000), random.beta(30, 5, 50_000)]
    np.testing.assert_allclose(
        mixture.interval(), np.quantile(draws, [0.025, 0.5, 0.975]), atol=0.003
    )
    assert mixture.distribution.rvs(50_000, random_state=1).mean() == pytest.approx(
        draws.mean(), abs=0.005
    )


@pytest.mark.parametrize(
    "prior",
    [from_quantile(1.4, 1), from_quantile(1.1, 1.15, "gamma"), LogNormal(median=1, log_sd=0.2)],
)
def test_the_natural_scale_is_shown_and_is_a_density(prior):
    lower, median, upper = prior.interval()
    grid = np.linspace(lower, upper, 2_000)
    assert integrate.trapezoid(prior.density(grid), grid) == pytest.approx(0.95, abs=1e-4)
    assert f"median {median:.4g}" in repr(prior)


def test_spreads_must_be_named():
    assert Normal(mean=0, sd=0.5) == Normal(mean=0, precision=4)
    assert Gamma(shape=2, scale=0.25) == Gamma(shape=2, rate=4)
    for family in (Normal, Gamma, Beta, LogNormal):
        with pytest.raises(TypeError):
            family(1, 2)
    tighter = Gamma(shape=2, rate=4).adjusted(precision=80)
    assert (tighter.mean, tighter.distribution.var()) == pytest.approx((0.5, 1 / 80))


def test_corner_means():
    census = pd.Series({"b": 50, "a": 10, "c": 20})
    offset = pd.Series({"a": 40, "b": 50, "c": 40})
    assert np.exp(mk.priors.corner_means(census, offset, "c")).to_dict() == pytest.approx(
        {"a": 0.5, "b": 2}
    )
    with pytest.raises(mk.InputError, match="'a': in only one"):
        mk.priors.corner_means(census.drop("a"), offset, "c")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: from_quantile(1.2, 1.2), "equals the median"),
        (lambda: from_quantile(0, 1), "median is 0"),
        (lambda: from_quantile(0.9, 0.8, "gamma"), "surely above 1"),
        (lambda: from_quantile(1.05, 1, "gamma", exact=True), "no chance"),
        (lambda: from_quartiles(0.5, 0.4, 0.6, "beta"), "out of order"),
        (lambda: from_quartiles(38, 52, 68, "beta"), "not percentages"),
        (lambda: from_chips([0, 0.3, 0.6, 1], [0, 20, 0], "beta"), "All the chips are in one bin"),
        (lambda: from_chips([0, 1], [1, 2, 3], "beta"), "need 4 edges"),
        (lambda: Normal(mean=0, precision=0), "precision is 0.*above zero"),
        (lambda: Normal(mean=0, precision=1, sd=1), "exactly one"),
        (lambda: Gamma(shape=1), "exactly one of rate= and scale="),
        (lambda: mk.priors.pool([]), "one or more"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(mk.InputError, match=message):
        call()


def test_weights_are_matched_by_name():
    low = mk.priors.Beta(alpha=1, beta=4)
    high = mk.priors.Beta(alpha=4, beta=1)
    for priors in ({3: low, 5: high}, pd.Series({3: low, 5: high})):
        assert mk.priors.pool(priors, {5: 1, 3: 3}).weights == pytest.approx((0.75, 0.25))
    for priors in ([low, high], {3: low, 4: high}):
        with pytest.raises(mk.InputError, match="Give both"):
            mk.priors.pool(priors, {5: 1, 3: 3})


@pytest.mark.parametrize("chips", [[6, 1, 0, 1, 6], [1, 4, 0, 4, 1]])
def test_a_prior_that_lies_where_there_are_no_chips(chips):
    with pytest.warns(mk.ConvergenceWarning) as caught:
        mk.priors.from_chips(range(1, 7), chips, "normal")
    assert "no chips" in str(caught[-1].message)
    mk.priors.from_chips(range(1, 7), [1, 3, 6, 3, 1], "normal")
