"""A stand-in for the posterior that costs microseconds: the exact priors, and a likelihood that is
quadratic in a function of each slot.

Given the variances, the likelihood really is quadratic in the coefficients and log distortions. In
the variances it is Laplace's approximation, on a power scale that takes out most of the skew.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import optimize

from migkit.europe._imem._density import (
    EXPONENTIAL,
    LOGISTIC,
    Arrays,
    compiled,
    log_expit,
    log_priors,
)

_PATH = 1.6  # the mean length of a path, in posterior standard deviations
_MOST_STEPS = 60


class Surrogate(NamedTuple):
    """The log likelihood is slope·u - u'(curvature)u/2, where u is each slot's `effects`."""

    slope: np.ndarray
    curvature: np.ndarray
    centre: np.ndarray  # of the variances' slots; zero for the others
    bend: np.ndarray  # likewise: u is (exp(bend × gap) - 1) / bend


@compiled
def effects(slots: np.ndarray, link: np.ndarray, about: Surrogate) -> tuple[np.ndarray, np.ndarray]:
    """Each slot as the likelihood takes it, and the derivative of that."""
    values, rates = np.empty(len(slots)), np.ones(len(slots))
    for slot in range(len(slots)):
        values[slot], bend = slots[slot] - about.centre[slot], about.bend[slot]
        if link[slot] == EXPONENTIAL:
            values[slot] = rates[slot] = math.exp(slots[slot])
        elif link[slot] == LOGISTIC:
            values[slot] = log_expit(slots[slot])
            rates[slot] = -math.expm1(values[slot])
        elif bend != 0:
            rates[slot] = math.exp(bend * values[slot])
            values[slot] = (rates[slot] - 1) / bend
    return values, rates


@compiled
def log_density(slots: np.ndarray, model: Arrays, about: Surrogate) -> tuple[float, np.ndarray]:
    density, slopes = log_priors(slots, model)
    values, rates = effects(slots, model.link, about)
    for row in range(len(slots)):
        pull = 0.0
        for column in range(len(slots)):
            pull += about.curvature[row, column] * values[column]
        density += values[row] * (about.slope[row] - pull / 2)
        slopes[row] += rates[row] * (about.slope[row] - pull)
    return density, slopes


def log_likelihood(slots: np.ndarray, model: Arrays, about: Surrogate) -> float:
    values = effects(slots, model.link, about)[0]
    return values @ (about.slope - about.curvature @ values / 2)


@compiled
def _travelled(
    slots: np.ndarray,
    model: Arrays,
    about: Surrogate,
    axes: np.ndarray,
    step: float,
    momenta: np.ndarray,
    chances: np.ndarray,
) -> tuple[np.ndarray, float]:
    """Hamiltonian moves along the rows of `axes`: where each ends, and their mean acceptance."""
    visited, accepted = np.empty((len(momenta), len(slots))), 0.0
    density, slopes = log_density(slots, model, about)
    for move in range(len(momenta)):
        at, momentum, height, pulls = slots.copy(), momenta[move], density, slopes
        energy, size = -density, step * (0.4 + 0.8 * chances[move, 0])
        for speed in momentum:
            energy += speed**2 / 2
        steps = min(int(_PATH * (0.5 + chances[move, 1]) / size) + 1, _MOST_STEPS)
        for leap in range(steps + 1):
            for axis in range(len(axes)):
                force = 0.0
                for slot in range(len(at)):
                    force += axes[axis, slot] * pulls[slot]
                momentum[axis] += force * (size if 0 < leap < steps else size / 2)
                if leap < steps:
                    for slot in range(len(at)):
                        at[slot] += size * momentum[axis] * axes[axis, slot]
            if leap < steps:
                height, pulls = log_density(at, model, about)
        for speed in momentum:
            energy -= speed**2 / 2
        chance = math.exp(min(energy + height, 0.0)) if math.isfinite(energy + height) else 0.0
        if chances[move, 2] < chance:
            slots, density, slopes = at, height, pulls
        accepted += chance / len(momenta)
        for slot in range(len(slots)):
            visited[move, slot] = slots[slot]
    return visited, accepted


class Walker:
    """Moves some of the slots, and leaves a surrogate's distribution as it is."""

    def __init__(
        self,
        model: Arrays,
        about: Surrogate,
        slots: np.ndarray,
        free: np.ndarray,
        random: np.random.Generator,
    ) -> None:
        self._model, self._step = model, 0.3
        spread = covariance(model, about, slots, free)
        for length in (30, 30, 300, 30, 600, 60, 60):
            self._axes = np.zeros((len(free), len(slots)))
            self._axes[:, free] = np.linalg.cholesky(spread).T
            visited, accepted = self._moves(about, slots, length, random)
            slots, self._step = visited[-1], min(self._step * math.exp(2 * (accepted - 0.88)), 0.7)
            if length > 100:
                share = length * accepted / (length + 3 * len(free))
                spread = share * np.cov(visited[:, free].T) + (1 - share) * spread

    def walk(
        self, about: Surrogate, slots: np.ndarray, moves: int, random: np.random.Generator
    ) -> np.ndarray:
        return self._moves(about, slots, moves, random)[0]

    def _moves(
        self, about: Surrogate, slots: np.ndarray, moves: int, random: np.random.Generator
    ) -> tuple[np.ndarray, float]:
        noise = random.standard_normal((moves, len(self._axes))), random.random((moves, 3))
        return _travelled(slots, self._model, about, self._axes, self._step, *noise)


def peak(
    model: Arrays, about: Surrogate, slots: np.ndarray, free: np.ndarray, reach: float
) -> np.ndarray:
    """Towards the mode in the free slots, by Newton's steps of at most `reach` in all."""
    start, (height, slopes) = slots, log_density(slots, model, about)
    for _ in range(30):
        step = np.zeros(len(slots))
        step[free] = covariance(model, about, slots, free) @ slopes[free]
        for size in 0.5 ** np.arange(12):
            tried = np.clip(slots + size * step, start - reach, start + reach)
            if (found := log_density(tried, model, about))[0] > height:
                break
        else:
            break
        gain, slots, (height, slopes) = found[0] - height, tried, found
        if gain < 1e-3:
            break
    return slots


def covariance(model: Arrays, about: Surrogate, slots: np.ndarray, free: np.ndarray) -> np.ndarray:
    """The inverse curvature in the free slots, kept finite where the surface is flat or convex."""

    def slopes(values: np.ndarray) -> np.ndarray:
        moved = slots.copy()
        moved[free] = values
        return -log_density(moved, model, about)[1][free]

    rows = np.atleast_2d(optimize.approx_fprime(slots[free], slopes, 1e-6))
    values, vectors = np.linalg.eigh((rows + rows.T) / 2)
    return vectors / np.maximum(np.abs(values), 0.1) @ vectors.T
