"""The integrated model against the draft's equations, written out without any of its tricks."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

import migkit as mk
from migkit.europe._imem.covariates import Covariates
from migkit.europe._imem.data import GROUPS, Data, panel_of
from migkit.europe._imem.engine.poisson import log_posterior, reports_of
from migkit.europe._imem.engine.prior import joint_prior, split_levels
from migkit.europe._imem.model import Model
from migkit.europe._imem.terms import terms_for
from tests.europe.imem import KEYS, all_reports, tables

PRIORS = mk.europe.imem_priors()
ADDS = {
    "none": [1, 1, 1, 0],
    "3m": [0, 1, 1, 0],
    "6m": [0, 0, 1, 0],
    "12m": [0] * 4,
    "permanent": [0, 0, 0, -1],
}
STEPS = ["none", "3m", "6m", "permanent"]


def test_the_default_priors_give_the_printed_quartiles():
    random, quarters = np.random.default_rng(0), [0.25, 0.5, 0.75]
    draws = {name: prior.distribution.rvs(200_000, random) for name, prior in PRIORS.items()}
    steps = np.array([draws[f"duration_{name}"] for name in STEPS])
    deltas = {name: np.quantile(-np.dot(adds, steps), quarters) for name, adds in ADDS.items()}
    table_1 = [[0.39, 0.51, 0.60], [0.50, 0.61, 0.70], [0.73, 0.81, 0.88]]
    np.testing.assert_allclose([np.exp(deltas[name]) for name in STEPS[:3]], table_1, atol=0.03)
    np.testing.assert_allclose(np.exp(deltas["permanent"]), [1.24, 1.64, 3.55], rtol=0.15)
    table_2 = {
        "sent": [0.38, 0.52, 0.68],
        "received": [0.60, 0.76, 0.84],
        "world_sent": [0.33, 0.54, 0.71],
        "world_received": [0.47, 0.64, 0.77],
    }
    for name, quartiles in table_2.items():
        np.testing.assert_allclose(PRIORS[f"undercount_{name}"].quantiles(), quartiles, atol=0.03)
    kappa = random.normal(draws["coverage_mean"], draws["coverage_precision"] ** -0.5)
    np.testing.assert_allclose(
        special.expit(np.quantile(kappa, quarters)), [0.26, 0.5, 0.74], atol=0.03
    )
    np.testing.assert_allclose(PRIORS["accuracy_sent"].quantiles(), [26, 573, 910], rtol=0.02)
    np.testing.assert_allclose(PRIORS["accuracy_received"].quantiles(), [171, 780, 1240], rtol=0.02)
    at = np.array([[0], [3], [12]])
    hierarchical = stats.norm.pdf(at, scale=np.linspace(1, 10, 100_001)).mean(axis=1)
    np.testing.assert_allclose(
        PRIORS["intercept"].distribution.pdf(at[:, 0]), hierarchical, rtol=1e-3
    )


def dense_density(named, log_means, every, reports, matrices, options):
    """The log posterior of the parameters, by one large multivariate normal."""
    share = np.where(reports["group"] > 0, "world_", "") + reports["direction"]
    if options:
        share += np.where((reports["undercount"] == "high") & (reports["group"] == 0), "_high", "")
    mean = np.concatenate(
        [
            m.to_numpy() @ named["coefficient"][[f"{g}: {t}" for t in m]]
            for g, m in zip(GROUPS, matrices, strict=True)
        ]
    )[reports["flow"]]
    mean += named["undercount"][share].to_numpy()
    mean += np.array([ADDS[d] for d in reports["duration"]]) @ np.exp(named["duration_step"][STEPS])
    partial = (reports["coverage"] == "standard") & (reports["group"] == 0)
    mean[partial] += special.log_expit(named["coverage"][reports["country"][partial]])
    mean += named["free_factor", "DE"] * (reports["country"] + reports["direction"] == "DEsent")

    def variance(variable, labels, *same):
        alike = np.all([np.equal.outer(*[reports[c].to_numpy()] * 2) for c in same], axis=0)
        return alike * np.exp(-named[variable][labels].to_numpy())

    kind, group = (
        reports["direction"] + ": " + reports["accuracy"],
        pd.Series(GROUPS)[reports["group"]],
    )
    covariance = variance("accuracy", kind, "flow", "direction")
    covariance += variance("precision", group + ": flow", "flow")
    covariance += variance("precision", group + ": pair", "pair")
    if options:
        covariance += variance("persistence", kind, "pair", "direction")
    density = stats.multivariate_normal.logpdf(log_means, mean, covariance)
    density += stats.poisson.logpmf(reports["count"], np.exp(log_means)).sum()
    spread = np.exp(-named["precision", "coverage"] / 2)
    return (
        density
        + stats.norm.logpdf(named["coverage"], named["coefficient", "coverage: mean"], spread).sum()
    )


@pytest.mark.parametrize("options", [False, True])
def test_the_density_and_its_gradient(options):
    given = tables(["DE", "FR", "GB", "NO", "PL"], (2006, 2007))
    given["flows"].loc[[0, 3], "sent"] = 0, np.nan
    world = given["world"].query(
        "country in ['DE', 'FR', 'GB', 'NO', 'PL'] and year in [2006, 2007]"
    )
    world = world.sort_values(["country", "year"])
    panel = panel_of(given["flows"], given["measurement"], world, options)
    source = Covariates(panel, given["countries"], given["pairs"], False)
    covariates = source.tables(["population", "distance"])
    model = Model(Data(panel, covariates, ["DE"]), terms_for(False, options), dynamic=False)
    prior = joint_prior(model, PRIORS)
    arrays = prior, reports_of(model)
    matrices = [table.assign(intercept=1.0) for table in covariates]
    every, reports = all_reports(given["flows"], world, given["measurement"])
    reports = reports.sort_values(["flow", "direction"], ascending=[True, False], ignore_index=True)

    def by_the_book(parameters, deviations):
        values = split_levels(parameters, prior.levels)
        named = pd.Series(values, model.parameters.index).sort_index()
        log_means = np.log(reports["count"] + 0.5) + deviations
        density = dense_density(named, log_means, every, reports, matrices, options)
        for value, ((variable, _), name) in zip(
            values, model.parameters["prior"].items(), strict=True
        ):
            if variable in ("coefficient", "free_factor"):
                density += np.log(PRIORS[name].distribution.pdf(value))
            elif variable != "coverage":
                density += np.log(PRIORS[name].distribution.pdf(np.exp(value))) + value
        return (
            density
            + np.linalg.slogdet(
                optimize.approx_fprime(parameters, split_levels, 1e-7, prior.levels)
            )[1]
        )

    random, count = np.random.default_rng(0), len(model.parameters)
    points = [
        (random.normal(0, 0.5, count), random.normal(0, 0.05, len(reports))) for _ in range(4)
    ]
    gaps = [log_posterior(*point, *arrays)[0] - by_the_book(*point) for point in points]
    assert np.ptp(gaps) < 1e-4
    for point in points:
        numeric = optimize.approx_fprime(
            np.concatenate(point), lambda x: log_posterior(x[:count], x[count:], *arrays)[0], 1e-7
        )
        np.testing.assert_allclose(
            np.concatenate(log_posterior(*point, *arrays)[1:]), numeric, rtol=1e-3, atol=0.02
        )


@pytest.mark.long
def test_agrees_with_the_model_written_node_by_node():
    import pymc as pm

    given = tables(["DE", "FR", "PL", "SE"], (2006, 2007))
    flows = given["flows"].assign(**(given["flows"][["sent", "received"]] / 200).round())
    no_world = given["world"].iloc[:0]
    every, reports = all_reports(flows, no_world, given["measurement"].assign(accuracy="register"))
    # Firm precisions spare the plain form its funnels.
    firm = mk.priors.Gamma(shape=30, rate=6, log_scale=False)
    names = [
        "accuracy_sent",
        "accuracy_received",
        "flow_precision",
        "pair_precision",
        "persistent_precision",
    ]
    priors = dict.fromkeys([*names, "coverage_precision"], firm) | {
        "undercount_sent": mk.priors.Beta(alpha=6, beta=4),
        "undercount_received": mk.priors.Beta(alpha=8, beta=3),
        "intercept": mk.priors.Normal(mean=2, sd=2, log_scale=False),
        **{
            f"duration_{s}": mk.priors.LogNormal(median=0.3, log_sd=0.4, log_scale=True)
            for s in STEPS
        },
    }
    side, pair = (reports["direction"] == "received").to_numpy(int), reports["pair"].to_numpy()
    covered = pd.get_dummies(reports["country"])[["DE", "PL"]].to_numpy(float)
    with pm.Model() as model:
        sd = pm.Gamma("tau", 30, 6, shape=7) ** -0.5
        trend = (
            pm.Normal("alpha", 2, 2)
            + pm.Normal("year", 0, tau=0.1) * (every["year"] == 2006).to_numpy()
        )
        lasting = sd[0] * pm.Normal("u", shape=12)[every["pair"].to_numpy()]
        flow = pm.Normal("flow", trend + lasting, sd[1])
        kappa = pm.Normal("kappa", pm.Normal("nu", 0, tau=0.5), sd[2], shape=2)
        share = pm.Beta("share", [6, 8], [4, 3])
        steps = pm.LogNormal("steps", np.log(0.3), 0.4, shape=4)
        centre = flow[reports["flow"].to_numpy()] + np.log(share)[side]
        centre += np.array([ADDS[d] for d in reports["duration"]]) @ steps
        centre += covered @ np.log(pm.math.sigmoid(kappa))
        centre += sd[3 + side] * pm.Normal("v", shape=24)[2 * pair + side]
        mean = pm.Normal("mean", centre, sd[5 + side])
        pm.Poisson("z", np.exp(mean), observed=reports["count"].to_numpy(int))
    plain = mk.bayes.sample(model, seed=1, draws=5_000)
    ours = mk.europe.imem(
        flows, given["measurement"].assign(accuracy="register"), given["countries"], None,
        priors=priors, covariates=[], persistent_errors=True, seed=1, draws=5_000,
    )  # fmt: skip
    compared = [
        (np.log([ours.flow_draws(*key) for key in every[KEYS].to_numpy()]).T, plain.flat("flow")),
        (ours.draws("undercount_sent"), plain.flat("share")[:, 0]),
        (np.log(ours.draws("duration_permanent")), plain.flat("steps")[:, 3]),
        (ours.draws("accuracy_received"), plain.flat("tau")[:, 6]),
    ]
    for integrated, direct in compared:
        assert np.abs((integrated.mean(0) - direct.mean(0)) / direct.std(0)).max() < 0.08
        np.testing.assert_allclose(integrated.std(0), direct.std(0), rtol=0.07)
