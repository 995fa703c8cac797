"""Finding the best schedule without starting values.

Heights are linear given the shapes, so they are solved outright for a few hundred shapes spread
over the plausible range. The best of those descend together, as one array, by Levenberg–Marquardt
steps. scipy's least_squares takes one start at a time, and its overhead is most of its cost here.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import xlogy

from migkit.schedules._curve import PEAKS
from migkit.schedules._model import PEAK_AGE, Model

# Where starts are placed, in the order of SHAPE_BOUNDS. The descent may leave these ranges.
_START_RANGES = {
    "constant": [],
    "childhood": [(0.005, 0.6)],
    "labour": [(0.02, 0.6), (14.0, 45.0), (0.08, 2.0)],
    "retirement": [(0.06, 0.8), (54.0, 76.0), (0.06, 0.8)],
    "late life": [(0.01, 0.15)],
    "student": [(0.6, 3.0), (17.5, 22.5), (0.8, 4.0)],
}
_SHAPES_PER_PART = 128
_TINY = 1e-12


@dataclass(frozen=True)
class Loss:
    """Squared error, or with `exposure` the Poisson deviance of rates."""

    exposure: np.ndarray | None = None

    def cost(self, observed: np.ndarray, fitted: np.ndarray) -> np.ndarray:
        if self.exposure is None:
            return ((observed - fitted) ** 2).sum(axis=-1)
        fitted = np.maximum(fitted, _TINY)
        terms = xlogy(observed, observed / fitted) - observed + fitted
        return 2 * (self.exposure * terms).sum(axis=-1)

    def weights(self, fitted: np.ndarray) -> np.ndarray:
        if self.exposure is None:
            return np.ones_like(fitted)
        return self.exposure / np.maximum(fitted, _TINY)


@dataclass(frozen=True)
class Descent:
    """Where each start ended, its cost there, and whether it had stopped improving."""

    working: np.ndarray
    cost: np.ndarray
    settled: np.ndarray


def search(model: Model, loss: Loss, observed: np.ndarray) -> tuple[np.ndarray, bool]:
    """The best working parameters for values scaled to a maximum of 1, and whether they settled."""
    starts = _starts(model, loss, observed, keep=24 * (len(model.parts) - 2))
    rough = descend(model, loss, observed, starts, steps=10 * len(model.parts))
    finalists = rough.working[np.argsort(rough.cost)[: 2 * len(model.parts)]]
    final = descend(model, loss, observed, finalists, steps=500)
    best = int(np.argmin(final.cost))
    return final.working[best], bool(final.settled[best])


def descend(
    model: Model, loss: Loss, observed: np.ndarray, starts: np.ndarray, steps: int
) -> Descent:
    """Improve each start within the bounds. `observed` is one profile, or one for each start."""
    lowest, highest = model.bounds
    working = starts.copy()
    observed = np.broadcast_to(observed, (len(starts), observed.shape[-1]))
    values, jacobians = model.evaluate(working)
    cost = loss.cost(observed, values)
    damping = np.full(len(starts), 1e-2)
    active = np.arange(len(starts))
    identity = np.eye(starts.shape[1])
    for _ in range(steps):
        here = working[active]
        jacobian = jacobians[active]
        weighted = jacobian * loss.weights(values[active])[:, None]
        # The score points downhill. A parameter is held if that would take it past its bound.
        score = (weighted @ (observed[active] - values[active])[..., None])[..., 0]
        free = ~(((here <= lowest) & (score < 0)) | ((here >= highest) & (score > 0)))
        curvature = (weighted @ jacobian.mT) * (free[:, None] & free[..., None])
        # The floor keeps a parameter with almost no effect from taking a huge step.
        scale = np.diagonal(curvature, axis1=1, axis2=2) + 1e-3 * cost[active, None] + _TINY
        system = curvature + identity * (damping[active, None] * scale)[:, None]
        step = np.linalg.solve(system, (score * free)[..., None])[..., 0]

        trial = np.clip(here + step, lowest, highest)
        trial_values, trial_jacobians = model.evaluate(trial)
        gain = cost[active] - loss.cost(observed[active], trial_values)
        better = (gain > 0) & model.allowed(trial)
        moved = active[better]
        working[moved] = trial[better]
        values[moved] = trial_values[better]
        jacobians[moved] = trial_jacobians[better]
        cost[moved] -= gain[better]

        stalled = better & (gain <= 1e-7 * cost[active] + 1e-20) & (damping[active] <= 1e-2)
        damping[active] = np.maximum(damping[active] * np.where(better, 0.25, 6.0), 1e-10)
        active = active[~stalled & (damping[active] < 1e7)]
        if not len(active):
            break
    return Descent(working, cost, settled=~np.isin(np.arange(len(starts)), active))


def _starts(model: Model, loss: Loss, observed: np.ndarray, keep: int) -> np.ndarray:
    """The scattered shapes that fit best, each with its least-squares amplitudes."""
    working = _shapes(model.parts).copy()
    working = working[model.allowed(working)]
    _, jacobian = model.evaluate(working)
    basis = jacobian[:, model.amplitudes]
    weighted = basis * loss.weights(observed + 0.1 * observed.mean())
    gram = weighted @ basis.mT
    right_side = weighted @ observed
    identity = np.eye(len(model.parts))
    # Least squares, twice dropping the parts whose amplitude comes out negative.
    used = np.ones(right_side.shape, dtype=bool)
    for _ in range(3):
        system = gram * (used[:, None] & used[..., None]) + identity * 1e-9 * gram.max()
        amplitudes = np.linalg.solve(system, (right_side * used)[..., None])[..., 0]
        used &= amplitudes > 0
    # A part that starts at zero height could never change its shape.
    amplitudes = np.clip(amplitudes, 1e-3, 100.0)
    working[:, model.amplitudes] = amplitudes
    cost = loss.cost(observed, (amplitudes[:, None] @ basis)[:, 0])
    return working[np.argsort(cost)[:keep]]


@cache
def _shapes(parts: tuple[str, ...]) -> np.ndarray:
    """Evenly scattered working vectors with zero heights, the same on every call."""
    count = _SHAPES_PER_PART * len(parts)
    steps = iter(np.sqrt([2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31]))  # a Kronecker sequence
    columns = []
    for part in parts:
        columns.append(np.zeros(count))
        for position, (low, high) in enumerate(_START_RANGES[part], start=1):
            value = low * (high / low) ** (np.arange(1, count + 1) * next(steps) % 1)
            columns.append(np.log(value) if part in PEAKS and position != PEAK_AGE else value)
    return np.column_stack(columns)
