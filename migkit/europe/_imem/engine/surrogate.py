"""A stand-in for the posterior that costs microseconds, with a sampler and an optimiser for it.

It has the exact priors, and a log likelihood that is quadratic in a function u of each parameter::

    log likelihood = g'u - u'Hu / 2

For the effects (β, δ, log λ and log c), u is θ itself, and given the variances this is exact. For
the sizes of the random effects it is Laplace's approximation. There u is a Box-Cox transform about
the mode, which takes out most of the skew.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import optimize

from migkit.europe._imem.engine.prior import JointPrior, apply_links, compiled, log_prior

_PATH_LENGTH = 1.6  # the mean length of a trajectory, in posterior standard deviations
_MOST_LEAPS = 60
# The lengths of the warm-up's runs. Each tunes the step, and the long ones the covariance too.
_WARM_UP = (30, 30, 300, 30, 600, 60, 60)
_LONG_RUN = 100
_TARGET_ACCEPTANCE = 0.88


class Quadratic(NamedTuple):
    """A log likelihood that is quadratic in u."""

    gradient: np.ndarray  # g, the gradient where u is zero
    information: np.ndarray  # H
    centre: np.ndarray  # for a size, u = (exp(power × (x - centre)) - 1) / power
    power: np.ndarray  # both are zero for the other parameters


@compiled
def transform(
    point: np.ndarray, link: np.ndarray, likelihood: Quadratic
) -> tuple[np.ndarray, np.ndarray]:
    """u at a point, and the derivative of each element by the point's."""
    u, derivative = apply_links(point, link)
    for k in range(len(point)):
        u[k] -= likelihood.centre[k]
        power = likelihood.power[k]
        if power != 0:
            derivative[k] = math.exp(power * u[k])
            u[k] = (derivative[k] - 1) / power
    return u, derivative


@compiled
def log_posterior(
    point: np.ndarray, prior: JointPrior, likelihood: Quadratic
) -> tuple[float, np.ndarray]:
    """The surrogate's log density, up to a constant, and its gradient."""
    log_density, gradient = log_prior(point, prior)
    u, derivative = transform(point, prior.link, likelihood)
    for row in range(len(point)):
        h_times_u = 0.0
        for column in range(len(point)):
            h_times_u += likelihood.information[row, column] * u[column]
        log_density += u[row] * (likelihood.gradient[row] - h_times_u / 2)
        gradient[row] += derivative[row] * (likelihood.gradient[row] - h_times_u)
    return log_density, gradient


def log_likelihood(point: np.ndarray, prior: JointPrior, likelihood: Quadratic) -> float:
    u, _ = transform(point, prior.link, likelihood)
    return u @ (likelihood.gradient - likelihood.information @ u / 2)


def find_mode(
    prior: JointPrior, likelihood: Quadratic, start: np.ndarray, free: np.ndarray, reach: float
) -> np.ndarray:
    """Towards the mode in the `free` parameters by Newton's steps, moving none beyond `reach`."""
    point = start
    log_density, gradient = log_posterior(point, prior, likelihood)
    for _ in range(30):
        step = np.zeros(len(point))
        step[free] = covariance_at(prior, likelihood, point, free) @ gradient[free]
        for fraction in 0.5 ** np.arange(12):
            trial = np.clip(point + fraction * step, start - reach, start + reach)
            trial_density, gradient = log_posterior(trial, prior, likelihood)
            if trial_density > log_density:
                break
        else:
            return point  # no fraction of the step is an improvement
        if trial_density - log_density < 1e-3:
            return trial
        point = trial
        log_density = trial_density
    return point


def covariance_at(
    prior: JointPrior, likelihood: Quadratic, point: np.ndarray, free: np.ndarray
) -> np.ndarray:
    """The inverse curvature in the free parameters, kept finite where it is flat or convex."""

    def descent(free_values: np.ndarray) -> np.ndarray:
        moved = point.copy()
        moved[free] = free_values
        _, gradient = log_posterior(moved, prior, likelihood)
        return -gradient[free]

    hessian = np.atleast_2d(optimize.approx_fprime(point[free], descent, 1e-6))
    eigenvalues, vectors = np.linalg.eigh((hessian + hessian.T) / 2)
    return vectors / np.maximum(np.abs(eigenvalues), 0.1) @ vectors.T


class Hamiltonian:
    """Hamiltonian Monte Carlo for the `free` parameters of a surrogate.

    It is tuned once, and may then be used with any likelihood of a like shape. Its moves are
    reversible, so they can serve as Metropolis proposals, which a library's sampler cannot offer.
    """

    def __init__(
        self,
        prior: JointPrior,
        likelihood: Quadratic,
        point: np.ndarray,
        free: np.ndarray,
        random: np.random.Generator,
    ) -> None:
        self._prior = prior
        self._step = 0.3
        covariance = covariance_at(prior, likelihood, point, free)
        for moves in _WARM_UP:
            self._axes = np.zeros((len(free), len(point)))
            self._axes[:, free] = np.linalg.cholesky(covariance).T
            visited, acceptance = self._run(likelihood, point, moves, random)
            point = visited[-1]
            self._step = min(self._step * math.exp(2 * (acceptance - _TARGET_ACCEPTANCE)), 0.7)
            if moves > _LONG_RUN:
                weight = moves * acceptance / (moves + 3 * len(free))
                covariance = weight * np.cov(visited[:, free].T) + (1 - weight) * covariance

    def chain(
        self, likelihood: Quadratic, start: np.ndarray, moves: int, random: np.random.Generator
    ) -> np.ndarray:
        """The point after each move."""
        visited, _ = self._run(likelihood, start, moves, random)
        return visited

    def _run(
        self, likelihood: Quadratic, start: np.ndarray, moves: int, random: np.random.Generator
    ) -> tuple[np.ndarray, float]:
        momenta = random.standard_normal((moves, len(self._axes)))
        uniforms = random.random((moves, 3))
        return _hamiltonian_moves(
            start, self._prior, likelihood, self._axes, self._step, momenta, uniforms
        )


@compiled
def _hamiltonian_moves(
    point: np.ndarray,
    prior: JointPrior,
    likelihood: Quadratic,
    axes: np.ndarray,
    usual_step: float,
    momenta: np.ndarray,
    uniforms: np.ndarray,
) -> tuple[np.ndarray, float]:
    """Moves along the rows of `axes`: where each ends, and their mean chance of acceptance."""
    visited = np.empty((len(momenta), len(point)))
    acceptance = 0.0
    log_density, gradient = log_posterior(point, prior, likelihood)
    for move in range(len(momenta)):
        # Steps and lengths vary at random, so that no trajectory keeps returning to its start.
        for_step, for_length, for_acceptance = uniforms[move]
        step = usual_step * (0.4 + 0.8 * for_step)
        leaps = min(int(_PATH_LENGTH * (0.5 + for_length) / step) + 1, _MOST_LEAPS)

        momentum = momenta[move]
        old_energy = _kinetic_energy(momentum) - log_density
        proposal = point.copy()
        new_density = log_density
        new_gradient = gradient
        _push(momentum, axes, gradient, step / 2)
        for leap in range(1, leaps + 1):
            for axis in range(len(axes)):
                for k in range(len(point)):
                    proposal[k] += step * momentum[axis] * axes[axis, k]
            new_density, new_gradient = log_posterior(proposal, prior, likelihood)
            _push(momentum, axes, new_gradient, step if leap < leaps else step / 2)

        log_ratio = old_energy - (_kinetic_energy(momentum) - new_density)
        chance = math.exp(min(log_ratio, 0.0)) if math.isfinite(log_ratio) else 0.0
        if for_acceptance < chance:
            point = proposal
            log_density = new_density
            gradient = new_gradient
        acceptance += chance / len(momenta)
        for k in range(len(point)):
            visited[move, k] = point[k]
    return visited, acceptance


@compiled
def _push(momentum: np.ndarray, axes: np.ndarray, gradient: np.ndarray, time: float) -> None:
    """The leapfrog's update of the momentum, in place."""
    for axis in range(len(axes)):
        force = 0.0
        for k in range(len(gradient)):
            force += axes[axis, k] * gradient[k]
        momentum[axis] += time * force


@compiled
def _kinetic_energy(momentum: np.ndarray) -> float:
    energy = 0.0
    for speed in momentum:
        energy += speed**2 / 2
    return energy
