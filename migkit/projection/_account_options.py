"""An account's options, and the errors that they give each source beyond its standard errors."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from migkit._core import gate
from migkit._core.errors import (
    InputError,
    check_choice,
    check_positive,
    check_whole,
    warn_about_input,
)
from migkit.priors import Normal
from migkit.projection._sources import MIGRATION

_REGISTER_BIAS = 0.1
_LEAST_SD = 1e-9  # beyond these two the answer is the same, and the algebra fails
_MOST_SD = 100


@dataclass(frozen=True)
class Options:
    """The arguments of :func:`account`, once checked. Errors are all on the log scale.

    `shared_error` and `yearly_error` hold only what the user set. There, None switches one off.
    """

    until: int | None
    seed: int | None
    register_drift: float
    migration_bias: float
    draws: int
    shared_error: Mapping[str, Normal | None]
    yearly_error: Mapping[str, float | None]
    volatility: float
    unit: float

    def shared_priors(self, sources: Collection[str]) -> dict[str, Normal]:
        """For each source that has one, the prior of the error common to all its figures."""
        usual = dict.fromkeys(MIGRATION, Normal(mean=0, sd=self.migration_bias))
        usual["register"] = Normal(mean=0, sd=_REGISTER_BIAS)
        priors = {**usual, **self.shared_error}
        return {name: prior for name, prior in priors.items() if prior and name in sources}

    @property
    def yearly_sds(self) -> dict[str, float]:
        """Likewise, the standard deviation of the error common to one year's figures."""
        usual = dict.fromkeys(MIGRATION, max(self.migration_bias / 2, _LEAST_SD))
        return {name: sd for name, sd in {**usual, **self.yearly_error}.items() if sd}

    def facts(self, sources: Collection[str]) -> list[tuple[str, str]]:
        """The errors in words, for the printed account."""
        priors = self.shared_priors(sources)
        shared = ", ".join(f"{name} {_in_words(prior)}" for name, prior in priors.items()) or "none"
        if "census" not in priors and "census" not in self.yearly_sds:
            shared += "; the census is taken to be unbiased"
        yearly = [f"{name} {_percent(sd)}" for name, sd in self.yearly_sds.items()]
        if "register" in sources:
            yearly.append(f"register drift {_percent(self.register_drift)}")
        return [("Shared errors", shared), ("Yearly errors", ", ".join(yearly) or "none")]


def checked_options(sources: Collection[str], **given: Any) -> dict[str, Any]:
    """Any of the user's options, in the form that `Options` holds."""
    checks = {
        "until": lambda year: None if year is None else gate.by_value(year),
        "seed": lambda seed: seed,
        "register_drift": lambda sd: _checked_sd("register_drift", sd),
        "migration_bias": lambda sd: _checked_sd("migration_bias", sd),
        "draws": lambda count: check_whole("draws", count, 10, 10_000),
        "shared_error": lambda errors: checked_shared_errors(errors, sources),
        "yearly_error": lambda errors: _checked_yearly_errors(errors, sources),
        "volatility": lambda factor: check_positive("volatility", factor),
        "unit": lambda people: check_positive("unit", people),
    }
    return {name: checks[name](value) for name, value in given.items()}


def checked_shared_errors(given: Any, sources: Collection[str]) -> dict[str, Normal | None]:
    errors = _by_source("shared_error", given, sources)
    return {name: None if _is_zero(error) else _as_prior(error) for name, error in errors.items()}


def _checked_yearly_errors(given: Any, sources: Collection[str]) -> dict[str, float | None]:
    sds = _by_source("yearly_error", given, sources)
    return {
        name: None if _is_zero(sd) else _checked_sd("yearly_error", sd) for name, sd in sds.items()
    }


def _by_source(what: str, given: Any, sources: Collection[str]) -> dict[str, Any]:
    if given is None:
        return {}
    if not isinstance(given, Mapping | pd.Series):
        raise InputError(f"{what} is {given!r}. Give it by source, as in {{'census': 0.008}}.")
    errors = dict(given)
    for name in errors:
        check_choice(f"A source in {what}", name, sources)
    return errors


def _as_prior(error: Any) -> Normal:
    if isinstance(error, Real):
        return Normal(mean=0, sd=_checked_sd("shared_error", error))
    if not (isinstance(error, Normal) and error.log_scale):
        raise InputError(
            "A shared error is a number, such as 0.008 for 0.8%, or an mk.priors.Normal for the "
            f"log of a factor, but this is a {type(error).__name__}. Give one of those."
        )
    return error


def _checked_sd(what: str, value: Any) -> float:
    sd = check_positive(what, value)
    if sd > 0.5:
        warn_about_input(
            f"{what} is {sd:g}, which is taken as {sd:.0%}. For {sd:g}%, give {sd / 100:g}."
        )
    return min(max(sd, _LEAST_SD), _MOST_SD)


def _is_zero(value: Any) -> bool:
    return isinstance(value, Real) and value == 0


def _in_words(prior: Normal) -> str:
    if prior.mean:
        return f"{_percent(prior.sd)} about a factor of {np.exp(prior.mean):.4g}"
    return _percent(prior.sd)


def _percent(share: float) -> str:
    return f"{100 * share:.3g}%"
