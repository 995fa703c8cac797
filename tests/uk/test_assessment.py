import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import migkit as mk
from migkit.uk._assessment.data import Cells, checked_sources
from migkit.uk._assessment.density import log_posterior
from migkit.uk._assessment.sampling import model_of
from tests.parallel import long_except
from tests.uk.fits import KEYS, SOURCES, agreement, baseline, coverage, indexed, with_precision
from tests.widgets.using import panel_of, slide_to_both_ends


def test_it_converges_and_recovers_the_simulated_distortions():
    fit = baseline()
    assert fit.converged
    assert "R-hat" in repr(fit)
    assert list(fit.flows.columns) == ["citizenship", "year", "stream", "lower", "median", "upper"]
    assert len(fit.flows) == 31 * 9 * 3
    truth = mk.datasets.load("thesis_posteriors").set_index("prior")["median"]
    assert truth.between(fit.distortions()["lower"], fit.distortions()["upper"]).all()
    assert fit.posterior.arviz["posterior"]["distortion"].dims == ("chain", "draw", "name")


@pytest.mark.long
def test_agrees_with_the_model_written_node_by_node():
    import pymc as pm

    rows = SOURCES.query(
        "stream == 'other' and citizenship in ['Poland', 'India', 'Japan'] and year > 2006"
    )
    rows = rows.assign(
        survey=(rows["survey"] / 3_000).round(), admin=(rows["admin"] / 3_000).round()
    )
    rows = rows.sort_values(KEYS).reset_index(drop=True)
    rows.loc[[0, 5], "admin"] = np.nan
    rows.loc[[5, 7], "survey"] = np.nan
    # Firm accuracies spare the plain form its funnel.
    firm = mk.priors.Gamma(shape=20, rate=4, log_scale=False)
    changes = {
        "survey_other_accuracy": firm,
        "dwp_accuracy": firm,
        "other_flow": mk.priors.Normal(mean=2, sd=1.5),
    }
    priors = mk.uk.assessment_priors() | changes
    eu = rows["eu"].to_numpy()
    with pm.Model() as model:
        d = {
            name: pm.Gamma(name, prior.shape, prior.rate)
            if isinstance(prior, mk.priors.Gamma)
            else pm.Normal(name, prior.mean, prior.sd)
            for name, prior in priors.items()
            if name.startswith(("survey_other", "dwp"))
        }
        flow = pm.Normal("flow", 2, 1.5, shape=len(rows))
        covered = -d["survey_other_eu_coverage"] * eu + d["survey_other_coverage"] * ~eu
        survey = d["survey_other_definition"] + covered + d["survey_other_bias"]
        dwp = d["dwp_eu_definition"] * eu + d["dwp_definition"] * ~eu - d["dwp_coverage"]
        for name, shift, tau in [
            ("survey", survey, "survey_other_accuracy"),
            ("admin", dwp, "dwp_accuracy"),
        ]:
            seen = rows[name].notna().to_numpy()
            mean = pm.Normal(
                f"{name}_mean", (flow + shift)[seen], tau=d[tau], shape=int(seen.sum())
            )
            pm.Poisson(name, pm.math.exp(mean), observed=rows[name][seen].astype(int).to_numpy())
    plain = mk.bayes.sample(model, seed=1, draws=4_000)
    ours = mk.uk.assessment(rows, changes, seed=1, draws=4_000)
    pairs = [(ours.posterior.flat("log_flow"), plain.flat("flow"))]
    pairs += [(ours.draws(name), priors[name].natural(plain.flat(name))) for name in d]
    for integrated, direct in pairs:
        assert np.abs((integrated.mean(0) - direct.mean(0)) / direct.std(0)).max() < 0.07
        np.testing.assert_allclose(integrated.std(0), direct.std(0), rtol=0.07)
    assert "Neither source has a figure" in repr(ours)


@pytest.mark.long
def test_intervals_hold_flows_simulated_from_the_model():
    assert 0.9 <= np.mean([coverage(seed)[0] for seed in range(2)]) <= 0.99


TIGHTER = {"dwp_coverage": mk.priors.from_quantile(1.1, 1)}


def check_the_tighter_coverage(result):
    before = baseline().distortions()["median"]
    after = result.distortions()["median"]
    assert before["dwp_coverage"] * 1.1 < after["dwp_coverage"] < 1.1
    assert after["survey_other_eu_coverage"] > 1.05 * before["survey_other_eu_coverage"]
    ratios = indexed(result)["median"] / indexed(baseline())["median"]
    assert (ratios["other"] > 1.03).all()
    assert ratios["student"].mean() == pytest.approx(1, abs=0.005)


def test_tightening_dwp_coverage_as_in_the_thesis():
    fast = baseline().approximate(TIGHTER)
    check_the_tighter_coverage(fast)
    np.testing.assert_allclose(indexed(fast).loc["student"], indexed(baseline()).loc["student"])


@pytest.mark.long
def test_a_refit_with_the_tighter_coverage_says_the_same():
    exact = baseline().refit(TIGHTER)
    check_the_tighter_coverage(exact)
    assert agreement(baseline().approximate(TIGHTER), exact) >= 0.95


@pytest.mark.parametrize(
    ("name", "multiple"), [("hesa_definition", 0.1), ("survey_other_eu_coverage", 100)]
)
@pytest.mark.long
def test_fast_answers_agree_with_refits(name, multiple):
    change = with_precision(name, multiple)
    fast = baseline().approximate(change)
    exact = baseline().refit(change, warn=False)
    assert fast.trusted
    assert agreement(fast, exact) >= 0.95
    np.testing.assert_allclose(
        fast.distortions()["median"], exact.distortions()["median"], rtol=0.01
    )


def test_it_says_when_a_fast_answer_or_a_run_is_not_to_be_trusted():
    assert "NOT TO BE TRUSTED" in repr(baseline().approximate(with_precision("student_flow", 10)))
    with pytest.warns(mk.ConvergenceWarning, match="R-hat"):
        hasty = baseline().refit(draws=50, tune=2)
    assert "NO." in repr(hasty)
    assert not hasty.approximate({}).trusted


def test_a_seed_repeats_the_fit_whatever_the_order_of_rows():
    fits = [
        mk.uk.assessment(rows, seed=3, draws=20, tune=50, warn=False)
        for rows in (SOURCES, SOURCES[::-1])
    ]
    pd.testing.assert_frame_equal(fits[0].flows, fits[1].flows)


@pytest.mark.long
def test_the_ranking_finds_a_prior_made_loose_on_purpose():
    ranking = (
        baseline()
        .refit(
            with_precision("survey_student_bias", 0.01) | with_precision("hesa_coverage", 0.01),
            warn=False,
        )
        .ranking()
    )
    assert set(ranking.index[:2]) == {"survey_student_bias", "hesa_coverage"}


@pytest.mark.parametrize("every_prior", long_except([False, True], False))
def test_the_live_controls(every_prior):
    panel = panel_of(baseline(), ["dwp_coverage"], ["Poland"])
    assert (panel.centre.text.value, panel.precision.text.value) == ("1.0997", "38")
    slide_to_both_ends(panel, None if every_prior else ["hesa_definition", "dwp_coverage"])
    panel.name.value = "dwp_coverage"
    panel.preset.value = "tighter administrative coverage"
    assert round(float(panel.precision.text.value)) == 423


def test_the_controls_open_on_a_prior_for_a_stream_that_the_data_have():
    rows = SOURCES.query("stream == 'other' and citizenship in ['Poland', 'India']")
    fit = mk.uk.assessment(rows, seed=1, draws=50, tune=50, warn=False)
    assert panel_of(fit).name.value == "survey_other_definition"
    assert set(fit.prior_menu().names) == set(fit.priors)


def test_nudging_a_learned_flow_prior_and_going_back_leaves_it_learned():
    sliders = mk.widgets.prior_sliders(baseline(), ["other_flow"], ["Poland"])
    panel = sliders._panel
    panel.precision.slider.value += 1
    assert "this one prior instead" in panel.changes.children[0].children[1].value
    panel.precision.slider.value -= 1
    assert sliders.priors == baseline().priors
    assert sliders.result is baseline()


def test_the_controls_print_the_estimate_that_the_next_cell_gets():
    sliders = mk.widgets.prior_sliders(baseline(), ["dwp_coverage"], ["Poland"])
    sliders._panel.precision.text.value = "400"
    note = sliders._panel.chart.state["note"]
    assert note.startswith("Register's undercount, non-students (dwp_coverage). The factor by")
    ours = indexed(sliders.result).loc["other", "Poland", 2010]
    usual = indexed(baseline()).loc["other", "Poland", 2010]
    assert ours["median"] > 1.1 * usual["median"]
    assert "{median:,.0f} (95% interval {lower:,.0f} to {upper:,.0f})".format(**ours) in note
    assert "baseline's is {median:,.0f} ({lower:,.0f} to {upper:,.0f})".format(**usual) in note


@pytest.mark.parametrize(
    ("sources", "priors", "message"),
    [
        (SOURCES, {"dwp_covrage": mk.priors.Normal(mean=0, sd=1)}, "Did you mean 'dwp_coverage'"),
        (SOURCES, {"dwp_coverage": (0, 38)}, "must be a Normal"),
        (SOURCES, {"hesa_definition": mk.priors.Normal(mean=0, sd=1)}, "must be a Gamma"),
        (SOURCES, {"dwp_accuracy": mk.priors.Gamma(shape=1, rate=1)}, "log_scale=False"),
        (SOURCES.drop(columns="eu"), None, "no column 'eu'"),
        (SOURCES.assign(eu="yes"), None, "not True or False"),
        (SOURCES.assign(admin=-SOURCES["admin"]), None, "Negative"),
    ],
)
def test_bad_input(sources, priors, message):
    with pytest.raises(mk.InputError, match=message):
        mk.uk.assessment(sources, priors)


def test_eu_is_understood_when_it_comes_from_a_file(tmp_path):
    SOURCES.to_csv(tmp_path / "sources.csv", index=False)
    expected = checked_sources(SOURCES)["eu"].tolist()
    assert set(expected) == {True, False}
    assert checked_sources(mk.read_table(tmp_path / "sources.csv"))["eu"].tolist() == expected


def test_a_log_normal_factor_is_a_normal_prior_on_its_log():
    elicited = mk.priors.from_quartiles(1.0, 1.1, 1.21, "lognormal")
    used = baseline().approximate({"dwp_coverage": elicited}).priors["dwp_coverage"]
    np.testing.assert_allclose(used.quantiles(), elicited.quantiles())


@pytest.mark.parametrize("preset", ["learned", "thesis"])
def test_the_gradient(preset):
    rows = SOURCES.query("citizenship in ['Poland', 'India'] and year > 2008").reset_index(
        drop=True
    )
    rows.loc[0, "admin"] = np.nan
    priors = mk.uk.assessment_priors(preset)
    model = model_of(Cells(checked_sources(rows), priors), priors)
    point = np.random.default_rng(0).normal(size=len(model.sampled))
    numeric = optimize.approx_fprime(point, lambda at: log_posterior(at, model)[0], 1e-6)
    np.testing.assert_allclose(log_posterior(point, model)[1], numeric, rtol=1e-3, atol=1e-3)
