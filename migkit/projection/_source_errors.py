"""What an account assumes about its sources, beyond each figure's own standard error."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from migkit._core.errors import InputError, check_choice, check_positive, warn_about_input
from migkit.priors import Normal

_REGISTER_LEVEL = 0.1


@dataclass(frozen=True)
class SourceErrors:
    """All on the log scale.

    Attributes:
        shared: For each source that has one, the prior of the factor common to all its figures.
        yearly: Likewise, the standard deviation of the factor common to one year's figures.
        register_drift: That of a year's change in the register's coverage.
    """

    shared: Mapping[str, Normal]
    yearly: Mapping[str, float]
    register_drift: float

    @classmethod
    def of(
        cls, sources: Collection[str], shared: Any, yearly: Any, drift: float, bias: float
    ) -> "SourceErrors":
        drift, bias = _share("register_drift", drift), _share("migration_bias", bias)
        migration = ["immigration", "emigration"]
        usual = dict.fromkeys(migration, bias)
        if "register" in sources:
            usual["register"] = _REGISTER_LEVEL
        by_year = dict.fromkeys(migration, bias / 2) | _by_source("yearly_error", yearly, sources)
        by_year = {n: _share("yearly_error", sd) for n, sd in by_year.items() if not _is_zero(sd)}
        errors = cls({n: Normal(mean=0, sd=sd) for n, sd in usual.items()}, by_year, drift)
        return errors.with_shared(shared, sources)

    def with_shared(self, given: Any, sources: Collection[str]) -> "SourceErrors":
        shared = {**self.shared, **_by_source("shared_error", given, sources)}
        return replace(self, shared={n: _prior(e) for n, e in shared.items() if not _is_zero(e)})

    def facts(self, sources: Collection[str]) -> list[tuple[str, str]]:
        shared = [
            f"{name} {_percent(prior.sd)}"
            + (f" about a factor of {np.exp(prior.mean):.4g}" if prior.mean else "")
            for name, prior in self.shared.items()
        ]
        yearly = [f"{name} {_percent(sd)}" for name, sd in self.yearly.items()]
        if "register" in sources:
            yearly.append(f"register drift {_percent(self.register_drift)}")
        exact = "census" not in self.shared and "census" not in self.yearly
        note = "; the census is taken to be unbiased" if exact else ""
        return [
            ("Shared errors", (", ".join(shared) or "none") + note),
            ("Yearly errors", ", ".join(yearly) or "none"),
        ]


def _by_source(what: str, given: Any, sources: Collection[str]) -> dict[str, Any]:
    if given is None:
        return {}
    if not isinstance(given, Mapping | pd.Series):
        raise InputError(f"{what} is {given!r}. Give it by source, as in {{'census': 0.008}}.")
    for name in (errors := dict(given)):
        check_choice(f"A source in {what}", name, sources)
    return errors


def _prior(error: Any) -> Normal:
    if isinstance(error, Real):
        return Normal(mean=0, sd=_share("shared_error", error))
    if not (isinstance(error, Normal) and error.log_scale):
        raise InputError(
            "A shared error is a number, such as 0.008 for 0.8%, or an mk.priors.Normal for the "
            f"log of a factor, but this is a {type(error).__name__}. Give one of those."
        )
    return error


def _share(what: str, value: Any) -> float:
    if (sd := check_positive(what, value)) > 0.5:
        warn_about_input(
            f"{what} is {sd:g}, which is taken as {sd:.0%}. For {sd:g}%, give {sd / 100:g}."
        )
    return min(max(sd, 1e-9), 100)  # beyond these the answer is the same, and the algebra fails


def _is_zero(value: Any) -> bool:
    return isinstance(value, Real) and value == 0


def _percent(share: float) -> str:
    return f"{100 * share:.3g}%"
