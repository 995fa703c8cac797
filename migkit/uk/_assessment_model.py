"""The data assessment model's log posterior, with the true flows integrated out.

Given the reports' log Poisson means the log flows are normal, so they can be integrated out here
and drawn afterwards. That leaves the same posterior, without the funnel between a flow and the
precision of its sources.

The gradient is written out for Numba, since compiling the same model from PyMC takes five times as
long as sampling it. The tests compare its density with that of `fit.pymc_model()`.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numba import njit

from migkit.bayes._variances import log_precisions
from migkit.priors import Gamma
from migkit.uk._cells import Cells, signs
from migkit.uk._priors import ACCURACIES, DISTORTIONS, FLOWS, SOURCES, SPREAD, is_learned
from migkit.uk._sources import STREAMS

IS_GAMMA = np.array([isinstance(prior, Gamma) for *_, prior in DISTORTIONS.values()])
NORMALS, GAMMAS = (np.array(list(DISTORTIONS))[chosen].tolist() for chosen in (~IS_GAMMA, IS_GAMMA))
# A source with no counts keeps its prior for accuracy, and a vague one makes the sampler diverge.
# So an easy one is sampled, and its draws are replaced afterwards.
_STAND_IN = Gamma(shape=10, rate=10, log_scale=False)


def has_reports(cells: Cells) -> np.ndarray:
    """By stream and source."""
    return np.array([cells.seen[:, cells.stream == n].any(axis=1) for n in range(len(STREAMS))])


class Arrays(NamedTuple):
    normals: np.ndarray  # each one's mean and sd
    gammas: np.ndarray  # each one's shape and rate
    accuracies: np.ndarray  # by stream and source, the shape and rate
    flows: np.ndarray  # by stream, the mean and precision
    signs: np.ndarray  # by stream, source, EU and distortion, with the normal ones first
    cells: np.ndarray  # for each: its stream, and whether it is in the EU
    counts: np.ndarray  # by cell and source; -1 where missing
    centres: np.ndarray  # likewise, log(count + 1/2)
    scales: np.ndarray  # and the size of a step from there
    learned: np.ndarray  # the streams whose flows' centres and precision are sampled
    guesses: np.ndarray  # by stream: a guess at its two centres and its log precision, and steps
    spread: np.ndarray  # the shape and rate of the prior for that precision


def size_of(model: Arrays) -> int:
    return len(DISTORTIONS) + 4 + model.counts.size + 3 * len(model.learned)


def arrays_of(cells: Cells, priors: Mapping[str, Any]) -> Arrays:
    accuracies = [
        [priors[name] if seen else _STAND_IN for name, seen in zip(ACCURACIES[s], own, strict=True)]
        for s, own in zip(STREAMS, has_reports(cells), strict=True)
    ]
    floats = (
        [[priors[name].mean, priors[name].sd] for name in NORMALS],
        [[priors[name].shape, priors[name].rate] for name in GAMMAS],
        [[[prior.shape, prior.rate] for prior in own] for own in accuracies],
        [[priors[name].mean, priors[name].precision] for name in FLOWS.values()],
        signs()[..., np.argsort(IS_GAMMA, kind="stable")],
    )
    normals, gammas, spreads, flows, sign = (np.array(each, float, order="C") for each in floats)
    places = np.array(np.column_stack([cells.stream, cells.eu]), int, order="C")
    counts = np.array(cells.table[list(SOURCES)].fillna(-1), float, order="C")
    centres, scales = np.log(counts.clip(0) + 0.5), (counts.clip(0) + 1) ** -0.5
    learned = np.flatnonzero([is_learned(priors, stream) for stream in STREAMS])
    guesses = np.array([_guess(cells, n, priors[FLOWS[name]]) for n, name in enumerate(STREAMS)])
    fixed = normals, gammas, spreads, flows, sign, places, counts, centres, scales
    return Arrays(*fixed, learned, guesses, np.array([SPREAD.shape, SPREAD.rate]))


def _guess(cells: Cells, stream: int, prior: Any) -> np.ndarray:
    """Roughly where a learned prior's parameters lie, and how widely. It only rescales them."""
    logs = np.log(cells.table[list(SOURCES)] + 0.5).mean(axis=1).to_numpy()
    own = (cells.stream == stream) & cells.seen.any(axis=0)
    areas = [logs[own & (cells.eu == eu)] for eu in range(2)]
    shape = SPREAD.shape + own.sum() / 2
    precision = shape / (SPREAD.rate + sum(len(a) * a.var() for a in areas if len(a)) / 2)
    weights = prior.precision + precision * np.array([len(area) for area in areas])
    sums = prior.precision * prior.mean + precision * np.array([area.sum() for area in areas])
    return np.array([[*sums / weights, np.log(precision)], [*weights**-0.5, shape**-0.5]])


def learned_parameters(points: np.ndarray, model: Arrays) -> tuple[np.ndarray, np.ndarray]:
    """By draw and learned stream: the two centres of the log flows, and their precision."""
    guesses = model.guesses[model.learned]
    steps = points[:, size_of(model) - 3 * len(guesses) :].reshape(len(points), len(guesses), 3)
    values = guesses[:, 0] + guesses[:, 1] * steps
    return values[..., :2], np.exp(values[..., 2])


def unpacked(points: np.ndarray, model: Arrays) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """By draw: the distortions, the accuracies, and the log means by source and cell."""
    standard, scaled, variances, steps, _ = np.split(
        points, np.cumsum([len(NORMALS), len(GAMMAS), 4, model.counts.size]), axis=1
    )
    distortions = np.empty((len(points), len(DISTORTIONS)))
    distortions[:, ~IS_GAMMA] = model.normals[:, 0] + model.normals[:, 1] * standard
    shape, rate = model.gammas.T
    width = np.sqrt(shape + 1)
    distortions[:, IS_GAMMA] = np.logaddexp(0, shape / width + scaled) * width / rate
    accuracies = np.exp(np.stack(log_precisions(variances[:, :2], variances[:, 2:]), axis=2))
    log_means = model.centres + steps.reshape(len(points), -1, 2) * model.scales
    return distortions, accuracies, log_means.mT


@njit(cache=True, error_model="numpy")
def log_posterior(point: np.ndarray, model: Arrays) -> tuple[float, np.ndarray]:
    """A point is the normal and gamma distortions, rescaled; each stream's log total variance and
    log ratio of precisions; a step for each report, which only rescales its log mean; and three
    steps for each learned flow prior.
    """
    normals, count = len(model.normals), len(model.normals) + len(model.gammas)
    slopes, values, rises, density = np.zeros(len(point)), np.empty(count), np.empty(count), 0.0
    for n in range(normals):
        rises[n] = model.normals[n, 1]
        values[n], slopes[n] = model.normals[n, 0] + rises[n] * point[n], -point[n]
        density -= point[n] ** 2 / 2
    for n in range(normals, count):
        # A loosened gamma prior's log has a long left tail, and a wall on the right that makes the
        # sampler diverge. Softplus keeps the tail and takes away the wall.
        shape, rate = model.gammas[n - normals, 0], model.gammas[n - normals, 1]
        width = math.sqrt(shape + 1)
        inner = shape / width + point[n]
        soft, share = np.logaddexp(0.0, inner), 1 / (1 + math.exp(-inner))
        values[n], rises[n] = soft * width / rate, share * width / rate
        density += (shape - 1) * math.log(soft) - width * soft + math.log(share)
        slopes[n] = ((shape - 1) / soft - width) * share + 1 - share

    logs, weights, by_log = np.empty((2, 2)), np.empty((2, 2)), np.empty((2, 2))
    shifts, by_shift = np.zeros((2, 2, 2)), np.zeros((2, 2, 2))
    for stream in range(2):
        ratio = point[count + 2 + stream]
        for source in range(2):
            logs[stream, source] = (
                np.logaddexp(0.0, -ratio) - point[count + stream] + source * ratio
            )
            weights[stream, source] = math.exp(logs[stream, source])
            shape, rate = model.accuracies[stream, source, 0], model.accuracies[stream, source, 1]
            density += shape * logs[stream, source] - rate * weights[stream, source]
            by_log[stream, source] = shape - rate * weights[stream, source]
            for eu in range(2):
                for n in range(count):
                    shifts[stream, source, eu] += model.signs[stream, source, eu, n] * values[n]

    # By stream: the centres of the log flows outside and inside the EU, and their precision.
    flows, by_flow, last = np.empty((2, 3)), np.zeros((2, 3)), count + 4 + model.counts.size
    for stream in range(2):
        flows[stream, 0] = flows[stream, 1] = model.flows[stream, 0]
        flows[stream, 2] = model.flows[stream, 1]
    for n in range(len(model.learned)):
        stream = model.learned[n]
        for part in range(3):
            step = point[last + 3 * n + part]
            value = model.guesses[stream, 0, part] + model.guesses[stream, 1, part] * step
            if part < 2:
                flows[stream, part], gap = value, value - model.flows[stream, 0]
                density -= model.flows[stream, 1] * gap**2 / 2
                by_flow[stream, part] = -model.flows[stream, 1] * gap
            else:
                flows[stream, 2] = math.exp(value)
                density += model.spread[0] * value - model.spread[1] * flows[stream, 2]
                by_flow[stream, 2] = model.spread[0] - model.spread[1] * flows[stream, 2]

    # What depends only on the stream and on which sources report is worked out once.
    doubts, alike = np.empty((2, 2, 2)), np.zeros((2, 2, 2))
    for stream, survey, admin in np.ndindex(2, 2, 2):
        total = flows[stream, 2] + survey * weights[stream, 0] + admin * weights[stream, 1]
        doubts[stream, survey, admin] = 1 / total

    cells, counts, centres, scales = model.cells, model.counts, model.centres, model.scales
    residuals = np.empty(2)
    for cell in range(len(cells)):
        stream, eu, first, pull = cells[cell, 0], cells[cell, 1], count + 4 + 2 * cell, 0.0
        for source in range(2):
            seen, step = counts[cell, source], point[first + source]
            if seen < 0:  # a missing count keeps a step, which affects nothing
                density -= step**2 / 2
                slopes[first + source] = -step
                continue
            move = step * scales[cell, source]
            mean = (seen + 0.5) * math.exp(move)
            density += seen * move - (mean - seen)
            slopes[first + source] = seen - mean
            residuals[source] = (
                centres[cell, source] + move - shifts[stream, source, eu] - flows[stream, eu]
            )
            pull += weights[stream, source] * residuals[source]
        kind = stream, int(counts[cell, 0] >= 0), int(counts[cell, 1] >= 0)
        alike[kind] += 1
        precision, doubt = flows[stream, 2], doubts[kind]
        excess = pull * doubt
        density -= precision * excess**2 / 2
        by_flow[stream, eu] += precision * excess
        by_flow[stream, 2] += (1 - precision * (excess**2 + doubt)) / 2
        for source in range(2):
            if counts[cell, source] >= 0:
                weight, gap = weights[stream, source], residuals[source] - excess
                density += (logs[stream, source] - weight * gap**2) / 2
                by_log[stream, source] += (1 - weight * (gap**2 + doubt)) / 2
                by_shift[stream, source, eu] += weight * gap
                slopes[first + source] -= weight * gap
                slopes[first + source] *= scales[cell, source]
    for kind in np.ndindex(2, 2, 2):
        density += alike[kind] * math.log(flows[kind[0], 2] * doubts[kind]) / 2

    for stream in range(2):
        both = by_log[stream, 0] + by_log[stream, 1]
        slopes[count + stream] = -both
        slopes[count + 2 + stream] = by_log[stream, 1] - both / (
            1 + math.exp(point[count + 2 + stream])
        )
        for source in range(2):
            for eu in range(2):
                for n in range(count):
                    slopes[n] += (
                        model.signs[stream, source, eu, n] * by_shift[stream, source, eu] * rises[n]
                    )
    for n in range(len(model.learned)):
        stream = model.learned[n]
        for part in range(3):
            slopes[last + 3 * n + part] = by_flow[stream, part] * model.guesses[stream, 1, part]
    return density, slopes
