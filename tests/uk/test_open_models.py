"""The models as PyMC and ArviZ see them."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, special, stats

import migkit as mk
from migkit.uk._assessment_model import (
    IS_GAMMA,
    arrays_of,
    learned_parameters,
    log_posterior,
    size_of,
    unpacked,
)
from migkit.uk._counts import log_poisson_lognormal
from migkit.uk._priors import ACCURACIES, DISTORTIONS
from migkit.uk._state import State, conditional_flows
from tests.bayes.arviz import check_arviz
from tests.parallel import long_except
from tests.uk.fits import BRIEF, MOVES, SAVED, SOURCES, country, vague_loglinear

STREAMS = ("student", "other")


def density_of(model):
    """As a function of the variables on their own scales, without compiling."""
    from pymc.model.transform.conditioning import remove_value_transforms

    terms = remove_value_transforms(model).compile_logp(sum=False, mode="FAST_COMPILE")
    return lambda values: sum(term.sum() for term in terms(values))


def check_gradient(evaluate, point):
    steps = 1e-5 * np.eye(len(point))
    numeric = [(evaluate(point + step)[0] - evaluate(point - step)[0]) / 2e-5 for step in steps]
    np.testing.assert_allclose(evaluate(point)[1], numeric, rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize(
    "fixed", long_except([{}, {"student_flow": mk.priors.Normal(mean=3, sd=2)}], {})
)
def test_the_assessment_model_in_pymc_has_the_samplers_density(fixed):
    rows = country(20, 2, citizenships=3).astype({"survey": float, "admin": float})
    rows.loc[[0, 7], "admin"] = rows.loc[[3, 7], "survey"] = np.nan
    rows.loc[[1, 2], "survey"] = 0, 12.5
    fit = mk.uk.assessment(rows, fixed, 1, draws=10, tune=10, warn=False)
    cells, random = fit._cells, np.random.default_rng(0)
    arrays, in_pymc, gaps = arrays_of(cells, fit.priors), density_of(fit.pymc_model()), []
    for point in random.normal(size=(4, 1, size_of(arrays))):
        point[0, 17 : 17 + cells.seen.size][~cells.seen.T.ravel()] = 0  # these steps are unused
        distortions, accuracies, log_means = unpacked(point, arrays)
        centres, precisions = np.full((1, 2, 2), 3.0), np.full((1, 2), 0.25)
        centres[:, arrays.learned], precisions[:, arrays.learned] = learned_parameters(
            point, arrays
        )
        state = State(distortions, accuracies, centres, precisions, np.zeros((1, 2), int))
        mean, sd = conditional_flows(state, cells, log_means[:, cells.seen], np.arange(len(rows)))
        log_flows = random.normal(mean, sd)

        values = dict(zip(DISTORTIONS, distortions[0], strict=True))
        for n, stream in enumerate(STREAMS):
            own = cells.stream == n
            values |= dict(zip(ACCURACIES[stream], accuracies[0, n], strict=True))
            values[f"{stream}_log_flow"] = log_flows[0, own]
            for s, source in enumerate(("survey", "admin")):
                values[f"{stream}_{source}_log_mean"] = log_means[0, s, own & cells.seen[s]]
            if n in arrays.learned:
                values[f"{stream}_centre"], values[f"{stream}_precision"] = (
                    centres[0, n],
                    precisions[0, n],
                )
        shapes, scaled = arrays.gammas[:, 0], point[0, (~IS_GAMMA).sum() : len(DISTORTIONS)]
        jacobian = special.log_expit(shapes / np.sqrt(shapes + 1) + scaled).sum()
        jacobian += np.log(accuracies).sum() + np.log(precisions).sum()
        ours = log_posterior(point[0], arrays)[0] + stats.norm.logpdf(log_flows, mean, sd).sum()
        gaps.append(ours - jacobian - in_pymc({k: np.asarray(v) for k, v in values.items()}))
    assert np.ptp(gaps) < 1e-5


def test_the_log_linear_model_in_pymc_has_the_samplers_density():
    rows = SOURCES.assign(survey=SOURCES["survey"].mask(SOURCES.index == 3))
    fit = mk.uk.loglinear(
        rows, {"other: India": mk.priors.Normal(mean=1, sd=0.1)}, 1, sample_size=16_000
    )
    centre, root = fit._survey.rough(fit.priors)
    sampled = fit._survey.for_sampling(fit.priors, centre, root).evaluate
    in_pymc = density_of(fit.pymc_model())
    points = np.random.default_rng(0).normal(size=(3, len(fit.priors)))
    assert np.ptp([sampled(z)[0] - in_pymc({"effect": centre + root @ z}) for z in points]) < 1e-5
    check_gradient(sampled, points[0])


def test_the_quasi_independence_model_in_pymc_has_the_samplers_density():
    fit = mk.uk.quasi_independence(MOVES.mask(MOVES.iloc[7] == MOVES), seed=1, **BRIEF)
    reports, in_pymc, gaps = fit._reports, density_of(fit.pymc_model()), []
    sampled = reports.for_sampling(fit.priors).evaluate
    for draw in (0, 100, 200):
        effect, precision, flow = (
            fit.posterior.flat(n)[draw] for n in ("effect", "precision", "flow")
        )
        point = np.r_[effect, np.log((1 / precision).sum()), np.diff(np.log(precision))]
        check_gradient(sampled, point)
        ours = sampled(point)[0]
        ours += stats.norm.logpdf(
            np.log(flow), *reports.log_flows(effect[None], precision[None])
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
    model, menu = fit.pymc_model(), fit.prior_menu()
    assert densities.shape[2] == sum(
        len(model.coords[model.named_vars_to_dims[v.name][0]]) for v in model.observed_RVs
    )
    assert fit.approximate({}).flows.round(6).equals(fit.flows.round(6))
    for preset in menu.presets.values():
        assert np.isfinite(fit.approximate(preset).flows["median"]).all()


@pytest.mark.parametrize("name", ["loglinear", "quasi-independence"])
def test_pointwise_likelihoods_match_the_definitions(name):
    fit = mk.bayes.load(SAVED / f"format-1-{name}.zip")
    found, model = fit.observations(), fit.pymc_model()
    values = {"effect": fit.posterior.flat("effect")[0]}
    if name == "loglinear":
        expected = model.compile_logp(model.observed_RVs, sum=False, mode="FAST_COMPILE")(values)[0]
    else:
        median = np.exp(fit._reports.design[fit._reports.seen] @ values["effect"])
        sd = (1 / fit.posterior.flat("precision")[0]).sum() ** 0.5
        expected = stats.lognorm.logpdf(found.observed, sd, scale=median)
    np.testing.assert_allclose(found.log_likelihood[0], expected, rtol=1e-6)
    assert np.median(found.replicates, axis=0).sum() == pytest.approx(found.observed.sum(), rel=0.3)
