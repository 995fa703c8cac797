"""The centre and precision of a prior of any family, for the controls to read and set."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit, logit

from migkit.priors._families import Beta, Gamma, LogNormal, Mixture, Normal, gamma_by_moments

_LEAST = 1e-6  # how near to the end of its range a part's centre may be pushed


@dataclass(frozen=True)
class _Link:
    """To the scale on which the parts' centres are averaged and moved, and back."""

    apply: Callable[[Any], Any]
    invert: Callable[[Any], Any]


def centre_and_precision(prior: Any) -> tuple[float, float]:
    """The centre is on the natural scale. A beta's precision is the sum of its shapes."""
    if isinstance(prior, Normal | Gamma):
        return float(prior.natural(prior.mean)), prior.precision
    parts, weights = _parts(prior)
    centres, precisions = np.array([_part_moments(part) for part in parts]).T
    link = _link(parts)
    centre = prior.natural(link.invert(weights @ link.apply(centres)))
    return float(centre), float(np.exp(weights @ np.log(precisions)))


def adjusted(prior: Any, *, precision: float | None = None, centre: float | None = None) -> Any:
    """A mixture's parts are drawn together as they tighten, so that the whole tightens too."""
    if isinstance(prior, Normal | Gamma):
        return prior.adjusted(precision=precision, centre=centre)
    _, current_precision = centre_and_precision(prior)
    factor = 1 if precision is None else precision / current_precision
    if factor == 1 and centre is None:
        return prior
    parts, weights = _parts(prior)
    centres, precisions = np.array([_part_moments(part) for part in parts]).T
    link = _link(parts)
    middle = weights @ link.apply(centres)
    new_middle = middle
    if centre is not None:
        new_middle = link.apply(np.log(centre) if prior.log_scale else centre)
    centres = link.invert(new_middle + (link.apply(centres) - middle) / np.sqrt(factor))
    moved = list(map(_same_family, parts, centres, factor * precisions))
    return Mixture(tuple(moved), tuple(weights)) if isinstance(prior, Mixture) else moved[0]


def centre_limits(prior: Any) -> tuple[float, float]:
    """The centre of a prior of this family lies strictly between these, on the natural scale."""
    parts, _ = _parts(prior)
    if all(isinstance(part, Beta) for part in parts):
        return 0, 1
    lowest = -np.inf if any(isinstance(part, Normal) for part in parts) else 0
    return float(prior.natural(lowest)), np.inf


def centre_range(prior: Any) -> tuple[float, float]:
    """How far a slider may move the centre."""
    usual, precision = centre_and_precision(prior)
    parts, _ = _parts(prior)
    if all(isinstance(part, Beta) for part in parts):
        return usual / 2, max((usual + 1) / 2, 0.98)
    lowest, _ = centre_limits(prior)
    if lowest < 0:
        return usual - 3 * precision**-0.5, usual + 3 * precision**-0.5
    if any(isinstance(part, Normal) for part in parts):
        factor = np.exp(min(np.log(2), 6 * precision**-0.5))
        return usual / factor, usual * factor
    return max(usual / 2, usual**0.1 if prior.log_scale else 0), usual * 2


def _parts(prior: Any) -> tuple[list[Any], np.ndarray]:
    """The plain priors within any depth of mixtures, and the weight of each."""
    if not isinstance(prior, Mixture):
        return [prior], np.ones(1)
    parts = []
    weights = []
    for component, share in zip(prior.components, prior.weights, strict=True):
        inner_parts, inner_weights = _parts(component)
        parts += inner_parts
        weights.append(share * inner_weights)
    return parts, np.concatenate(weights)


def _link(parts: list[Any]) -> _Link:
    if all(isinstance(part, Beta) for part in parts):
        return _Link(logit, expit)
    if any(isinstance(part, Normal) for part in parts):
        return _Link(np.asarray, np.asarray)
    return _Link(np.log, np.exp)


def _part_moments(part: Any) -> tuple[float, float]:
    if isinstance(part, Beta):
        return part.alpha / (part.alpha + part.beta), part.alpha + part.beta
    if isinstance(part, LogNormal):
        return part.median, part.log_precision
    return part.mean, part.precision


def _same_family(like: Any, centre: float, precision: float) -> Any:
    if isinstance(like, Normal):
        return Normal(mean=centre, precision=precision, log_scale=like.log_scale)
    old_centre, _ = _part_moments(like)
    centre = max(centre, _LEAST * old_centre)
    if isinstance(like, Beta):
        share = min(centre, 1 - _LEAST)
        return Beta(alpha=share * precision, beta=(1 - share) * precision)
    if isinstance(like, Gamma):
        return gamma_by_moments(centre, precision, like.log_scale)
    return LogNormal(median=centre, log_precision=precision, log_scale=like.log_scale)
