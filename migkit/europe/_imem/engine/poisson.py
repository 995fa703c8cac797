"""The draft's model with its exact Poisson likelihood, sampled by nutpie::

    n ~ Poisson(μ),    log μ = β'z + δ + log λ + log c + (U + ξ + any persistent error + ε)

The parameters are sampled together with each report's log μ. Given those, the bracket is normal and
independent from pair to pair, so it is integrated out in closed form. The true flows are drawn back
afterwards. That form is for the draft's random effects alone, and any other is refused. Any effect
is allowed.

The density is written out for Numba, so that one compilation serves every shape of data and every
option. The tests compare it with the node-by-node model in PyMC.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numba import njit
from scipy import optimize

from migkit.bayes._posterior import Posterior
from migkit.bayes._runs import Sampling
from migkit.bayes._sampler import Density, run_density
from migkit.europe._imem.data import ABSENT, RECEIVER, SENDER, SIDE_AXIS, SIDES, YEAR_AXIS
from migkit.europe._imem.engine.prior import (
    JointPrior,
    apply_links,
    compiled,
    identified_report_design,
    joint_prior,
    log_prior,
    split_levels,
    starting_point,
)
from migkit.europe._imem.model import Model
from migkit.priors import Prior

# A pair's four variances: of ξ, of U, and of the sender's and the receiver's persistent errors.
FLOW, PAIR, PERSISTENT = range(3)
VARIANCES = 4


class Reports(NamedTuple):
    """The data and the design, as arrays that compiled code can read."""

    counts: np.ndarray  # of the reports that were made
    log_counts: np.ndarray  # log(count + 1/2), from which each log μ is measured as a "deviation"
    system: np.ndarray  # by pair, year and side; ABSENT where there is no report
    flow_design: np.ndarray  # X
    report_design: np.ndarray  # W
    accuracy: np.ndarray  # by system: the position of its precision
    precisions: np.ndarray  # by pair: the positions of the precisions of its VARIANCES


def reports_of(model: Model) -> Reports:
    model.require_observations("report", by="the exact Poisson density")
    panel = model.panel
    counts = panel.counts[panel.reported]
    reports = Reports(
        counts=counts,
        log_counts=np.log(counts + 0.5),
        system=np.where(panel.reported, panel.system, ABSENT),
        flow_design=model.flow_design,
        report_design=identified_report_design(model),
        accuracy=model.accuracy,
        precisions=variance_positions(model),
    )
    return Reports(*(np.array(array, order="C") for array in reports))


# ---- The density ----


class Moments(NamedTuple):
    """All that the likelihood needs of the parameters. Its gradient has the same form."""

    regression: np.ndarray  # by pair and year
    distortions: np.ndarray  # by system
    accuracies: np.ndarray  # by system: the precision of ε
    variances: np.ndarray  # by pair and VARIANCES


@compiled
def _moments(point: np.ndarray, link: np.ndarray, reports: Reports) -> Moments:
    pairs, years, _ = reports.system.shape
    theta, _ = apply_links(point, link)
    regression = reports.flow_design @ theta[: reports.flow_design.shape[1]]
    precisions = np.exp(point)
    accuracies = np.empty(len(reports.accuracy))
    for system in range(len(accuracies)):
        accuracies[system] = precisions[reports.accuracy[system]]
    variances = np.zeros((pairs, VARIANCES))
    for pair in range(pairs):
        for term in range(VARIANCES):
            if reports.precisions[pair, term] != ABSENT:
                variances[pair, term] = 1 / precisions[reports.precisions[pair, term]]
    distortions = reports.report_design @ theta
    return Moments(regression.reshape(pairs, years), distortions, accuracies, variances)


@compiled
def _log_likelihood(
    deviations: np.ndarray, at: Moments, reports: Reports
) -> tuple[float, np.ndarray, Moments]:
    """The log density of the counts and log means, and its gradients by `deviations` and `at`."""
    pairs, years, sides = reports.system.shape
    systems = len(at.accuracies)
    log_density = 0.0
    by_deviation = np.empty(len(deviations))
    by_regression = np.zeros((pairs, years))
    by_distortion = np.zeros(systems)
    by_accuracy = np.zeros(systems)
    by_variance = np.zeros((pairs, VARIANCES))
    by_error_variance = np.zeros(systems)
    reports_made = np.zeros(systems)
    # One pair's, by year and side.
    residuals = np.empty((years, sides))
    weights = np.empty((years, sides))
    scores = np.empty((years, sides))
    variance_scores = np.empty((years, sides))

    report = 0
    for pair in range(pairs):
        first_report = report
        for year in range(years):
            for side in range(sides):
                system = reports.system[pair, year, side]
                residuals[year, side] = 0
                weights[year, side] = 0
                if system == ABSENT:
                    continue
                count = reports.counts[report]
                mean = (count + 0.5) * math.exp(deviations[report])
                log_density += count * deviations[report] - (mean - count)
                by_deviation[report] = count - mean
                log_mean = reports.log_counts[report] + deviations[report]
                expected = at.regression[pair, year] + at.distortions[system]
                residuals[year, side] = log_mean - expected
                weights[year, side] = at.accuracies[system]
                report += 1
        if report == first_report:
            continue

        log_density += pair_log_density(
            residuals, weights, at.variances[pair], scores, variance_scores, by_variance[pair]
        )
        report = first_report
        for year in range(years):
            for side in range(sides):
                system = reports.system[pair, year, side]
                if system == ABSENT:
                    continue
                by_deviation[report] -= scores[year, side]
                by_regression[pair, year] += scores[year, side]
                by_distortion[system] += scores[year, side]
                by_error_variance[system] += variance_scores[year, side]
                reports_made[system] += 1
                report += 1

    for system in range(systems):
        log_density += reports_made[system] * math.log(at.accuracies[system]) / 2
        by_accuracy[system] = -by_error_variance[system] / at.accuracies[system] ** 2
    gradient = Moments(by_regression, by_distortion, by_accuracy, by_variance)
    return log_density, by_deviation, gradient


@compiled
def log_posterior(
    point: np.ndarray, deviations: np.ndarray, prior: JointPrior, reports: Reports
) -> tuple[float, np.ndarray, np.ndarray]:
    """The log density, up to a constant, and its gradients by the point and the deviations."""
    log_density, gradient = log_prior(point, prior)
    at = _moments(point, prior.link, reports)
    log_likelihood, by_deviation, by = _log_likelihood(deviations, at, reports)

    # The chain rule through `_moments`.
    _, derivative = apply_links(point, prior.link)
    through_reports = by.distortions @ reports.report_design
    for k in range(len(point)):
        gradient[k] += through_reports[k] * derivative[k]
    through_flows = by.regression.ravel() @ reports.flow_design
    for k in range(len(through_flows)):
        gradient[k] += through_flows[k]
    for system in range(len(at.accuracies)):
        gradient[reports.accuracy[system]] += by.accuracies[system] * at.accuracies[system]
    for pair in range(len(at.variances)):
        for term in range(VARIANCES):
            position = reports.precisions[pair, term]
            if position != ABSENT:
                gradient[position] -= by.variances[pair, term] * at.variances[pair, term]
    return log_density + log_likelihood, gradient, by_deviation


# ---- The sampler's coordinates, which only aid mixing ----


class Whitening(NamedTuple):
    """From coordinates that are roughly standard normal to a point and then the deviations."""

    centre: np.ndarray  # of the point
    axes: np.ndarray  # a square root of its covariance
    scales: np.ndarray  # each deviation's standard deviation
    pair_ends: np.ndarray  # where each pair's reports end
    shared: np.ndarray  # a pair's deviations are stretched by the outer product of this


def _whitening(prior: JointPrior, reports: Reports) -> Whitening:
    centre, axes = _mode_and_axes(prior, reports)
    at = _moments(centre, prior.link, reports)
    reported = reports.system != ABSENT
    pair, _, side = np.nonzero(reported)
    series = len(SIDES) * pair + side
    usual_count = (np.bincount(series, reports.counts) + 0.3)[series] / np.bincount(series)[series]
    from_count = (reports.counts + usual_count) / 2
    from_model = 1 / (1 / at.accuracies[reports.system[reported]] + at.variances[pair, FLOW])
    precision = from_model + from_count

    # Counts near zero say little, so the log means of a tiny flow rise and fall together with U.
    about_pair = np.bincount(pair, from_model * from_count / precision)[pair]
    pair_variance = 1 / (1 / at.variances[pair, PAIR] + about_pair)
    loading = from_model / np.sqrt(precision)
    squared_length = np.bincount(pair, loading**2)[pair]
    shared = loading * np.sqrt((np.sqrt(1 + pair_variance * squared_length) - 1) / squared_length)
    pair_ends = np.cumsum(reported.sum(axis=(YEAR_AXIS, SIDE_AXIS)))
    return Whitening(centre, axes, precision**-0.5, pair_ends, shared)


def _mode_and_axes(prior: JointPrior, reports: Reports) -> tuple[np.ndarray, np.ndarray]:
    """The parameters' mode and a root of their covariance, if the log means were the log counts."""
    deviations = np.zeros(len(reports.counts))

    def loss(point: np.ndarray) -> tuple[float, np.ndarray]:
        log_density, gradient, _ = log_posterior(point, deviations, prior, reports)
        if np.isfinite(log_density + gradient.sum()):
            return -log_density, -gradient
        return 1e300, np.zeros(len(point))

    def hessian(point: np.ndarray) -> np.ndarray:
        rows = optimize.approx_fprime(point, lambda at: loss(at)[1], 1e-6)
        return (rows + rows.T) / 2

    options = {"gtol": 1e-2, "maxiter": 100}
    mode = optimize.minimize(
        loss, starting_point(prior), method="trust-exact", jac=True, hess=hessian, options=options
    ).x
    # The ridge keeps a direction in which the mode is flat from being stretched without end.
    eigenvalues, vectors = np.linalg.eigh(hessian(mode))
    covariance = vectors / (np.abs(eigenvalues) + 0.2) @ vectors.T
    sds = np.sqrt(np.diag(covariance))
    eigenvalues, vectors = np.linalg.eigh(covariance / np.outer(sds, sds))
    root_of_correlation = vectors * np.sqrt(np.abs(eigenvalues)) @ vectors.T
    return mode, np.ascontiguousarray(sds[:, None] * root_of_correlation)


@compiled
def _stretch(values: np.ndarray, whitening: Whitening) -> None:
    """Multiply each pair's values by I + ss', in place, where s is its part of `shared`."""
    first = 0
    for end in whitening.pair_ends:
        projection = 0.0
        for report in range(first, end):
            projection += whitening.shared[report] * values[report]
        for report in range(first, end):
            values[report] += projection * whitening.shared[report]
        first = end


@compiled
def _unwhiten(coordinates: np.ndarray, whitening: Whitening) -> tuple[np.ndarray, np.ndarray]:
    """The point and the deviations."""
    count = len(whitening.centre)
    point = whitening.axes @ coordinates[:count]
    for k in range(count):
        point[k] += whitening.centre[k]
    deviations = coordinates[count:].copy()
    _stretch(deviations, whitening)
    for report in range(len(deviations)):
        deviations[report] *= whitening.scales[report]
    return point, deviations


@compiled
def _whitened_log_posterior(
    coordinates: np.ndarray, whitening: Whitening, prior: JointPrior, reports: Reports
) -> tuple[float, np.ndarray]:
    """With its gradient, in one compiled call so that the chains rarely wait for each other."""
    point, deviations = _unwhiten(coordinates, whitening)
    log_density, by_point, by_deviation = log_posterior(point, deviations, prior, reports)
    for report in range(len(deviations)):
        by_deviation[report] *= whitening.scales[report]
    _stretch(by_deviation, whitening)
    return log_density, np.concatenate((by_point @ whitening.axes, by_deviation))


# ---- Sampling ----


def sample_draft(model: Model, priors: Mapping[str, Prior], sampling: Sampling) -> Posterior:
    prior = joint_prior(model, priors)
    reports = reports_of(model)
    whitening = _whitening(prior, reports)
    has_error = model.has_persistent_error
    first_undercounts = np.array([level.undercounts[0] for level in model.levels])
    first_undercount = first_undercounts[model.panel.group]  # by pair

    def keep(coordinates: np.ndarray, random: np.random.Generator) -> dict[str, np.ndarray]:
        point, deviations = _unwhiten(coordinates, whitening)
        at = _moments(point, prior.link, reports)
        log_flows, errors = _draw_flows(at, deviations, reports, random)
        parameters = split_levels(point, prior.levels)
        log_flows -= parameters[first_undercount, None]  # a point's intercept includes it
        # Single precision halves the memory of thousands of flows, and loses nothing that matters.
        kept = {"parameters": parameters, "log_flow": log_flows.ravel().astype(np.float32)}
        if has_error.any():
            kept["persistent_error"] = errors[has_error].astype(np.float32)
        return kept

    density = Density(
        len(model.parameters) + len(reports.counts),
        lambda coordinates: _whitened_log_posterior(coordinates, whitening, prior, reports),
        keep,
    )
    run = run_density(density, sampling)
    values = model.natural(run.flat("parameters"))
    errors = run.flat("persistent_error") if has_error.any() else None
    return model.labelled_posterior(run, values, run.flat("log_flow"), errors)


def _draw_flows(
    at: Moments, deviations: np.ndarray, reports: Reports, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The log flows by pair and year, and the persistent errors by pair and side.

    The random effects are drawn from their priors, and then corrected by regression on the part of
    the log means that they leave unexplained.
    """
    pairs, years = at.regression.shape
    reported = reports.system != ABSENT
    weights = np.where(reported, at.accuracies[reports.system], 0)
    flow_variance = at.variances[:, [FLOW]]
    pair_variance = at.variances[:, [PAIR]]
    error_variances = at.variances[:, [PERSISTENT + SENDER, PERSISTENT + RECEIVER]]

    for_pair, for_errors = np.hsplit(random.standard_normal((pairs, 1 + len(SIDES))), [1])
    errors = np.sqrt(error_variances) * for_errors
    log_flows = at.regression + np.sqrt(pair_variance) * for_pair
    log_flows += np.sqrt(flow_variance) * random.standard_normal((pairs, years))
    noise = random.standard_normal(len(deviations)) / np.sqrt(weights[reported])

    unexplained = -(log_flows[..., None] + errors[:, None] + at.distortions[reports.system])
    unexplained[reported] += reports.log_counts + deviations - noise
    scores, _ = scores_of_pairs(unexplained, weights, at.variances)
    by_flow = scores[..., SENDER] + scores[..., RECEIVER]
    by_pair = by_flow.sum(axis=YEAR_AXIS, keepdims=True)
    log_flows += flow_variance * by_flow + pair_variance * by_pair
    return log_flows, errors + error_variances * scores.sum(axis=YEAR_AXIS)


# ---- One pair's normal density, in closed form ----


def variance_positions(model: Model) -> np.ndarray:
    """By pair, the positions of the precisions that give those four; ABSENT for none."""
    positions = model.draft_variances
    return np.column_stack([positions.flow, positions.pair, positions.persistent])


@njit(inline="always")
def pair_log_density(
    residuals: np.ndarray,
    weights: np.ndarray,
    variances: np.ndarray,
    scores: np.ndarray,
    variance_scores: np.ndarray,
    by_variance: np.ndarray,
) -> float:
    """The log density of one pair's log means, less a constant and half the sum of log weights.

    A report's residual is its log μ less β'z + δ + log λ + log c. For the year t and the side s::

        r_ts = U + (a persistent error)_s + ξ_t + ε_ts

    Each year's ξ is integrated out first. That leaves the year's two residuals with a 2 × 2
    precision matrix p about the two lasting effects, U plus each side's persistent error. Those are
    integrated out next, which needs only the sums over the years a = Σp and b = Σpr. In the names
    of their elements, 0 stands for the sender and 1 for the receiver.

    With P for the precision of all the residuals, the *score* of a term with the loadings l is
    l'Pr. The derivative of the log density by that term's variance is ((l'Pr)² - l'Pl) / 2.

    Args:
        residuals: By year and side.
        weights: The precisions of ε; zero where there is no report.
        variances: The pair's four.
        scores: Is filled with Pr, which is minus the gradient by each residual.
        variance_scores: Is filled with the gradient by the variance of each ε.
        by_variance: Is filled with the gradient by each of the four variances.
    """
    a00 = 0.0
    a01 = 0.0
    a11 = 0.0
    b0 = 0.0
    b1 = 0.0
    sum_of_squares = 0.0
    determinant = 1.0
    log_density = 0.0
    for year in range(len(residuals)):
        w0 = weights[year, SENDER]
        w1 = weights[year, RECEIVER]
        r0 = residuals[year, SENDER]
        r1 = residuals[year, RECEIVER]
        p00, p01, p11 = _year_precision(w0, w1, variances[FLOW])
        q0 = p00 * r0 + p01 * r1
        q1 = p01 * r0 + p11 * r1
        a00 += p00
        a01 += p01
        a11 += p11
        b0 += q0
        b1 += q1
        sum_of_squares += r0 * q0 + r1 * q1
        determinant *= 1 + variances[FLOW] * (w0 + w1)
        if determinant > 1e100:  # one logarithm for many years is faster
            log_density -= math.log(determinant) / 2
            determinant = 1.0

    # The lasting effects have the prior covariance s, and the posterior covariance c and mean m.
    s01 = variances[PAIR]
    of_sender = variances[PERSISTENT + SENDER]
    of_receiver = variances[PERSISTENT + RECEIVER]
    s00 = s01 + of_sender
    s11 = s01 + of_receiver
    det_s = s01 * (of_sender + of_receiver) + of_sender * of_receiver
    det = 1 + s00 * a00 + 2 * s01 * a01 + s11 * a11 + det_s * (a00 * a11 - a01 * a01)  # |I + sa|
    c00 = (s00 + det_s * a11) / det
    c01 = (s01 - det_s * a01) / det
    c11 = (s11 + det_s * a00) / det
    c = c00, c01, c11
    m0 = c00 * b0 + c01 * b1
    m1 = c01 * b0 + c11 * b1
    log_density += (b0 * m0 + b1 * m1 - sum_of_squares - math.log(determinant * det)) / 2

    by_flow = 0.0
    for year in range(len(residuals)):
        w0 = weights[year, SENDER]
        w1 = weights[year, RECEIVER]
        r0 = residuals[year, SENDER] - m0
        r1 = residuals[year, RECEIVER] - m1
        p00, p01, p11 = _year_precision(w0, w1, variances[FLOW])
        q0 = p00 * r0 + p01 * r1
        q1 = p01 * r0 + p11 * r1
        scores[year, SENDER] = q0
        scores[year, RECEIVER] = q1
        variance_scores[year, SENDER] = _by_variance(q0, p00, p00, p01, c)
        variance_scores[year, RECEIVER] = _by_variance(q1, p11, p01, p11, c)
        by_flow += _by_variance(q0 + q1, p00 + 2 * p01 + p11, p00 + p01, p01 + p11, c)
    q0 = b0 - a00 * m0 - a01 * m1
    q1 = b1 - a01 * m0 - a11 * m1
    by_variance[FLOW] = by_flow
    by_variance[PAIR] = _by_variance(q0 + q1, a00 + 2 * a01 + a11, a00 + a01, a01 + a11, c)
    by_variance[PERSISTENT + SENDER] = _by_variance(q0, a00, a00, a01, c)
    by_variance[PERSISTENT + RECEIVER] = _by_variance(q1, a11, a01, a11, c)
    return log_density


@compiled
def _year_precision(w0: float, w1: float, flow_variance: float) -> tuple[float, float, float]:
    """p00, p01 and p11, from the precisions of the two sides' ε."""
    posterior_variance = flow_variance / (1 + flow_variance * (w0 + w1))  # of ξ
    return (
        w0 - posterior_variance * w0 * w0,
        -posterior_variance * w0 * w1,
        w1 - posterior_variance * w1 * w1,
    )


@compiled
def _by_variance(
    score: float, precision: float, k0: float, k1: float, c: tuple[float, float, float]
) -> float:
    """((l'Pr)² - l'Pl) / 2, where l'Pl = l'pl - k'ck. `precision` is l'pl; k is pl by side."""
    c00, c01, c11 = c
    return (score * score - precision + c00 * k0 * k0 + 2 * c01 * k0 * k1 + c11 * k1 * k1) / 2


@compiled
def scores_of_pairs(
    residuals: np.ndarray, weights: np.ndarray, variances: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The `scores` and `variance_scores` of many pairs, by pair, year and side."""
    scores = np.empty(residuals.shape)
    variance_scores = np.empty(residuals.shape)
    unused = np.empty(VARIANCES)
    for pair in range(len(residuals)):
        pair_log_density(
            residuals[pair],
            weights[pair],
            variances[pair],
            scores[pair],
            variance_scores[pair],
            unused,
        )
    return scores, variance_scores
