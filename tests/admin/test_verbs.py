"""What a provisional estimate has in common with every estimate."""

import json
import zipfile
from functools import cache

import duckdb
import numpy as np
import pandas as pd
import pytest

import migkit as mk
from tests.admin.test_provisional import CROSSINGS, SOME
from tests.reports.folders import save
from tests.reports.running import run

LIMITS = ["lower", "median", "upper"]
RESIDENTS = SOME["person"].unique()[:20].tolist()


@cache
def fitted():
    return mk.admin.provisional(
        SOME, "2020-06-15", predictors=["visa"], residents=RESIDENTS, seed=1
    )


def test_totals_keep_the_directions_apart():
    fit = fitted()
    pd.testing.assert_frame_equal(fit.intervals(), fit.estimates())
    pd.testing.assert_frame_equal(fit.totals(by="sex"), fit.estimates(["sex", "direction"]))


def test_a_change_between_final_counts_is_exact_though_a_month_had_none():
    fit = fitted()
    by = ["visa", "direction"]
    monthly = fit.totals(by=["month", *by]).set_index(["month", *by])["settled"]
    first = monthly["2017-02"]
    last = monthly["2017-09"]
    assert set(first.index) != set(last.index)
    expected = last.sub(first, fill_value=0)
    change = fit.totals(by=by, change=("2017-02", "2017-09")).set_index(by)
    for limit in LIMITS:
        np.testing.assert_array_equal(change[limit], expected.reindex(change.index, fill_value=0))
    with pytest.raises(mk.InputError, match="12 of the months of 2019 and 5 of 2020"):
        fit.totals(change=(2019, 2020))
    with pytest.raises(mk.InputError, match="two different values of month"):
        fit.totals(change=("2019-06", "2020-06"))


def test_parameters_are_the_regressions():
    table = fitted().parameters(0.9)
    np.testing.assert_allclose(table[["lower", "upper"]], fitted().model.conf_int(0.1))


@pytest.mark.long
def test_gaps_are_about_standard_normal_and_a_cohort_that_left_early_stands_out():
    fit = fitted().refit(crossings=CROSSINGS)
    assert 0.5 < fit.agreement()["gap"].std() < 1.2
    workers = pd.DataFrame({"person": -np.arange(1, 61), "visa": "work"})
    arrive = workers.assign(direction="in", date=pd.Timestamp("2017-12-15"))
    leave = workers.assign(direction="out", date=pd.Timestamp("2018-07-01"))
    table = fit.refit(crossings=pd.concat([CROSSINGS, arrive, leave])).agreement()
    worst = table.loc[table["gap"].abs().idxmax()]
    assert worst[["month", "direction"]].tolist() == ["2017-12", "in"]
    assert worst["gap"] < -3


@pytest.mark.long
def test_a_backtest_sees_nothing_after_its_date():
    figures = fitted().backtest().figures.set_index("direction")
    final = mk.admin.twelve_sixteen(SOME, "2020-06-15", residents=RESIDENTS)
    final = final.query("status == 'migrant' and direction == 'in'")["date"]
    assert figures.loc["in", "observed"] == final.between("2017-12-01", "2018-11-30").sum()
    assert figures.loc["in"].iloc[-1] == final.between("2015-12-01", "2016-11-30").sum()

    no_later_departures = SOME.query("direction == 'in' or date <= '2018-12-01'")
    changed = fitted().refit(crossings=no_later_departures).backtest().figures
    np.testing.assert_array_equal(changed[LIMITS], figures[LIMITS])
    assert changed["observed"][0] > figures.loc["in", "observed"]


def test_a_reopened_fit_says_what_it_needs_and_keeps_its_options(tmp_path):
    fit = fitted()
    path = fit.save(tmp_path / "fit.zip")
    inputs = json.loads(zipfile.Path(path, "manifest.json").read_bytes())["inputs"]
    assert [name for name in inputs if "person" in inputs[name]["columns"]] == ["predictions"]

    reopened = mk.bayes.load(path)
    assert repr(reopened) == repr(fit)
    pd.testing.assert_frame_equal(reopened.predictions, fit.predictions)
    pd.testing.assert_series_equal(reopened.model.params, fit.model.params)
    pd.testing.assert_frame_equal(reopened.refit(seed=2).totals(), fit.refit(seed=2).totals())
    assert not fit.refit(seed=2).totals().equals(fit.totals())
    for needs_records in (reopened.backtest, lambda: reopened.refit(crossings=SOME)):
        with pytest.raises(mk.InputError, match=r"refit\(crossings=..., residents=...\)"):
            needs_records()
    again = reopened.refit(crossings=SOME, residents=RESIDENTS)
    pd.testing.assert_frame_equal(again.intervals(), fit.intervals())


@pytest.mark.long
def test_a_saved_fit_keeps_the_order_of_a_relations_categories(tmp_path):
    backwards = sorted(SOME["visa"].dropna().unique(), reverse=True)
    table = SOME.assign(visa=pd.Categorical(SOME["visa"].astype(str), backwards))
    fit = mk.admin.provisional(duckdb.connect().from_df(table), "2020-06-15", predictors=["visa"])
    totals = mk.bayes.load(fit.save(tmp_path / "fit.zip")).totals(by="visa")
    assert totals["visa"][0] == backwards[0]
    pd.testing.assert_frame_equal(totals, fit.totals(by="visa"))


def test_inferred_residents_are_a_caution():
    assert fitted().cautions == ()
    (caution,) = fitted().refit(residents=None).cautions
    assert caution.startswith("Who was resident at the start is inferred")


@pytest.mark.long
def test_the_report_gives_what_is_settled_when_the_records_are_too_short(tmp_path):
    recent = SOME.query("date >= '2022-01-01'")[["person", "date", "direction"]]
    shown = run("records", save({"crossings": recent}, tmp_path))
    assert "Immigration in 2023 cannot be estimated yet" in shown.findings
    cases = mk.admin.twelve_sixteen(recent, recent["date"].max() + pd.Timedelta(days=1))
    settled = shown.table("Migration in each year")["Settled"].sum()
    assert settled == (cases["status"] == "migrant").sum() > 0


def test_a_yearly_total_says_which_part_of_the_year_it_covers():
    def periods(first, last):
        return fitted().totals(by="year", period=(first, last))["period"].unique().tolist()

    assert periods("2019-04", "2020-12") == ["2019-04 to 2019-12", "2020-01 to 2020-06-15"]
    assert periods("2020-01", "2020-06") == ["2020-01 to 2020-06-15"]
    assert periods("2020-01", "2020-05") == ["2020-01 to 2020-05"]
    for ends in [("2031-01", "2031-12"), ("2019-12", "2019-01")]:
        with pytest.raises(mk.InputError, match="Give a period between 2012-01 and 2020-06-15"):
            periods(*ends)


@pytest.mark.long
def test_a_backtests_rival_is_not_scored_on_months_before_the_records_begin():
    short = fitted().refit(crossings=CROSSINGS.query("date >= '2016-06-01'"), residents=None)
    trial = short.backtest()
    assert "June 2018 to November 2018" in trial.design
    arrivals = short.intervals().query("direction == 'in'").set_index("month")["settled"]
    figures = trial.figures.set_index("direction").loc["in"]
    assert figures["observed"] == arrivals["2018-06":"2018-11"].sum()
    assert figures[trial.best_rival] == arrivals["2016-06":"2016-11"].sum()
    with pytest.raises(mk.InputError, match="needs crossings from 2016-11 or earlier"):
        short.refit(crossings=CROSSINGS.query("date >= '2017-01-01'")).backtest()


def test_the_chart_leaves_out_a_month_that_has_not_ended():
    drawn = json.dumps(mk.charts.plot(fitted()).to_dict())
    assert '"2020-05"' in drawn
    assert '"2020-06"' not in drawn
