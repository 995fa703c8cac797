"""The models as PyMC and ArviZ see them."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, special, stats

import migkit as mk
from migkit.uk._assessment import data, terms
from migkit.uk._assessment.density import log_posterior, parts_of
from migkit.uk._assessment.parameters import conditional_flows
from migkit.uk._assessment.sampling import model_of, parameters_at
from migkit.uk._counts import log_poisson_lognormal
from migkit.uk._loglinear import data as loglinear_data
from migkit.uk._quasi_independence import data as quasi_data
from migkit.uk._quasi_independence.regression import Draws
from tests.bayes.arviz import check_arviz
from tests.parallel import long_except
from tests.uk.fits import BRIEF, MOVES, SAVED, SOURCES, country, vague_loglinear

STREAMS = ("student", "other")
SHORT = {"seed": 1, "chains": 2, "draws": 150, "tune": 150, "warn": False}


def density_of(model):
    """As a function of the variables on their own scales, without compiling."""
    from pymc.model.transform.conditioning import remove_value_transforms

    parts = remove_value_transforms(model).compile_logp(sum=False, mode="FAST_COMPILE")
    return lambda values: sum(part.sum() for part in parts(values))


def check_gradient(evaluate, point):
    steps = 1e-5 * np.eye(len(point))
    numeric = [(evaluate(point + step)[0] - evaluate(point - step)[0]) / 2e-5 for step in steps]
    np.testing.assert_allclose(evaluate(point)[1], numeric, rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize(
    "fixed", long_except([{}, {"student_flow": mk.priors.Normal(mean=3, sd=2)}], {})
)
def test_the_assessment_model_in_pymc_has_the_samplers_density(fixed):
    rows = country(20, 2, citizenships=3).astype({"survey": float, "admin": float})
    rows.loc[[0, 7], "admin"] = np.nan
    rows.loc[[3, 7], "survey"] = np.nan
    rows.loc[[1, 2], "survey"] = 0, 12.5
    fit = mk.uk.assessment(rows, fixed, 1, draws=10, tune=10, warn=False)
    check_assessment_density(fit)


def check_assessment_density(fit):
    """Ours times the density of the flows given the rest must be PyMC's, up to a constant."""
    cells = fit._cells
    random = np.random.default_rng(0)
    arrays = model_of(cells, fit.priors)
    learned = arrays.priors.is_learned
    in_pymc = density_of(fit.pymc_model())
    gaps = []
    for _ in range(4):
        # A missing count's unknown affects nothing, so it is left at zero.
        steps = random.normal(size=len(arrays.guess))
        parts_of(steps, len(cells.distortions)).log_means[~cells.seen.T] = 0
        point = steps[arrays.sampled]
        drawn, log_means = parameters_at(point[None], arrays, cells)
        mean, sd = conditional_flows(drawn, cells, log_means, np.arange(len(cells.table)))
        log_flows = random.normal(mean, sd)

        values = dict(zip(drawn.distortion_names, drawn.distortions[0], strict=True))
        for n, stream in enumerate(STREAMS):
            members = cells.stream == n
            values[f"{stream}_log_flow"] = log_flows[0, members]
            for s, source in enumerate(terms.SOURCES):
                values[terms.ACCURACY_OF[stream, source]] = drawn.accuracies[0, n, s]
                reports = cells.report[s, members & cells.seen[s]]
                values[f"{stream}_{source}_log_mean"] = log_means[0, reports]
            if learned[n]:
                values[f"{stream}_centre"] = drawn.centres[0, n]
                values[f"{stream}_precision"] = drawn.flow_precisions[0, n]
        unknowns = parts_of(arrays.guess + arrays.scale * steps, len(cells.distortions))
        jacobian = special.log_expit(unknowns.distortions[arrays.priors.is_gamma]).sum()
        jacobian += np.log(drawn.accuracies).sum() + np.log(drawn.flow_precisions).sum()
        ours = log_posterior(point, arrays)[0] + stats.norm.logpdf(log_flows, mean, sd).sum()
        gaps.append(ours - jacobian - in_pymc({k: np.asarray(v) for k, v in values.items()}))
    assert np.ptp(gaps) < 1e-5


def test_a_distortion_is_added_by_listing_it(monkeypatch):
    term = terms.Distortion(
        name="survey_other_2001",
        title="Survey's error in 2001",
        stream="other",
        source="survey",
        only="year == 2001",
        prior=mk.priors.Normal(mean=0, sd=2),
    )
    monkeypatch.setattr(data, "DISTORTIONS", (term, *terms.DISTORTIONS))
    monkeypatch.setitem(terms.TERMS, term.name, term)
    rows = country(3_000, 3, citizenships=12)
    is_spoiled = (rows["year"] == 2001) & (rows["stream"] == "other")
    rows.loc[is_spoiled, "survey"] *= 3

    fit = mk.uk.assessment(rows, **SHORT)
    assert fit.parameters().loc[term.name, "median"] == pytest.approx(3, rel=0.25)
    check_assessment_density(fit)
    fast = fit.approximate({term.name: mk.priors.Normal(mean=1, sd=0.001)})
    assert fast.parameters().loc[term.name, "median"] == pytest.approx(np.e, rel=0.01)
    assert fit.prior_menu().titles[term.name] == term.title
    check_old_file_is_unchanged("assessment")


def test_a_log_linear_effect_is_added_by_listing_it(monkeypatch):
    def spike(rows, reference):
        return pd.DataFrame({"spike": (rows["citizenship"] == "c01") & (rows["year"] == 2001)})

    monkeypatch.setattr(loglinear_data, "TERMS", (spike, *loglinear_data.TERMS))
    rows = country(30_000, 3, citizenships=4)
    rows["survey"] = rows["admin"] * (1 + 2 * spike(rows, None)["spike"])
    effects = mk.uk.loglinear(rows, **SHORT).parameters()["median"]
    assert effects["other: spike"] == pytest.approx(np.log(3), abs=0.02)
    check_old_file_is_unchanged("loglinear")


def test_a_quasi_independence_effect_is_added_by_listing_it(monkeypatch):
    def neighbours(pairs):
        return pd.DataFrame({"neighbours": (pairs["origin"] - pairs["destination"]).abs() == 1})

    pairs = pd.MultiIndex.from_product([range(8)] * 2, names=["origin", "destination"]).to_frame()
    pairs = pairs[pairs["origin"] != pairs["destination"]]
    flows = 100.0 + 200 * neighbours(pairs)["neighbours"]
    monkeypatch.setattr(quasi_data, "TERMS", (*quasi_data.TERMS, neighbours))
    effects = mk.uk.quasi_independence(flows, **SHORT).parameters()["median"]
    assert effects["neighbours"] == pytest.approx(np.log(3), abs=0.05)


def check_old_file_is_unchanged(name):
    old = mk.bayes.load(SAVED / f"format-1-{name}.zip")
    expected = pd.read_csv(SAVED / f"format-1-{name}.csv")["median"]
    np.testing.assert_allclose(old.approximate({}).intervals()["median"], expected)
    for preset in old.prior_menu().presets.values():
        assert old.approximate(preset).parameters().index[0] == old.parameters().index[0]


def test_the_log_linear_model_in_pymc_has_the_samplers_density():
    rows = SOURCES.assign(survey=SOURCES["survey"].mask(SOURCES.index == 3))
    fit = mk.uk.loglinear(
        rows, {"other: India": mk.priors.Normal(mean=1, sd=0.1)}, 1, sample_size=16_000
    )
    regression = fit._survey.regression(fit.priors)
    rough = regression.rough_moments()
    sampled = regression.for_sampler(rough).evaluate
    in_pymc = density_of(fit.pymc_model())
    points = np.random.default_rng(0).normal(size=(3, len(fit.priors)))
    effects = rough.mean + points @ rough.root.T
    theirs = np.array([in_pymc({"effect": draw}) for draw in effects])
    assert np.ptp([sampled(point)[0] for point in points] - theirs) < 1e-5
    assert np.ptp(regression.log_density(effects) - theirs) < 1e-5
    check_gradient(sampled, points[0])


def test_the_quasi_independence_model_in_pymc_has_the_samplers_density():
    fit = mk.uk.quasi_independence(MOVES.mask(MOVES.iloc[7] == MOVES), seed=1, **BRIEF)
    reports = fit._reports
    in_pymc = density_of(fit.pymc_model())
    gaps = []
    sampled = reports.regression.for_sampler(fit.priors).evaluate
    for draw in (0, 100, 200):
        effect, precision, flow = (
            fit.posterior.flat(n)[draw] for n in ("effect", "precision", "flow")
        )
        point = np.r_[effect, np.log((1 / precision).sum()), np.diff(np.log(precision))]
        check_gradient(sampled, point)
        ours = sampled(point)[0]
        ours += stats.norm.logpdf(
            np.log(flow), *reports.conditional_flows(Draws(effect[None], precision[None]))
        ).sum()
        values = {
            "report_precision": np.asarray(precision[0]),
            "model_precision": np.asarray(precision[1]),
        }
        theirs = in_pymc({"effect": effect, "log_flow": np.log(flow), **values})
        gaps.append(ours - np.log(precision).sum() - theirs)
    assert np.ptp(gaps) < 1e-5


@pytest.mark.parametrize("count", [0, 1, 40, 300_000])
@pytest.mark.parametrize(("mean", "sd"), [(-2, 0.1), (3, 0.5), (8, 2), (12, 0.3)])
def test_a_counts_probability_against_plain_integration(count, mean, sd):
    logs = np.linspace(-15, 15, 300_001)
    heights = stats.poisson.logpmf(count, np.exp(logs)) + stats.norm.logpdf(logs, mean, sd)
    exact = heights.max() + np.log(integrate.trapezoid(np.exp(heights - heights.max()), logs))
    ours = log_poisson_lognormal(count, np.array([mean]), np.array([sd**2]))
    assert ours[0] == pytest.approx(exact, abs=0.005)


@pytest.mark.long
def test_leaving_a_count_out_agrees_with_refitting_without_it():
    rows = country(3_000, 5, citizenships=8).query("stream == 'other'")
    fit = mk.uk.assessment(rows, seed=1, **BRIEF)
    elpd, pareto_k = check_arviz(fit.posterior, ["distortion"])
    assert (pareto_k > 0.7).mean() < 0.05
    without = mk.uk.assessment(
        rows.assign(survey=rows["survey"].mask(rows.index == 39)), seed=1, **BRIEF
    )
    factor = np.prod(
        [without.draws(f"survey_other_{n}") for n in ("definition", "coverage", "bias")], 0
    )
    median = factor * np.exp(without.posterior.flat("log_flow")[:, 39])
    sd = without.draws("survey_other_accuracy") ** -0.5
    exact = stats.lognorm.pdf(rows["survey"][39], sd, scale=median).mean()
    assert elpd[39] == pytest.approx(np.log(exact), abs=0.1)
    data = fit.posterior.arviz
    replicates = data["posterior_predictive"]["count"].quantile([0.025, 0.975], ["chain", "draw"])
    assert pd.Series(data["observed_data"]["count"]).between(*replicates.to_numpy()).mean() > 0.9


@pytest.mark.filterwarnings("ignore:.*Pareto")  # a rare survey figure decides its own effect
def test_arviz_reads_the_other_fits_after_they_are_reopened(tmp_path):
    fits = (
        vague_loglinear(1),
        mk.uk.quasi_independence(MOVES, seed=1, **BRIEF),
    )
    for fit in fits:
        reopened = mk.bayes.load(fit.save(tmp_path / fit.kind))
        assert (check_arviz(reopened.posterior, ["effect"])[1] > 0.7).mean() < 0.05
        np.testing.assert_array_equal(
            reopened.observations().replicates, fit.observations().replicates
        )


@pytest.mark.parametrize("name", ["assessment", "loglinear", "quasi-independence"])
def test_old_files_give_arviz_data_a_model_and_fast_answers(name):
    fit = mk.bayes.load(SAVED / f"format-1-{name}.zip")
    (densities,) = fit.posterior.arviz["log_likelihood"].data_vars.values()  # too few for az.loo
    assert np.isfinite(densities).all()
    model = fit.pymc_model()
    menu = fit.prior_menu()
    assert densities.shape[2] == sum(
        len(model.coords[model.named_vars_to_dims[v.name][0]]) for v in model.observed_RVs
    )
    assert fit.approximate({}).flows.round(6).equals(fit.flows.round(6))
    for preset in menu.presets.values():
        assert np.isfinite(fit.approximate(preset).flows["median"]).all()


@pytest.mark.parametrize("name", ["loglinear", "quasi-independence"])
def test_pointwise_likelihoods_match_the_definitions(name):
    fit = mk.bayes.load(SAVED / f"format-1-{name}.zip")
    found = fit.observations()
    model = fit.pymc_model()
    values = {"effect": fit.posterior.flat("effect")[0]}
    if name == "loglinear":
        expected = model.compile_logp(model.observed_RVs, sum=False, mode="FAST_COMPILE")(values)[0]
    else:
        median = np.exp(fit._reports.design[fit._reports.seen] @ values["effect"])
        sd = (1 / fit.posterior.flat("precision")[0]).sum() ** 0.5
        expected = stats.lognorm.logpdf(found.observed, sd, scale=median)
    np.testing.assert_allclose(found.log_likelihood[0], expected, rtol=1e-6)
    assert np.median(found.replicates, axis=0).sum() == pytest.approx(found.observed.sum(), rel=0.3)
