"""The families of priors."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import scipy  # which loads its slow parts on first use
from numpy.typing import ArrayLike

from migkit._core.checks import as_tuple
from migkit._core.errors import InputError, check_positive, tails
from migkit._core.results import Result


class Prior(Result):
    """What all priors share.

    Attributes:
        log_scale: True if the distribution is that of the logarithm of a factor, so that the
            natural scale is its exponential.
    """

    log_scale: bool

    @property
    @abstractmethod
    def distribution(self) -> Any:
        """The scipy distribution, with ``pdf``, ``cdf``, ``ppf`` and ``rvs``.

        With ``log_scale`` it is that of the logarithm, unlike ``quantiles`` and ``density``.
        """

    @abstractmethod
    def _described(self) -> str: ...

    def natural(self, values: ArrayLike) -> np.ndarray:
        """Values of the parameter, on the natural scale."""
        with np.errstate(over="ignore"):  # a vague prior does reach infinity
            return np.exp(values) if self.log_scale else np.asarray(values)

    def quantiles(self, probabilities: Sequence[float] = (0.25, 0.5, 0.75)) -> pd.Series:
        """Quantiles on the natural scale; by default the quartiles."""
        probabilities = as_tuple(probabilities)
        if not all(0 <= _finite("A probability", value) <= 1 for value in probabilities):
            raise InputError("Give probabilities from 0 to 1, such as 0.025 for 2.5%.")
        values = self.natural(self.distribution.ppf(probabilities))
        return pd.Series(values, pd.Index(probabilities, name="probability"), name="value")

    def interval(self, level: float = 0.95) -> pd.Series:
        """``lower``, ``median`` and ``upper`` on the natural scale."""
        return self.quantiles(tails(level)).set_axis(["lower", "median", "upper"])

    def density(self, values: ArrayLike) -> pd.Series:
        """The density at values on the natural scale."""
        at = np.atleast_1d(np.asarray(values, dtype=float))
        if self.log_scale:
            safe = np.where(at > 0, at, 1)
            densities = np.where(at > 0, self.distribution.pdf(np.log(safe)) / safe, 0)
        else:
            densities = self.distribution.pdf(at)
        return pd.Series(densities, pd.Index(at, name="value"), name="density")

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        lower, median, upper = map(_to_four_digits, self.interval())
        implied = f"median {median}, and 95% between {lower} and {upper}"
        title = self._described() + (", for the log of a factor" if self.log_scale else "")
        return title, [("The factor has" if self.log_scale else "The value has", implied)]


def _to_four_digits(value: float) -> str:
    rounded = float(f"{value:.4g}")
    return f"{rounded:,.10g}"  # 12,350 rather than 1.235e+04


def _one_of(**given: float | None) -> tuple[str, float]:
    """The name and value of the one spread that was given."""
    named = {name: value for name, value in given.items() if value is not None}
    if len(named) != 1:
        raise InputError(f"Give exactly one of {' and '.join(f'{name}=' for name in given)}.")
    ((name, value),) = named.items()
    if not 1e-100 < check_positive(name, value) < 1e100:
        raise InputError(f"{name} is {value}. Give one between 1e-100 and 1e100.")
    return name, float(value)


def _finite(name: str, value: Any) -> float:
    if not (pd.api.types.is_number(value) and math.isfinite(value)):
        raise InputError(f"{name} is {value!r}. Give a finite number.")
    return float(value)


@dataclass(frozen=True, repr=False, init=False)
class Normal(Prior):
    """A normal prior. Give its ``precision`` (1 / variance) or its ``sd``, by name.

    It is for the log of a factor, unless ``log_scale`` is False. Chapter 9 teaches it.

    Examples:
        >>> mk.priors.Normal(mean=0, precision=4).sd
        0.5
    """

    mean: float
    precision: float
    log_scale: bool

    def __init__(
        self,
        *,
        mean: float,
        precision: float | None = None,
        sd: float | None = None,
        log_scale: bool = True,
    ) -> None:
        name, spread = _one_of(precision=precision, sd=sd)
        spread = spread if name == "precision" else spread**-2
        vars(self).update(mean=_finite("mean", mean), precision=spread, log_scale=log_scale)

    @property
    def sd(self) -> float:
        return float(self.precision**-0.5)

    @property
    def distribution(self) -> Any:
        return scipy.stats.norm(self.mean, self.sd)

    def adjusted(self, *, precision: float | None = None, centre: float | None = None) -> "Normal":
        """A copy with another precision, or another median on the natural scale."""
        mean, precision = _moments(self, precision, centre)
        return Normal(mean=mean, precision=precision, log_scale=self.log_scale)

    def _described(self) -> str:
        return f"Normal(mean={self.mean:.4g}, precision={self.precision:.5g}), so sd {self.sd:.3g}"


@dataclass(frozen=True, repr=False, init=False)
class Gamma(Prior):
    """A gamma prior. Give its ``shape``, and its ``rate`` or its ``scale`` (1 / rate), by name.

    Its mean is shape / rate. It is for the log of a factor that is surely above 1, unless
    ``log_scale`` is False. Chapter 9 teaches it.

    Examples:
        >>> mk.priors.Gamma(shape=2, rate=8).mean
        0.25
    """

    shape: float
    rate: float
    log_scale: bool

    def __init__(
        self,
        *,
        shape: float,
        rate: float | None = None,
        scale: float | None = None,
        log_scale: bool = True,
    ) -> None:
        name, spread = _one_of(rate=rate, scale=scale)
        spread = spread if name == "rate" else 1 / spread
        vars(self).update(shape=check_positive("shape", shape), rate=spread, log_scale=log_scale)

    @property
    def scale(self) -> float:
        return 1 / self.rate

    @property
    def mean(self) -> float:
        return self.shape / self.rate

    @property
    def precision(self) -> float:
        return self.rate**2 / self.shape

    @property
    def sd(self) -> float:
        return float(self.precision**-0.5)

    @property
    def distribution(self) -> Any:
        return scipy.stats.gamma(self.shape, scale=self.scale)

    def adjusted(self, *, precision: float | None = None, centre: float | None = None) -> "Gamma":
        """A copy with another precision or centre. As in the thesis, the centre sets the mean."""
        return gamma_by_moments(*_moments(self, precision, centre), self.log_scale)

    def _described(self) -> str:
        return f"Gamma(shape={self.shape:.4g}, rate={self.rate:.4g}), so mean {self.mean:.3g}"


def gamma_by_moments(mean: float, precision: float, log_scale: bool) -> Gamma:
    if mean <= 0:
        raise InputError(
            "A gamma prior on a log is for a factor that is surely above 1. Give a median above "
            "1, or use a normal prior."
        )
    return Gamma(shape=mean**2 * precision, rate=mean * precision, log_scale=log_scale)


def _moments(
    prior: Normal | Gamma, precision: float | None, centre: float | None
) -> tuple[float, float]:
    mean = prior.mean if centre is None else _finite("centre", centre)
    if centre is not None and prior.log_scale:
        mean = math.log(check_positive("centre", centre))
    return mean, prior.precision if precision is None else check_positive("precision", precision)


@dataclass(frozen=True, repr=False, kw_only=True)
class Beta(Prior):
    """A beta prior, for a share between 0 and 1.

    Its mean is alpha / (alpha + beta), and it narrows as their sum grows. Chapter 9 teaches it.

    Examples:
        >>> mk.priors.Beta(alpha=8, beta=2).interval().round(2).tolist()
        [0.52, 0.82, 0.97]
    """

    alpha: float
    beta: float
    log_scale = False

    def __post_init__(self) -> None:
        check_positive("alpha", self.alpha)
        check_positive("beta", self.beta)

    @property
    def distribution(self) -> Any:
        return scipy.stats.beta(self.alpha, self.beta)

    def _described(self) -> str:
        return f"Beta(alpha={self.alpha:.4g}, beta={self.beta:.4g})"


@dataclass(frozen=True, repr=False, init=False)
class LogNormal(Prior):
    """A prior for a positive value: its ``median``, and the precision or sd of its logarithm.

    Chapter 9 teaches it.

    Examples:
        >>> mk.priors.LogNormal(median=2, log_sd=0.1).interval().round(2).tolist()
        [1.64, 2.0, 2.43]
    """

    median: float
    log_precision: float
    log_scale: bool

    def __init__(
        self,
        *,
        median: float,
        log_precision: float | None = None,
        log_sd: float | None = None,
        log_scale: bool = False,
    ) -> None:
        name, spread = _one_of(log_precision=log_precision, log_sd=log_sd)
        spread = spread if name == "log_precision" else spread**-2
        median = check_positive("median", median)
        vars(self).update(median=median, log_precision=spread, log_scale=log_scale)

    @property
    def log_sd(self) -> float:
        return float(self.log_precision**-0.5)

    @property
    def distribution(self) -> Any:
        return scipy.stats.lognorm(self.log_sd, scale=self.median)

    def _described(self) -> str:
        return f"LogNormal(median={self.median:.4g}, log_sd={self.log_sd:.3g})"


@dataclass(frozen=True, repr=False)
class Mixture(Prior):
    """Several priors, one of which is right. :func:`pool` makes one."""

    components: tuple[Prior, ...]
    weights: tuple[float, ...]

    def __post_init__(self) -> None:
        if len({prior.log_scale for prior in self.components}) != 1:
            raise InputError(
                "Give one or more priors, all on the log scale or all on the natural one."
            )
        if len(self.weights) != len(self.components):
            raise InputError(f"Give one weight for each of the {len(self.components)} priors.")
        total = sum(check_positive("A weight", weight) for weight in self.weights)
        shares = tuple(weight / total for weight in self.weights)
        vars(self).update(log_scale=self.components[0].log_scale, weights=shares)

    @property
    def distribution(self) -> Any:
        return _Mixed([prior.distribution for prior in self.components], np.array(self.weights))

    def _described(self) -> str:
        return f"Mixture of {len(self.components)} priors"


@dataclass(frozen=True)
class _Mixed:
    """As much of a scipy distribution as a prior needs. scipy's own Mixture lacks these names."""

    parts: list[Any]
    weights: np.ndarray

    def pdf(self, values: ArrayLike) -> np.ndarray:
        return np.tensordot(self.weights, [part.pdf(values) for part in self.parts], 1)

    def logpdf(self, values: ArrayLike) -> np.ndarray:
        pairs = zip(np.log(self.weights), self.parts, strict=True)
        return np.logaddexp.reduce([log_weight + part.logpdf(values) for log_weight, part in pairs])

    def cdf(self, values: ArrayLike) -> np.ndarray:
        return np.tensordot(self.weights, [part.cdf(values) for part in self.parts], 1)

    def ppf(self, probabilities: ArrayLike) -> np.ndarray:
        def solve(probability: float) -> float:
            # The mixture's quantile lies between the least and the greatest of its parts'.
            quantiles = [part.ppf(probability) for part in self.parts]
            low = min(quantiles)
            high = max(quantiles)
            if not self.cdf(low) < probability < self.cdf(high):
                return float(low if self.cdf(low) >= probability else high)
            return float(scipy.optimize.brentq(lambda x: self.cdf(x) - probability, low, high))

        return np.vectorize(solve)(probabilities)

    def rvs(self, size: int, random_state: Any = None) -> np.ndarray:
        random = np.random.default_rng(random_state)
        chosen = random.choice(len(self.parts), size, p=self.weights)
        return np.array([part.rvs(size, random) for part in self.parts])[chosen, np.arange(size)]
