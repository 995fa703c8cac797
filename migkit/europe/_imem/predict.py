"""What each side would report: the draft's equations 14-16, and their like in the dynamic model.

A *replicate* of a report keeps a draw's true flow, distortions and lasting errors, and takes a new
error ε and a new Poisson count::

    n' ~ Poisson(μ'),    log μ' = log y + δ + log λ + log c + lasting errors + ε'

For cross-validation there is also each report's likelihood given all the others. Given its own true
flow a report is predicted far too well, so there every random effect is integrated out.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from migkit.bayes._fit import intervals_from
from migkit.bayes._observations import Observations
from migkit.europe._imem.data import (
    ABSENT,
    SIDES,
    WORLD,
)
from migkit.europe._imem.draws import ImemDraws
from migkit.europe._imem.engine.counts import draw_log_means, log_probability
from migkit.europe._imem.engine.marginal import Covariance, diagonals
from migkit.europe._imem.engine.poisson import VARIANCES, scores_of_pairs, variance_positions
from migkit.europe._imem.engine.quick import batches
from migkit.europe._imem.model import Model

_REPLICATES = 1_000  # as in the draft
_REPORTS_AT_ONCE = 2_000
_VALUES_AT_ONCE = 50_000  # which keeps the working arrays small
_MOST_LOG_MEAN = 40  # beyond which NumPy cannot draw a count
_LEFT_OUT = (
    "One report: one side's count of one flow in one year. Its log mean, true flow, pair effect "
    "and persistent error are integrated out. The partner's report and the other years stay in."
)
_LEFT_OUT_OF_DYNAMIC = (
    "One report: one side's count of one flow in one year. Every path, drift and error is "
    "integrated out. The weights stay as all the reports set them, which flatters the fit a little."
)


@dataclass(frozen=True)
class DynamicDraws:
    """Some of a dynamic fit's draws, ready for the paths and errors that it does not store.

    Attributes:
        draws: Their positions among those that were asked for.
        regression: β'z, by pair, year and draw.
        residuals: The working figures less all that the parameters fix, by pair, row and draw.
    """

    draws: np.ndarray
    covariance: Covariance
    regression: np.ndarray
    residuals: np.ndarray

    @classmethod
    def batches_of(cls, fit: ImemDraws, draws: np.ndarray) -> Iterator["DynamicDraws"]:
        model = fit._model
        working = fit._working
        values = fit._values.to_numpy()[draws]
        distortions = np.nan_to_num(model.distortions(values)).T
        system = model.panel.system.reshape(working.values.shape)
        for batch in batches(model, values):
            log_sizes = np.log(np.where(model.variance_powers, values[batch.leader], 1))
            covariance = Covariance(fit._random_effects, working, log_sizes)
            for part in batch.parts:
                regression = model.regression(values[part])
                fixed = regression.repeat(len(SIDES), axis=1) + distortions[:, part][system]
                yield cls(part, covariance, regression, working.values[..., None] - fixed)

    def draw_log_flows(self, random: np.random.Generator) -> np.ndarray:
        """By pair, year and draw."""
        paths, shocks = self.covariance.draw_random_effects(self.residuals, random)
        return self.regression + self.covariance.random_effects.on_flows(paths, shocks)

    def draw_log_means(self, random: np.random.Generator) -> np.ndarray:
        """log μ', by draw and report."""
        covariance = self.covariance
        random_effects = covariance.random_effects
        paths, shocks = covariance.draw_random_effects(self.residuals, random)
        is_noise = random_effects.pairs.is_report_noise
        sds = np.sqrt(covariance.pair_variances[:, is_noise, None])
        shocks[:, is_noise] = sds * random.standard_normal(shocks[:, is_noise].shape)
        fixed = covariance.working.values[..., None] - self.residuals
        means = fixed + random_effects.paths_to_rows(paths) + random_effects.pairs.loadings @ shocks
        return means.reshape(-1, len(self.draws)).T


def replicates(fit: ImemDraws, reports: np.ndarray) -> Iterator[np.ndarray]:
    """By replicate and report, for a block of these reports at a time.

    A report is NaN throughout if nothing is known about how it would be made.
    """
    model = fit._model
    random = np.random.default_rng(fit.settings["seed"])
    draws = np.unique(np.linspace(0, len(fit._values) - 1, _REPLICATES).astype(int))
    values = fit._values.to_numpy()[draws]
    distortions = model.distortions(values)
    sds = model.error_sds(values)
    if model.dynamic:
        all_log_means = np.empty((len(draws), len(reports)), np.float32)
        for batch in DynamicDraws.batches_of(fit, draws):
            all_log_means[batch.draws] = batch.draw_log_means(random)[:, reports]
    else:
        persistent = fit._persistent_errors(draws)

    for block in np.array_split(np.arange(len(reports)), len(reports) // _REPORTS_AT_ONCE + 1):
        pair, year, side = np.unravel_index(reports[block], model.panel.counts.shape)
        system = model.panel.system[pair, year, side]
        if model.dynamic:
            log_means = all_log_means[:, block].astype(float)
        else:
            log_flows = fit._log_flows(reports[block] // len(SIDES))[draws]
            noise = sds[:, system] * random.standard_normal(log_flows.shape)
            log_means = log_flows + persistent[:, pair, side] + distortions[:, system] + noise
        unknown = (system == ABSENT) | np.isnan(distortions[0, system] + sds[0, system])
        counts = _draw_counts(np.where(unknown, 0, log_means), random)
        yield np.where(unknown, np.nan, counts)


def reports_table(fit: ImemDraws, flows: np.ndarray, level: float) -> pd.DataFrame:
    """The interval for each report of these flows. The rest of the world makes none."""
    reports = (len(SIDES) * flows[:, None] + np.arange(len(SIDES))).ravel()
    reporters = fit._panel.labels[["origin", "destination"]].to_numpy().ravel()
    reports = reports[reporters[reports] != WORLD]
    labels = fit._panel.report_labels(reports)
    tables = []
    start = 0
    for draws in replicates(fit, reports):
        _, count = draws.shape
        tables.append(intervals_from(fit, labels.iloc[start : start + count], draws, level))
        start += count
    return pd.concat(tables)


def observations_of(fit: ImemDraws) -> Observations:
    """The reports, each with its log likelihood given the others, and its replicates."""
    panel = fit._panel
    fit._model.require_observations("report", by="cross-validation")
    counts = panel.counts[panel.reported]
    random = np.random.default_rng([fit.settings["seed"], 2])
    log_likelihood = np.empty((len(fit._values), len(counts)), np.float32)
    replicated = np.empty_like(log_likelihood)
    leave_out = _leave_out_of_dynamic if fit._dynamic else _leave_out_of_draft
    for part in leave_out(fit, random):
        log_likelihood[part.draws] = log_probability(counts, part.centres, part.variances)
        replicated[part.draws] = part.replicates
    unit = _LEFT_OUT_OF_DYNAMIC if fit._dynamic else _LEFT_OUT
    return Observations("report", unit, panel.report_names(), counts, log_likelihood, replicated)


@dataclass(frozen=True)
class _LeftOut:
    """By draw and report: the normal distribution of log μ given all the other reports."""

    draws: np.ndarray | slice
    centres: np.ndarray
    variances: np.ndarray
    replicates: np.ndarray


def _leave_out_of_draft(fit: ImemDraws, random: np.random.Generator) -> Iterator[_LeftOut]:
    """The log means of the pair's other reports are held fixed. They are not stored, but drawn."""
    model = fit._model
    panel = model.panel
    pair, year, side = np.nonzero(panel.reported)
    flows = pair * len(panel.years) + year
    counts = panel.counts[panel.reported]
    system = panel.system[panel.reported]
    all_values = fit._values.to_numpy()
    all_distortions = model.distortions(all_values)
    all_sds = model.error_sds(all_values)
    at_once = _VALUES_AT_ONCE // len(counts) + 1
    for start in range(0, len(all_values), at_once):
        draws = slice(start, start + at_once)
        values = all_values[draws]
        distortions = all_distortions[draws][:, system]
        sds = all_sds[draws][:, system]
        centres = fit.posterior.flat("log_flow")[draws][:, flows] + distortions
        centres += fit._persistent_errors(draws)[:, pair, side]
        replicated = _draw_counts(random.normal(centres, sds), random)

        log_means = draw_log_means(counts, centres, sds**2, random)
        residuals = log_means - distortions - model.regression(values)[pair, year].T
        scores, precisions = _scores_and_precisions(model, values, residuals, sds**-2)
        yield _LeftOut(draws, log_means - scores / precisions, 1 / precisions, replicated)


def _scores_and_precisions(
    model: Model, values: np.ndarray, residuals: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """By draw and report: the precision matrix times the residuals, and its diagonal."""
    reported = model.panel.reported
    _, years, sides = reported.shape

    def by_pair(by_report: np.ndarray) -> np.ndarray:
        """Each draw's pairs follow those of the draw before."""
        grid = np.zeros((len(values), *reported.shape))
        grid[:, reported] = by_report
        return grid.reshape(-1, years, sides)

    def by_report(grid: np.ndarray) -> np.ndarray:
        return grid.reshape(len(values), *reported.shape)[:, reported]

    positions = variance_positions(model)
    variances = np.where(positions == ABSENT, 0, 1 / values[:, positions]).reshape(-1, VARIANCES)
    scores, variance_scores = scores_of_pairs(
        by_pair(residuals), by_pair(weights), np.ascontiguousarray(variances)
    )
    return by_report(scores), by_report(scores**2 - 2 * variance_scores)


def _leave_out_of_dynamic(fit: ImemDraws, random: np.random.Generator) -> Iterator[_LeftOut]:
    reported = fit._panel.reported.ravel()
    figures = fit._working.values.ravel()[reported]
    figure_variances = fit._working.variances.ravel()[reported]
    for batch in DynamicDraws.batches_of(fit, np.arange(len(fit._values))):
        replicated = _draw_counts(batch.draw_log_means(random)[:, reported], random)
        pair_blocks, _ = batch.covariance.precision_blocks
        precisions = diagonals(pair_blocks).ravel()[reported]
        scores = batch.covariance.solve(batch.residuals).reshape(-1, len(batch.draws))[reported].T
        variances = np.maximum(1 / precisions - figure_variances, 1e-8)
        yield _LeftOut(batch.draws, figures - scores / precisions, variances, replicated)


def _draw_counts(log_means: np.ndarray, random: np.random.Generator) -> np.ndarray:
    return random.poisson(np.exp(np.minimum(log_means, _MOST_LOG_MEAN)))
