"""Each report's likelihood given the others, for cross-validation.

Given its own true flow, a report is predicted far too well. So its log mean, its true flow, its
pair effect and its persistent error are all integrated out. What is held fixed is the parameters,
and the log means of the pair's other reports. Fits do not store those, so they are drawn again.
"""

import numpy as np

from migkit.bayes._observations import Observations
from migkit.europe._imem._density import all_pulls
from migkit.europe._imem._draws import ImemDraws
from migkit.europe._imem._log_means import drawn_log_means, log_probability
from migkit.europe._imem._predict import Redrawn, measured
from migkit.europe._imem._problem import regression

_UNIT = (
    "One report: one side's count of one flow in one year. Its log mean, true flow, pair effect "
    "and persistent error are integrated out. The partner's report and the other years stay in."
)
_DYNAMIC_UNIT = (
    "One report: one side's count of one flow in one year. Every path, drift and error is "
    "integrated out. The weights stay as all the reports set them, which flatters the fit a little."
)
_BLOCK = 50_000  # values at a time, which keeps the working arrays small


def observations_of(fit: ImemDraws) -> Observations:
    if fit._layout.dynamic:
        return _of_the_dynamic_model(fit)
    layout, values = fit._layout, fit._values.to_numpy()
    seen = layout.reporting >= 0
    chosen, counts, system = np.flatnonzero(seen), layout.panel.counts[seen], layout.reporting[seen]
    pair, _, side = np.nonzero(seen)
    offsets, sds = measured(layout, values)
    random = np.random.default_rng([fit.settings["seed"], 2])
    likelihood = np.empty((len(values), len(chosen)), np.float32)
    replicates = np.empty_like(likelihood)
    step = _BLOCK // len(chosen) + 1
    for start in range(0, len(values), step):
        draws = slice(start, start + step)
        offset, variance = offsets[draws][:, system], sds[draws][:, system] ** 2
        centre = fit.posterior.flat("log_flow")[draws][:, chosen // 2] + offset
        centre += fit._lasting(draws)[:, 2 * pair + side]
        afresh = random.normal(centre, np.sqrt(variance))
        replicates[draws] = random.poisson(np.exp(np.minimum(afresh, 40)))

        log_means = drawn_log_means(counts, centre, variance, random)
        means = regression(fit._arrays, values[draws]).reshape(-1, len(offset))
        residuals = log_means - offset - means[chosen // 2].T
        spreads = np.where(layout.spreads >= 0, 1 / values[draws][:, layout.spreads], 0)
        pulls, precisions = _given_the_others(residuals, variance, spreads, seen)
        likelihood[draws] = log_probability(counts, log_means - pulls / precisions, 1 / precisions)
    return Observations("report", _UNIT, fit._report_names(chosen), counts, likelihood, replicates)


def _of_the_dynamic_model(fit: ImemDraws) -> Observations:
    seen = fit._layout.reporting >= 0
    chosen, counts, working = np.flatnonzero(seen), fit._panel.counts[seen], fit._working
    value, variance = (each.ravel()[chosen] for each in (working.values, working.variances))
    random = np.random.default_rng([fit.settings["seed"], 2])
    likelihood = np.empty((len(fit._values), len(chosen)), np.float32)
    replicates = np.empty_like(likelihood)
    for each in Redrawn.of(fit, np.arange(len(fit._values))):
        log_means = each.log_means(random)[chosen].T
        replicates[each.draws] = random.poisson(np.exp(np.minimum(log_means, 40)))
        precisions = np.einsum("pii->pi", each.normal.precisions[0]).ravel()[chosen]
        pulls = each.normal.pulls(each.residuals).reshape(-1, len(each.draws))[chosen].T
        spreads = np.maximum(1 / precisions - variance, 1e-8)
        likelihood[each.draws] = log_probability(counts, value - pulls / precisions, spreads)
    names = fit._report_names(chosen)
    return Observations("report", _DYNAMIC_UNIT, names, counts, likelihood, replicates)


def _given_the_others(
    residuals: np.ndarray, variances: np.ndarray, spreads: np.ndarray, seen: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """By draw and report: the precision matrix times the residuals, and its diagonal."""
    grids = np.zeros((2, len(residuals), *seen.shape))
    grids[0][:, seen], grids[1][:, seen] = residuals, 1 / variances
    by_pair = grids.reshape(2, -1, *seen.shape[1:])
    found = all_pulls(by_pair[0], by_pair[1], np.ascontiguousarray(spreads.reshape(-1, 4)))
    pulls, scores = (each.reshape(grids.shape[1:])[:, seen] for each in found)
    return pulls, pulls**2 - 2 * scores
