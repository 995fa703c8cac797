"""The verbs that IMEM shares with every other estimate."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import migkit as mk
from tests.europe.imem import EIGHT, HASTY, KEYS, quick, tables

LIMITS = ["lower", "median", "upper"]
OTHERS = [country for country in EIGHT if country != "PL"]


@cache
def fitted():
    return mk.europe.imem(**tables(), method="quick", draws=200, seed=1, warn=False)


def assert_interval(row, draws):
    expected = np.quantile(draws, [0.025, 0.5, 0.975])
    np.testing.assert_allclose(row[LIMITS].astype(float), expected)


def test_sums_of_flows_leave_out_the_rest_of_the_world():
    fit = fitted()
    leaving = sum(fit.flow_draws("PL", other, 2006) for other in OTHERS)
    table = fit.totals(by=["origin", "year"]).set_index(["origin", "year"])
    assert_interval(table.loc["PL", 2006], leaving)
    assert fit.totals(by=[])["mean"].item() == pytest.approx(fit.intervals()["mean"].sum())
    pd.testing.assert_frame_equal(fit.totals(by=KEYS), fit.intervals())
    assert fit.totals(by="destination")["destination"].tolist() == EIGHT


def test_countries_totals_include_the_rest_of_the_world():
    fit = fitted()

    def arriving(year):
        return sum(fit.flow_draws(other, "PL", year) for other in [*OTHERS, "world"])

    changes = fit.totals(by=["country"], change=(2005, 2007)).set_index(["country", "measure"])
    assert_interval(changes.loc["PL", "immigration"], arriving(2007) - arriving(2005))
    assert set(changes["year"]) == {"2005 to 2007"}

    # Moves between the countries cancel in the net migration of them all.
    outside = fit.intervals(world=True)
    net = outside["mean"].where(outside["origin"] == "world", -outside["mean"]).sum()
    assert fit.totals(by="measure").set_index("measure").loc["net", "mean"] == pytest.approx(net)
    with pytest.raises(mk.InputError, match="two kinds of total"):
        fit.totals(by=["country", "origin"])


def test_forecasts_and_approximations_have_the_same_totals():
    fit = fitted()
    means = fit.forecast([2008, 2009]).groupby("year")["mean"].sum()
    change = fit.forecast([2008, 2009], of="totals", by=[], change=(2008, 2009))
    assert change["mean"].item() == pytest.approx(means[2009] - means[2008])
    with pytest.raises(mk.InputError, match="of='totals'"):
        fit.forecast(2008, by=[])
    fewer_missed = fit.approximate({"undercount_received": mk.priors.Beta(alpha=95, beta=5)})
    assert fewer_missed.totals(by=[])["median"].item() < 0.95 * fit.totals(by=[])["median"].item()


def test_reports_agree_with_the_fit_and_a_misprint_stands_out():
    table = fitted().agreement()
    assert list(table) == [*KEYS, "source", "given", *LIMITS, "gap"]
    made = tables()["flows"].melt(KEYS, var_name="source").dropna()
    assert made.merge(table).eval("value == given").sum() == len(made)
    assert abs(table["gap"].mean()) < 0.2
    assert 0.4 < table["gap"].std() < 1.1

    flows = tables()["flows"].set_index(KEYS)
    flows.loc[("DK", "SE", 2006), "received"] *= 100
    table = fitted().refit(flows=flows.reset_index()).agreement()
    worst = table.loc[table["gap"].idxmax()]
    assert worst[[*KEYS, "source"]].tolist() == ["DK", "SE", 2006, "received"]
    assert worst["gap"] > 3


def test_a_backtest_predicts_reports_that_it_has_not_seen():
    trial = fitted().backtest()
    reports = tables()["flows"].set_index(KEYS)
    assert len(trial.figures) == round(0.1 * reports.count().sum())
    assert "quick fit" in trial.design
    assert trial.coverage > 0.8
    assert trial.errors["The model"] < trial.errors[trial.best_rival] < 1.5

    hidden = trial.figures.iloc[0]
    reports.loc[tuple(hidden[KEYS]), hidden["direction"]] += 5_000
    again = fitted().refit(flows=reports.reset_index()).backtest().figures
    assert again["observed"].iloc[0] == hidden["observed"] + 5_000
    pd.testing.assert_frame_equal(
        again.drop(columns="observed"), trial.figures.drop(columns="observed")
    )


def test_cautions_name_what_the_data_lack():
    silent, unreported, *_ = fitted().cautions
    assert silent.startswith("There is no report at all from ES and FR.")
    lacking = tables()["flows"].query("year == 2007 and sent.isna() and received.isna()")
    assert unreported.startswith(f"Neither side reported {len(lacking)} of the 56 flows in 2007.")
    assert silent in " ".join(repr(fitted()).split())

    given = tables(["DK", "FI", "NL", "NO", "SE"]) | {"world": None}
    assert fitted().refit(**given).cautions == ()
    given["measurement"]["status"] = np.where(given["measurement"].index < 2, "Assumed", None)
    (assumed,) = fitted().refit(**given).cautions
    assert "assumed in 2 of the" in assumed


def test_a_refit_keeps_every_option_that_is_not_named(tmp_path):
    fit = quick(**tables(["DE", "GB", "PL", "SE"], (2006, 2007)), target_accept=0.7, free=["DE"])
    assert fit.cautions[0].startswith("The sampler did not converge")
    again = mk.bayes.load(fit.save(tmp_path / "fit.zip")).refit()
    pd.testing.assert_frame_equal(again.intervals(), fit.intervals())
    longer = fit.refit(draws=30).posterior.draws.sizes
    assert (longer["chain"], longer["draw"]) == (HASTY["chains"], 30)
