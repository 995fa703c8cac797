"""The centre and precision of a prior of any family, for the controls to read and set."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import expit, logit

from migkit.priors._families import Beta, Gamma, LogNormal, Mixture, Normal, gamma_by_moments

_LEAST = 1e-6  # how near to the end of its range a part's centre may be pushed


def centre_and_precision(prior: Any) -> tuple[float, float]:
    """The centre is on the natural scale. A beta's precision is the sum of its shapes."""
    if isinstance(prior, Normal | Gamma):
        return float(prior.natural(prior.mean)), prior.precision
    parts, weights = _parts(prior)
    (centres, precisions), (there, back) = np.array([_read(p) for p in parts]).T, _scale(prior)
    centre = prior.natural(back(weights @ there(centres)))
    return float(centre), float(np.exp(weights @ np.log(precisions)))


def adjusted(prior: Any, *, precision: float | None = None, centre: float | None = None) -> Any:
    """A mixture's parts are drawn together as they tighten, so that the whole tightens too."""
    if isinstance(prior, Normal | Gamma):
        return prior.adjusted(precision=precision, centre=centre)
    times = 1 if precision is None else precision / centre_and_precision(prior)[1]
    if times == 1 and centre is None:
        return prior
    parts, weights = _parts(prior)
    (centres, precisions), (there, back) = np.array([_read(p) for p in parts]).T, _scale(prior)
    middle = wanted = weights @ there(centres)
    if centre is not None:
        wanted = there(np.log(centre) if prior.log_scale else centre)
    centres = back(wanted + (there(centres) - middle) / np.sqrt(times))
    moved = [_made(*each) for each in zip(parts, centres, times * precisions, strict=True)]
    return Mixture(tuple(moved), tuple(weights)) if isinstance(prior, Mixture) else moved[0]


def centre_limits(prior: Any) -> tuple[float, float]:
    """The centre of a prior of this family lies strictly between these, on the natural scale."""
    parts = _parts(prior)[0]
    if all(isinstance(part, Beta) for part in parts):
        return 0, 1
    lowest = -np.inf if any(isinstance(part, Normal) for part in parts) else 0
    return float(prior.natural(lowest)), np.inf


def centre_range(prior: Any) -> tuple[float, float]:
    """How far a slider may move the centre."""
    (usual, precision), parts = centre_and_precision(prior), _parts(prior)[0]
    if all(isinstance(part, Beta) for part in parts):
        return usual / 2, max((usual + 1) / 2, 0.98)
    if centre_limits(prior)[0] < 0:
        return usual - 3 * precision**-0.5, usual + 3 * precision**-0.5
    if any(isinstance(part, Normal) for part in parts):
        factor = np.exp(min(np.log(2), 6 * precision**-0.5))
        return usual / factor, usual * factor
    return max(usual / 2, usual**0.1 if prior.log_scale else 0), usual * 2


def _parts(prior: Any) -> tuple[list[Any], np.ndarray]:
    if not isinstance(prior, Mixture):
        return [prior], np.ones(1)
    inner = [_parts(each) for each in prior.components]
    weights = [share * own for share, (_, own) in zip(prior.weights, inner, strict=True)]
    return [part for parts, _ in inner for part in parts], np.concatenate(weights)


def _scale(prior: Any) -> tuple[Callable[[Any], Any], Callable[[Any], Any]]:
    """To the scale on which the parts' centres are averaged and moved, and back."""
    parts = _parts(prior)[0]
    if all(isinstance(part, Beta) for part in parts):
        return logit, expit
    if any(isinstance(part, Normal) for part in parts):
        return np.asarray, np.asarray
    return np.log, np.exp


def _read(part: Any) -> tuple[float, float]:
    if isinstance(part, Beta):
        return part.alpha / (part.alpha + part.beta), part.alpha + part.beta
    if isinstance(part, LogNormal):
        return part.median, part.log_precision
    return part.mean, part.precision


def _made(like: Any, centre: float, precision: float) -> Any:
    if isinstance(like, Normal):
        return Normal(mean=centre, precision=precision, log_scale=like.log_scale)
    centre = max(centre, _LEAST * _read(like)[0])
    if isinstance(like, Beta):
        share = min(centre, 1 - _LEAST)
        return Beta(alpha=share * precision, beta=(1 - share) * precision)
    if isinstance(like, Gamma):
        return gamma_by_moments(centre, precision, like.log_scale)
    return LogNormal(median=centre, log_precision=precision, log_scale=like.log_scale)
