"""IMEM node by node in PyMC, to read and to extend."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from migkit.bayes._libraries import library
from migkit.europe._imem._draws import ImemDraws
from migkit.europe._imem._inputs import GROUPS, SIDES
from migkit.europe._imem._shocks import FLOW
from migkit.priors import Beta, Gamma, LogNormal, Mixture


def imem_in_pymc(fit: ImemDraws) -> Any:
    pm = library("pymc")
    with pm.Model() as model:
        if fit._dynamic:
            _dynamic(fit)
        else:
            _measurement(fit, _migration(fit))
    return model


def _regression(fit: ImemDraws) -> Any:
    pm, panel, priors = library("pymc"), fit._panel, fit.priors
    years, groups = panel.counts.shape[1], GROUPS[: len(fit._matrices)]
    design = pd.concat(
        [each.add_prefix(f"{group}: ") for group, each in zip(groups, fit._matrices, strict=True)]
    ).fillna(0)
    covariates = design.drop(columns=[f"{group}: intercept" for group in groups])
    _name(
        group=groups,
        pair=[f"{i} to {j}" for i, j, _ in panel.index[::years]],
        flow=fit.posterior.draws["flow"].to_numpy(),
    )
    intercept = _variable("intercept", [priors["intercept"]] * len(groups), "group")
    expected = intercept[panel.group.repeat(years)]
    if covariates.shape[1]:
        _name(covariate=covariates.columns)
        slope = _variable("slope", [priors["coefficient"]] * covariates.shape[1], "covariate")
        expected += pm.math.dot(covariates.to_numpy(), slope)
    return expected


def _migration(fit: ImemDraws) -> Any:
    """The log true flows: a regression, a pair effect, and what remains."""
    pm, panel, priors, groups = library("pymc"), fit._panel, fit.priors, len(fit._matrices)
    pair, expected = np.arange(len(panel.index)) // panel.counts.shape[1], _regression(fit)
    pair_precision = _variable("pair_precision", [priors["pair_precision"]] * groups, "group")
    flow_precision = _variable("flow_precision", [priors["flow_precision"]] * groups, "group")

    pair_score = pm.Normal("pair_score", 0, 1, dims="pair")
    pair_effect = pm.Deterministic(
        "pair_effect", pair_score * (pair_precision**-0.5)[panel.group], dims="pair"
    )
    expected = pm.Deterministic("expected_log_flow", expected + pair_effect[pair], dims="flow")
    flow_score = pm.Normal("flow_score", 0, 1, dims="flow")
    remainder = flow_score * (flow_precision**-0.5)[panel.group[pair]]
    return pm.Deterministic("log_flow", expected + remainder, dims="flow")


def _dynamic(fit: ImemDraws) -> None:
    """Each pair and each path is a sum of shocks, and each count is a normal working figure."""
    pm, layout, structure, working = library("pymc"), fit._layout, fit._structure, fit._working
    expected, own, shared = _regression(fit), structure.own, structure.shared
    sds = pm.math.concatenate(
        [_by_label(fit, "accuracy", "accuracy") ** -0.5, _by_label(fit, "spread", "spread"), [0.0]]
    )
    places = np.append(np.cumsum(own.powers != 0) - 1, -1)  # each slot's among those sds
    roles = [("origin", "reporter of emigration"), ("destination", "reporter of immigration")]
    paths = [f"{c} as {role}" for both in roles for c in fit._panel.countries for role in both]
    seen = (layout.reporting >= 0).ravel()
    _name(path=[*paths, "common"], report_name=fit._report_names(np.flatnonzero(seen)))
    # A report's own noise is not drawn. It is added to the variance of its working figure.
    drawn = (own.shape != "noise") | (own.side == FLOW)
    _name(
        own_shock=own.names(fit._panel.times[0])[drawn],
        path_shock=shared.names(fit._panel.times[0]),
    )

    own_sds = sds[places[own.slots]] * np.sqrt(working.own[:, own.term])
    shocks = own_sds[:, drawn] * pm.Normal("own_score", 0, 1, dims=("pair", "own_shock"))
    steps = pm.Normal("path_score", 0, 1, dims=("path", "path_shock")) * np.sqrt(working.shared)
    path = pm.math.dot(sds[places[shared.slots]] * steps, shared.loadings.T).flatten()
    on_rows = np.full((len(own.slots), *structure.places.shape[1:]), -1)
    on_rows[: len(structure.places)] = structure.places  # the rest of the world is on no path
    path = pm.math.concatenate([path, [0.0]])

    of_flows = (own.loadings[::2] * (own.side == FLOW))[:, drawn]
    log_flow = expected + pm.math.dot(shocks, of_flows.T).flatten()
    log_flow += path[on_rows[:, ::2, :3]].sum(axis=2).flatten()
    log_flow = pm.Deterministic("log_flow", log_flow, dims="flow")
    errors = pm.math.dot(shocks, (own.loadings * (own.side != FLOW))[:, drawn].T)
    errors, chosen = (errors + path[on_rows[..., 3]]).flatten(), np.flatnonzero(seen)
    centre = log_flow[chosen // 2] + _distortions(fit)[layout.reporting.ravel()[chosen]]
    noise = pm.math.dot(own_sds[:, ~drawn] ** 2, own.loadings[:, ~drawn].T).flatten()
    value, variance = (each.ravel()[chosen] for each in (working.values, working.variances))
    sd = pm.math.sqrt(noise[chosen] + variance)
    pm.Normal("report", centre + errors[chosen], sd, observed=value, dims="report_name")


def _measurement(fit: ImemDraws, log_flow: Any) -> None:
    """The reports: Poisson, with a log mean that strays from the log true flow."""
    pm, layout = library("pymc"), fit._layout
    seen = layout.reporting >= 0
    chosen, counts, system = np.flatnonzero(seen), layout.panel.counts[seen], layout.reporting[seen]
    _name(report_name=fit._report_names(chosen))

    centre = log_flow[chosen // 2] + _distortions(fit)[system]
    if layout.persistent:
        pair, _, side = np.nonzero(seen)
        centre += _persistent_errors(fit)[len(SIDES) * pair + side]
    accuracy = _by_label(fit, "accuracy", "accuracy")
    kind = _places(fit, "accuracy", layout.accuracy[system])
    log_mean = pm.Normal("log_mean", centre, tau=accuracy[kind], dims="report_name")
    pm.Poisson("report", pm.math.exp(log_mean), observed=counts.round(), dims="report_name")
    if (fractions := counts - counts.round()).any():  # PyMC's Poisson takes only whole counts
        pm.Potential("fractions", fractions * log_mean, dims="report_name")


def _distortions(fit: ImemDraws) -> Any:
    """The log of all that multiplies a true flow, for each way of counting.

    Summing here and looking up once for each report also spares PyTensor's optimiser, which can
    run for minutes on a sum of several vectors that are each looked up for each report.
    """
    pm, layout, priors = library("pymc"), fit._layout, fit.priors
    logs = {
        "undercount": pm.math.log(_by_label(fit, "undercount", "undercount")),
        "duration_step": _by_label(fit, "duration_step", "log_duration_step"),
    }
    if layout.free:
        logs["free_factor"] = _by_label(fit, "free_factor", "log_free_factor")
    mean = _variable("coverage_mean", [priors["coverage_mean"]])
    precision = _variable("coverage_precision", [priors["coverage_precision"]])
    if "coverage" in fit.posterior.draws:
        _name(coverage_name=fit.posterior.draws["coverage_name"].to_numpy())
        kappa = pm.Normal("kappa", mean, tau=precision, dims="coverage_name")
        coverage = pm.Deterministic("coverage", pm.math.sigmoid(kappa), dims="coverage_name")
        logs["coverage"] = pm.math.log(coverage)

    slots, signs = layout.effects
    weights = np.zeros((len(slots), len(layout.slots)))  # by way of counting, and parameter
    np.add.at(weights, (np.arange(len(slots))[:, None], slots), signs)
    variables = layout.slots.index.get_level_values("variable")
    return sum(pm.math.dot(weights[:, variables == name], own) for name, own in logs.items())


def _persistent_errors(fit: ImemDraws) -> Any:
    """For each pair's sender and receiver; zero where there is no way to report."""
    pm, layout = library("pymc"), fit._layout
    slots = layout.spreads[:, 2:].ravel()
    known = slots >= 0
    _name(side=fit.posterior.draws["side"].to_numpy())
    sd = _by_label(fit, "persistence", "persistence") ** -0.5
    score = pm.Normal("persistent_score", 0, 1, dims="side")
    errors = score * sd[_places(fit, "persistence", slots[known])]
    return pm.Deterministic("persistent_error", errors, dims="side")[known.cumsum() - 1] * known


def _name(**labels: Any) -> None:
    library("pymc").modelcontext(None).add_coords(
        {dim: list(map(str, own)) for dim, own in labels.items()}
    )


def _places(fit: ImemDraws, variable: str, slots: np.ndarray) -> np.ndarray:
    """Where these slots are among their variable's own."""
    variables = fit._layout.slots.index.get_level_values("variable")
    return np.searchsorted(np.flatnonzero(variables == variable), slots)


def _by_label(fit: ImemDraws, variable: str, name: str) -> Any:
    """One of the fit's variables, each of whose elements has a prior of its own."""
    slots = fit._layout.slots
    used = slots["prior"][slots.index.get_level_values("variable") == variable].droplevel(0)
    _name(**{f"{variable}_name": used.index})
    return _variable(name, [fit.priors[prior] for prior in used], f"{variable}_name")


def _variable(name: str, priors: Sequence[Any], dims: str | None = None) -> Any:
    """A vector with one prior for each element, or without `dims` a single number."""
    pm = library("pymc")
    mixtures = [each if isinstance(each, Mixture) else Mixture((each,), (1,)) for each in priors]
    width = max(len(each.components) for each in mixtures)
    rows = []
    for each in mixtures:  # a shorter mixture repeats its parts, which share their weights
        parts = np.arange(width) % len(each.components)
        weights = np.array(each.weights)[parts] / np.bincount(parts)[parts]
        rows.append(
            [(w, *_family(each.components[n])[1:]) for n, w in zip(parts, weights, strict=True)]
        )
    weights, first, second = np.moveaxis(np.array(rows if dims else rows[0], float), -1, 0)
    family = getattr(pm, _family(mixtures[0].components[0])[0])
    if width == 1:
        return family(name, first[..., 0], second[..., 0], dims=dims)
    shares = weights / weights.sum(axis=-1, keepdims=True)
    return pm.Mixture(name, shares, family.dist(first, second), dims=dims)


def _family(prior: Any) -> tuple[str, float, float]:
    """PyMC's name for it, and its first two arguments."""
    if isinstance(prior, Beta):
        return "Beta", prior.alpha, prior.beta
    if isinstance(prior, Gamma):
        return "Gamma", prior.shape, prior.rate
    if isinstance(prior, LogNormal):
        return "LogNormal", np.log(prior.median), prior.log_precision**-0.5
    return "Normal", prior.mean, prior.sd
