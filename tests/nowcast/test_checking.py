from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy
from scipy import optimize, stats

import migkit as mk
from tests.nowcast.cases import SERIES, baseline, simulated


def test_the_papers_statistics_give_its_p_values():
    def misfit(e):
        ratio = (e[-11:] ** 2).sum() / (e[:11] ** 2).sum()
        return np.array([stats.skew(e), stats.kurtosis(e) + 3, ratio]) - [0.679, 5.5273, 3.196]

    residuals = optimize.least_squares(misfit, np.random.default_rng(0).normal(size=35)).x
    table = (
        mk.nowcast.diagnose(pd.DataFrame({"All": residuals})).table.loc["All"].drop(columns="lags")
    )
    np.testing.assert_allclose(table.loc["statistic"], [0.679, 5.5273, 12.00, 3.196], atol=0.006)
    np.testing.assert_allclose(table.loc["p-value"], [0.101, 0.0023, 0.0025, 0.033], rtol=0.02)


def test_doornik_hansen_on_the_setosa_irises():
    setosa = np.loadtxt(Path(scipy.__file__).parent / "spatial/tests/data/iris.txt")[:50]
    # This copy has the two misprinted rows that circulate; these are Fisher's.
    setosa[[34, 37]] = [[4.9, 3.1, 1.5, 0.2], [4.9, 3.6, 1.4, 0.1]]
    result = mk.nowcast.diagnose(pd.DataFrame(setosa)).doornik_hansen
    assert result[["statistic", "df"]].tolist() == pytest.approx([24.41, 8], abs=0.01)


@pytest.mark.long
def test_the_layout_is_the_papers():
    residuals = baseline().residuals("All")
    result = mk.nowcast.diagnose(residuals, last=35)
    assert (result.count, result.doornik_hansen["df"], len(result.table)) == (35, 14, 14)
    assert result.doornik_hansen["p_value"] == pytest.approx(
        stats.chi2.sf(result.doornik_hansen["statistic"], 14)
    )
    assert stats.chi2.sf(22.2, result.doornik_hansen["df"]) == pytest.approx(0.075, abs=0.001)
    assert residuals["arrivals"].first_valid_index() == "2016-05"
    assert residuals.std().between(0.9, 1.1).all()


def test_faults_are_found():
    noise = np.random.default_rng(0).normal(size=90)
    faults = pd.DataFrame(
        {"walk": noise.cumsum(), "growing": noise * np.linspace(1, 6, 90), "skewed": np.exp(noise)}
    )
    table = mk.nowcast.diagnose(faults).table
    assert table.loc[("walk", "statistic"), "lags"] == "1 to 24"
    assert (
        max(table.loc[("growing", "p-value"), "H"], table.loc[("skewed", "p-value"), "S"]) < 0.001
    )
    with pytest.raises(mk.InputError, match="Only 5 months"):
        mk.nowcast.diagnose(faults[:5])


@pytest.mark.long
def test_a_backtest_uses_only_the_past_and_its_intervals_hold():
    series, _ = simulated(0)
    trial = mk.nowcast.backtest(series, [2017, 2018, 2019])
    assert trial.mape.shape == (4, 4)
    assert 0.88 < trial.coverage["all"].mean() <= 0.99
    assert trial.mape["all"].idxmin() == "All"
    later = series["month"] >= "2017-01"
    changed = mk.nowcast.backtest(series.assign(value=series["value"].mask(later, 5_000)), [2017])
    first = [each.forecasts.query("month <= '2017-04'")["median"] for each in (trial, changed)]
    np.testing.assert_allclose(*first)
    with pytest.raises(mk.InputError, match="later years"):
        mk.nowcast.backtest(SERIES, [2011])
