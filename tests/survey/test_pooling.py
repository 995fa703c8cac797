import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import migkit as mk
from tests.helpers import largest_gap, margin

NAMES = ["citizenship", "year", "age"]
SURVEY = mk.datasets.load("survey").groupby(NAMES)["count"].sum()
TOTALS = margin(SURVEY, ["year"])


@pytest.mark.parametrize("window", [1, 3, 5, 9])
@pytest.mark.parametrize(("ends", "least"), [("shorten", 1), ("missing", None)])
def test_agrees_with_pandas_rolling(window, ends, least):
    ours = mk.survey.moving_average(TOTALS.iloc[::-1], window, ends=ends).sort_index()
    np.testing.assert_allclose(ours, TOTALS.rolling(window, least, center=True).mean())


def test_no_window_crosses_a_break():
    step = pd.Series(np.where(TOTALS.index < 2004, 10.0, 90.0), TOTALS.index)
    np.testing.assert_allclose(mk.survey.moving_average(step, 5, breaks=[2004]), step)
    assert mk.survey.moving_average(step, 5)[2003] == pytest.approx(42)


@given(st.sampled_from([None, 1, 3, 7]), st.sets(st.integers(2001, 2009), max_size=2))
def test_pooling_keeps_each_years_total(window, breaks):
    pooled = mk.survey.pool(SURVEY, window, breaks=breaks)
    assert largest_gap(margin(pooled, NAMES[:2]), margin(SURVEY, NAMES[:2])) < 1e-6


def test_pooling_the_whole_period_is_a_loglinear_model():
    model = mk.tables.loglinear(SURVEY, [("citizenship", "age"), ("citizenship", "year")])
    assert largest_gap(mk.survey.pool(SURVEY), model.fitted) < 1e-6


def test_missing_ends_are_missing_and_not_zero():
    gaps = mk.survey.pool(SURVEY, 3, ends="missing").isna().groupby("year").mean()
    assert gaps.tolist() == [1, *[0] * 8, 1]


def test_pooling_lowers_the_error_in_every_group():
    truth = mk.datasets.load("survey_truth").groupby(NAMES)["count"].sum()
    raw, pooled = ((t - truth).abs() for t in (SURVEY, mk.survey.pool(SURVEY, 3)))
    assert (margin(pooled, ["citizenship"]) < margin(raw, ["citizenship"])).all()


@pytest.mark.parametrize(
    ("counts", "options", "message"),
    [
        (TOTALS, {"window": 4}, "odd number"),
        (TOTALS, {"ends": "wrap"}, "'shorten', 'missing'"),
        (TOTALS, {"breaks": [1990]}, "cannot be 1990"),
        (TOTALS.drop(2003), {}, "no year 2003"),
        (TOTALS.rename("Y{}".format), {}, "whole numbers"),
        (SURVEY.drop(("UK", 2003, "0-4")), {}, r"no row for \('UK', 2003, '0-4'\)"),
    ],
)
def test_bad_input(counts, options, message):
    with pytest.raises(mk.InputError, match=message):
        mk.survey.moving_average(counts, **options)
