"""What the shared verbs mean for these three models. tests/bayes has what all estimates share."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import migkit as mk
from tests.parallel import long_except
from tests.uk.fits import SAVED, country

INTERVAL = ["lower", "median", "upper"]
SHORT = {"seed": 1, "chains": 2, "draws": 150, "tune": 150, "warn": False}
FIRM = {"report_precision": mk.priors.Gamma(shape=50, rate=0.1, log_scale=False)}
SOURCES = country(3_000, 5, citizenships=6)


def poisson_survey():
    """A survey that is just as the log-linear model supposes, with a weight of 10."""
    interviews = np.random.default_rng(1).poisson(SOURCES["admin"] * 0.08)
    return SOURCES.assign(survey=10.0 * interviews)


def push_and_pull():
    random = np.random.default_rng(1)
    logs = 7 + random.normal(size=(8, 1)) + random.normal(size=8) + random.normal(0, 0.2, (8, 8))
    pairs = pd.MultiIndex.from_product([list("ABCDEFGH")] * 2, names=["origin", "destination"])
    rows = pd.DataFrame({"count": np.exp(logs).ravel()}, pairs).reset_index()
    return rows.query("origin != destination").reset_index(drop=True)


def fit_loglinear(rows):
    return mk.uk.loglinear(rows, sample_size=poisson_survey()["survey"].sum() / 10, **SHORT)


def fit_quasi_independence(rows):
    flows = rows.set_index(["origin", "destination"])["count"]
    return mk.uk.quasi_independence(flows, FIRM, **SHORT)


# Each model's data, the column that its backtest hides, and how it is fitted.
MODELS = {
    "assessment": (SOURCES, "survey", lambda rows: mk.uk.assessment(rows, **SHORT)),
    "loglinear": (poisson_survey(), "survey", fit_loglinear),
    "quasi-independence": (push_and_pull(), "count", fit_quasi_independence),
}


@cache
def fitted(name):
    rows, _, fit_to = MODELS[name]
    return fit_to(rows)


def with_one_multiplied(name, labels, factor):
    rows, column, fit_to = MODELS[name]
    keys = [key for key in labels.index if key in rows]
    is_changed = (rows[keys] == labels[keys]).all(axis=1)
    assert is_changed.sum() == 1
    return fit_to(rows.assign(**{column: rows[column].mask(is_changed, factor * rows[column])}))


@pytest.mark.parametrize("name", ["assessment", "loglinear"])
def test_totals_count_each_stream_once(name):
    fit = fitted(name)
    both_streams = fit.intervals().query("stream == 'total'")
    totals = fit.totals(by=["citizenship", "year"])
    np.testing.assert_allclose(totals[INTERVAL], both_streams[INTERVAL])
    assert fit.totals(by="stream")["stream"].tolist() == ["other", "student"]
    assert fit.totals()["year"].tolist() == list(range(2000, 2005))
    assert fit.totals(by=[])["median"][0] == pytest.approx(both_streams["median"].sum(), rel=0.02)


def test_the_released_spellings_give_the_same_figures():
    fit = fitted("assessment")
    np.testing.assert_allclose(fit.totals().set_index("year").loc[2003], fit.total(2003))
    np.testing.assert_allclose(fit.parameters().iloc[:13], fit.distortions())
    np.testing.assert_allclose(fitted("loglinear").parameters(), fitted("loglinear").effects())


def test_a_change_spans_a_citizenships_joining_the_eu():
    joins = (SOURCES["citizenship"] == "c05") & (SOURCES["year"] > 2001)
    fit = mk.uk.assessment(SOURCES.assign(eu=SOURCES["eu"] | joins), **SHORT)
    yearly = fit.totals().set_index("year")["median"]
    change = fit.totals(by=[], change=(2000, 2004)).iloc[0]
    assert change["median"] == pytest.approx(yearly[2004] - yearly[2000], abs=0.02 * yearly[2000])
    assert fit.totals(by="eu")["median"].sum() == pytest.approx(yearly.sum(), rel=0.02)


@pytest.mark.parametrize(
    ("name", "prior", "mean", "parameter"),
    [
        ("assessment", "dwp_coverage", 0.2, "dwp_coverage"),
        ("loglinear", "other: overall", 0.2, "other: overall"),
        ("quasi-independence", "effects", 1.5, "origin_B"),
    ],
)
def test_a_fast_answer_has_totals_and_parameters(name, prior, mean, parameter):
    fit = fitted(name)
    fast = fit.approximate({prior: mk.priors.Normal(mean=mean, sd=0.001)})
    expected = np.exp(mean) if name == "assessment" else mean
    assert fast.parameters().loc[parameter, "median"] == pytest.approx(expected, abs=0.03)
    assert fast.totals(by=[])["median"][0] != fit.totals(by=[])["median"][0]


@pytest.mark.parametrize("name", MODELS)
def test_gaps_are_about_standard_normal_and_an_outlier_stands_out(name):
    usual = fitted(name).agreement()
    assert abs(usual["gap"].mean()) < 0.2
    assert 0.5 < usual["gap"].std() < 1.15
    spoiled = with_one_multiplied(name, usual.iloc[7], 10).agreement()
    assert spoiled["gap"].idxmax() == 7
    assert spoiled["gap"][7] > 3


@pytest.mark.parametrize("name", long_except(MODELS, "assessment", "loglinear"))
def test_a_hidden_figure_does_not_move_its_prediction(name):
    trial = fitted(name).backtest()
    assert len(trial.figures) == pytest.approx(len(MODELS[name][0]) / 5, abs=2)
    assert trial.coverage > 0.75
    assert trial.errors["The model"] < 0.4
    spoiled = with_one_multiplied(name, trial.figures.iloc[3], 10).backtest().figures
    assert spoiled["observed"][3] == 10 * trial.figures["observed"][3]
    predictions = [*INTERVAL, *trial.rivals]
    np.testing.assert_allclose(spoiled[predictions], trial.figures[predictions], rtol=0.02)


def test_a_backtest_needs_flows_that_have_both_sources():
    has_survey = SOURCES["year"] < 2002
    rows = SOURCES.assign(
        survey=SOURCES["survey"].where(has_survey), admin=SOURCES["admin"].mask(has_survey)
    )
    with pytest.raises(mk.InputError, match="Too few flows"):
        mk.uk.assessment(rows, **SHORT | {"draws": 10, "tune": 10}).backtest()


@pytest.mark.parametrize("name", MODELS)
def test_a_reopened_fit_is_refitted_with_its_own_options(name, tmp_path):
    reopened = mk.bayes.load(fitted(name).save(tmp_path / "fit.zip"))
    shorter = reopened.refit(draws=20)
    assert shorter.settings["sampling"] == {"chains": 2, "draws": 20, "tune": 150}
    assert shorter.posterior.draws.sizes["chain"] == 2
    assert shorter.cautions[0].startswith("The sampler did not converge")


def test_the_assessments_cautions():
    assert fitted("assessment").cautions[1:] == ()
    rows = SOURCES.query("not (citizenship == 'c01' and year == 2001)")
    rows = rows.assign(admin=3.0 * rows["admin"], survey=1.0 * rows["survey"])
    rows.loc[0, ["survey", "admin"]] = np.nan
    said = " ".join(mk.uk.assessment(rows, **SHORT).cautions)
    assert "Neither source has a figure for 1 flow. They are ('c00', 2000, 'other')." in said
    assert "do not all cover the same groups" in said
    assert "'dwp_coverage'" in said


def test_weighted_counts_at_face_value_get_a_caution():
    assert "too narrow" not in " ".join(fitted("loglinear").cautions)
    caution = fitted("loglinear").refit(sample_size=None).cautions[-1]
    times = float(caution.partition("about ")[2].split()[0])
    assert times == pytest.approx(10**0.5, rel=0.25)


def test_two_vague_precisions_get_a_caution():
    assert "how far to smooth" not in " ".join(fitted("quasi-independence").cautions)
    old = mk.bayes.load(SAVED / "format-1-quasi-independence.zip")
    vague = old.refit(old.prior_menu().presets["vague"], **SHORT)
    assert "how far to smooth" in vague.cautions[-1]


@pytest.mark.parametrize("name", ["assessment", "loglinear"])
def test_years_with_as_many_groups_but_not_the_same_ones_get_a_caution(name):
    rows, _, fit_to = MODELS[name]
    group_numbers, _ = pd.factorize(rows["citizenship"])
    each_year_lacks_one = rows[group_numbers != rows["year"] - 2000]
    assert each_year_lacks_one.groupby("year").size().nunique() == 1
    assert "not all cover the same groups" in " ".join(fit_to(each_year_lacks_one).cautions)
    assert "not all cover the same groups" not in " ".join(fitted(name).cautions)
