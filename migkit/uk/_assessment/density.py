"""The log posterior and its gradient, with the true flows integrated out.

Given the reports' log means the log flows are normal, so they can be integrated out here and drawn
afterwards. That leaves the same posterior, without the funnel between a flow and the precision of
its sources.

This is compiled by Numba, once for all data, where PyMC would compile again in every session. It
names no term: it is given their priors and signs as arrays. The tests compare it with
`fit.pymc_model()`. All that Numba compiles stays in this file, whose changes its cache notices.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit
from numba.extending import register_jitable

from migkit.bayes import _variances

# A function that compiled code may call. From Python it runs as it stands.
jitable = register_jitable(error_model="numpy")
log_precisions = jitable(_variances.log_precisions)

N_STREAMS = 2
N_SOURCES = 2
N_AREAS = 2
SURVEY = 0
ADMIN = 1


class Priors(NamedTuple):
    is_gamma: np.ndarray  # by distortion
    distortions: np.ndarray  # by distortion: a normal's mean and sd, or a gamma's shape and rate
    accuracies: np.ndarray  # by stream and source: the shape and rate
    is_learned: np.ndarray  # by stream
    flows: np.ndarray  # by stream: the mean and precision
    flow_precision: tuple[float, float]  # the shape and rate, where that precision is learned


class Data(NamedTuple):
    counts: np.ndarray  # cell × source; NaN where missing
    log_counts: np.ndarray  # log(count + 1/2)
    group: np.ndarray  # by cell
    stream: np.ndarray  # by group
    area: np.ndarray  # by group
    seen: np.ndarray  # group × source
    signs: np.ndarray  # group × source × distortion


class Model(NamedTuple):
    """The sampler works best if its point is roughly standard normal. So the unknowns that it
    moves are guess + scale × point. Neither the guess nor the scale changes the posterior.
    """

    priors: Priors
    data: Data
    guess: np.ndarray
    scale: np.ndarray
    sampled: np.ndarray  # for each number in the point, its place among the unknowns


class Unknowns(NamedTuple):
    """The parts of the vector that the sampler moves, or of a gradient with respect to it."""

    distortions: np.ndarray  # a normal one as it is, and a gamma one as in `gamma_value`
    log_variances: np.ndarray  # by stream: the log of its two sources' variances, added
    log_ratios: np.ndarray  # by stream: the log of the admin source's accuracy over the survey's
    centres: np.ndarray  # stream × area
    log_flow_precisions: np.ndarray  # by stream
    log_means: np.ndarray  # cell × source


class Values(NamedTuple):
    """The parameters as the equations have them, or a gradient with respect to them."""

    distortions: np.ndarray
    log_accuracies: np.ndarray  # stream × source
    centres: np.ndarray  # stream × area
    log_flow_precisions: np.ndarray  # by stream


def count_unknowns(n_distortions: int, n_cells: int) -> int:
    return n_distortions + N_STREAMS * (N_SOURCES + N_AREAS + 1) + n_cells * N_SOURCES


@jitable
def parts_of(vector: np.ndarray, n_distortions: int) -> Unknowns:
    """They are views, so writing to a part fills in the vector."""
    variances = n_distortions
    ratios = variances + N_STREAMS
    centres = ratios + N_STREAMS
    precisions = centres + N_STREAMS * N_AREAS
    log_means = precisions + N_STREAMS
    return Unknowns(
        vector[:variances],
        vector[variances:ratios],
        vector[ratios:centres],
        vector[centres:precisions].reshape((-1, N_AREAS)),
        vector[precisions:log_means],
        vector[log_means:].reshape((-1, N_SOURCES)),
    )


@jitable
def gamma_value(unknown: float, shape: float, rate: float) -> float:
    """A gamma distortion is a multiple of softplus(unknown), or log(1 + exp(unknown)).

    The log of a loose gamma prior has a long left tail, and a wall on the right that makes the
    sampler diverge. Softplus keeps the tail and takes away the wall.
    """
    return np.logaddexp(0.0, unknown) * math.sqrt(shape + 1) / rate


@jitable
def values_of(unknowns: Unknowns, priors: Priors) -> Values:
    values = _zero_values(len(priors.is_gamma))
    for term in range(len(priors.is_gamma)):
        if priors.is_gamma[term]:
            shape, rate = priors.distortions[term]
            values.distortions[term] = gamma_value(unknowns.distortions[term], shape, rate)
        else:
            values.distortions[term] = unknowns.distortions[term]

    for stream in range(N_STREAMS):
        survey, admin = log_precisions(unknowns.log_variances[stream], unknowns.log_ratios[stream])
        values.log_accuracies[stream, SURVEY] = survey
        values.log_accuracies[stream, ADMIN] = admin
        if priors.is_learned[stream]:
            values.log_flow_precisions[stream] = unknowns.log_flow_precisions[stream]
            for area in range(N_AREAS):
                values.centres[stream, area] = unknowns.centres[stream, area]
        else:
            mean, precision = priors.flows[stream]
            values.log_flow_precisions[stream] = math.log(precision)
            for area in range(N_AREAS):
                values.centres[stream, area] = mean
    return values


@jitable
def _zero_values(n_distortions: int) -> Values:
    return Values(
        np.zeros(n_distortions),
        np.zeros((N_STREAMS, N_SOURCES)),
        np.zeros((N_STREAMS, N_AREAS)),
        np.zeros(N_STREAMS),
    )


@njit(cache=True, error_model="numpy")
def log_posterior(point: np.ndarray, model: Model) -> tuple[float, np.ndarray]:
    """The log density at the sampler's point, up to a constant, and its gradient.

    Each step returns its part of the density, and adds its part to the gradient. Names that start
    with `by_` are derivatives of the log density.
    """
    priors, data, guess, scale, sampled = model
    n_distortions = len(priors.is_gamma)
    vector = guess.copy()
    for n in range(len(point)):
        vector[sampled[n]] += scale[sampled[n]] * point[n]
    unknowns = parts_of(vector, n_distortions)
    values = values_of(unknowns, priors)

    by_vector = np.zeros(len(vector))
    by_unknown = parts_of(by_vector, n_distortions)
    by_value = _zero_values(n_distortions)
    density = _counts(unknowns.log_means, data, by_unknown.log_means)
    density += _log_means(unknowns.log_means, values, data, by_unknown.log_means, by_value)
    density += _distortion_priors(unknowns, values, priors, by_value, by_unknown)
    density += _accuracy_priors(unknowns, values, priors, by_value, by_unknown)
    density += _flow_priors(unknowns, priors, by_value, by_unknown)

    gradient = np.zeros(len(point))
    for n in range(len(point)):
        gradient[n] = scale[sampled[n]] * by_vector[sampled[n]]
    return density, gradient


@jitable
def _counts(log_means: np.ndarray, data: Data, by_log_mean: np.ndarray) -> float:
    """count ~ Poisson(mean)."""
    counts = data.counts
    log_counts = data.log_counts
    density = 0.0
    for cell in range(len(log_means)):
        for source in range(N_SOURCES):
            count = counts[cell, source]
            log_mean = log_means[cell, source]
            if math.isnan(count):  # its unknown affects nothing, and is left standard normal
                density -= log_mean**2 / 2
                by_log_mean[cell, source] = -log_mean
            else:
                mean = math.exp(log_mean)
                # Constants are taken off, or huge counts would swamp the rest in floating point.
                density += count * (log_mean - log_counts[cell, source]) - (mean - count)
                by_log_mean[cell, source] = count - mean
    return density


@jitable
def _log_means(
    log_means: np.ndarray, values: Values, data: Data, by_log_mean: np.ndarray, by_value: Values
) -> float:
    """log(mean) ~ N(log flow + shift, accuracy), with log flow ~ N(centre, precision).

    Given its reports, a log flow is normal around their weighted mean. The integral over it is the
    joint density at that mean, times its conditional standard deviation.
    """
    n_groups, _, n_distortions = data.signs.shape
    flow_precisions = np.zeros(n_groups)
    weights = np.zeros((n_groups, N_SOURCES))  # a source's accuracy, or 0 if it has no report
    shifts = np.zeros((n_groups, N_SOURCES))
    variances = np.zeros(n_groups)  # of a log flow, given its reports
    constants = np.zeros(n_groups)  # what each of the group's cells adds to the density
    for group in range(n_groups):
        stream = data.stream[group]
        flow_precisions[group] = math.exp(values.log_flow_precisions[stream])
        total_precision = flow_precisions[group]
        log_determinant = values.log_flow_precisions[stream]
        for source in range(N_SOURCES):
            if data.seen[group, source]:
                weights[group, source] = math.exp(values.log_accuracies[stream, source])
                total_precision += weights[group, source]
                log_determinant += values.log_accuracies[stream, source]
            for term in range(n_distortions):
                shifts[group, source] += data.signs[group, source, term] * values.distortions[term]
        variances[group] = 1 / total_precision
        constants[group] = (log_determinant - math.log(total_precision)) / 2

    # Numba is much faster if the loop over cells need not look inside tuples.
    group_of = data.group
    stream_of = data.stream
    area_of = data.area
    seen = data.seen
    centres = values.centres
    by_centre = by_value.centres
    by_log_accuracy = by_value.log_accuracies
    by_log_flow_precision = by_value.log_flow_precisions

    density = 0.0
    by_shift = np.zeros((n_groups, N_SOURCES))
    for cell in range(len(log_means)):
        group = group_of[cell]
        stream = stream_of[group]
        area = area_of[group]
        centre = centres[stream, area]
        precision = flow_precisions[group]
        variance = variances[group]

        log_flow = centre
        for source in range(N_SOURCES):
            corrected = log_means[cell, source] - shifts[group, source]
            log_flow += variance * weights[group, source] * (corrected - centre)

        deviation = log_flow - centre
        density += constants[group] - precision * deviation**2 / 2
        by_centre[stream, area] += precision * deviation
        by_log_flow_precision[stream] += (1 - precision * (deviation**2 + variance)) / 2
        for source in range(N_SOURCES):
            if seen[group, source]:
                accuracy = weights[group, source]
                error = log_means[cell, source] - shifts[group, source] - log_flow
                density -= accuracy * error**2 / 2
                by_log_mean[cell, source] -= accuracy * error
                by_shift[group, source] += accuracy * error
                by_log_accuracy[stream, source] += (1 - accuracy * (error**2 + variance)) / 2

    for group in range(n_groups):
        for source in range(N_SOURCES):
            for term in range(n_distortions):
                sign = data.signs[group, source, term]
                by_value.distortions[term] += sign * by_shift[group, source]
    return density


@jitable
def _distortion_priors(
    unknowns: Unknowns, values: Values, priors: Priors, by_value: Values, by_unknown: Unknowns
) -> float:
    density = 0.0
    for term in range(len(priors.is_gamma)):
        value = values.distortions[term]
        if priors.is_gamma[term]:
            shape, rate = priors.distortions[term]
            logistic = 1 / (1 + math.exp(-unknowns.distortions[term]))  # softplus's derivative
            jacobian = logistic * math.sqrt(shape + 1) / rate
            density += (shape - 1) * math.log(value) - rate * value + math.log(jacobian)
            by_distortion = by_value.distortions[term] + (shape - 1) / value - rate
            by_unknown.distortions[term] = by_distortion * jacobian + 1 - logistic
        else:
            mean, sd = priors.distortions[term]
            density -= ((value - mean) / sd) ** 2 / 2
            by_unknown.distortions[term] = by_value.distortions[term] - (value - mean) / sd**2
    return density


@jitable
def _accuracy_priors(
    unknowns: Unknowns, values: Values, priors: Priors, by_value: Values, by_unknown: Unknowns
) -> float:
    density = 0.0
    for stream in range(N_STREAMS):
        for source in range(N_SOURCES):
            shape, rate = priors.accuracies[stream, source]
            log_accuracy = values.log_accuracies[stream, source]
            density += shape * log_accuracy - rate * math.exp(log_accuracy)
            by_value.log_accuracies[stream, source] += shape - rate * math.exp(log_accuracy)

        # The chain rule, through `log_precisions`.
        by_survey, by_admin = by_value.log_accuracies[stream]
        admin_share = 1 / (1 + math.exp(unknowns.log_ratios[stream]))  # of the summed variance
        by_unknown.log_variances[stream] = -(by_survey + by_admin)
        by_unknown.log_ratios[stream] = by_admin - admin_share * (by_survey + by_admin)
    return density


@jitable
def _flow_priors(
    unknowns: Unknowns, priors: Priors, by_value: Values, by_unknown: Unknowns
) -> float:
    density = 0.0
    shape, rate = priors.flow_precision
    for stream in range(N_STREAMS):
        log_precision = unknowns.log_flow_precisions[stream]
        if priors.is_learned[stream]:
            density += shape * log_precision - rate * math.exp(log_precision)
            by_prior = shape - rate * math.exp(log_precision)
            by_unknown.log_flow_precisions[stream] = by_value.log_flow_precisions[stream] + by_prior
            mean, precision = priors.flows[stream]
            for area in range(N_AREAS):
                deviation = unknowns.centres[stream, area] - mean
                density -= precision * deviation**2 / 2
                by_prior = -precision * deviation
                by_unknown.centres[stream, area] = by_value.centres[stream, area] + by_prior
    return density
