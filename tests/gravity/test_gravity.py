import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import stats

import migkit as mk
from tests.helpers import largest_gap, margin

DETAIL = mk.datasets.load("origin_flows").set_index(["origin", "year", "sex"])["count"]
FLOWS = margin(DETAIL, ["origin"])
COVARIATES = mk.datasets.load("origin_covariates").set_index("origin")
RECORDS = COVARIATES.assign(n=FLOWS)
LOG = ["population", "distance"]
TERMS = " + ".join(f"np.log({name})" if name in LOG else name for name in COVARIATES)
REGIONS = mk.datasets.load("region_flows").set_index(["origin", "destination"])


def fit(flows=FLOWS, covariates=COVARIATES, **options):
    return mk.gravity.fit(flows, covariates, **{"log": LOG} | options)


def test_ols_agrees_with_a_formula_and_predicts_the_zeros():
    ours = fit(FLOWS.iloc[::-1])
    theirs = smf.ols(f"np.log(n) ~ {TERMS}", RECORDS.query("n > 0")).fit()
    table = ours.coefficients()
    np.testing.assert_allclose(table[["coefficient", "se"]], np.c_[theirs.params, theirs.bse])
    assert largest_gap(ours.fitted, np.exp(theirs.predict(RECORDS))) < 1e-5
    assert ours.tests().loc["Jarque–Bera"].tolist() == pytest.approx(
        stats.jarque_bera(theirs.resid)
    )
    assert ours.rescaled().sum() == pytest.approx(FLOWS.sum())


def test_ppml_agrees_with_a_glm_and_keeps_the_total():
    theirs = smf.glm(f"n ~ {TERMS}", RECORDS, family=sm.families.Poisson()).fit(cov_type="HC0")
    ours = fit(method="ppml")
    table = ours.coefficients()[["coefficient", "se"]]
    np.testing.assert_allclose(table, np.c_[theirs.params, theirs.bse], rtol=1e-5)
    assert ours.fitted.sum() == pytest.approx(FLOWS.sum())


def simulated(seed, spread, count=3_000):
    random = np.random.default_rng(seed)
    size = pd.DataFrame({"size": random.uniform(0, 2, count)}).rename_axis("origin")
    error = random.normal(0, spread(size["size"]), count)
    return np.exp(3 + 0.7 * size["size"] + error), size


def test_the_corrections_turn_medians_into_means():
    flows, size = simulated(0, lambda _: 1.0)
    true_mean = np.exp(3.5 + 0.7 * size["size"]).sum()
    totals = [
        fit(flows, size, log=[], correction=c).fitted.sum() for c in (None, "normal", "smearing")
    ]
    assert totals == pytest.approx([true_mean * np.exp(-0.5), true_mean, true_mean], rel=0.07)


def test_whites_test_sees_unequal_variance_and_not_equal():
    def p_values(spread):
        fits = (fit(*simulated(seed, spread, 200), log=[]) for seed in range(20))
        return np.array([each.tests().loc["White", "p_value"] for each in fits])

    assert (p_values(lambda size: 0.2 + size) < 0.05).all()
    assert (p_values(lambda _: 1.0) < 0.05).mean() <= 0.2


def test_a_panel_predicts_missing_years_and_is_no_surer_than_the_totals():
    yearly = DETAIL.groupby(["origin", "year"]).sum(min_count=1)
    assert fit(yearly, effects="year", method="ppml").fitted["Ireland"].gt(0).all()
    others = yearly.drop("Ireland"), COVARIATES.drop("Ireland")
    panel = fit(*others, effects="year", method="ppml").coefficients()[1:]
    totals = fit(FLOWS.drop("Ireland"), others[1], method="ppml").coefficients()[1:]
    np.testing.assert_allclose(panel["coefficient"], totals["coefficient"], rtol=1e-6)
    np.testing.assert_allclose(panel["se"], totals["se"], rtol=0.02)


def test_doubly_constrained_keeps_margins_and_finds_the_true_decay():
    moves = REGIONS["count"]
    model = mk.gravity.doubly_constrained(moves, REGIONS[["distance"]], log="distance")
    for end in ("origin", "destination"):
        assert largest_gap(margin(model.fitted, [end]), margin(moves, [end])) < 1e-3
    assert model.coefficients().loc["log(distance)", "coefficient"] == pytest.approx(-1.2, abs=0.08)


def test_an_absent_pair_is_not_a_zero():
    moves = REGIONS["count"]
    pair = ("Region A", "Region B")
    absent, missing, zero = (
        mk.gravity.doubly_constrained(flows, REGIONS[["distance"]], log="distance")
        for flows in (
            moves.drop(pair),
            moves.mask(moves.index == pair),
            moves.mask(moves.index == pair, 0),
        )
    )
    assert largest_gap(absent.fitted, missing.fitted.drop(pair)) < 1e-3
    assert zero.fitted[pair] < 0.99 * missing.fitted[pair]
    assert "not zero flows" in repr(absent)


def test_an_origin_with_no_moves_gets_none_and_an_unobserved_one_no_prediction():
    moves = REGIONS["count"]
    distance = REGIONS[["distance"]]
    from_a = moves.index.get_level_values("origin") == "Region A"
    assert mk.gravity.doubly_constrained(moves.mask(from_a, 0), distance).fitted[from_a].sum() == 0
    with pytest.warns(mk.ConvergenceWarning, match=r"No prediction for \('Region A'"):
        model = mk.gravity.doubly_constrained(moves.mask(from_a), distance)
    assert model.fitted.isna().tolist() == from_a.tolist()


@pytest.mark.parametrize("method", ["ols", "ppml"])
def test_a_covariate_that_cannot_be_estimated_is_named(method):
    with pytest.warns(mk.ConvergenceWarning, match="'no_visa'.*collinear with 'intercept', 'visa'"):
        model = fit(covariates=COVARIATES.assign(no_visa=1 - COVARIATES["visa"]), method=method)
    assert largest_gap(model.fitted, fit(method=method).fitted) < 1e-3
    with pytest.warns(mk.ConvergenceWarning, match="'english_speaking'.*'Ireland'"):
        model = fit(FLOWS.mask(COVARIATES["english_speaking"] == 1, 0), method=method)
    assert model.not_estimated == ("english_speaking",)
    assert model.cautions[0].startswith("'english_speaking' cannot be estimated")
    assert fit(method=method).cautions == ()
    assert model.coefficients().loc["english_speaking"].isna().all()


def test_a_fit_that_did_not_converge_says_so_first(monkeypatch):
    monkeypatch.setattr("migkit.gravity._estimate._MOST_STEPS", 1)
    model = fit(covariates=COVARIATES.assign(constant=1), method="ppml", warn=False)
    assert [caution[:10] for caution in model.cautions] == ["The fit di", "'constant'"]


def test_cross_validation_never_sees_the_flow_that_it_predicts():
    changed = FLOWS.mask(FLOWS.index == "Ireland", 1e9)
    before, after = (fit(flows).cross_validate(5, seed=1) for flows in (FLOWS, changed))
    assert after["Ireland"] == pytest.approx(before["Ireland"])
    assert not np.allclose(after, before)
    scores = mk.gravity.compare(
        {"all": fit(), "distance": fit(covariates=COVARIATES[["distance"]], log="distance")}, seed=1
    )
    assert scores["log_error"].idxmin() == "all"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"flows": FLOWS.drop("Ireland")}, "'Ireland': covariates but no flows"),
        ({"covariates": COVARIATES.drop("Ireland")}, "'Ireland': flows but no covariates"),
        ({"covariates": COVARIATES.assign(gdp=FLOWS.drop("Ireland"))}, "'gdp' at 'Ireland'"),
        ({"covariates": COVARIATES.assign(name="x")}, "'name' are not finite numbers"),
        ({"covariates": COVARIATES.reset_index()}, "needs a name"),
        ({"log": ["eu"]}, "'eu' is not above zero"),
        ({"log": ["gdp"]}, "no covariate 'gdp'"),
        ({"flows": -FLOWS}, "Negative"),
        ({"flows": FLOWS * 0}, "Only 0 flows"),
        ({"flows": pd.concat([FLOWS, FLOWS[:1]])}, "Duplicate"),
        ({"effects": "year"}, "no dimension 'year'"),
        ({"method": "ppml", "correction": "normal"}, "already predicts means"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(mk.InputError, match=message):
        fit(**options)


def test_rescaling_leaves_room_for_missing_flows():
    gaps = FLOWS.mask(FLOWS > 200_000)
    assert fit(gaps).rescaled()[gaps.notna()].sum() == pytest.approx(gaps.sum())
    assert fit(gaps).rescaled(1e6).sum() == pytest.approx(1e6)
