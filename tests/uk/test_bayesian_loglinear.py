import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import migkit as mk
from tests.helpers import largest_gap, margin
from tests.uk.fits import SOURCES, indexed

CENSUS = mk.datasets.load("uk_census").set_index("citizenship")["count"]
FLAG4 = mk.datasets.load("uk_flag4").set_index("year")["count"]
MOVES = mk.datasets.load("region_flows").set_index(["origin", "destination"])["count"]
FIRM = mk.priors.Gamma(shape=500, rate=0.5, log_scale=False)


def test_vague_priors_match_the_classical_fit_and_its_intervals(tmp_path):
    fit = mk.uk.loglinear(SOURCES, seed=1, sample_size=16_000)
    ours, classical = indexed(fit), indexed(mk.uk.offsets(SOURCES, sample_size=16_000))
    large = classical["median"] > 5_000
    np.testing.assert_allclose(ours[large], classical[large], rtol=0.03)
    assert mk.bayes.load(fit.save(tmp_path / "fit")).flows.equals(fit.flows)


def test_priors_matter_only_with_an_effective_sample_size():
    priors = mk.uk.loglinear_priors(SOURCES, CENSUS, FLAG4, 2)
    classical = indexed(mk.uk.offsets(SOURCES))["median"]
    weighted, effective = (
        (
            indexed(mk.uk.loglinear(SOURCES, priors, seed=1, sample_size=n))["median"] / classical
            - 1
        ).abs()
        for n in (None, 16_000)
    )
    assert weighted.median() < 0.003
    assert effective.median() > 10 * weighted.median()


def test_table_6_1_precisions():
    levels = [mk.uk.loglinear_priors(SOURCES, CENSUS, FLAG4, level) for level in (1, 2, 3, 4)]
    printed = {
        "student: China": [1, 1, 1, 10],
        "student: 2005": [10, 100, 10, 1_000],
        "other: Australia": [10, 10, 100, 1_000],
        "other: France": [10, 10, 10, 100],
        "other: Poland": [10, 10, 1, 10],
        "other: 2005": [100, 1_000, 1_000, 10_000],
    }
    assert {name: [level[name].precision for level in levels] for name in printed} == printed
    assert not {"other: All other", "other: 2010"} & set(levels[0])


@pytest.mark.parametrize(
    ("sources", "options", "message"),
    [
        (
            SOURCES,
            {"priors": {"other: Atlantis": mk.priors.Normal(mean=0, sd=1)}},
            "no prior named",
        ),
        (SOURCES, {"reference": ("India", 1999)}, "cannot be 1999"),
        (SOURCES.assign(admin=0), {}, "offset is zero"),
        (
            SOURCES.assign(survey=SOURCES["survey"] * (SOURCES["year"] != 2003)),
            {},
            "nobody for 'other: 2003'",
        ),
    ],
)
def test_bad_input(sources, options, message):
    with pytest.raises(mk.InputError, match=message):
        mk.uk.loglinear(sources, **options)


def quasi(precision, flows=MOVES, **options):
    fit = mk.uk.quasi_independence(flows, {precision: FIRM}, seed=1, draws=2_000, **options)
    return fit, fit.flows.set_index(["origin", "destination"])


def test_quasi_independence_runs_from_the_reports_to_a_regression():
    np.testing.assert_allclose(quasi("report_precision")[1]["median"], MOVES, rtol=0.01)
    hidden = MOVES.mask(np.arange(len(MOVES)) == 7)
    regression = smf.ols("np.log(count) ~ origin + destination", hidden.reset_index()).fit()
    expected = np.exp(regression.predict(MOVES.reset_index()))
    np.testing.assert_allclose(quasi("model_precision", hidden)[1]["median"], expected, rtol=0.06)


def test_every_draw_keeps_known_margins(tmp_path):
    margins = [margin(MOVES, [end]) * 2 for end in ("origin", "destination")]
    fit, flows = quasi("model_precision", margins=margins)
    draw = pd.Series(fit.posterior.flat("flow")[17], flows.index)
    assert all(largest_gap(margin(draw, each.index.names), each) < 0.1 for each in margins)
    assert mk.bayes.load(fit.save(tmp_path / "fit")).flows.equals(fit.flows)


@pytest.mark.parametrize(
    ("flows", "message"),
    [(MOVES * 0, "no logarithm"), (MOVES.rename({"Region B": "Region A"}, level=1), "Duplicate")],
)
def test_bad_flows(flows, message):
    with pytest.raises(mk.InputError, match=message):
        mk.uk.quasi_independence(flows)
