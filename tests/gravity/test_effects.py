import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.linalg import orth
from scipy.optimize import linprog

import migkit as mk
from tests.gravity.panels import ENDS, as_records, panel

FLOWS, TABLES = panel(1, areas=6, years=4)
DISTANCE, WAGES = TABLES
POLICY = pd.DataFrame({"policy": np.random.default_rng(1).normal(size=len(FLOWS))}, FLOWS.index)
THREE_WAY = [("origin", "year"), ("destination", "year"), "pair"]


def three_way_dummies(flows):
    rows = as_records(flows, []).astype({"year": str})
    levels = [rows["origin"] + rows["year"], rows["destination"] + rows["year"], rows["pair"]]
    return np.column_stack(list(map(pd.get_dummies, levels))).astype(float)


def slopes(fit):
    return fit.coefficients().drop("intercept")


@pytest.mark.parametrize("method", ["ols", "ppml"])
def test_three_absorbed_effects_agree_with_dummies(method):
    flows = FLOWS.mask(np.arange(len(FLOWS)) % 11 == 3)
    ours = mk.gravity.fit(flows, POLICY, effects=THREE_WAY, method=method, cluster=False)
    dummies = three_way_dummies(flows)
    seen = flows.notna().to_numpy()
    columns = np.c_[POLICY, orth(dummies)]
    if method == "ols":
        theirs = sm.OLS(np.log(flows[seen]), columns[seen]).fit()
        expected = np.exp(theirs.predict(columns))
        assert f"R² {theirs.rsquared_adj:.3f}" in repr(ours)
        assert slopes(ours).loc["policy", "se"] == pytest.approx(theirs.bse.iloc[0])
    else:
        expected = sm.GLM(flows[seen], columns[seen], sm.families.Poisson()).fit().predict(columns)
    np.testing.assert_allclose(ours.fitted, expected, rtol=1e-6)
    table = ours.coefficients()
    np.testing.assert_allclose(ours.model.params[table.index], table["coefficient"], rtol=1e-6)
    np.testing.assert_allclose(ours.model.bse[table.index], table["se"], rtol=1e-5)


@pytest.mark.parametrize("method", ["ols", "ppml"])
def test_the_effects_values_rebuild_the_fit_and_are_in_the_model(method):
    fit = mk.gravity.fit(FLOWS, WAGES, effects=["year", "pair"], method=method)
    rows = as_records(FLOWS, [WAGES])
    beta = fit.coefficients()["coefficient"]
    linear = beta["intercept"] + beta["wage"] * rows["wage"] + rows["year"].map(fit.effects["year"])
    linear += fit.effects["pair"][FLOWS.index.droplevel("year")].to_numpy()
    np.testing.assert_allclose(np.exp(linear), fit.fitted)
    assert fit.effects["year"][2010] == 0
    assert fit.model.params["year[2012]"] == pytest.approx(fit.effects["year"][2012])
    assert fit.model.bse["wage"] == pytest.approx(slopes(fit).loc["wage", "se"])


def test_a_covariate_that_an_effect_absorbs_is_named():
    with pytest.warns(mk.ConvergenceWarning, match=r"'log\(distance\)'.*collinear with 'pair'"):
        fit = mk.gravity.fit(FLOWS, TABLES, log="distance", effects="pair")
    assert fit.not_estimated == ("log(distance)",)


def test_no_prediction_between_groups_of_places_that_nothing_links():
    west = FLOWS.index.to_frame()[ENDS].isin(["area 0", "area 1", "area 2"])
    across = west["origin"] != west["destination"]
    with pytest.warns(mk.ConvergenceWarning, match="none that links them"):
        fit = mk.gravity.fit(FLOWS.mask(across), POLICY, effects=ENDS, cluster=False)
    assert fit.fitted.isna().tolist() == across.tolist()


@pytest.mark.parametrize("method", ["ols", "ppml"])
@pytest.mark.parametrize(("scale", "shift"), [(1e15, 0), (1e-12, 0), (1, 1e7)])
def test_a_covariates_units_change_only_its_own_coefficient(method, scale, shift):
    plain, other = (
        mk.gravity.fit(FLOWS, [DISTANCE, wages], log="distance", effects="year", method=method)
        for wages in (WAGES, WAGES * scale + shift)
    )
    columns = ["coefficient", "se", "lower"]
    expected = slopes(plain)[columns].div([1, scale], axis=0)
    np.testing.assert_allclose(slopes(other)[columns], expected, rtol=1e-6)
    if not shift:
        np.testing.assert_allclose(other.model.params[expected.index], expected["coefficient"])
        np.testing.assert_allclose(other.model.bse[expected.index], expected["se"], rtol=1e-5)


def test_separated_zeros_go_with_their_covariate_and_other_zeros_stay():
    closed = FLOWS.index.droplevel("year").isin(DISTANCE["distance"].nsmallest(4).index)
    flows = FLOWS.mask(closed | (np.arange(len(FLOWS)) % 17 == 0), 0)
    # Neither column singles out the closed borders, but their difference does.
    both = POLICY.assign(stricter=POLICY["policy"] + closed)
    options = {"log": "distance", "effects": "origin", "method": "ppml"}
    with pytest.warns(mk.ConvergenceWarning, match="'stricter'.* 16 zero flows are separated"):
        fit = mk.gravity.fit(flows, [DISTANCE, both], **options)
    rest = mk.gravity.fit(flows[~closed], [DISTANCE, POLICY], **options)
    pd.testing.assert_frame_equal(fit.coefficients()[:3], rest.coefficients())
    assert (fit.fitted == 0).tolist() == closed.tolist()
    assert fit.converged


def separable(flows, columns):
    """By one linear programme on the dummies themselves."""
    zero = (flows == 0).to_numpy()
    count = zero.sum()
    width = columns.shape[1]
    best = linprog(
        np.r_[np.zeros(width), -np.ones(count)],
        np.c_[-columns[zero], np.eye(count)],
        np.zeros(count),
        np.c_[columns[~zero], np.zeros(((~zero).sum(), count))],
        np.zeros((~zero).sum()),
        [(None, None)] * width + [(0, 1)] * count,
    )
    return np.flatnonzero(zero)[best.x[width:] > 0.5]


@pytest.mark.parametrize("seed", range(6))
def test_sparse_panels_lose_exactly_the_zeros_that_can_be_separated(seed):
    flows, _ = panel(seed, areas=9, years=5, size=250)
    random = np.random.default_rng(seed)
    rare = (flows == 0) * random.choice(
        [-1, 0, 1], len(flows), p=[0.1 * (seed % 2), 0.9 - 0.1 * (seed % 2), 0.1]
    )
    columns = np.c_[rare, three_way_dummies(flows)]
    fit = mk.gravity.fit(flows, rare.to_frame("rare"), effects=THREE_WAY, method="ppml", warn=False)
    assert np.flatnonzero(fit.fitted == 0).tolist() == separable(flows, columns).tolist()
    assert fit.converged
    assert fit.not_estimated == (() if seed % 2 else ("rare",))


def test_totals_in_the_flows_and_in_the_covariates_are_set_apart():
    expected = mk.gravity.fit(FLOWS, TABLES, log="distance")
    sums = pd.concat({"Total": FLOWS.groupby(["destination", "year"]).sum()}, names=["origin"])
    blank = pd.concat({"Total": DISTANCE.loc["area 0"] * np.nan}, names=["origin"])
    flows = pd.concat([sums, FLOWS])
    distance = pd.concat([DISTANCE, blank])
    for given in [(flows, DISTANCE), (flows, distance), (FLOWS, distance)]:
        with pytest.warns(mk.InputWarning, match="'Total'"):
            fit = mk.gravity.fit(given[0], [given[1], WAGES], log="distance")
        pd.testing.assert_frame_equal(fit.coefficients(), expected.coefficients())
    with pytest.raises(mk.InputError, match="named as a total"):
        mk.gravity.fit(pd.concat([sums * 2, FLOWS]), TABLES)


@pytest.mark.parametrize("kind", [str, float, "category", "UInt16", "int64[pyarrow]"])
def test_order_and_types_do_not_matter(kind):
    options = {"log": "distance", "effects": [("origin", "year")], "method": "ppml"}
    expected = slopes(mk.gravity.fit(FLOWS, TABLES, **options))
    rows = FLOWS.reset_index().sample(frac=1, random_state=0)
    rows = rows.astype({"year": kind, "origin": "category", "flow": "Int64"})
    flows = rows.set_index(["year", "destination", "origin"])["flow"]
    tables = [DISTANCE.swaplevel().astype("Float64"), WAGES[::-1].astype("category")]
    pd.testing.assert_frame_equal(slopes(mk.gravity.fit(flows, tables, **options)), expected)
