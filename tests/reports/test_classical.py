"""What the survey, schedules and gravity reports prepare, and how they score their rivals."""

import numpy as np
import pandas as pd
import pytest

import migkit as mk
from migkit.course.reporting import Report
from migkit.course.reporting._classical_checks import dissimilarity
from tests.reports.folders import MAKERS, save


def test_dissimilarity_is_the_share_who_must_change_cell():
    assert dissimilarity(pd.Series({"a": 3, "b": 1}), pd.Series({"a": 20, "c": 20})) == 50


def test_gravity_says_which_flows_and_covariates_it_leaves_out(tmp_path):
    files = MAKERS["gravity"]()
    rows = files["gravity_flows"].assign(ones=1)
    rows.loc[1, "distance"] = np.nan
    within = rows.tail(1).assign(destination=lambda row: row["origin"])
    folder = save(files | {"gravity_flows": pd.concat([rows, within])}, tmp_path)
    data = Report("gravity", folder).prepared()
    assert len(data.flows) == len(rows) - 1
    assert [caution.partition(". ")[0] for caution in data.cautions] == [
        "For want of a covariate, the model leaves out 1 flow",
        "The model leaves out 1 flow within one place.",
        "The model leaves out ones",
    ]
    levels = [table.index.names for table in data.covariates]
    assert levels == [["origin", "destination"], ["origin"], ["destination"]]


def test_gravity_cautions_only_a_model_that_the_mean_flow_beats(tmp_path):
    data = Report("gravity", save(MAKERS["gravity"](), tmp_path)).prepared()
    close = data.check({"Close": 1.1 * data.flows})
    assert close.scores.loc["Close", "errors over the total (%)"] == pytest.approx(10)
    assert close.cautions == ()
    assert "no better than the mean flow" in data.check({"Far": 5 * data.flows}).cautions[0]


def test_a_schedule_beats_the_raw_figures_only_where_they_are_noise_around_one(tmp_path):
    ages = range(0, 80, 8)
    means = 2_000 * mk.schedules.curve(ages).to_numpy()
    spiked = 1_000 * means
    spiked[7] *= 3
    counts = {"noisy": np.random.default_rng(1).poisson(means), "spiked": spiked.round()}

    def fit(profile, **family):
        return mk.schedules.fit(profile.values, ages="points", warn=False, **family)

    for name, values in counts.items():
        rows = pd.DataFrame({"age": ages, "count": values})
        data = Report("schedules", save({"age_profiles": rows}, tmp_path / name)).prepared()
        check = data.fit_each(fit).check(seed=1)
        assert check.verdict.startswith("The schedule did better") == (name == "noisy")
        assert bool(check.cautions) == (name == "spiked")


def test_the_survey_tests_its_smoothing_on_interviews_that_it_did_not_see(tmp_path):
    survey = Report("survey", save(MAKERS["survey"](), tmp_path)).prepared()
    check = survey.check(survey.smooth(mk.tables.loglinear))
    ((smoothed, raw),) = check.scores.to_numpy()
    assert 0 < smoothed < raw  # on its own interviews, the raw table would have no error
    assert check.target == "the other half"
