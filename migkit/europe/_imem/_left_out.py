"""Each report's likelihood given the others, for cross-validation.

Given its own true flow, a report is predicted far too well. So its log mean, its true flow, its
pair effect and its persistent error are all integrated out. What is held fixed is the parameters,
and the log means of the pair's other reports. Fits do not store those, so they are drawn again.
"""

import numpy as np

from migkit.bayes._observations import Observations
from migkit.europe._imem._density import all_pulls
from migkit.europe._imem._draws import ImemDraws
from migkit.europe._imem._inputs import GROUPS
from migkit.europe._imem._log_means import drawn_log_means, log_probability
from migkit.europe._imem._predict import measured

_UNIT = (
    "One report: one side's count of one flow in one year. Its log mean, true flow, pair effect "
    "and persistent error are integrated out. The partner's report and the other years stay in."
)
_BLOCK = 50_000  # values at a time, which keeps the working arrays small


def observations_of(fit: ImemDraws) -> Observations:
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
        residuals = log_means - offset - _regression(fit, values[draws])[:, chosen // 2]
        spreads = np.where(layout.spreads >= 0, 1 / values[draws][:, layout.spreads], 0)
        pulls, precisions = _given_the_others(residuals, variance, spreads, seen)
        likelihood[draws] = log_probability(counts, log_means - pulls / precisions, 1 / precisions)
    return Observations("report", _UNIT, fit._report_names(chosen), counts, likelihood, replicates)


def _regression(fit: ImemDraws, values: np.ndarray) -> np.ndarray:
    """The migration model's mean, by draw and flow."""
    means = []
    for group, matrix in zip(GROUPS, fit._matrices, strict=False):
        slots = [fit._layout.slot("coefficient", f"{group}: {term}") for term in matrix]
        means.append(values[:, slots] @ matrix.to_numpy().T)
    return np.hstack(means)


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
