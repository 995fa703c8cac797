"""The centre and precision of a prior of any family, for the controls to read and set."""

from typing import Any

import numpy as np
from scipy.special import expit, logit

from migkit.priors._families import Beta, Gamma, LogNormal, Mixture, Normal


def centre_and_precision(prior: Any) -> tuple[float, float]:
    """The centre is on the natural scale. A beta's precision is the sum of its shapes."""
    if isinstance(prior, Normal | Gamma):
        return float(prior.natural(prior.mean)), prior.precision
    places, precisions, weights = _parts(prior)
    place = weights @ places
    centre = expit(place) if _is_share(prior) else prior.natural(np.exp(place))
    return float(centre), float(np.exp(weights @ np.log(precisions)))


def adjusted(prior: Any, *, precision: float | None = None, centre: float | None = None) -> Any:
    """A mixture's parts are drawn together as they tighten, so that the whole tightens too."""
    if isinstance(prior, Normal | Gamma):
        return prior.adjusted(precision=precision, centre=centre)
    places, precisions, weights = _parts(prior)
    times = 1 if precision is None else precision / centre_and_precision(prior)[1]
    if times == 1 and centre is None:
        return prior
    middle = weights @ places
    if centre is not None:
        middle = (
            logit(centre)
            if _is_share(prior)
            else np.log(np.log(centre) if prior.log_scale else centre)
        )
    places = middle + (places - weights @ places) / np.sqrt(times)
    parts = [
        Beta(alpha=expit(place) * own, beta=expit(-place) * own)
        if _is_share(prior)
        else LogNormal(median=np.exp(place), log_precision=own, log_scale=prior.log_scale)
        for place, own in zip(places, times * precisions, strict=True)
    ]
    return Mixture(tuple(parts), prior.weights) if isinstance(prior, Mixture) else parts[0]


def centre_range(prior: Any) -> tuple[float, float]:
    """How far a slider may move the centre."""
    usual = centre_and_precision(prior)[0]
    if _is_share(prior):
        return usual / 2, max(usual, 0.98)
    above_one = prior.log_scale and not isinstance(prior, Normal)
    return max(usual / 2, usual**0.1 if above_one else 0), usual * 2


def _is_share(prior: Any) -> bool:
    return isinstance(getattr(prior, "components", [prior])[0], Beta)


def _parts(prior: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    rows = [
        (np.log(part.alpha / part.beta), part.alpha + part.beta)
        if isinstance(part, Beta)
        else (np.log(part.median), part.log_precision)
        for part in getattr(prior, "components", [prior])
    ]
    places, precisions = np.array(rows).T
    return places, precisions, np.array(getattr(prior, "weights", [1.0]))
