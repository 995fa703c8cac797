"""The controls' lines for settings.toml, read back as a report reads them."""

import numpy as np
import pandas as pd
import pytest

import migkit as mk
from migkit._core.plans import plans
from migkit.bayes._adjustable import PriorMenu
from migkit.course.reporting._settings import Settings, prior_from
from migkit.priors import Beta, Gamma, LogNormal, Normal
from migkit.widgets._prior_lines import settings_lines


def lines_for(report, priors, changed):
    return settings_lines(PriorMenu(list(priors), pd.Index([]), report=report), priors, changed)


def read_back(text, report, folder):
    (folder / "settings.toml").write_text(text, encoding="utf-8")
    described = plans()[report].priors
    return {
        described[name].get("model", name): prior_from(described[name]["kind"], quartiles)
        for name, quartiles in Settings.read(folder).priors.items()
    }


@pytest.mark.parametrize(
    ("report", "name", "prior"),
    [
        ("sources", "dwp_coverage", Normal(mean=0.095, precision=40)),
        ("sources", "hesa_definition", Gamma(shape=18, rate=185)),
        ("countries", "undercount_sent", Beta(alpha=95, beta=5)),
        ("countries", "duration_6m", LogNormal(median=0.2, log_sd=0.3, log_scale=True)),
        ("nowcast", "pass_through", Beta(alpha=0.5, beta=1.5)),
        ("account", "census", Normal(mean=0.01, sd=0.0008)),
    ],
)
def test_a_report_gets_the_same_prior(report, name, prior, tmp_path):
    read = read_back(lines_for(report, {name: prior}, [name]), report, tmp_path)
    assert list(read) == [name]
    np.testing.assert_allclose(read[name].interval(), prior.interval(), rtol=1e-3)
    assert read[name].distribution.std() == pytest.approx(prior.distribution.std(), rel=1e-3)


def test_unchanged_priors_are_offered_but_switched_off(tmp_path):
    text = lines_for("sources", mk.uk.assessment_priors(), ["dwp_coverage"])
    assert list(read_back(text, "sources", tmp_path)) == ["dwp_coverage"]
    switched_on = text.replace("# survey_", "survey_").replace("# admin_", "admin_")
    assert len(read_back(switched_on, "sources", tmp_path)) == 13


@pytest.mark.parametrize(
    ("report", "name", "prior"),
    [
        ("sources", "other_flow", Normal(mean=8, precision=1)),
        ("nowcast", "pass_through", Normal(mean=1, sd=0.5, log_scale=False)),
        ("account", "visas\nseed = 3", Normal(mean=0, sd=0.1)),
    ],
)
def test_a_change_that_the_report_cannot_take_is_named(report, name, prior, tmp_path):
    text = lines_for(report, {name: prior}, [name])
    assert f"cannot take your prior for {name!r}" in text
    assert read_back(text, report, tmp_path) == {}


def test_a_mixture_is_said_to_be_simplified():
    text = lines_for("countries", mk.europe.imem_priors(), ["undercount_sent"])
    assert text.splitlines()[2].endswith("the report fits a simpler curve to these quartiles")


def test_a_model_with_no_report_says_so():
    assert lines_for(None, {"a": Beta(alpha=1, beta=1)}, ["a"]).startswith("# No report uses")
