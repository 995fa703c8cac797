from functools import cache

import numpy as np
import pytest

import migkit as mk
from tests.uk.fits import BRIEF, SAVED, against_truth, agreement, country

THESIS = mk.uk.assessment_priors()
SMALL = country(40, citizenships=12).query("stream == 'other'")


@cache
def small_fit(preset):
    return mk.uk.assessment(SMALL, mk.uk.assessment_priors(preset), seed=1, tune=500, warn=False)


def test_a_small_countrys_level_is_right_unless_the_thesiss_prior_is_asked_for():
    (total, _, held), (pulled, *_) = (
        against_truth(small_fit(p), SMALL) for p in ("learned", "thesis")
    )
    assert total == pytest.approx(1, abs=0.05)
    assert held >= 0.9
    assert pulled > 1.1
    assert "learned from the data" in repr(small_fit("learned"))
    said = " ".join(repr(small_fit("thesis")).split()).partition("level by about ")[2]
    assert 1 + int(said.partition("%")[0]) / 100 == pytest.approx(pulled / total, abs=0.05)


@pytest.mark.long
def test_large_eu_flows_are_not_taken_for_a_distortion():
    rows = country(100_000, citizenships=12, eu_times=30).query("stream == 'other'")
    fit = mk.uk.assessment(rows, seed=1, **BRIEF)
    for _, area in rows.groupby("eu"):
        assert against_truth(fit, area)[0] == pytest.approx(1, abs=0.07)


@pytest.mark.parametrize(("start", "end"), [("learned", "thesis"), ("thesis", "learned")])
def test_the_fast_answer_goes_from_one_kind_of_flow_prior_to_the_other(start, end):
    fast = small_fit(start).approximate(small_fit(end).priors)
    assert agreement(fast, small_fit(end)) >= 0.95
    assert agreement(small_fit(start), small_fit(end)) < 0.5


def test_priors_of_a_stream_that_has_no_flows_change_nothing():
    fit = small_fit("learned")
    names = ["hesa_accuracy", "student_flow"]
    fast = fit.approximate({n: fit.priors[n].adjusted(precision=1) for n in names})
    np.testing.assert_allclose(fast.flows["median"], fit.flows["median"])


def test_a_flow_prior_reads_as_a_normal_one_and_is_fixed_by_any_change():
    usual = mk.uk.assessment_priors("learned")
    flow = usual["student_flow"]
    assert small_fit("learned").priors == usual
    assert [name for name in usual if usual[name] != THESIS[name]] == ["student_flow", "other_flow"]
    assert (flow.mean, flow.precision) == (8, 0.2)
    assert THESIS["student_flow"] == mk.priors.Normal(mean=8, precision=0.2)
    assert flow.adjusted(precision=2) == mk.priors.Normal(mean=8, precision=2)
    assert flow.adjusted(precision=0.2) == flow


def test_a_file_remembers_which_flow_priors_were_learned(tmp_path):
    given = {"student_flow": mk.priors.Normal(mean=3, sd=1)}
    fit = mk.uk.assessment(country(40, 3, citizenships=4), given, 1, **BRIEF)
    reopened = mk.bayes.load(fit.save(tmp_path / "fit.zip"))
    assert reopened.priors == fit.priors == mk.uk.assessment_priors("learned") | given
    assert reopened.refit(**BRIEF).flows.equals(fit.flows)


def test_a_file_with_the_thesiss_prior_keeps_it():
    old = mk.bayes.load(SAVED / "format-1-assessment.zip")
    change = {"dwp_coverage": mk.priors.from_quantile(1.1, 1)}
    assert old.priors["other_flow"] == THESIS["other_flow"]
    for result in (old.approximate(change), old.refit(change, **BRIEF)):
        assert result.priors == dict(old.priors) | change
        assert np.median(result.draws("dwp_coverage")) > np.median(old.draws("dwp_coverage"))
    assert "learned" in repr(old.refit(mk.uk.assessment_priors("learned"), **BRIEF))
