"""Every model gives the answers that it gave in release d057be0. These hold a redesign to them."""

import numpy as np
import pandas as pd
import pytest

from tests.pinned.models import DETERMINISTIC, INTERVAL, SAMPLED
from tests.pinned.stored import FOLDER, flattened, gaps_in_errors, read

# Of the 7,000 or so sampled figures, chance would put one further out in one run of 250.
MOST_ERRORS = 5
# The root mean square is about 1, but varies, since a run's figures share their draws.
MOST_ON_AVERAGE = 2.5
# These come from a search, which stops a little short of its optimum.
SEARCHED = {"schedules", "repair", "eurostat_return", "nowcast"}

MARKS = {
    "assessment": pytest.mark.fits_of("uk"),
    "bayesian_loglinear": pytest.mark.fits_of("uk"),
    "imem_sampled": pytest.mark.fits_of("europe"),
    "imem_dynamic_sampled": pytest.mark.long,
}


def within_monte_carlo_error(name, found):
    gaps = gaps_in_errors(name, found).to_numpy()
    return gaps.max() < MOST_ERRORS and np.sqrt(np.mean(gaps**2)) < MOST_ON_AVERAGE


@pytest.mark.parametrize("name", DETERMINISTIC)
def test_a_deterministic_model_gives_the_stored_figures(name):
    found = flattened(DETERMINISTIC[name]())
    tolerance = 1e-4 if name in SEARCHED else 1e-6
    pd.testing.assert_frame_equal(found, read(name), check_dtype=False, rtol=tolerance, atol=1e-6)


@pytest.mark.parametrize("name", [pytest.param(n, marks=MARKS.get(n, [])) for n in SAMPLED])
def test_a_sampled_model_is_within_monte_carlo_error(name):
    found = flattened(SAMPLED[name](seed=1))
    worst = gaps_in_errors(name, found).max(axis=1).nlargest(5)
    assert within_monte_carlo_error(name, found), worst


@pytest.mark.parametrize("name", SAMPLED)
def test_a_small_change_of_level_or_of_width_would_be_seen(name):
    figures = read(name)[INTERVAL]
    median = figures[["median"]].to_numpy()
    assert within_monte_carlo_error(name, figures)
    assert not within_monte_carlo_error(name, 1.1 * figures)
    assert not within_monte_carlo_error(name, median + 0.7 * (figures - median))
    assert not within_monte_carlo_error(name, figures * np.nan)


def test_no_stored_table_has_lost_its_model():
    assert {path.stem for path in FOLDER.iterdir()} == DETERMINISTIC.keys() | SAMPLED.keys()
