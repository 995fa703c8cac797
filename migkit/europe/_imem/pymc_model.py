"""The table of terms, node by node in PyMC, to read and to extend.

Each effect is a vector of parameters θ, and enters as Xθ or Wθ, as model.py describes. Each random
effect is a standard normal *score* times its standard deviation. In the draft's model::

    log_flow = Xθ + U + ξ,    log_mean ~ Normal(log_flow + Wθ, ε's precision),    n ~ Poisson

In the dynamic model the scores are those of the shocks in random_effects.py, and each count is the
fit's normal working figure, as in engine/marginal.py.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from migkit.bayes._libraries import library
from migkit.europe._imem.data import ABSENT, SIDES
from migkit.europe._imem.draws import ImemDraws
from migkit.europe._imem.random_effects import BOTH_SIDES, PATH_KINDS, path_names
from migkit.europe._imem.terms import Effect, Hierarchy, Per, Scale
from migkit.priors import Beta, Gamma, LogNormal, Mixture

# A node is named after its term, and its dimension after that, except for these.
_NODES = {"logit_coverage": "kappa"}
_DIMENSIONS = {"intercept": "group", "slope": "covariate"}


def imem_in_pymc(fit: ImemDraws) -> Any:
    fit._model.require_observations("report", by="the PyMC model")
    with library("pymc").Model() as graph:
        _Builder(fit).build()
    return graph


class _Builder:
    """Adds a fit's nodes to the PyMC model that is open."""

    def __init__(self, fit: ImemDraws) -> None:
        self.pm = library("pymc")
        self.fit = fit
        self.model = fit._model
        self.panel = fit._panel
        # Of each report that was made.
        self.pair, year, self.side = np.nonzero(self.panel.reported)
        self.flow = self.pair * len(self.panel.years) + year
        self.system = self.panel.system[self.panel.reported]

    def build(self) -> None:
        self.add_dimension("group", self.panel.groups)
        self.add_dimension("pair", [f"{start} to {end}" for start, end in self.panel.pairs])
        self.add_dimension("flow", self.panel.flow_names())
        self.add_dimension("report_name", self.panel.report_names())
        regression = self.sum_of_effects("flows", self.model.flow_design)
        if self.model.dynamic:
            self.dynamic_model(regression)
        else:
            self.draft_reports(self.draft_flows(regression))

    # ---- The effects ----

    def sum_of_effects(self, on: str, design: np.ndarray) -> Any:
        total = 0
        for effect in self.model.effects:
            if effect.on == on:
                theta = self.effect(effect)
                if theta is not None:
                    total += self.pm.math.dot(design[:, self.model.positions_of(effect)], theta)
        return total

    def distortions(self) -> Any:
        """δ + log λ + log c, for each report.

        Summing by system and looking up once for each report spares PyTensor's optimiser, which can
        run for minutes on a sum of several vectors that are each looked up for each report.
        """
        return self.sum_of_effects("reports", self.model.report_design)[self.system]

    def effect(self, effect: Effect) -> Any:
        """Its θ, or None if it applies nowhere in these data."""
        pm = self.pm
        if isinstance(effect.prior, Hierarchy):
            mean = self.with_priors(effect.prior.mean, [effect.prior.mean])
            precision = self.with_priors(effect.prior.precision, [effect.prior.precision])
        rows = self.model.parameters.iloc[self.model.positions_of(effect)]
        if rows.empty:
            return None
        dimension = _DIMENSIONS.get(effect.name, f"{effect.name}_name")
        self.add_dimension(dimension, rows.index.get_level_values("label"))

        prefix = {Scale.FACTOR: "log_", Scale.STEP: "log_", Scale.LOGIT_SHARE: "logit_"}
        name = prefix.get(effect.scale, "") + effect.name
        name = _NODES.get(name, name)
        if isinstance(effect.prior, Hierarchy):
            node = pm.Normal(name, mean, tau=precision, dims=dimension)
        else:
            node = self.with_priors(name, rows["prior"], dimension)
        if effect.scale == Scale.LOGIT_SHARE:
            return pm.math.log(pm.Deterministic(effect.name, pm.math.sigmoid(node), dims=dimension))
        return pm.math.log(node) if effect.scale == Scale.SHARE else node

    # ---- The draft's model ----

    def draft_flows(self, regression: Any) -> Any:
        """The log true flows: the regression, a pair effect U, and what remains, ξ."""
        pm = self.pm
        variances = self.model.draft_variances
        pair = np.arange(len(self.panel.group)).repeat(len(self.panel.years))  # of each flow
        pair_sd = self.precisions("pair_precision", "pair", variances.pair, "group") ** -0.5
        flow_sd = self.precisions("flow_precision", "flow", variances.flow[pair], "group") ** -0.5
        pair_score = pm.Normal("pair_score", 0, 1, dims="pair")
        pair_effect = pm.Deterministic("pair_effect", pair_score * pair_sd, dims="pair")
        expected = regression + pair_effect[pair]
        expected = pm.Deterministic("expected_log_flow", expected, dims="flow")
        flow_score = pm.Normal("flow_score", 0, 1, dims="flow")
        return pm.Deterministic("log_flow", expected + flow_score * flow_sd, dims="flow")

    def draft_reports(self, log_flow: Any) -> None:
        """The reports: Poisson, with a log mean that strays from the log true flow."""
        pm = self.pm
        centre = log_flow[self.flow] + self.distortions()
        if self.model.has_persistent_error.any():
            centre += self.persistent_errors()
        positions = self.model.accuracy[self.system]
        accuracy = self.precisions("accuracy", "accuracy", positions, "accuracy_name")
        log_mean = pm.Normal("log_mean", centre, tau=accuracy, dims="report_name")
        counts = self.panel.counts[self.panel.reported]
        pm.Poisson("report", pm.math.exp(log_mean), observed=counts.round(), dims="report_name")
        fractions = counts - counts.round()
        if fractions.any():  # PyMC's Poisson takes only whole counts
            pm.Potential("fractions", fractions * log_mean, dims="report_name")

    def persistent_errors(self) -> Any:
        """For each report; zero where its reporter has none."""
        has_error = self.model.has_persistent_error
        positions = self.model.draft_variances.persistent[has_error]
        self.add_dimension("side", self.model.persistent_error_names())
        sd = self.precisions("persistence", "persistence", positions, "persistence_name") ** -0.5
        score = self.pm.Normal("persistent_score", 0, 1, dims="side")
        errors = self.pm.Deterministic("persistent_error", score * sd, dims="side")
        number = np.full(has_error.shape, ABSENT)
        number[has_error] = np.arange(has_error.sum())
        return self.padded(errors)[number[self.pair, self.side]]

    def precisions(self, name: str, term: str, positions: np.ndarray, dimension: str) -> Any:
        """A node for one term's precisions, looked up at these positions among the parameters."""
        members = np.flatnonzero(self.model.parameters["term"] == term)
        return self.node_for(name, members, dimension)[np.searchsorted(members, positions)]

    # ---- The dynamic model ----

    def dynamic_model(self, regression: Any) -> None:
        pm = self.pm
        working = self.fit._working
        random_effects = self.fit._random_effects
        pairs = random_effects.pairs
        sds = self.standard_deviations()
        pair_sds = sds[pairs.sizes] * np.sqrt(working.pair_weights[:, pairs.component])

        # ε has no score. Its variance is added to that of the working figure.
        is_noise = pairs.is_report_noise
        scored = ~is_noise
        self.add_dimension("own_shock", pairs.names(self.panel.times[0])[scored])
        shocks = pair_sds[:, scored] * pm.Normal("own_score", 0, 1, dims=("pair", "own_shock"))
        paths = self.padded(self.paths(sds))
        places = np.full((pairs.series_count, pairs.row_count, len(PATH_KINDS)), ABSENT)
        places[: len(random_effects.places)] = random_effects.places  # the world is on no path
        is_reporter = np.array(PATH_KINDS) == Per.REPORTER

        of_pairs = pm.math.dot(shocks, random_effects.flow_loadings[:, scored].T)  # U + ξ
        of_paths = paths[places[:, :: len(SIDES), ~is_reporter]].sum(axis=-1)  # G + O + D
        log_flow = regression + (of_pairs + of_paths).flatten()
        log_flow = pm.Deterministic("log_flow", log_flow, dims="flow")

        error_loadings = pairs.loadings * (pairs.side != BOTH_SIDES)
        errors = pm.math.dot(shocks, error_loadings[:, scored].T)  # E
        errors += paths[places[..., PATH_KINDS.index(Per.REPORTER)]]  # R
        noise_variances = pm.math.dot(pair_sds[:, is_noise] ** 2, pairs.loadings[:, is_noise].T)
        made = np.flatnonzero(self.panel.reported)
        centre = log_flow[self.flow] + self.distortions() + errors.flatten()[made]
        sd = pm.math.sqrt(noise_variances.flatten()[made] + working.variances.ravel()[made])
        pm.Normal("report", centre, sd, observed=working.values.ravel()[made], dims="report_name")

    def standard_deviations(self) -> Any:
        """By parameter: the standard deviation that it gives, or zero if it is not a size."""
        powers = self.model.variance_powers
        variables = self.model.parameters.index.get_level_values("variable")
        is_size = powers != 0  # and these come last, one variable after another
        sds = [np.zeros((~is_size).sum())]
        for variable in variables[is_size].unique():
            members = np.flatnonzero(is_size & (variables == variable))
            node = self.node_for(variable, members, f"{variable}_name")
            sds.append(node ** (powers[members[0]] / 2))
        return self.padded(self.pm.math.concatenate(sds))

    def paths(self, sds: Any) -> Any:
        """G, O, D and R, stacked by path and then year."""
        shocks = self.fit._random_effects.paths
        self.add_dimension("path", path_names(self.panel))
        self.add_dimension("path_shock", shocks.names(self.panel.times[0]))
        scores = self.pm.Normal("path_score", 0, 1, dims=("path", "path_shock"))
        steps = sds[shocks.sizes] * np.sqrt(self.fit._working.path_weights) * scores
        return self.pm.math.dot(steps, shocks.loadings.T).flatten()

    # ---- Nodes ----

    def add_dimension(self, name: str, labels: Iterable[Any]) -> None:
        graph = self.pm.modelcontext(None)
        if name not in graph.coords:
            graph.add_coord(name, [str(label) for label in labels])

    def padded(self, vector: Any) -> Any:
        """With a zero at the end, for ABSENT to pick."""
        return self.pm.math.concatenate([vector, [0.0]])

    def node_for(self, name: str, positions: np.ndarray, dimension: str) -> Any:
        rows = self.model.parameters.iloc[positions]
        self.add_dimension(dimension, rows.index.get_level_values("label"))
        return self.with_priors(name, rows["prior"], dimension)

    def with_priors(self, name: str, priors: Sequence[str], dimension: str | None = None) -> Any:
        """A vector with one named prior for each element, or with no dimension a single number."""
        mixtures = [_as_mixture(self.fit.priors[prior]) for prior in priors]
        width = max(len(mixture.components) for mixture in mixtures)
        table = np.array([_components(mixture, width) for mixture in mixtures])
        weights, first, second = np.moveaxis(table if dimension else table[0], -1, 0)
        family_name, _, _ = _in_pymc(mixtures[0].components[0])
        family = getattr(self.pm, family_name)
        if width == 1:
            return family(name, first[..., 0], second[..., 0], dims=dimension)
        shares = weights / weights.sum(axis=-1, keepdims=True)
        return self.pm.Mixture(name, shares, family.dist(first, second), dims=dimension)


def _as_mixture(prior: Any) -> Mixture:
    return prior if isinstance(prior, Mixture) else Mixture((prior,), (1,))


def _components(mixture: Mixture, width: int) -> list[list[float]]:
    """So many rows of a weight and two arguments. A repeated component shares its weight."""
    numbers = np.arange(width) % len(mixture.components)
    repeats = np.bincount(numbers)
    rows = []
    for number in numbers:
        _, first, second = _in_pymc(mixture.components[number])
        rows.append([mixture.weights[number] / repeats[number], first, second])
    return rows


def _in_pymc(prior: Any) -> tuple[str, float, float]:
    """PyMC's name for its family, and its first two arguments."""
    if isinstance(prior, Beta):
        return "Beta", prior.alpha, prior.beta
    if isinstance(prior, Gamma):
        return "Gamma", prior.shape, prior.rate
    if isinstance(prior, LogNormal):
        return "LogNormal", np.log(prior.median), prior.log_precision**-0.5
    return "Normal", prior.mean, prior.sd
