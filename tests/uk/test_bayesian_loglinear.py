from functools import cache

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import migkit as mk
from tests.helpers import largest_gap, margin
from tests.parallel import long_except
from tests.uk.fits import BRIEF, MOVES, SOURCES, agreement, indexed, vague_loglinear
from tests.widgets.using import panel_of, prior_names, slide_to_both_ends

CENSUS = mk.datasets.load("uk_census").set_index("citizenship")["count"]
FLAG4 = mk.datasets.load("uk_flag4").set_index("year")["count"]
FIRM = mk.priors.Gamma(shape=500, rate=0.5, log_scale=False)


@cache
def informed(sample_size):
    priors = mk.uk.loglinear_priors(SOURCES, CENSUS, FLAG4, 2)
    return mk.uk.loglinear(SOURCES, priors, seed=1, sample_size=sample_size)


def test_vague_priors_match_the_classical_fit_and_its_intervals(tmp_path):
    fit = vague_loglinear(1)
    ours = indexed(fit)
    classical = indexed(mk.uk.offsets(SOURCES, sample_size=20_000))
    large = classical["median"] > 5_000
    np.testing.assert_allclose(ours[large], classical[large], rtol=0.03)
    assert mk.bayes.load(fit.save(tmp_path / "fit")).flows.equals(fit.flows)


@pytest.mark.long
def test_priors_matter_only_with_an_effective_sample_size():
    classical = indexed(mk.uk.offsets(SOURCES))["median"]
    weighted, effective = (
        (indexed(informed(n))["median"] / classical - 1).abs() for n in (None, 16_000)
    )
    assert weighted.median() < 0.003
    assert effective.median() > 10 * weighted.median()


def test_table_6_1_precisions():
    levels = [mk.uk.loglinear_priors(SOURCES, CENSUS, FLAG4, level) for level in (1, 2, 3, 4)]
    table = mk.datasets.load("thesis_loglinear_priors")
    names = table["stream"] + ": " + table["effect"]
    printed = dict(zip(names, table.filter(like="level_").to_numpy().tolist(), strict=True))
    assert len(printed) == 36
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


@pytest.mark.long
def test_every_draw_keeps_known_margins(tmp_path):
    margins = [margin(MOVES, [end]) * 2 for end in ("origin", "destination")]
    fit, flows = quasi("model_precision", margins=margins)
    draw = pd.Series(fit.posterior.flat("flow")[17], flows.index)
    assert all(largest_gap(margin(draw, each.index.names), each) < 0.1 for each in margins)
    assert mk.bayes.load(fit.save(tmp_path / "fit")).flows.equals(fit.flows)


@pytest.mark.long
def test_the_log_linear_fast_answer_agrees_with_a_refit():
    fit = informed(16_000)
    change = {
        name: fit.priors[name].adjusted(precision=1e4) for name in ("other: Poland", "other: 2004")
    }
    fast = fit.approximate(change)
    exact = fit.refit(change)
    assert exact.settings == fit.settings
    assert fast.trusted
    assert agreement(fit, exact) < 0.7
    assert agreement(fast, exact) >= 0.95
    assert indexed(fast).loc["student"].equals(indexed(fit).loc["student"])
    shown = fast.prior_effect("other: Poland", "India").flows
    np.testing.assert_array_equal(shown, indexed(fast).loc["other", "India"])


@pytest.mark.long
def test_the_log_linear_fast_answer_says_when_the_survey_is_too_thin_for_it():
    firm = mk.uk.loglinear_priors(SOURCES, CENSUS, FLAG4, 4)
    fit = mk.uk.loglinear(SOURCES, firm, seed=1, sample_size=100)
    assert fit.converged
    assert "NOT TO BE TRUSTED: the change" in repr(
        fit.approximate(fit.prior_menu().presets["vague"])
    )


@pytest.mark.parametrize(
    "ends", long_except([[], ["destination"], ["origin", "destination"]], ["destination"])
)
def test_the_quasi_independence_fast_answer_agrees_with_a_refit(ends):
    margins = [2 * margin(MOVES, [end]) for end in ends]
    hidden = MOVES.mask(MOVES.iloc[7] == MOVES)
    fit = mk.uk.quasi_independence(hidden, {"report_precision": FIRM}, 1, margins=margins, **BRIEF)
    change = fit.prior_menu().presets["model good to 10%"]
    fast = fit.approximate(change)
    exact = fit.refit(change, **BRIEF)
    assert fast.effective_draws > 1_500
    assert agreement(fit, exact) < 0.5
    assert agreement(fast, exact) >= 0.95
    draw = pd.Series(exact.posterior.flat("flow")[17], MOVES.sort_index().index)
    assert all(largest_gap(margin(draw, each.index.names), each) < 1 for each in margins)


@pytest.mark.long
def test_the_controls_move_both_models():
    for fit in (informed(16_000), quasi("model_precision")[0]):
        panel = panel_of(fit)
        slide_to_both_ends(panel, prior_names(panel)[:3])
        for preset in fit.prior_menu().presets:
            before = panel.chart.state
            panel.preset.value = preset
            assert panel.chart.state != before


@pytest.mark.parametrize(
    ("flows", "message"),
    [(MOVES * 0, "no logarithm"), (MOVES.rename({"Region B": "Region A"}, level=1), "Duplicate")],
)
def test_bad_flows(flows, message):
    with pytest.raises(mk.InputError, match=message):
        mk.uk.quasi_independence(flows)
