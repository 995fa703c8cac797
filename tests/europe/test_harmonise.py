import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

import migkit as mk

FLOWS, COUNTRIES, PAIRS, TRUTH = (
    mk.datasets.load(f"europe_{name}") for name in ("flows", "countries", "pairs", "truth")
)
NORDIC = FLOWS[FLOWS[["origin", "destination"]].isin(["DE", "DK", "FI", "PL", "SE"]).all(axis=1)]


@given(st.integers(0, 999), st.sampled_from(["totals", "poulain"]))
def test_known_factors_come_back_from_reports_without_noise(seed, method):
    random, codes = np.random.default_rng(seed), COUNTRIES["country"].unique()
    factors = pd.DataFrame(random.lognormal(0, 1, (31, 2)), codes, ["sent", "received"])
    factors.loc["SE", "received"] = 1
    exact = FLOWS.assign(
        sent=FLOWS["sent"] * 0 + TRUTH["count"] / FLOWS["origin"].map(factors["sent"]),
        received=FLOWS["received"] * 0
        + TRUTH["count"] / FLOWS["destination"].map(factors["received"]),
    )
    result = mk.europe.harmonise(exact, method=method)
    known = result.flows["flow"].notna()
    assert known.tolist() == FLOWS[["sent", "received"]].notna().any(axis=1).tolist()
    np.testing.assert_allclose(result.flows["flow"][known], TRUTH["count"][known], rtol=1e-6)
    assert result.factors.loc["FR"].isna().all()


def test_corrected_totals_agree_and_the_benchmark_only_scales():
    swedish, german = (mk.europe.harmonise(FLOWS, code).flows for code in ("SE", "DE"))
    for end in ("origin", "destination"):
        totals = swedish.dropna().groupby(end)[["sent", "received"]].sum()
        np.testing.assert_allclose(totals["sent"], totals["received"])
    assert (german["flow"] / swedish["flow"]).std() < 1e-9


def test_poulain_agrees_with_a_constrained_optimiser():
    pooled = NORDIC.groupby(["origin", "destination"])[["sent", "received"]].sum() / 1e4
    (i, j), (sent, received) = pooled.index.codes, pooled.to_numpy().T
    best = optimize.minimize(
        lambda x: ((x[i] * sent - x[5 + j] * received) ** 2 / (sent + received)).sum(),
        np.ones(10),
        constraints={"type": "eq", "fun": lambda x: (x[i] * sent + x[5 + j] * received).sum() - 50},
        tol=1e-14,
    )
    ours = mk.europe.harmonise(NORDIC, method="poulain").factors
    np.testing.assert_allclose(ours.to_numpy().T.ravel(), best.x / best.x[-1], rtol=1e-4)


def test_a_reporter_that_cannot_be_compared_is_named_and_not_used():
    alone = FLOWS.assign(
        sent=FLOWS["sent"].mask((FLOWS["origin"] == "FR") & (FLOWS["destination"] == "HU"), 9)
    )
    assert "('FR', 'sent')" in repr(mk.europe.harmonise(alone))


@pytest.mark.parametrize(
    ("flows", "benchmark", "message"),
    [
        (pd.concat([FLOWS, FLOWS[:1]]), "SE", r"Duplicate.*\('AT', 'BE', 2002\)"),
        (FLOWS.replace({"destination": {"BE": "AT"}}).query("origin == 'AT'"), "SE", "to itself"),
        (FLOWS.assign(sent=-1), "SE", r"Negative.*\('AT', 'BE', 2002\)"),
        (FLOWS, "FR", "'FR' is not linked.*'SE'"),
        (FLOWS, "Sweden", "cannot be 'Sweden'"),
        (FLOWS.assign(sent=np.nan), "SE", "No flow has two reports"),
    ],
)
def test_bad_flows(flows, benchmark, message):
    with pytest.raises(mk.InputError, match=message):
        mk.europe.harmonise(flows, benchmark)


def test_spreading_keeps_each_reporters_total():
    untidy = pd.DataFrame(
        [("DK", "CZ", 60, 7), ("DK", "SK", 20, None), ("DK", "DE", 300, None),
         ("DK", "CS", 20, None), ("DK", "?", 100, None), ("?", "CZ", None, 3)],
        columns=["origin", "destination", "sent", "received"],
    ).assign(year=2006)  # fmt: skip
    tidy = mk.europe.spread(untidy, {"CS": ["CZ", "SK"], "?": None})
    assert tidy["sent"].tolist() == pytest.approx([93.75, 31.25, 375])
    assert tidy["received"].tolist() == pytest.approx([10, np.nan, np.nan], nan_ok=True)
    with pytest.raises(mk.InputError, match=r"\('DK', 2006\) has sent migrants for 'CS'"):
        mk.europe.spread(untidy.assign(sent=[0, 0, 1, 1, 1, None]), {"CS": ["CZ", "SK"]})
    with pytest.raises(mk.InputError, match="figures of its own"):
        mk.europe.spread(untidy, {"CZ": None})


@pytest.mark.parametrize("method", ["components", "em"])
def test_filled_flows_follow_the_truth(method):
    harmonised = mk.europe.harmonise(FLOWS)
    flows = mk.europe.complete(harmonised, COUNTRIES[::-1], PAIRS[::-1], method=method).flows
    imputed = flows["imputed"]
    assert flows["flow"][~imputed].equals(harmonised.flows["flow"].dropna())
    # Sweden records 77% of the truth, and the truth has a scatter of 0.47 around its covariates.
    errors = np.log((flows["flow"] / (0.77 * TRUTH["count"]))[imputed])
    assert errors.abs().median() < 0.5


def test_em_ends_at_the_regression_on_known_flows():
    harmonised = mk.europe.harmonise(FLOWS)
    model = mk.europe.complete(harmonised, COUNTRIES, PAIRS, method="em").models["flow"]
    known = harmonised.flows["flow"].dropna()
    direct = sm.NegativeBinomial(known, model.model.exog[known.index])
    direct = direct.fit(np.r_[model.params * 1.01, 0.5], method="newton", disp=False)
    np.testing.assert_allclose([*model.params, model.family.alpha], direct.params, atol=1e-3)


@pytest.mark.parametrize(
    ("countries", "pairs", "covariates", "message"),
    [
        (
            COUNTRIES,
            PAIRS.assign(trade_musd=PAIRS["trade_musd"][1:]),
            ["trade"],
            r"Missing.*\('AT', 'BE'\)",
        ),
        (COUNTRIES[1:], PAIRS, ["population"], r"Missing.*\('AT', 2002\)"),
        (COUNTRIES, PAIRS.assign(distance_km=0), ["distance"], "no logarithm"),
        (COUNTRIES, PAIRS.assign(contiguous=1), ["contiguous"], "'contiguous' cannot be estimated"),
        (COUNTRIES, PAIRS, ["climate"], "cannot be 'climate'"),
    ],
)
def test_bad_covariates(countries, pairs, covariates, message):
    with pytest.raises(mk.InputError, match=message):
        mk.europe.complete(mk.europe.harmonise(FLOWS), countries, pairs, covariates=covariates)
