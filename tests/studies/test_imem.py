import numpy as np
import pandas as pd

import migkit as mk
from migkit.bayes._libraries import library
from migkit.datasets._simulators.europe import DURATION_FACTORS, PRECISIONS, SHARES_RECORDED
from tests.europe.imem import EIGHT, KEYS, NAMES, drifting, interpolated, tables
from tests.realdata.conftest import real  # noqa: F401

SHORT = {"chains": 2, "tune": 200, "draws": 300, "warn": False}
MODELS = {
    "The draft's": {},
    "Undercount classes": {"undercount_classes": True},
    "Persistent errors": {"persistent_errors": True},
    "Both": {"undercount_classes": True, "persistent_errors": True},
}


def older_error(kept, given, reports, method):
    harmonised = mk.europe.harmonise(kept)
    factors = harmonised.factors.fillna(harmonised.factors.median()).stack()
    completed = mk.europe.complete(harmonised, given["countries"], given["pairs"], method=method)
    table = reports.merge(completed.flows, on=KEYS)
    reporter = table["origin"].where(table["direction"] == "sent", table["destination"])
    predicted = (
        table["flow"] / factors[list(zip(reporter, table["direction"], strict=True))].to_numpy()
    )
    return (np.log1p(predicted) - np.log1p(table["observed"])).abs().median()


def test_imem_hidden_reports(real, record):  # noqa: F811
    given, rows = {name: real(f"europe_{name}") for name in NAMES}, []
    for seed in range(5):
        kept, hidden = mk.europe.hide(given["flows"], 0.1, seed=seed)
        for name, options in MODELS.items():
            short = SHORT | {"seed": seed}
            test = mk.europe.imem(**given | {"flows": kept} | options | short).goodness(hidden)
            rows.append((name, test.coverage, test.log_error))
        for name, method in {"MIMOSA (chapter 13)": "components", "EM (chapter 13)": "em"}.items():
            rows.append((name, np.nan, older_error(kept, given, test.reports, method)))
    means = (
        pd.DataFrame(rows, columns=["model", "held", "error"]).groupby("model", sort=False).mean()
    )
    record(
        ["Model", "In their 90% intervals", "Median error in log(1 + count)"],
        *(
            [name, f"{held:.1%}" if held > 0 else "", f"{error:.3f}"]
            for name, held, error in means.itertuples()
        ),
        monte_carlo=0.03,
    )
    held, error = means.loc["The draft's"]
    assert (0.85 <= held <= 0.95, error <= 0.45) == (True, True)


def test_imem_against_interpolation(real, score):  # noqa: F811
    given = {name: real(f"europe_{name}") for name in NAMES}
    kept, hidden = mk.europe.hide(given["flows"], 0.1, seed=0)
    fit = mk.europe.imem(**given | {"flows": kept}, seed=0, **SHORT)
    table = fit.goodness(hidden).reports.merge(interpolated(kept))
    ours, _ = score(
        "IMEM",
        "Reports of flows among 31 European countries, 2002–2008",
        "A random tenth of the reports",
        table["observed"],
        table["median"],
        ("Interpolating the pair's own reports", table["line"]),
        (0.9, table["lower"], table["upper"]),
        monte_carlo=0.02,
    )
    observed = np.log1p(table["observed"])
    assert ours < (observed - observed.median()).abs().mean() / 2
    assert 0.85 < table["observed"].between(table["lower"], table["upper"]).mean() < 0.95
    pareto_k = library("arviz").loo(fit.posterior.arviz, pointwise=True, reff=1.0).pareto_k
    assert (pareto_k < 0.7).mean() > 0.99


def simulated(scale=1.0, lasting=False, doubled=None):
    """The shipped truth for eight countries, reported afresh with complete coverage."""
    given, random = tables(EIGHT, range(2004, 2009)), np.random.default_rng(0)
    flows = given["flows"].merge(mk.datasets.load("europe_truth"))
    truth, pair = flows.pop("count") * scale, flows.groupby(KEYS[:2]).ngroup()
    systems = given["measurement"].assign(coverage="excellent")
    for side, end in {"sent": "origin", "received": "destination"}.items():
        reporters = flows.assign(country=flows[end], direction=side)
        own = reporters.merge(systems, how="left")
        errors = random.normal(size=len(flows))
        if lasting:  # nine tenths of the variance, with the total as before
            errors = 0.1**0.5 * errors + 0.9**0.5 * random.normal(size=len(flows))[pair]
        means = truth * SHARES_RECORDED[side] / own["duration"].map(DURATION_FACTORS)
        means *= np.exp(errors * own["accuracy"].map(PRECISIONS[side]) ** -0.5)
        means *= np.where(flows[end] == doubled, 2, 1)
        flows[side] = np.where(flows[side].notna(), random.poisson(means), np.nan)
    world, countries = given["world"], given["countries"]
    return truth, given | {
        "flows": flows,
        "measurement": systems,
        "world": world.assign(**(world[["sent", "received"]] * scale).round()),
        "countries": countries.assign(population=countries["population"] * scale),
    }


def pull_of_the_intercepts(fit):
    """Mean log flows less what they would be under flat priors, within Europe and outside it."""
    intercepts = fit.draws("intercept").reshape(-1, 3)
    weights = 1 / fit.priors["intercept"].distribution.pdf(intercepts.ravel()).reshape(-1, 3)
    logs, pulls = fit.posterior.flat("log_flow"), []
    for own in np.split(logs, [len(fit.flows)], axis=1):
        level = own.mean(axis=1)
        pulls.append(level.mean() - np.average(level, weights=weights.prod(axis=1)))
    return pulls


def test_imem_with_its_assumptions_broken(record):
    cases = {
        "None": ({}, {}),
        "Flows and populations ÷ 100": ({"scale": 0.01}, {}),
        "Flows and populations × 1,000": ({"scale": 1_000}, {}),
        "Errors that last": ({"lasting": True}, {}),
        "The same, with `persistent_errors=True`": ({"lasting": True}, {"persistent_errors": True}),
        "Sweden counts everyone twice": ({"doubled": "SE"}, {}),
    }
    rows, found = [], []
    for name, (fault, options) in cases.items():
        truth, given = simulated(**fault)
        fit = mk.europe.imem(**given, free=[], seed=1, **SHORT | options)
        table = given["flows"].assign(truth=truth).merge(fit.flows)
        table["naive"] = table[["sent", "received"]].mean(axis=1)
        held = table["truth"].between(table["lower"], table["upper"]).mean()
        total = table["median"].sum() / table["truth"].sum()
        logs = np.log1p(table[["median", "naive", "truth"]].dropna())
        errors = [f"{(logs[own] - logs['truth']).abs().mean():.2f}" for own in ("median", "naive")]
        width, pulls = np.log(table["upper"] / table["lower"]).mean(), pull_of_the_intercepts(fit)
        shown = "; ".join(f"{pull:+.1%}" for pull in pulls)
        rows.append([name, f"{total:.2f}", f"{held:.0%}", f"{width:.2f}", *errors, shown])
        found.append((held, np.abs(pulls).max()))
    header = ["Fault", "Total ÷ truth", "Held at 95%", "Log width", "Our error", "Reports' error"]
    record([*header, "Pull of the intercepts' prior"], *rows)
    assert all(held >= 0.9 and pull < 0.05 for held, pull in found[:3])


def test_the_pymc_model_with_one_line_changed():
    pm, firm = library("pymc"), mk.priors.Gamma(shape=20, rate=2, log_scale=False)
    names = ["accuracy_sent", "accuracy_received", "flow_precision", "pair_precision"]
    given = tables(["DE", "DK", "NO", "SE"], (2006, 2007)) | {"world": None}
    priors = dict.fromkeys(names, firm)
    fit = mk.europe.imem(
        **given, priors=priors, covariates=["population"], seed=1, warn=False, tune=300
    )
    with fit.pymc_model() as model:
        heavy = pm.StudentT("heavy", nu=pm.Data("freedom", 1_000.0), dims="pair")
    changed = pm.do(model, {"pair_score": 1 * heavy})
    # With so many degrees of freedom the new line is still normal.
    posterior = mk.bayes.sample(changed, seed=1, warn=False, tune=1_000)
    same, ours = posterior.flat("log_flow"), fit.posterior.flat("log_flow")
    assert posterior.diagnostics["r_hat"].max() < 1.03
    assert np.abs((same.mean(0) - ours.mean(0)) / ours.std(0)).max() < 0.2
    np.testing.assert_allclose(same.std(0), ours.std(0), rtol=0.15)


def test_the_dynamic_sampler_agrees_with_nuts_on_the_pymc_model():
    given = drifting(["DE", "DK", "NL", "SE"], (2005, 2006, 2007))
    given["flows"][["sent", "received"]] = (given["flows"][["sent", "received"]] / 100).round()
    # Firm priors spare the node-by-node form its funnels, and leave the variances in doubt.
    firm = mk.priors.Gamma(shape=10, rate=0.5, log_scale=False)
    priors = {"accuracy_sent": firm, "accuracy_received": firm}
    options = {"priors": priors, "covariates": [], "seed": 1, "warn": False}
    fit = mk.europe.imem(**given, dynamic=True, draws=3_000, **options)
    nuts = mk.bayes.sample(fit.pymc_model(), seed=1, warn=False, tune=600, chains=2)
    for name, scale in {"log_flow": np.asarray, "spread": np.log, "accuracy": np.log}.items():
        same, ours = scale(nuts.flat(name)), scale(fit.posterior.flat(name))
        assert np.abs((same.mean(0) - ours.mean(0)) / ours.std(0)).max() < 0.2
        np.testing.assert_allclose(same.std(0), ours.std(0), rtol=0.15)


def test_imem_dynamic_against_the_truth(record):
    """Neither simulation is the dynamic model's own."""
    rows, found = [], {}
    for name, data in {"As the draft assumes": "europe", "Drifting": "europe_drifting"}.items():
        given = tables() | {"flows": mk.datasets.load(f"{data}_flows"), "world": None}
        for model, dynamic in {"draft": False, "dynamic": True}.items():
            fit = mk.europe.imem(**given, dynamic=dynamic, method="quick", draws=250, warn=False)
            table = fit.flows.merge(mk.datasets.load(f"{data}_truth"))
            misses = np.log(table["median"] / table["count"])
            changes = misses.groupby([table["origin"], table["destination"]]).diff()
            held = table["count"].between(table["lower"], table["upper"]).mean()
            found[data, model] = held, changes.abs().mean()
            figures = f"{misses.abs().mean():.3f}", f"{changes.abs().mean():.3f}", f"{held:.1%}"
            rows.append([name, model, *figures])
    record(["Simulation", "Model", "Error in a flow", "In its yearly change", "Held at 95%"], *rows)
    assert min(found[data, "dynamic"][0] for data in ("europe", "europe_drifting")) > 0.9
    assert found["europe_drifting", "dynamic"][1] < found["europe_drifting", "draft"][1]
