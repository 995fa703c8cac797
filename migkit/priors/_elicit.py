"""From judgements to priors."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import scipy  # which loads its slow parts on first use
from scipy import special

from migkit._core import gate
from migkit._core.checks import as_tuple, numbers, require_unique
from migkit._core.errors import InputError, check_choice, check_positive, listed, warn_about_fit
from migkit._core.sources import credited
from migkit.priors._families import Beta, Gamma, LogNormal, Mixture, Normal, Prior, gamma_by_moments

_FAMILIES = ("beta", "lognormal", "normal", "gamma")
_POOR_MATCH = 0.1  # in probability
_MOST_STRAY = 0.2


def from_quantile(
    median: float,
    quantile: float,
    family: str = "normal",
    *,
    probability: float = 0.975,
    exact: bool = False,
) -> Any:
    """A prior for the log of a factor, from its median and one extreme value.

    Chapter 9 teaches it. The log has::

        sd = abs(log(quantile) - log(median)) / 1.96
        precision = 1 / sd²

    Args:
        median: The factor's most central value, such as 1.2 for "20% more".
        quantile: A value, on either side, that the factor has a 1 in 40 chance of passing.
        family: "normal"; or "gamma", for a factor that is surely above 1.
        probability: For a chance other than 1 in 40, the chance of not passing ``quantile``.
        exact: For a gamma, match both values exactly. Otherwise it gets the normal's mean and
            variance, as in the thesis, and its skew makes it miss them a little.

    Examples:
        >>> round(mk.priors.from_quantile(1, 1.035).precision)
        3246
    """
    check_choice("family", family, ["normal", "gamma"])
    centre = math.log(check_positive("median", median))
    extreme = math.log(check_positive("quantile", quantile))
    if math.isclose(median, quantile):
        raise InputError(
            f"The quantile equals the median ({median}), which would claim certainty. Give a value "
            "that the factor has only a small chance of passing."
        )
    if not 0.5 < check_positive("probability", probability) < 1:
        raise InputError(
            f"probability is {probability}. Give one between 0.5 and 1, for either side."
        )
    deviations = 1.96 if probability == 0.975 else special.ndtri(probability)  # 1.96 as published
    precision = float(deviations / (extreme - centre)) ** 2
    if family == "normal":
        return Normal(mean=centre, precision=precision)
    by_moments = gamma_by_moments(centre, precision, log_scale=True)
    if not exact:
        return by_moments
    if extreme <= 0:
        raise InputError(
            f"A gamma prior gives no chance to a factor of {quantile} or less, so it cannot match "
            "that quantile exactly. Give one above 1, or use exact=False."
        )
    tail = probability if extreme > centre else 1 - probability

    def mismatch(log_shape: float) -> float:
        middle, far = special.gammaincinv(math.exp(log_shape), [0.5, tail])
        return float(np.log(far / middle) - math.log(extreme / centre))

    if mismatch(-4) * mismatch(40) > 0:
        raise InputError("No gamma prior has that median and quantile. Bring them closer together.")
    shape = math.exp(scipy.optimize.brentq(mismatch, -4, 40))
    return Gamma(shape=shape, rate=special.gammaincinv(shape, 0.5) / centre)


def from_quartiles(lower: float, median: float, upper: float, family: str) -> Any:
    """The prior whose quartiles are nearest to three given values, on the natural scale.

    Its distribution function F minimises::

        (F(lower) - 0.25)² + (F(median) - 0.5)² + (F(upper) - 0.75)²

    It warns if the family cannot come close. Chapter 9 teaches it.

    Args:
        lower: The value that there is a 1 in 4 chance of being below.
        median: The value that is as likely too high as too low.
        upper: The value that there is a 1 in 4 chance of being above.
        family: "beta" for a share, "lognormal" or "gamma" for a positive value, or "normal".

    Examples:
        >>> mk.priors.from_quartiles(0.38, 0.52, 0.68, "beta").quantiles().round(2).tolist()
        [0.37, 0.53, 0.68]
    """
    values = numbers(
        pd.Series({"lower": lower, "median": median, "upper": upper}), "the quartiles", signed=True
    )
    if not (np.diff(values) > 0).all():
        raise InputError(
            f"The quartiles {lower}, {median}, {upper} are out of order. Give them as lower < "
            "median < upper, with no two equal."
        )
    return _nearest_prior(values, np.array([0.25, 0.5, 0.75]), family)


def from_chips(edges: Sequence[float], chips: Sequence[float], family: str) -> Any:
    """The prior nearest to a roulette layout: chips spread over bins, in proportion to belief.

    Its distribution function F minimises, over the edges with chips on both sides::

        sum((F(edge) - the share of the chips below that edge)²)

    It warns if the family cannot come close, or puts over a fifth of the belief where no chip is.
    Chapter 9 teaches it.

    Args:
        edges: The bins' limits, in order. There is one more than there are bins.
        chips: How many are in each bin. At least three bins need one.
        family: "beta" for a share, "lognormal" or "gamma" for a positive value, or "normal".

    Examples:
        >>> prior = mk.priors.from_chips([0.2, 0.4, 0.6, 0.8], [5, 10, 5], "beta")
        >>> prior.quantiles().round(2).tolist()
        [0.4, 0.5, 0.6]
    """
    limits = numbers(pd.Series(as_tuple(edges)), "the edges", signed=True)
    counts = numbers(pd.Series(as_tuple(chips)), "the chips")
    if len(limits) != len(counts) + 1 or not (np.diff(limits) > 0).all():
        raise InputError(f"{len(counts)} bins need {len(counts) + 1} edges, in increasing order.")
    used = int(np.count_nonzero(counts))
    if used < 3:
        where = {
            0: "There are no chips",
            1: "All the chips are in one bin",
            2: "The chips are in only two bins",
        }
        raise InputError(
            f"{where[used]}, which cannot show how wide the belief is. Use narrower bins, so that "
            "the chips cover at least three."
        )
    if family == "beta" and not 0 <= limits[0] < limits[-1] <= 1:
        raise InputError("A beta prior is for a share, so the edges must lie from 0 to 1.")
    below = np.cumsum(counts)[:-1] / counts.sum()
    inside = (below > 0) & (below < 1 - 1e-12)
    prior = _nearest_prior(limits[1:-1][inside], below[inside], family)
    stray = 1 - np.diff(prior.distribution.cdf(limits))[counts > 0].sum()
    if stray > _MOST_STRAY:
        warn_about_fit(
            f"The nearest {family} prior puts {stray:.0%} of the belief where there are no chips. "
            "If the chips lie in two heaps, fit each and pool them; otherwise try another family."
        )
    return prior


def pool(
    priors: Iterable[Prior] | Mapping[Any, Prior],
    weights: Sequence[float] | Mapping[Any, float] | None = None,
) -> Mixture:
    """Average several experts' densities, equally unless ``weights`` are given.

    With the weights scaled to add to 1::

        density = sum(weight × expert's density)

    The result keeps their disagreement, so it is wider than a typical one of them. Chapter 9
    teaches it.

    Args:
        priors: One for each expert, all on the log scale or all on the natural one.
        weights: How much each counts. If both arguments name the experts, as a dict or a Series
            does, they are matched by name.

    Examples:
        >>> experts = [mk.priors.Beta(alpha=20, beta=80), mk.priors.Beta(alpha=80, beta=20)]
        >>> mk.priors.pool(experts).quantiles().round(2).tolist()
        [0.2, 0.5, 0.8]
    """
    if isinstance(priors, Mapping):
        priors = pd.Series(dict(priors), dtype=object)
    if isinstance(priors, pd.Series) and isinstance(weights, pd.Series | Mapping):
        by_name = pd.Series(weights)
        require_unique(by_name.index, "the weights")
        if unmatched := set(priors.index) ^ set(by_name.index):
            raise InputError(f"{listed(unmatched)} has only a prior or only a weight. Give both.")
        weights = by_name.loc[priors.index].tolist()
    elif isinstance(weights, Mapping):
        raise InputError("The weights have names and the priors have none. Give both as dicts.")
    components = as_tuple(priors)
    if not all(isinstance(prior, Prior) for prior in components):
        raise InputError("Give a list of priors, such as those that from_quartiles returns.")
    return Mixture(components, (1.0,) * len(components) if weights is None else as_tuple(weights))


def corner_means(auxiliary: pd.Series, offset: pd.Series, reference: Any) -> pd.Series:
    """Prior means for main effects that are zero at a reference label (the thesis's 6.6 and 6.7).

    Chapter 9 teaches it. For each label::

        mean = log(auxiliary / offset) - log(auxiliary[reference] / offset[reference])

    Args:
        auxiliary: Another source's totals by one dimension, such as a census by citizenship.
        offset: The offset's totals by the same dimension.
        reference: The label whose effect is fixed at zero. It is left out of the result.

    Examples:
        >>> census = pd.Series({"EU": 100, "Other": 400})
        >>> offset = pd.Series({"EU": 50, "Other": 100})
        >>> mk.priors.corner_means(census, offset, reference="EU").round(3).to_dict()
        {'Other': 0.693}
    """
    auxiliary = _totals(auxiliary, "the auxiliary totals")
    offset = _totals(offset, "the offset's totals")
    auxiliary.index = pd.Index(gate.spelled_like(auxiliary.index.to_series(), offset.index))
    if unmatched := set(auxiliary.index) ^ set(offset.index):
        raise InputError(
            f"{listed(sorted(unmatched, key=str))}: in only one of the auxiliary source and the "
            "offset. Give both the same labels."
        )
    check_choice("reference", reference, offset.index)
    logs = np.log(auxiliary.reindex(offset.index) / offset)
    return credited((logs.drop(reference) - logs[reference]).rename("mean"), auxiliary, offset)


def _totals(given: pd.Series, what: str) -> pd.Series:
    table = gate.column(given, what, "label")
    zero = table == 0
    if zero.any():
        raise InputError(
            f"Zero in {what} at {listed(table.index[zero])}. Merge those labels with others."
        )
    return table


def _nearest_prior(values: np.ndarray, probabilities: np.ndarray, family: str) -> Prior:
    """Least squares on the distribution function."""
    check_choice("family", family, _FAMILIES)
    highest = 1 if family == "beta" else np.inf
    if family != "normal" and not 0 < values[0] <= values[-1] < highest:
        support = "between 0 and 1: give shares, not percentages" if family == "beta" else "above 0"
        raise InputError(
            f"The values {listed(values)} do not suit a {family} prior, which is {support}."
        )
    # A straight line through the points on normal paper gives the start.
    transform: Any = {"beta": special.logit, "normal": np.asarray}.get(family, np.log)
    slope, intercept = np.polyfit(transform(values), special.ndtri(probabilities), 1)
    sd = 1 / slope
    middle = -intercept / slope
    makers: dict[str, Callable[[float, float], Prior]] = {
        "normal": lambda centre, spread: Normal(mean=centre, sd=spread, log_scale=False),
        "lognormal": lambda centre, spread: LogNormal(median=math.exp(centre), log_sd=spread),
        "gamma": lambda centre, spread: Gamma(
            shape=spread**-2, rate=spread**-2 / math.exp(centre), log_scale=False
        ),
        "beta": lambda centre, spread: Beta(
            alpha=(1 + math.exp(centre)) / spread**2, beta=(1 + math.exp(-centre)) / spread**2
        ),
    }

    def prior_at(step: np.ndarray) -> Prior:
        return makers[family](float(middle + sd * step[0]), float(sd * math.exp(step[1])))

    best = scipy.optimize.least_squares(
        lambda step: prior_at(step).distribution.cdf(values) - probabilities, [0, 0], bounds=(-5, 5)
    )
    miss = np.abs(best.fun).max()
    if miss > _POOR_MATCH:
        warn_about_fit(
            f"The nearest {family} prior misses a stated probability by {miss:.2f}. Try another "
            "family, or show the expert what it implies."
        )
    return prior_at(best.x)
