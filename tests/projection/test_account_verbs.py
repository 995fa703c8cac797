"""What the shared verbs mean for an account. The contract in tests/bayes holds their form."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import migkit as mk
from migkit.priors import Normal
from tests.projection.areas import area, sources

pytestmark = pytest.mark.filterwarnings(
    "error::migkit.ConvergenceWarning", "error::migkit.InputWarning"
)
account = mk.projection.account
LIMITS = ["lower", "median", "upper"]
TRUTH = area(0, ages=6)
BY_AGE = sources(TRUTH, 0, register=True)
TOTALS = sources(area(0), 0, register=True)


@cache
def fitted():
    return account(BY_AGE, seed=1, draws=300)


def scaled(table, query, factor):
    factors = np.where(table.eval(query), factor, 1)
    return table.assign(value=table["value"] * factors, se=table["se"] * factors)


def limits_of(draws):
    return np.quantile(draws, [0.025, 0.5, 0.975])


def test_intervals_are_the_population_or_a_flow_in_every_cell():
    cell = {"year": 2015, "age": 3}
    for measure in ("population", "deaths"):
        table = fitted().intervals(measure=measure).set_index(["year", "age"])
        np.testing.assert_allclose(table.loc[2015, 3], limits_of(fitted().draws[measure].sel(cell)))
    assert len(table) == 10 * 6
    pd.testing.assert_frame_equal(fitted().intervals(), fitted().population)


def test_flows_add_over_years_and_the_population_does_not():
    draws = fitted().draws.sum(["sex", "age"])
    grand = fitted().totals(by=[]).set_index("measure")
    net = (draws["immigration"] - draws["emigration"]).sum("year")
    at_end = draws["population"].sel(year=2021)
    np.testing.assert_allclose(grand[LIMITS].loc["net migration"], limits_of(net))
    np.testing.assert_allclose(grand[LIMITS].loc["population"], limits_of(at_end))
    assert grand["period"].tolist() == ["end of 2021"] + ["2012 to 2021"] * 5


def test_a_change_from_the_first_year_is_the_populations_alone():
    people = fitted().draws["population"].sum(["sex", "age"])
    change = fitted().totals(change=(2011, 2021))
    assert change["measure"].tolist() == ["population"]
    expected = limits_of(people.sel(year=2021) - people.sel(year=2011))
    np.testing.assert_allclose(change[LIMITS].iloc[0], expected)
    assert len(fitted().totals(by=["age"], change=(2012, 2021))) == 6 * 6


def test_parameters_find_a_sources_bias():
    biased = scaled(TOTALS, "source == 'register'", 1.04)
    register = account(biased, seed=1, draws=200).parameters().loc["register"]
    assert 1.02 < register["lower"] < 1.04 < register["upper"] < 1.06
    none = dict.fromkeys(["register", "immigration", "emigration"], 0)
    assert account(TOTALS, seed=1, draws=10, shared_error=none).parameters().empty


def test_gaps_are_ordinary_until_a_figure_is_mistyped():
    table = fitted().agreement()
    assert len(table) == len(BY_AGE)
    assert 0 < table.groupby("source")["gap"].std().max() < 1
    assert table["given"].between(table["lower"], table["upper"]).mean() > 0.95
    mistyped = scaled(BY_AGE, "source == 'emigration' and year == 2016 and age == 2", 3)
    table = account(mistyped, seed=1, draws=10, warn=False).agreement()
    worst = table.loc[table["gap"].abs().idxmax()]
    assert worst[["source", "year", "age"]].tolist() == ["emigration", 2016, 2]
    assert worst["gap"] > 4


def test_a_backtest_does_not_see_the_last_census():
    trial = account(TOTALS, seed=1, draws=200).backtest()
    given = TOTALS.pivot(index="year", columns="source", values="value")
    change = given.eval("births - deaths + immigration - emigration").sum()
    row = trial.figures.iloc[0]
    assert row["observed"] == given.loc[2021, "census"]
    assert row["Rolled forward"] == pytest.approx(given.loc[2011, "census"] + change)
    assert row["lower"] < row["observed"] < row["upper"] < 1.1 * row["lower"]
    assert f"{trial.errors.iloc[0]:.4f}, against" in trial.verdict
    assert trial.verdict.endswith("contained the one hidden figure.")

    mistyped = scaled(TOTALS, "source == 'census' and year == 2021", 1.3)
    other = account(mistyped, seed=1, draws=200, warn=False).backtest()
    unmoved = [*LIMITS, "Rolled forward"]
    pd.testing.assert_frame_equal(other.figures[unmoved], trial.figures[unmoved])


def test_a_backtest_expects_the_hidden_census_to_share_an_undercount():
    low = scaled(TOTALS, "source == 'census'", 0.9)
    known = {"census": Normal(mean=np.log(0.9), sd=0.001)}
    assert account(low, seed=1, draws=200, shared_error=known).backtest().coverage == 1


def test_a_backtest_needs_two_censuses():
    fit = account(TOTALS.query("source != 'census' or year == 2011"), draws=10)
    with pytest.raises(mk.InputError, match="two censuses"):
        fit.backtest()


OPTIONS = {
    "until": 2023,
    "seed": 5,
    "register_drift": 0.01,
    "migration_bias": 0.05,
    "draws": 30,
    "shared_error": {"census": 0.01, "emigration": 0},
    "yearly_error": {"census": 0.002, "immigration": 0},
    "volatility": 2,
    "unit": 10,
}


def test_a_refit_changes_what_is_named_and_keeps_the_rest(tmp_path):
    fit = account(TOTALS, warn=False, **OPTIONS)
    reopened = mk.bayes.load(fit.save(tmp_path / "fit.zip"))
    changed = account(TOTALS, warn=False, **OPTIONS | {"migration_bias": 0.2})
    assert reopened.refit(migration_bias=0.2, warn=False).draws.equals(changed.draws)
    assert account(TOTALS, draws=10).refit(warn=False, **OPTIONS).draws.equals(fit.draws)
    assert list(fit.refit({"deaths": 0.01}, warn=False).priors) == [
        "census",
        "register",
        "deaths",
        "immigration",
    ]


def test_an_account_with_no_seed_reopens_with_its_figures_and_sliders(tmp_path):
    labelled = BY_AGE.astype({"age": object}).replace({"age": {5: "5+"}})
    fit = account(labelled, draws=50)
    reopened = mk.bayes.load(fit.save(tmp_path / "fit.zip"))
    pd.testing.assert_frame_equal(reopened.intervals(), fit.intervals(), check_exact=True)
    assert repr(reopened) == repr(fit)
    tighter = {"immigration": 0.02}
    ours = reopened.approximate(tighter)
    pd.testing.assert_frame_equal(ours.totals(), fit.approximate(tighter).totals())
    assert np.ptp(ours.parameters().loc["immigration"]) < 0.1
    assert np.ptp(fit.parameters().loc["immigration"]) > 0.15


def test_a_smoothed_surge_is_a_caution():
    fit = account(sources(area(1, surge=8), 1, censuses=[2011]), seed=1, draws=50, warn=False)
    assert "immigration in 2016" in fit.cautions[0]


def test_a_cohort_that_enters_the_open_age_group_has_no_change():
    by_cohort = fitted().totals(by=["year", "cohort"]).query("measure == 'population'")
    later = by_cohort.query("year == 2013").set_index("cohort")["median"]
    earlier = by_cohort.query("year == 2012").set_index("cohort")["median"]
    oldest = later.index.min()
    with pytest.warns(mk.InputWarning, match="or earlier"):
        change = fitted().totals(by=["cohort"], change=(2012, 2013))
    change = change.query("measure == 'population'").set_index("cohort")
    assert change.loc[[oldest, f"{oldest} or earlier"], "median"].isna().all()
    lower, upper = change.loc[oldest + 1, ["lower", "upper"]]
    assert lower < later[oldest + 1] - earlier[oldest + 1] < upper
