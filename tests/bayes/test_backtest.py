import numpy as np
import pandas as pd
import pytest

import migkit as mk


def backtest(miss, width, count=20):
    """The model misses by `miss` in logs, and its rivals by 0.2 and 0.5."""
    logs = np.linspace(5, 8, count)
    offsets = {"observed": 0, "lower": miss - width, "median": miss, "upper": miss + width}
    offsets |= {"Last year's figure": -0.2, "The mean": 0.5}
    figures = pd.DataFrame({name: np.expm1(logs + each) for name, each in offsets.items()})
    figures["series"] = np.resize(["a", "b"], count)
    return mk.bayes.Backtest("Hidden.", figures, ("The mean", "Last year's figure"), 0.95)


def test_a_good_model_gets_no_caution():
    trial = backtest(0.1, 0.3)
    assert trial.errors.tolist() == pytest.approx([0.1, 0.5, 0.2])
    assert trial.verdict == (
        "The model's mean absolute error in logs was 0.10, against 0.20 for the best naive rival "
        "(last year's figure). Its 95% intervals contained 20 of the 20 hidden figures."
    )
    assert trial.cautions == ()
    assert trial.scores("series").loc["b"].tolist() == pytest.approx([0.1, 0.5, 0.2, 10, 10])


def test_a_model_that_loses_to_its_best_rival_says_so():
    lost, narrow = backtest(0.3, 0.1).cautions
    assert "a naive rival did better" in lost
    assert "contained 0 of the 20" in narrow


def test_all_are_scored_on_the_same_figures():
    figures = backtest(0.1, 0.3).figures
    figures.loc[:9, ["median", "The mean"]] = [0, np.nan]
    assert mk.bayes.Backtest("", figures, ("The mean",), 0.95).errors.iloc[0] == pytest.approx(0.1)
    with pytest.raises(mk.InputError, match="No hidden figure"):
        mk.bayes.Backtest("", figures.head(10), ("The mean",), 0.95)


@pytest.mark.parametrize("by", ["planet", []])
def test_scores_name_the_labels_that_there_are(by):
    with pytest.raises(mk.InputError, match="'series'"):
        backtest(0.1, 0.3).scores(by)
