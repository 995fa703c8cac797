import numpy as np
import pytest

import migkit as mk
from migkit.nowcast._inputs import monthly_of
from migkit.nowcast._weights import at_fitted_level
from tests.nowcast.closures import closure, small_survey


def weighted_bias(data, truth):
    """Of the weighted mean of the logs, which is what the filter comes to."""
    errors = data.logs["A"].to_numpy() - np.log(truth)[: len(data.logs)]
    seen = ~np.isnan(errors)
    return np.average(errors[seen], weights=data.errors[seen, 0] ** -2)


@pytest.mark.parametrize(("contacts", "spread"), [(9, 0), (9, 0.6), (30, 0)])
@pytest.mark.long
def test_a_small_survey_is_weighted_without_bias(contacts, spread):
    biases = []
    for seed in range(40):
        series, truth = small_survey(seed, contacts, spread)
        biases.append(weighted_bias(at_fitted_level(monthly_of(series, None)[0]), truth))
    assert abs(np.mean(biases)) < 0.02


def test_the_papers_weights_run_higher():
    series, _ = small_survey(0)
    ours, papers = (mk.nowcast.fit(series, weights=w).estimates for w in ("fitted", "paper"))
    assert 1.03 < papers["median"].sum() / ours["median"].sum() < 1.08
    with pytest.raises(mk.InputError, match="'fitted', 'paper'"):
        mk.nowcast.fit(series, weights="even")


def test_a_month_with_a_large_standard_error_still_counts_for_little():
    series, _ = small_survey(0, contacts=100)
    wild = series.copy()
    wild.loc[118, ["value", "se"]] *= [3, 300]
    without, marked = (mk.nowcast.fit(each).estimates for each in (series.drop(118), wild))
    np.testing.assert_allclose(marked["median"], without["median"], rtol=0.01)


def test_standard_errors_that_are_too_large_do_not_raise_the_figures():
    series, links, _ = closure(0, error=0.05)
    data, _ = monthly_of(series.assign(se=10 * series["se"]), links)
    assert (at_fitted_level(data).logs - data.logs).max(axis=None) < 0.003


def test_a_shock_is_not_taken_for_chance():
    series, links, _ = closure(0, (0.5,), seen=3)
    series["se"] = (50 * series["value"]).where(series["series"] == "A") ** 0.5
    data, _ = monthly_of(series, links)
    np.testing.assert_allclose(at_fitted_level(data).errors[-6:], data.errors[-6:])
