"""IMEM's priors: the experts' for λ, δ and τ, the intercept's, and the plain ones of terms.py.

The draft does not print the experts' own densities, so ours are mixtures fitted to their quartiles.
"""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import numpy as np
from scipy import optimize, special

from migkit._core.errors import InputError, listed
from migkit.bayes._fit import chosen_priors
from migkit.europe._imem.terms import DYNAMIC_PRIORS, PRIORS
from migkit.priors import Beta, Gamma, LogNormal, Mixture, Normal, Prior

_QUARTERS = np.array([0.25, 0.5, 0.75])
_PROBABILITIES = (np.arange(300) + 0.5) / 300  # a distribution is held as its quantiles at these

# The draft's Tables 1 and 2, and its section 5.
DURATION_QUARTILES = {
    "none": (0.39, 0.51, 0.60),
    "3m": (0.50, 0.61, 0.70),
    "6m": (0.73, 0.81, 0.88),
    "permanent": (1.24, 1.64, 3.55),
}
UNDERCOUNT_QUARTILES = {
    "sent": (0.38, 0.52, 0.68),
    "received": (0.60, 0.76, 0.84),
    "world_sent": (0.33, 0.54, 0.71),
    "world_received": (0.47, 0.64, 0.77),
}
ACCURACY_QUARTILES = {"sent": (26, 573, 910), "received": (171, 780, 1240)}


def imem_priors(*, dynamic: bool = False) -> dict[str, Any]:
    """The default priors of :func:`imem`, by name. Chapter 14 teaches them.

    Give :func:`imem` a replacement for any of them: one prior of the same family, or a mixture.
    They are for the terms of a report's log mean, and of the log true flow::

        log μ = log y + δ + log λ + log c + ε,    log y = β'z + U + ξ

    - ``undercount_*`` (beta) is λ, the share of migrants that is *recorded*.
    - ``duration_*`` (log-normal, on the log scale) is a step of δ: the count under that criterion
      over the count under the next stricter one. For "permanent" it is the twelve-month count over
      the permanent one.
    - ``coverage_mean`` (normal) and ``coverage_precision`` (gamma) describe the logits of c.
    - ``accuracy_*``, ``pair_precision``, ``flow_precision`` and ``persistent_precision`` (gamma)
      are the precisions of ε, U, ξ and any persistent errors.
    - ``intercept`` and ``coefficient`` (normal) are for β.

    Those for undercount, duration and accuracy are fitted to the quartiles of the draft's experts.

    Args:
        dynamic: Also give the log-normal priors for the standard deviations of chapter 23's model.
            The chief one is ``drift``: that of a year's step in the log of a pair's flow.

    Examples:
        The experts' quartiles for the share of emigrants that is recorded:

        >>> priors = mk.europe.imem_priors()
        >>> [round(float(share), 1) for share in priors["undercount_sent"].quantiles()]
        [0.4, 0.5, 0.7]
        >>> mk.europe.imem_priors(dynamic=True)["drift"].median
        0.1
    """
    priors = _mixtures() | PRIORS
    return priors | DYNAMIC_PRIORS if dynamic else priors


def chosen_for(
    dynamic: bool, given: Mapping[str, Prior] | None, earlier: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """A model's priors: those given, or else an earlier fit's, or else the defaults."""
    if not dynamic and isinstance(given, Mapping):
        foreign = sorted(set(given) & set(DYNAMIC_PRIORS))
        if foreign:
            raise InputError(
                f"Only the dynamic model has a prior for {listed(foreign)}. Use dynamic=True."
            )
    defaults = imem_priors(dynamic=dynamic)
    kept = {name: (earlier or {}).get(name, prior) for name, prior in defaults.items()}
    return chosen_priors(kept, given, mixtures=True)


@cache
def _mixtures() -> dict[str, Prior]:
    priors: dict[str, Prior] = {}
    for label, quartiles in UNDERCOUNT_QUARTILES.items():
        priors[f"undercount_{label}"] = _share_prior(quartiles)
    for side in ("sent", "received"):
        priors[f"undercount_{side}_high"] = priors[f"undercount_{side}"]

    no_step = np.zeros(1)
    priors["duration_permanent"] = _step_prior(np.log(DURATION_QUARTILES["permanent"]), no_step)
    # The experts spoke of whole factors, so each step is fitted on top of the stricter ones.
    stricter = no_step
    for stay in ("6m", "3m", "none"):
        step = _step_prior(-np.log(DURATION_QUARTILES[stay])[::-1], stricter)
        priors[f"duration_{stay}"] = step
        quantiles = np.ravel([part.distribution.ppf(_PROBABILITIES) for part in step.components])
        stricter = np.quantile(np.add.outer(stricter, quantiles), _PROBABILITIES)

    for side, precisions in ACCURACY_QUARTILES.items():
        priors[f"accuracy_{side}"] = _precision_prior(precisions)
    priors["intercept"] = _intercept_prior()
    return priors


def _fit_two_components(cdf: Callable[[np.ndarray], np.ndarray], start: list[float]) -> np.ndarray:
    """Two equal components, of two parameters each, that are as alike as the quartiles allow.

    `cdf` takes one component's parameters, and gives its probability below each quartile.
    """

    def misfit(values: np.ndarray) -> np.ndarray:
        components = values.reshape(2, 2)
        first, second = components
        below = (cdf(first) + cdf(second)) / 2
        from_start = (components - start).ravel()
        return np.concatenate([100 * (below - _QUARTERS), first - second, from_start / 2])

    apart = np.array([-0.3, 0.1])
    guess = np.concatenate([start + apart, start - apart])
    return optimize.least_squares(misfit, guess).x.reshape(2, 2)


def _share_prior(quartiles: tuple[float, ...]) -> Mixture:
    """Flows go as one over the share, so a first shape of 2 or more keeps their means finite."""

    def shapes(logs: np.ndarray) -> np.ndarray:
        return np.exp(logs) + np.array([2, 1])

    logs = _fit_two_components(lambda logs: special.betainc(*shapes(logs), quartiles), [0.5, 0.5])
    betas = [Beta(alpha=alpha, beta=beta) for alpha, beta in shapes(logs).round(2).tolist()]
    return Mixture(tuple(betas), (1, 1))


def _step_prior(quartiles: np.ndarray, stricter: np.ndarray) -> Mixture:
    """The prior of one step, such that it and the stricter steps add up to these quartiles."""
    log_remainder = np.log(np.maximum(quartiles[:, None] - stricter, 1e-300))

    def cdf(logs: np.ndarray) -> np.ndarray:
        log_median, log_of_sd = logs
        return special.ndtr((log_remainder - log_median) / np.exp(log_of_sd)).mean(axis=1)

    logs = _fit_two_components(cdf, [np.log(quartiles[1] - np.median(stricter)), -0.4])
    components = [
        LogNormal(median=median, log_sd=sd, log_scale=True)
        for median, sd in np.exp(logs).round(3).tolist()
    ]
    return Mixture(tuple(components), (1, 1))


def _precision_prior(quartiles: tuple[float, ...]) -> Mixture:
    """Confident experts, and a vague part: real reports lie far below what the confident expect."""
    vague = Gamma(shape=0.3, rate=0.004, log_scale=False)  # wide, so as to leave no gap to cross

    def misfit(values: np.ndarray) -> np.ndarray:
        weight, shape, mean = values
        confident = special.gammainc(shape, shape * np.array(quartiles) / mean)
        return weight * vague.distribution.cdf(quartiles) + (1 - weight) * confident - _QUARTERS

    weight, shape, mean = optimize.fsolve(misfit, [0.4, 6, quartiles[2]]).round(3).tolist()
    confident = Gamma(shape=shape, rate=shape / mean, log_scale=False)
    return Mixture((vague, confident), (weight, 1 - weight))


def _intercept_prior() -> Mixture:
    """Normal with an sd uniform on 1-10, which quadrature over the log sd turns into a mixture."""
    nodes, weights = np.polynomial.legendre.leggauss(10)
    sds = 10 ** ((nodes + 1) / 2)
    normals = tuple(Normal(mean=0, sd=round(sd, 6), log_scale=False) for sd in sds.tolist())
    return Mixture(normals, tuple((weights * sds).round(6).tolist()))
