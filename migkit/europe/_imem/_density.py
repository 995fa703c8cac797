"""IMEM's log posterior and its gradient, with the true flows and pair effects integrated out.

The data fix each intercept only together with its undercount, and the undercounts only as ratios.
So those combinations are sampled, and one more number, the level, says how they are split. The
priors stay on the draft's own parameters, with the Jacobian.

This is written out for Numba, so that one compilation serves every shape of data and every option.
It is one file because Numba's cache notices no change in another. The tests compare it with the
node-by-node model in PyMC.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

NORMAL, GAMMA, BETA, NO_PRIOR = range(4)
NONE, PLAIN, EXPONENTIAL, LOGISTIC = range(4)  # how a slot enters the systems' offsets
compiled = njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract", "reassoc"})


class Arrays(NamedTuple):
    """A model's data. A slot is one of its parameters, and -1 stands for no slot."""

    family: np.ndarray  # of each slot's prior
    parts: np.ndarray  # of each slot's prior, as log_prior takes them
    link: np.ndarray  # of each slot
    spans: np.ndarray  # for each group: its coefficients', undercounts' and pairs' ranges
    coverage: np.ndarray  # the slots of the coverages' mean and precision; the coverages follow
    design: np.ndarray  # by pair, year and the group's coefficient
    effects: np.ndarray  # by system and effect: the slot
    signs: np.ndarray  # likewise: 1, -1, or 0 for no effect
    accuracy: np.ndarray  # the slot of each system's log precision
    spreads: np.ndarray  # the slots of each pair's four log precisions
    system: np.ndarray
    reports: np.ndarray


@compiled
def log_prior(family: int, parts: np.ndarray, x: float) -> tuple[float, float]:
    """A mixture's log density and slope at x, which for a gamma or beta is the value's log.

    Each row of `parts` is a constant and two parameters. Unused rows have a constant of -inf.
    """
    top, total, slope = -1e300, 0.0, 0.0
    value = math.exp(x) if family != NORMAL else 0.0
    for row in range(len(parts)):
        constant, a, b = parts[row, 0], parts[row, 1], parts[row, 2]
        if constant == -np.inf:
            break
        if family == NORMAL:
            height, rise = -b * (x - a) ** 2 / 2, -b * (x - a)
        elif family == GAMMA:
            height, rise = a * x - b * value, a - b * value
        else:
            rest = -math.expm1(x)
            height, rise = a * x + (b - 1) * math.log(rest), a - (b - 1) * value / rest
        height += constant
        shrink = math.exp(min(top - height, 0.0))
        top = max(top, height)
        total = total * shrink + math.exp(height - top)
        slope = slope * shrink + math.exp(height - top) * rise
    return top + math.log(total), slope / total


@njit(inline="always")
def gaussian(
    residuals: np.ndarray,
    weights: np.ndarray,
    variances: np.ndarray,
    pulls: np.ndarray,
    scores: np.ndarray,
) -> tuple[float, float, float, float, float]:
    """One pair's normal log density, without its constant and the sum of its log weights.

    Args:
        residuals: Log means less their fixed parts, by year and side.
        weights: The reports' precisions; zero where missing.
        variances: Of a flow's own term, the pair effect, and each side's persistent error.
        pulls: Is filled with minus the gradient by each residual.
        scores: Is filled with the gradient by each report's variance.

    Returns:
        The log density, and its gradient by each of the four variances.
    """
    flow, pair = variances[0], variances[1]
    # With each year's flow integrated out, its two reports have the precision matrix p.
    # Over the years, a adds up p and b adds up p times the residuals.
    a00 = a01 = a11 = b0 = b1 = squares = 0.0
    volume, density = 1.0, 0.0
    for year in range(len(residuals)):
        w0, w1, r0, r1 = weights[year, 0], weights[year, 1], residuals[year, 0], residuals[year, 1]
        spread = 1 + flow * (w0 + w1)
        share = flow / spread
        p00, p01, p11 = w0 - share * w0 * w0, -share * w0 * w1, w1 - share * w1 * w1
        q0, q1 = p00 * r0 + p01 * r1, p01 * r0 + p11 * r1
        a00, a01, a11, b0, b1 = a00 + p00, a01 + p01, a11 + p11, b0 + q0, b1 + q1
        squares += r0 * q0 + r1 * q1
        volume *= spread
        if volume > 1e100:  # one logarithm for many years is faster
            density, volume = density - math.log(volume) / 2, 1.0
    # The two sides' lasting effects have the prior covariance s, and the posterior mean m and
    # covariance c.
    s00, s11 = pair + variances[2], pair + variances[3]
    size = pair * (variances[2] + variances[3]) + variances[2] * variances[3]
    det = 1 + s00 * a00 + 2 * pair * a01 + s11 * a11 + size * (a00 * a11 - a01 * a01)
    c00, c01, c11 = (s00 + size * a11) / det, (pair - size * a01) / det, (s11 + size * a00) / det
    m0, m1 = c00 * b0 + c01 * b1, c01 * b0 + c11 * b1
    density += (b0 * m0 + b1 * m1 - squares - math.log(volume * det)) / 2

    by_flow = 0.0
    for year in range(len(residuals)):
        w0, w1 = weights[year, 0], weights[year, 1]
        share = flow / (1 + flow * (w0 + w1))
        p00, p01, p11 = w0 - share * w0 * w0, -share * w0 * w1, w1 - share * w1 * w1
        r0, r1 = residuals[year, 0] - m0, residuals[year, 1] - m1
        q0, q1 = p00 * r0 + p01 * r1, p01 * r0 + p11 * r1
        pulls[year, 0], pulls[year, 1] = q0, q1
        scores[year, 0] = _score(q0, p00, p00, p01, c00, c01, c11)
        scores[year, 1] = _score(q1, p11, p01, p11, c00, c01, c11)
        by_flow += _score(q0 + q1, p00 + 2 * p01 + p11, p00 + p01, p01 + p11, c00, c01, c11)
    q0, q1 = b0 - a00 * m0 - a01 * m1, b1 - a01 * m0 - a11 * m1
    return (
        density,
        by_flow,
        _score(q0 + q1, a00 + 2 * a01 + a11, a00 + a01, a01 + a11, c00, c01, c11),
        _score(q0, a00, a00, a01, c00, c01, c11),
        _score(q1, a11, a01, a11, c00, c01, c11),
    )


@compiled
def _score(
    pull: float, precision: float, u: float, v: float, c00: float, c01: float, c11: float
) -> float:
    return (pull * pull - precision + c00 * u * u + 2 * c01 * u * v + c11 * v * v) / 2


@compiled
def likelihood(
    moves: np.ndarray,
    means: np.ndarray,
    offsets: np.ndarray,
    precisions: np.ndarray,
    variances: np.ndarray,
    system: np.ndarray,
    reports: np.ndarray,
) -> tuple[float, np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The log likelihood, and its gradient by each of the first five arguments.

    Args:
        moves: For each report, how far its log mean is from log(count + 1/2).
        means: The regression, by pair and year.
        offsets: Each system's distortion.
        precisions: Each system's precision.
        variances: As for `gaussian`, by pair.
        system: By pair, year and side; -1 where there is no report.
        reports: Each report's count, and log(count + 1/2).
    """
    pairs, years = means.shape
    by_move, by_mean, by_variance = (
        np.empty(len(moves)),
        np.zeros((pairs, years)),
        np.zeros((pairs, 4)),
    )
    by_offset, by_precision = np.zeros(len(offsets)), np.zeros(len(offsets))
    counted = np.zeros(len(offsets))
    residuals, weights = np.empty((years, 2)), np.empty((years, 2))
    pulls, scores = np.empty((years, 2)), np.empty((years, 2))
    density, report = 0.0, 0
    for pair in range(pairs):
        first = report
        for year in range(years):
            for side in range(2):
                residuals[year, side] = weights[year, side] = 0
                own = system[pair, year, side]
                if own >= 0:
                    count, move = reports[report, 0], moves[report]
                    mean = (count + 0.5) * math.exp(move)
                    density += count * move - (mean - count)
                    by_move[report] = count - mean
                    residuals[year, side] = (
                        reports[report, 1] + move - means[pair, year] - offsets[own]
                    )
                    weights[year, side] = precisions[own]
                    report += 1
        if report == first:
            continue
        found = gaussian(residuals, weights, variances[pair], pulls, scores)
        density += found[0]
        for term in range(4):
            by_variance[pair, term] = found[term + 1]
        for year in range(years):
            for side in range(2):
                own = system[pair, year, side]
                if own >= 0:
                    by_move[first] -= pulls[year, side]
                    by_mean[pair, year] += pulls[year, side]
                    by_offset[own] += pulls[year, side]
                    by_precision[own] -= scores[year, side]
                    counted[own] += 1
                    first += 1
    for own in range(len(offsets)):
        density += counted[own] * math.log(precisions[own]) / 2
        by_precision[own] /= precisions[own] ** 2
    return density, by_move, by_mean, by_offset, by_precision, by_variance


@compiled
def all_pulls(
    residuals: np.ndarray, weights: np.ndarray, variances: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The inverse of the reports' covariance times their residuals, and `gaussian`'s scores."""
    pulls, scores = np.empty(residuals.shape), np.empty(residuals.shape)
    for pair in range(len(residuals)):
        gaussian(residuals[pair], weights[pair], variances[pair], pulls[pair], scores[pair])
    return pulls, scores


@compiled
def log_expit(x: float) -> float:
    return min(x, 0.0) - math.log1p(math.exp(-abs(x)))


@compiled
def _highest(slots: np.ndarray, first: int, end: int) -> tuple[int, float]:
    top, height = first, 0.0
    for slot in range(first + 1, end):
        if slots[slot] > height:
            top, height = slot, slots[slot]
    return top, height


@compiled
def unfolded(slots: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """The slots, with the draft's own intercepts and log undercounts in their places."""
    values = slots.copy()
    for group in range(len(spans)):
        intercept, first, end = spans[group, 0], spans[group, 2], spans[group, 3]
        values[first] = log_expit(slots[first]) - _highest(slots, first, end)[1]
        for slot in range(first + 1, end):
            values[slot] += values[first]
        values[intercept] -= values[first]
    return values


@compiled
def log_priors(slots: np.ndarray, model: Arrays) -> tuple[float, np.ndarray]:
    values, slopes, density = unfolded(slots, model.spans), np.zeros(len(slots)), 0.0
    mean, precision = model.coverage[0], model.coverage[1]
    for slot in range(len(slots)):
        if model.family[slot] != NO_PRIOR:
            height, slope = log_prior(model.family[slot], model.parts[slot], values[slot])
        else:
            gap, weight = values[slot] - values[mean], math.exp(values[precision])
            height, slope = (values[precision] - weight * gap**2) / 2, -weight * gap
            slopes[mean] -= slope
            slopes[precision] += (1 - weight * gap**2) / 2
        density += height
        slopes[slot] += slope
    for group in range(len(model.spans)):
        intercept, first, end = model.spans[group, 0], model.spans[group, 2], model.spans[group, 3]
        together = -slopes[intercept]
        for slot in range(first, end):
            together += slopes[slot]
        slopes[_highest(slots, first, end)[0]] -= together
        jacobian = log_expit(-slots[first])
        density += jacobian
        slopes[first] = (together + 1) * math.exp(jacobian) - 1
    return density, slopes


@compiled
def structure(
    slots: np.ndarray, model: Arrays
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The means, offsets, precisions and variances that `likelihood` takes."""
    effects, grown = np.zeros(len(slots)), np.empty(len(slots))
    for slot in range(len(slots)):
        grown[slot], link = math.exp(slots[slot]), model.link[slot]
        if link != NONE:
            effects[slot] = slots[slot] if link == PLAIN else grown[slot]
        if link == LOGISTIC:
            effects[slot] = log_expit(slots[slot])
    offsets, precisions = np.zeros(len(model.effects)), np.empty(len(model.effects))
    for own in range(len(offsets)):
        precisions[own] = grown[model.accuracy[own]]
        for term in range(model.effects.shape[1]):
            offsets[own] += model.signs[own, term] * effects[model.effects[own, term]]
    means, variances = np.empty(model.design.shape[:2]), np.zeros(model.spreads.shape)
    for group in range(len(model.spans)):
        own_slots = slots[model.spans[group, 0] : model.spans[group, 1]]
        for pair in range(model.spans[group, 4], model.spans[group, 5]):
            for year in range(means.shape[1]):
                total = 0.0
                for column in range(len(own_slots)):
                    total += model.design[pair, year, column] * own_slots[column]
                means[pair, year] = total
            for term in range(4):
                if model.spreads[pair, term] >= 0:
                    variances[pair, term] = 1 / grown[model.spreads[pair, term]]
    return means, offsets, precisions, variances


@compiled
def log_posterior(
    slots: np.ndarray, moves: np.ndarray, model: Arrays
) -> tuple[float, np.ndarray, np.ndarray]:
    """The log density, up to a constant, and its gradients by the slots and the moves."""
    density, slopes = log_priors(slots, model)
    means, offsets, precisions, variances = structure(slots, model)
    fit, by_move, by_mean, by_offset, by_precision, by_variance = likelihood(
        moves, means, offsets, precisions, variances, model.system, model.reports
    )
    by_effect = np.zeros(len(slots))
    for own in range(len(offsets)):
        slopes[model.accuracy[own]] += by_precision[own] * precisions[own]
        for term in range(model.effects.shape[1]):
            by_effect[model.effects[own, term]] += model.signs[own, term] * by_offset[own]
    for slot in range(len(slots)):
        if model.link[slot] == PLAIN:
            slopes[slot] += by_effect[slot]
        elif model.link[slot] == EXPONENTIAL:
            slopes[slot] += by_effect[slot] * math.exp(slots[slot])
        elif model.link[slot] == LOGISTIC:
            slopes[slot] += by_effect[slot] * math.exp(log_expit(-slots[slot]))
    for group in range(len(model.spans)):
        own_slopes = slopes[model.spans[group, 0] : model.spans[group, 1]]
        for pair in range(model.spans[group, 4], model.spans[group, 5]):
            for year in range(means.shape[1]):
                pull = by_mean[pair, year]
                for column in range(len(own_slopes)):
                    own_slopes[column] += model.design[pair, year, column] * pull
            for term in range(4):
                if model.spreads[pair, term] >= 0:
                    slopes[model.spreads[pair, term]] -= (
                        by_variance[pair, term] * variances[pair, term]
                    )
    return density + fit, slopes, by_move


class Rotation(NamedTuple):
    """A point is the slots and then the log means, along axes that remove their correlations."""

    centre: np.ndarray
    axes: np.ndarray
    scales: np.ndarray  # of the log means
    ends: np.ndarray  # where each pair's reports end
    along: np.ndarray  # a pair's log means are stretched by the outer product of this


@compiled
def _stretch(values: np.ndarray, rotation: Rotation) -> None:
    first, along = 0, rotation.along
    for end in rotation.ends:
        together = 0.0
        for report in range(first, end):
            together += along[report] * values[report]
        for report in range(first, end):
            values[report] += together * along[report]
        first = end


@compiled
def located(point: np.ndarray, rotation: Rotation) -> tuple[np.ndarray, np.ndarray]:
    """A point's slots and moves."""
    slots = rotation.centre.copy()
    for row in range(len(slots)):
        for column in range(len(slots)):
            slots[row] += rotation.axes[row, column] * point[column]
    moves = point[len(slots) :].copy()
    _stretch(moves, rotation)
    for report in range(len(moves)):
        moves[report] *= rotation.scales[report]
    return slots, moves


@compiled
def rotated(point: np.ndarray, rotation: Rotation, model: Arrays) -> tuple[float, np.ndarray]:
    """The log posterior and its gradient at a point, in one call so that chains rarely wait."""
    slots, moves = located(point, rotation)
    density, by_slot, by_move = log_posterior(slots, moves, model)
    slopes = np.zeros(len(point))
    for row in range(len(slots)):
        for column in range(len(slots)):
            slopes[column] += rotation.axes[row, column] * by_slot[row]
    for report in range(len(moves)):
        slopes[len(slots) + report] = by_move[report] * rotation.scales[report]
    _stretch(slopes[len(slots) :], rotation)
    return density, slopes
