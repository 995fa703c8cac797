"""What a nowcast has in common with every estimate."""

import pickle
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import migkit as mk
from migkit.nowcast import _likelihood
from tests.nowcast.cases import KEYS, LINKS, SERIES, baseline, simulated
from tests.reports.folders import save
from tests.reports.running import run

LIMITS = ["lower", "median", "upper"]
PAIR = SERIES.query("series in ['non-EU', 'arrivals'] and month >= '2016-01'")
LINK = {"non-EU": LINKS["non-EU"]}


@cache
def small():
    return mk.nowcast.fit(PAIR, LINK, seed=3, pass_through="uncertain")


def with_figure_times(series, name, month, factor):
    series = series.copy()
    series.loc[(series["series"] == name) & (series["month"] == month), ["value", "se"]] *= factor
    return series


def test_parameters_are_still_a_table_and_give_intervals_when_called():
    table = small().parameters
    assert isinstance(table, pd.DataFrame)
    assert list(table) == ["slope", "seasonal", "error_scale", "noise", "shock"]
    for made in (100 * table, table.T, table[["slope"]], pickle.loads(pickle.dumps(table))):
        assert type(made) is pd.DataFrame
    pd.testing.assert_frame_equal((table * np.nan).fillna(table), table.copy())

    intervals = small().parameters()
    for (name, kind), estimate in table.stack().dropna().items():
        assert intervals.loc[f"{kind}[{name}]", "median"] == pytest.approx(estimate, abs=1e-4)
    np.testing.assert_allclose(
        intervals.loc["pass_through[non-EU]"], small().pass_through.loc["non-EU"]
    )


def test_a_shocks_interval_is_that_of_a_standard_deviation_from_four_figures():
    def excess(ratio):
        return 4 * (2 * np.log(ratio) + ratio**-2 - 1) - stats.chi2.ppf(0.95, 1)

    expected = [optimize.brentq(excess, 0.1, 1), 1, optimize.brentq(excess, 1, 10)]
    shock = small().parameters().loc["shock[arrivals]"]
    np.testing.assert_allclose(shock / shock["median"], expected, rtol=0.02)


@pytest.mark.long
def test_the_parameters_intervals_hold_those_that_were_simulated():
    true = {"slope": 0.001, "seasonal": 0.003, "error_scale": 1, "noise": 0.03, "shock": 0.8}
    tables = [mk.nowcast.fit(simulated(seed)[0], LINKS).parameters() for seed in range(5)]
    table = pd.concat(tables)
    truth = table.index.str.partition("[").get_level_values(0).map(true)
    assert 0.88 <= ((table["lower"] <= truth) & (truth <= table["upper"])).mean() < 1


def test_totals_by_any_label_come_from_the_same_paths():
    fit = baseline()
    period = ("2019-04", "2020-04")
    paths = fit.total_draws(period)
    below = [0.025, 0.5, 0.975]
    np.testing.assert_allclose(fit.totals(period, by=[]), fit.totals(period)[LIMITS])
    yearly = fit.totals(period, by="year").set_index("year")
    assert yearly.pop("period").tolist() == ["2019-04 to 2019-12", "2020-01 to 2020-04"]
    np.testing.assert_allclose(
        yearly.loc[2020], paths.loc[:, "2020-01":].sum(axis=1).quantile(below)
    )
    change = fit.totals(period, change=("April 2019", "2020-04")).set_index("month")
    np.testing.assert_allclose(
        change.loc["2019-04 to 2020-04"], (paths["2020-04"] - paths["2019-04"]).quantile(below)
    )
    unsummed = fit.totals(period, by=KEYS).merge(fit.intervals(), on=KEYS)
    assert len(unsummed) == 13 * 3
    np.testing.assert_allclose(unsummed["upper_x"], unsummed["upper_y"], rtol=0.05)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"change": (2019, 2020)}, "12 of the months of 2019 and 6 of 2020"),
        ({"change": (2018, 2019), "period": ("2018-03", "2019-12")}, "two whole years"),
        ({"change": (2018, 2019), "by": "month"}, "Leave 'month' out"),
        ({"change": (2018, "2019-04")}, "not a month"),
        ({"change": ("2019-04", "2021-04")}, "two different values of month"),
        ({"change": 2019}, "two years"),
    ],
)
def test_a_change_must_compare_like_with_like(options, message):
    with pytest.raises(mk.InputError, match=message):
        small().totals(**options)


def test_gaps_are_about_standard_normal_and_a_slipped_digit_stands_out():
    gaps = baseline().agreement().groupby("source")["gap"]
    assert gaps.std().between(0.7, 1.05).all()
    assert gaps.mean().abs().max() < 0.1
    slipped = mk.nowcast.fit(with_figure_times(PAIR, "non-EU", "2018-06", 10), LINK)
    table = slipped.agreement().sort_values("gap")
    assert len(table) == PAIR["value"].count()
    assert table.iloc[-1][KEYS].tolist() == ["2018-06", "non-EU"]
    assert table["gap"].iloc[-1] > 2 * table["gap"].iloc[:-1].abs().max()


def test_a_backtest_hides_its_figures_and_is_the_functions():
    trial = small().backtest()
    figures = trial.figures.set_index("month")
    given = PAIR.query("series == 'non-EU'").set_index("month")["value"]
    np.testing.assert_allclose(figures[trial.best_rival], given["2018-01":"2018-12"])
    np.testing.assert_allclose(figures[LIMITS], mk.nowcast.backtest(PAIR, [2019]).forecasts[LIMITS])
    changed = small().revised(with_figure_times(PAIR, "non-EU", "2019-10", 3)).backtest()
    np.testing.assert_allclose(changed.figures[LIMITS], figures[LIMITS])
    assert changed.errors["The model"] > trial.errors["The model"] + 0.05


def test_a_backtest_goes_on_without_a_stream_that_is_too_short():
    short = SERIES.query("series == 'EU' and month >= '2017-06'")
    both = pd.concat([short, PAIR.query("series == 'non-EU'")])
    trial = mk.nowcast.fit(both).backtest()
    assert set(trial.figures["series"]) == {"non-EU"}
    assert trial.design.endswith("too few figures to try 'EU'.")
    with pytest.raises(mk.InputError, match="longer history"):
        mk.nowcast.fit(short).backtest()


def test_cautions_say_what_the_figures_rest_on(monkeypatch):
    assert "take the pass-through as certain" in baseline().cautions[0]
    assumed, wide = small().cautions
    assert "no figures for non-EU since the link began" in assumed
    assert "the upper limit in June 2020" in wide
    longer = pd.concat([PAIR, pd.DataFrame({"month": ["2020-08"], "series": "non-EU"})])
    assert "arrivals ends in June 2020" in small().revised(longer).cautions[-1]

    monkeypatch.setattr(_likelihood, "_MOST_ROUNDS", 1)
    stopped = mk.nowcast.fit(PAIR, LINK, warn=False)
    assert stopped.cautions[0].startswith("The fit did not converge")
    assert stopped.refit().verdict.startswith("NOT TO BE TRUSTED")


def test_a_saved_fit_keeps_its_labels_and_priors_and_is_not_fitted_again(tmp_path, monkeypatch):
    series = PAIR.assign(
        month=pd.PeriodIndex(PAIR["month"], freq="M"),
        series=PAIR["series"].map({"non-EU": 7, "arrivals": 2}),
        remark=object(),
    )
    prior = mk.priors.pool([mk.priors.Beta(alpha=2, beta=8), mk.priors.Beta(alpha=8, beta=2)])
    links = {7: {"2020-03": 2, "2020-06": None}}
    fit = mk.nowcast.fit(series, links, pass_through={7: prior}, weights="paper")
    fit = fit.revised(series.iloc[::-1])
    path = fit.save(tmp_path / "fit.zip")

    monkeypatch.delattr(optimize, "minimize")
    reopened = mk.bayes.load(path)
    assert repr(reopened) == repr(fit)
    assert reopened.priors == fit.priors
    pd.testing.assert_frame_equal(reopened.components, fit.components)
    pd.testing.assert_frame_equal(reopened.totals(by="year"), fit.totals(by="year"))
    other = {"pass_through[7]": mk.priors.Beta(alpha=2, beta=2)}
    pd.testing.assert_frame_equal(reopened.refit(other).totals(), fit.refit(other).totals())


def test_the_report_repeats_the_fits_cautions_and_scores_a_rival(tmp_path):
    links = pd.DataFrame({"series": ["non-EU"], "month": "2020-03", "follows": "arrivals"})
    files = {"monthly_series": PAIR, "monthly_links": links, "settings": "add_up = true"}
    shown = run("nowcast", save(files, tmp_path))
    assert tuple(shown.cautions) == small().cautions
    errors = shown.table("Trial forecasts of 2019").loc[0, ["Model's error", "Rival's error"]]
    np.testing.assert_allclose(errors.astype(float), small().backtest().errors, atol=1e-3)


@pytest.mark.parametrize("option", [{"seed": 4}, {"weights": "paper"}])
def test_a_refit_with_one_option_is_a_new_fit_with_that_option(option):
    afresh = mk.nowcast.fit(PAIR, LINK, pass_through="uncertain", **({"seed": 3} | option))
    totals = small().refit(**option).totals(by=[])
    pd.testing.assert_frame_equal(totals, afresh.totals(by=[]))
    assert not totals.equals(small().totals(by=[]))
