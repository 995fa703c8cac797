"""Sampling IMEM, and drawing back what was integrated out."""

from functools import partial

import numpy as np
from scipy import optimize

from migkit.bayes._posterior import Posterior
from migkit.bayes._runs import Sampling
from migkit.bayes._sampler import Density, run_density
from migkit.europe._imem._density import (
    NORMAL,
    Arrays,
    Rotation,
    all_pulls,
    located,
    log_posterior,
    rotated,
    structure,
    unfolded,
)
from migkit.europe._imem._layout import Layout


def sampled(layout: Layout, model: Arrays, sampling: Sampling) -> Posterior:
    """The posterior in the draft's own terms."""
    centre, axes = _centre_and_axes(model)
    rotation = Rotation(centre, axes, *_scales(model, centre))
    density = Density(
        len(centre) + len(model.reports),
        lambda point: rotated(point, rotation, model),
        partial(_draw, rotation, model),
    )
    raw = run_density(density, sampling)
    errors = raw.flat("persistent_error") if "persistent_error" in raw.draws else None
    return layout.restated(raw, raw.flat("slots"), raw.flat("log_flow"), errors)


def _draw(
    rotation: Rotation, model: Arrays, point: np.ndarray, random: np.random.Generator
) -> dict[str, np.ndarray]:
    """Draw the effects from their priors, and correct them by what the reports say."""
    slots, moves = located(point, rotation)
    means, offsets, precisions, variances = structure(slots, model)
    seen, (pairs, years) = model.system >= 0, means.shape
    weights = np.where(seen, precisions[model.system], 0)
    effects = np.sqrt(variances[:, 1:]) * random.standard_normal((pairs, 3))
    flows = (
        means + effects[:, :1] + np.sqrt(variances[:, :1]) * random.standard_normal((pairs, years))
    )
    residuals = -(flows[..., None] + effects[:, None, 1:] + offsets[model.system])
    errors = random.standard_normal(len(moves)) / np.sqrt(weights[seen])
    residuals[seen] += model.reports[:, 1] + moves - errors
    pulls, _ = all_pulls(residuals, weights, variances)
    by_flow = pulls[..., 0] + pulls[..., 1]
    flows += variances[:, :1] * by_flow + variances[:, 1:2] * by_flow.sum(1, keepdims=True)

    values = unfolded(slots, model.spans)
    for *_, level, _, first, end in model.spans:
        flows[first:end] -= values[level]
    # Single precision halves the memory of thousands of flows, and loses nothing that matters.
    drawn = {"slots": values, "log_flow": flows.ravel().astype(np.float32)}
    if (lasting := model.spreads[:, 2:] >= 0).any():
        persistent = effects[:, 1:] + variances[:, 2:] * pulls.sum(axis=1)
        drawn["persistent_error"] = persistent[lasting].astype(np.float32)
    return drawn


def _centre_and_axes(model: Arrays) -> tuple[np.ndarray, np.ndarray]:
    """The slots' mode and curvature if the log means were the log counts. They only aid mixing."""
    moves = np.zeros(len(model.reports))

    def depth(slots: np.ndarray) -> tuple[float, np.ndarray]:
        density, slopes, _ = log_posterior(slots, moves, model)
        return (-density, -slopes) if np.isfinite(density + slopes.sum()) else (1e300, 0 * slots)

    def curvature(slots: np.ndarray) -> np.ndarray:
        rows = optimize.approx_fprime(slots, lambda at: depth(at)[1], 1e-6)
        return (rows + rows.T) / 2

    start = np.where(model.family == NORMAL, model.parts[:, 0, 1], 0)
    centre = optimize.minimize(
        depth,
        start,
        method="trust-exact",
        jac=True,
        hess=curvature,
        options={"gtol": 1e-2, "maxiter": 100},
    ).x
    # The ridge keeps a direction in which the mode is flat from being stretched without end.
    values, vectors = np.linalg.eigh(curvature(centre))
    covariance = vectors / (np.abs(values) + 0.2) @ vectors.T
    sds = np.sqrt(np.diag(covariance))
    values, vectors = np.linalg.eigh(covariance / np.outer(sds, sds))
    return centre, sds[:, None] * (vectors * np.sqrt(np.abs(values)) @ vectors.T)


def _scales(model: Arrays, slots: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each log mean's rough sd, and the stretch that goes with them.

    Counts near zero say little, so the log means of a tiny flow rise and fall together.
    """
    _, _, precisions, variances = structure(slots, model)
    seen = model.system >= 0
    pair, _, side = np.nonzero(seen)
    counts, series = model.reports[:, 0], 2 * pair + side
    usual = (np.bincount(series, counts)[series] + 0.3) / np.bincount(series)[series]
    information = (counts + usual) / 2
    weights = 1 / (1 / precisions[model.system[seen]] + variances[pair, 0])
    total = weights + information
    shared = 1 / (1 / variances[pair, 1] + np.bincount(pair, weights * information / total)[pair])
    loading = weights / np.sqrt(total)
    length = np.bincount(pair, loading**2)[pair]
    along = loading * np.sqrt((np.sqrt(1 + shared * length) - 1) / length)
    return total**-0.5, np.cumsum(seen.sum(axis=(1, 2))), along
