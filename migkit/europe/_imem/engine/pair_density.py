"""In the draft's model, the normal density of one pair's log means, in closed form.

A report's residual is its log μ less β'z + δ + log λ + log c. For the year t and the side s::

    r_ts = U + (a persistent error)_s + ξ_t + ε_ts

Each year's ξ is integrated out first. That leaves the year's two residuals with a 2 × 2 precision
matrix p about the two lasting effects, U plus each side's persistent error. Those are integrated
out next, which needs only the sums over the years a = Σp and b = Σpr.

With P for the precision of all the residuals, the *score* of any term with the loadings l is l'Pr.
The derivative of the log density by that term's variance is ((l'Pr)² - l'Pl) / 2.

In the names below, 0 stands for the sender and 1 for the receiver.
"""

import math

import numpy as np
from numba import njit

from migkit.europe._imem.data import RECEIVER, SENDER
from migkit.europe._imem.engine.prior import compiled
from migkit.europe._imem.model import Model

# A pair's four variances: of ξ, of U, and of the sender's and the receiver's persistent errors.
FLOW, PAIR, PERSISTENT = range(3)
VARIANCES = 4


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
    """The log density, without its constant and half the sum of the log weights.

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
