"""IMEM's priors. The experts' own densities are not printed, so ours are fitted to quartiles."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import numpy as np
from scipy import optimize, special

from migkit._core.errors import InputError, listed
from migkit.bayes._fit import chosen_priors
from migkit.priors import Beta, Gamma, LogNormal, Mixture, Normal, Prior

_QUARTERS = np.array([0.25, 0.5, 0.75])
_PLACES = (np.arange(300) + 0.5) / 300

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
# The dynamic model's standard deviations, on the log scale. These are ours, and are round figures.
SPREAD_MEDIANS = {
    "pair_level": 1.0,
    "drift": 0.1,
    "flow_noise": 0.05,
    "country_level": 0.5,
    "country_drift": 0.1,
    "country_trend": 0.05,
    "country_noise": 0.05,
    "common_drift": 0.1,
    "reporter_level": 0.3,
    "reporter_drift": 0.1,
    "reporter_break": 0.3,
    "error_level": 0.3,
    "error_drift": 0.1,
    "error_break": 0.3,
}
_SPREAD_DOUBT = 0.7  # a factor of four either way, at 95%
# The priors that have a fast answer, in words.
TITLES = {
    "undercount_sent": "Share of emigrants recorded",
    "undercount_received": "Share of immigrants recorded",
    "undercount_sent_high": "Share of emigrants recorded, where undercount is high",
    "undercount_received_high": "Share of immigrants recorded, where undercount is high",
    "undercount_world_sent": "Share of emigrants to the rest of the world recorded",
    "undercount_world_received": "Share of immigrants from the rest of the world recorded",
    "duration_none": "Effect of having no least stay",
    "duration_3m": "Effect of a three-month stay",
    "duration_6m": "Effect of a six-month stay",
    "duration_permanent": "Effect of counting only permanent moves",
    "drift": "Size of a year's step in a pair's flow",
}


def imem_priors(*, dynamic: bool = False) -> dict[str, Any]:
    """All the priors of :func:`imem`, by name. Each may be one prior or a mixture of its family.

    ``undercount_*`` (beta) is the share of migrants that is *recorded*. ``duration_*``
    (log-normal, on the log scale) is the count under that criterion over the count under the next
    stricter one; for "permanent", the twelve-month count over the permanent one. ``accuracy_*``
    and ``*_precision`` (gamma) are precisions. ``coverage_mean``, ``intercept`` and
    ``coefficient`` are normal.

    With ``dynamic`` there are also log-normal priors for the dynamic model's standard deviations.
    The chief one is ``drift``: that of a year's step in the log of a pair's flow.
    """
    spreads = {
        name: LogNormal(median=median, log_sd=_SPREAD_DOUBT, log_scale=False)
        for name, median in SPREAD_MEDIANS.items()
    }
    return _fitted() | (spreads if dynamic else {})


def chosen_for(
    dynamic: bool, given: Mapping[str, Prior] | None, earlier: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """A model's priors: those given, or else an earlier fit's, or else the defaults."""
    usual = imem_priors(dynamic=dynamic)
    if isinstance(given, Mapping) and (foreign := set(given) & set(SPREAD_MEDIANS) - set(usual)):
        raise InputError(
            f"Only the dynamic model has a prior for {listed(sorted(foreign))}. Use dynamic=True."
        )
    kept = {name: (earlier or {}).get(name, prior) for name, prior in usual.items()}
    return chosen_priors(kept, given, mixtures=True)


@cache
def _fitted() -> dict[str, Prior]:
    priors: dict[str, Prior] = {
        f"undercount_{name}": _shares(quartiles) for name, quartiles in UNDERCOUNT_QUARTILES.items()
    }
    for side in ("sent", "received"):
        priors[f"undercount_{side}_high"] = priors[f"undercount_{side}"]
    priors["duration_permanent"] = _step(np.log(DURATION_QUARTILES["permanent"]), np.zeros(1))
    stricter = np.zeros(1)
    for name in ("6m", "3m", "none"):
        step = priors[f"duration_{name}"] = _step(-np.log(DURATION_QUARTILES[name])[::-1], stricter)
        own = np.array([part.distribution.ppf(_PLACES) for part in step.components])
        stricter = np.quantile(np.add.outer(stricter, own.ravel()), _PLACES)
    priors |= {f"accuracy_{side}": _precisions(each) for side, each in ACCURACY_QUARTILES.items()}
    return priors | {
        "coverage_mean": Normal(mean=0, precision=0.5, log_scale=False),
        "coverage_precision": Gamma(shape=4, rate=1, log_scale=False),
        "intercept": _intercept(),
        "coefficient": Normal(mean=0, precision=0.1, log_scale=False),
        "flow_precision": Gamma(shape=1, rate=1, log_scale=False),
        "pair_precision": Gamma(shape=1, rate=1, log_scale=False),
        "persistent_precision": Gamma(shape=1, rate=0.01, log_scale=False),
    }


def _two_camps(below: Callable[[float, float], np.ndarray], start: list[float]) -> np.ndarray:
    """Two equal parts, of two parameters each, that are as alike as the quartiles allow."""

    def misfit(values: np.ndarray) -> np.ndarray:
        parts = values.reshape(2, 2)
        reached = (below(*parts[0]) + below(*parts[1])) / 2
        return np.r_[100 * (reached - _QUARTERS), parts[0] - parts[1], (parts - start).ravel() / 2]

    apart = np.array([-0.3, 0.1])
    return optimize.least_squares(misfit, np.r_[start + apart, start - apart]).x.reshape(2, 2)


def _shares(quartiles: tuple[float, ...]) -> Mixture:
    """Flows go as one over the share, so a first shape of 2 or more keeps their means finite."""

    def shapes(*logs: float) -> np.ndarray:
        return np.exp(logs) + np.array([2, 1])

    parts = _two_camps(lambda *part: special.betainc(*shapes(*part), quartiles), [0.5, 0.5])
    betas = (Beta(alpha=a, beta=b) for a, b in (shapes(*part).round(2).tolist() for part in parts))
    return Mixture(tuple(betas), (1, 1))


def _step(quartiles: np.ndarray, stricter: np.ndarray) -> Mixture:
    """The prior of one step, such that it and the stricter steps add up to these quartiles."""
    room = np.log(np.maximum(quartiles[:, None] - stricter, 1e-300))
    parts = _two_camps(
        lambda centre, log_sd: special.ndtr((room - centre) / np.exp(log_sd)).mean(axis=1),
        [np.log(quartiles[1] - np.median(stricter)), -0.4],
    )
    values = np.exp(parts).round(3).tolist()
    return Mixture(tuple(LogNormal(median=m, log_sd=s, log_scale=True) for m, s in values), (1, 1))


def _precisions(quartiles: tuple[float, ...]) -> Mixture:
    """Confident experts, and a vague part: real reports lie far below what the confident expect."""
    vague = Gamma(shape=0.3, rate=0.004, log_scale=False)  # wide, so as to leave no gap to cross

    def misfit(values: np.ndarray) -> np.ndarray:
        weight, shape, mean = values
        confident = special.gammainc(shape, shape * np.array(quartiles) / mean)
        return weight * vague.distribution.cdf(quartiles) + (1 - weight) * confident - _QUARTERS

    weight, shape, mean = optimize.fsolve(misfit, [0.4, 6, quartiles[2]]).round(3).tolist()
    confident = Gamma(shape=shape, rate=shape / mean, log_scale=False)
    return Mixture((vague, confident), (weight, 1 - weight))


def _intercept() -> Mixture:
    """Normal with an sd uniform on 1-10, which quadrature over the log sd turns into a mixture."""
    nodes, weights = np.polynomial.legendre.leggauss(10)
    sds = 10 ** ((nodes + 1) / 2)
    normals = tuple(Normal(mean=0, sd=round(sd, 6), log_scale=False) for sd in sds.tolist())
    return Mixture(normals, tuple((weights * sds).round(6).tolist()))
