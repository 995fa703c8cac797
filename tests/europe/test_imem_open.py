"""IMEM in PyMC and in ArviZ."""

from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, special, stats

import migkit as mk
from migkit.bayes._libraries import library
from migkit.europe._imem.engine.counts import draw_log_means, log_probability
from migkit.europe._imem.engine.poisson import log_posterior, reports_of
from migkit.europe._imem.engine.prior import joint_prior, split_levels
from tests.bayes.arviz import check_arviz
from tests.europe.imem import baseline, quick, tables
from tests.parallel import long_except

LATENT = ["pair_score", "flow_score", "persistent_score"]


def as_pymc_point(fit, values):
    """Unconstrained parameters as the model's variables, which PyMC keeps as logs or log odds."""
    named = fit._model.parameters.assign(value=values).reset_index()

    def of(variable, pattern=""):
        rows = named[(named["variable"] == variable) & named["label"].str.contains(pattern)]
        return rows["value"].to_numpy()

    return {
        "intercept": of("coefficient", "intercept"),
        "slope": of("coefficient", "^(?!.*(?:intercept|coverage))"),
        "pair_precision_log__": of("precision", "pair"),
        "flow_precision_log__": of("precision", "flow"),
        "undercount_logodds__": special.logit(np.exp(of("undercount"))),
        "log_duration_step_log__": of("duration_step"),
        "log_free_factor": of("free_factor"),
        "coverage_mean": of("coefficient", "coverage")[0],
        "coverage_precision_log__": of("precision", "coverage")[0],
        "kappa": of("coverage"),
        "accuracy_log__": of("accuracy"),
        "persistence_log__": of("persistence"),
    }


@pytest.mark.parametrize("options", long_except([False, True], True))
def test_the_pymc_model_has_the_same_density(options):
    given = tables(["DE", "GB", "PL"] if options else ["DK", "NO", "SE"], (2006, 2007))
    given["flows"].loc[[0, 3, 4], "sent"] = 0, np.nan, 20.4
    if options:
        firm = {"undercount_sent": mk.priors.Beta(alpha=6, beta=4)}
        fit = quick(
            **given, undercount_classes=True, persistent_errors=True, free=["DE"], priors=firm
        )
    else:
        fit = quick(**given | {"world": None})
    model = fit.pymc_model()
    prior = joint_prior(fit._model, fit.priors)
    reports = reports_of(fit._model)
    assert all(model.named_vars_to_dims.get(each.name) for each in model.free_RVs if each.ndim)
    joint = model.compile_logp(mode="FAST_COMPILE")
    latent = [model[name] for name in LATENT if name in model.named_vars]
    gradient = model.compile_dlogp(latent, mode="FAST_COMPILE")
    sizes = [len(model.coords[model.named_vars_to_dims[each.name][0]]) for each in latent]

    def marginal(parameters, deviations):
        """The latent terms are normal given the rest, so they integrate out in closed form."""
        values = split_levels(parameters, prior.levels)
        point = as_pymc_point(fit, values) | {"log_mean": reports.log_counts + deviations}

        def at(scores):
            every = point | dict(zip(LATENT, np.split(scores, np.cumsum(sizes)), strict=False))
            return {each.name: np.asarray(every[each.name]) for each in model.value_vars}

        slope = gradient(at(np.zeros(sum(sizes))))
        curvature = np.array([slope - gradient(at(unit)) for unit in np.eye(sum(sizes))])
        density = joint(at(np.linalg.solve(curvature, slope))) - np.linalg.slogdet(curvature)[1] / 2
        steps = [
            split_levels(parameters + step, prior.levels) - values
            for step in np.eye(len(parameters)) / 1e7
        ]
        to_log_odds = np.logaddexp(0, point["undercount_logodds__"]).sum()
        return density + to_log_odds + np.linalg.slogdet(np.array(steps) * 1e7)[1]

    random = np.random.default_rng(0)
    points = [
        (random.normal(0, 0.5, len(prior.link)), random.normal(0, 0.05, len(reports.counts)))
        for _ in range(3)
    ]
    assert (
        np.ptp([log_posterior(*each, prior, reports)[0] - marginal(*each) for each in points])
        < 1e-4
    )


@pytest.mark.parametrize(
    ("count", "centre", "sd"), [(0, -1, 2.5), (0, 6, 1), (3, 0, 0.05), (12, 5, 0.7), (90_000, 9, 2)]
)
def test_a_count_with_a_normal_log_mean(count, centre, sd):
    arrays = [np.full(20_000, float(each)) for each in (count, centre, sd**2)]
    draws = draw_log_means(*arrays, np.random.default_rng(0))
    grid = np.linspace(-8, 8, 20_001) * draws.std() + draws.mean()
    heights = stats.poisson.pmf(count, np.exp(grid)) * stats.norm.pdf(grid, centre, sd)
    below = integrate.cumulative_trapezoid(heights, grid, initial=0)
    assert log_probability(*arrays)[0] == pytest.approx(np.log(below[-1]), abs=0.01)
    assert stats.kstest(draws, lambda at: np.interp(at, grid, below / below[-1])).statistic < 0.015


@pytest.mark.long
def test_loo_agrees_with_leaving_reports_out():
    fit = baseline()
    each, pareto_k = check_arviz(fit.posterior, ["undercount", "accuracy"])
    assert (pareto_k < 0.7).mean() > 0.97
    # One report of each of several pairs, so that leaving them out together is much the same.
    flows = tables()["flows"].set_index(["origin", "destination", "year"]).astype(float)
    left = flows["received"].dropna().iloc[::11]
    flows.loc[left.index, "received"] = np.nan
    without = fit.refit(flows=flows.reset_index(), warn=False, tune=300, draws=500)
    labels = list(fit.posterior.arviz["observed_data"]["report_name"].to_numpy())
    ours = each[[labels.index(f"{i} to {j} {year}, received") for i, j, year in left.index]]
    np.testing.assert_allclose(ours, predictive(without, left), atol=0.35)
    data = fit.posterior.arviz
    above = data["posterior_predictive"]["report"] > data["observed_data"]["report"]
    assert 0.4 < above.mean() < 0.6


def predictive(fit, received):
    """The log probability of these reports, from the fit's draws of their flows and systems."""
    flows = fit._panel.index.get_indexer(received.index)
    system = fit._panel.system.ravel()[2 * flows + 1]
    offsets = fit._model.distortions(fit._values.to_numpy())[:, system]
    sds = fit._model.error_sds(fit._values.to_numpy())[:, system]
    each = log_probability(received.to_numpy(), fit._log_flows(flows) + offsets, sds**2)
    return special.logsumexp(each, axis=0) - np.log(len(each))


@pytest.mark.filterwarnings("ignore::UserWarning")  # so few draws
@pytest.mark.long
def test_reopened_fits_give_the_same_observations(tmp_path):
    given = tables(["DE", "GB", "PL"], (2006, 2007))
    fit = quick(**given, undercount_classes=True, persistent_errors=True)
    reopened = mk.bayes.load(fit.save(tmp_path / "fit.zip"))
    for name in ("log_likelihood", "posterior_predictive"):
        assert reopened.posterior.arviz[name]["report"].equals(fit.posterior.arviz[name]["report"])
    old = mk.bayes.load(Path(__file__).parents[1] / "bayes" / "saved" / "format-1-imem.zip")
    assert np.isfinite(old.posterior.arviz["log_likelihood"]["report"]).all()
    assert len(library("arviz").summary(old.posterior.arviz, var_names=["undercount"]))
    assert "report" in old.pymc_model().named_vars
