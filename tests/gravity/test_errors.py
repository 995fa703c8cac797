import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

import migkit as mk
from tests.gravity.panels import ENDS, as_records, panel

FLOWS, TABLES = panel(0, areas=20, years=3)
ROWS = as_records(FLOWS, TABLES)


def fit(flows=FLOWS, tables=TABLES, **options):
    return mk.gravity.fit(flows, tables, log="distance", **options)


def with_dummies(method, effects, groups):
    terms = " + ".join(["np.log(distance)", "wage", *(f"C({name})" for name in effects)])
    codes = np.column_stack([pd.factorize(ROWS[name])[0] for name in groups]).squeeze()
    model = smf.ols(f"np.log(flow) ~ {terms}", ROWS)
    if method == "ppml":
        model = smf.glm(f"flow ~ {terms}", ROWS, family=sm.families.Poisson())
    return model.fit(cov_type="cluster", cov_kwds={"groups": codes})


@pytest.mark.filterwarnings("ignore:invalid value:RuntimeWarning:statsmodels")
@pytest.mark.parametrize("method", ["ols", "ppml"])
@pytest.mark.parametrize(
    ("effects", "cluster", "printed"),
    [
        ([], None, r"by pair \(380 clusters\)"),
        ([*ENDS, "year"], None, "by pair"),
        (["year"], "origin", r"by origin \(20 clusters\)"),
        (["origin"], ENDS, "by origin .* and by destination"),
    ],
)
def test_errors_agree_with_statsmodels(method, effects, cluster, printed):
    ours = fit(method=method, effects=effects, cluster=cluster)
    theirs = with_dummies(method, effects, np.atleast_1d(cluster or "pair"))
    terms = ["np.log(distance)", "wage"]
    table = ours.coefficients()
    np.testing.assert_allclose(table["coefficient"][1:], theirs.params[terms], rtol=1e-6)
    np.testing.assert_allclose(table["se"][1:], theirs.bse[terms], rtol=1e-5)
    np.testing.assert_allclose(table["se"], ours.model.bse[table.index], rtol=1e-5)
    assert pd.Series([repr(ours)]).str.contains(printed).item()


def test_the_choice_of_clusters_rests_on_neither_covariates_nor_names():
    noise = pd.DataFrame({"noise": np.random.default_rng(0).normal(size=len(FLOWS))}, FLOWS.index)
    alone, beside = (fit(tables=t).coefficients()["se"] for t in (TABLES, [*TABLES, noise]))
    np.testing.assert_allclose(beside[alone.index], alone, rtol=0.02)
    assert fit(cluster=False).coefficients()["se"].iloc[1] < 0.7 * alone.iloc[1]
    names = {"origin": "von", "destination": "nach", "year": "Jahr"}
    renamed = fit(FLOWS.rename_axis(index=names), [t.rename_axis(index=names) for t in TABLES])
    np.testing.assert_allclose(renamed.coefficients()["se"], alone)
    inflows = FLOWS.groupby(["destination", "year"]).sum().rename_axis(["region", "Jahr"])
    by_place = mk.gravity.fit(inflows, TABLES[1].rename_axis(["region", "Jahr"]))
    assert "clustered by region (20 clusters)" in repr(by_place)


def test_too_few_clusters_is_said_and_no_error_is_zero():
    flows = FLOWS.drop(2012, level="year")
    later = pd.DataFrame({"later": [0, 1]}, pd.Index([2010, 2011], name="year"))
    assert mk.gravity.fit(flows, later).coefficients().loc["later", "se"] > 0.005
    with pytest.warns(mk.ConvergenceWarning, match="no standard error .* 2 clusters are too few"):
        by_year = mk.gravity.fit(flows, later, cluster="year")
    assert by_year.coefficients().loc["later", ["se", "lower", "p_value"]].isna().all()


@pytest.mark.long
def test_intervals_come_close_to_the_jackknifes():
    flows, (distance, _) = panel(3, areas=7, years=2)
    options = {"log": "distance", "effects": ENDS, "method": "ppml"}
    slope = mk.gravity.fit(flows, distance, **options).coefficients().iloc[1]
    without = [
        mk.gravity.fit(flows.drop(pair), distance, **options).coefficients().iloc[1, 0]
        for pair in distance.index
    ]
    jackknife = np.std(without) * np.sqrt(len(without) - 1)
    assert slope["se"] < 0.8 * jackknife
    assert (slope["upper"] - slope["lower"]) / 4.2 == pytest.approx(jackknife, rel=0.2)


def test_pair_effects_over_two_years_do_not_inflate_the_errors():
    flows = FLOWS.drop(2012, level="year")
    wages = TABLES[1].drop(2012, level="year")
    ours = mk.gravity.fit(flows, wages, effects="pair").coefficients().loc["wage"]
    rows = ROWS.assign(flow=np.log(ROWS["flow"])).set_index(["year", "pair"])[["flow", "wage"]]
    changes = smf.ols("flow ~ wage - 1", rows.loc[2011] - rows.loc[2010]).fit(cov_type="HC1")
    assert ours["coefficient"] == pytest.approx(changes.params["wage"])
    assert ours["se"] == pytest.approx(changes.bse["wage"], rel=0.01)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cluster": "region"}, "no dimension 'region'"),
        ({"cluster": True}, "no dimension True"),
        ({"cluster": [*ENDS, "year"]}, "3 groupings"),
        ({"flows": FLOWS.where(ROWS["year"].to_numpy() == 2010), "cluster": "year"}, "one cluster"),
    ],
)
def test_clusters_that_cannot_be_used(options, message):
    with pytest.raises(mk.InputError, match=message):
        fit(**options)
