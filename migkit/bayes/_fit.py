"""What every fitted Bayesian model has."""

from collections.abc import Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from types import MappingProxyType
from typing import Any, ClassVar

import numpy as np
import pandas as pd
import xarray as xr

from migkit._core.errors import InputError, listed, tails
from migkit._core.results import Result
from migkit._core.sources import estimated
from migkit.bayes._observations import Observations, arviz_groups
from migkit.bayes._posterior import Posterior, with_groups
from migkit.bayes._storage import Saveable, Stored
from migkit.priors import LogNormal, Mixture, Normal, Prior

NOT_CONVERGED = (
    "The sampler did not converge, so do not publish these figures. Try another seed. If that "
    "fails, the priors may contradict the data."
)


@dataclass(frozen=True, repr=False, eq=False)
class BayesianFit(Result, Saveable):
    """A fitted Bayesian model. Its four attributes are all that ``save`` needs to store.

    Attributes:
        posterior: The draws and their diagnostics; ``posterior.arviz`` is the ArviZ object.
        priors: Every prior that was used, by name.
        inputs: Copies of the data, by the name of their argument.
        settings: The model's other arguments.
    """

    kind: ClassVar[str]  # the name under which it is stored

    posterior: Posterior
    priors: Mapping[str, Any]
    inputs: Mapping[str, pd.DataFrame]
    settings: Mapping[str, Any]

    def __post_init__(self) -> None:
        for name in ("priors", "inputs", "settings"):
            vars(self)[name] = MappingProxyType(dict(getattr(self, name)))
        vars(self)["posterior"] = with_groups(self.posterior, self._arviz_groups)

    def observations(self) -> Observations | None:
        """The figures fitted, with their log likelihood and replicates in every draw.

        A model overrides this, and ``posterior.arviz`` calls it once, on first use. It may use
        only the four attributes and must seed its replicates, so that a reopened fit gives the
        same. Nothing that it returns is saved.
        """
        return None

    def _arviz_groups(self) -> dict[str, xr.Dataset]:
        observations = self.observations()
        return arviz_groups(observations, self.posterior.draws) if observations else {}

    @property
    def converged(self) -> bool:
        return self.posterior.converged

    @property
    def _sampling_options(self) -> dict[str, Any]:
        """Those that the user gave, for a refit. A model keeps them in its settings."""
        if "sampling" in self.settings:
            return dict(self.settings["sampling"])
        # Earlier releases did not store them, but the draws show the length of the run.
        sizes = self.posterior.draws.sizes
        return {"chains": sizes["chain"], "draws": sizes["draw"]}

    def _stored(self) -> Stored:
        run = self.posterior
        return Stored(
            self.kind,
            self.priors,
            self.inputs,
            self.settings,
            run.draws,
            run.statistics,
            run.seconds,
        )

    @classmethod
    def _reopened(cls, stored: Stored) -> "BayesianFit":
        posterior = Posterior(stored.draws, stored.statistics, stored.seconds)
        return cls(posterior, stored.priors, stored.inputs, stored.settings)


def intervals_from(
    fit: BayesianFit, labels: pd.DataFrame, draws: np.ndarray, level: float
) -> pd.DataFrame:
    """:func:`with_intervals`, credited as an estimate from the fit's data."""
    return estimated(with_intervals(labels, draws, level), list(fit.inputs.values()))


def with_intervals(labels: pd.DataFrame, draws: np.ndarray, level: float) -> pd.DataFrame:
    """The labels, and the interval of the matching column of draws."""
    lower, median, upper = np.quantile(draws, tails(level), axis=0)
    return labels.assign(lower=lower, median=median, upper=upper)


def chosen_priors(
    defaults: Mapping[str, Prior], given: Mapping[str, Prior] | None, mixtures: bool = False
) -> dict[str, Any]:
    """The defaults, with those that the user gave in their place."""
    if not isinstance(given, Mapping | None):
        raise InputError("priors must map names to priors, such as {'dwp_coverage': prior}.")
    chosen = dict(defaults)
    for name, prior in (given or {}).items():
        if name not in defaults:
            near = get_close_matches(str(name), list(defaults), 1)
            guess = f" Did you mean {near[0]!r}?" if near else ""
            raise InputError(
                f"There is no prior named {name!r}.{guess} The names are {listed(defaults, 24)}."
            )
        default = _flattened(defaults[name])[0][0]
        if mixtures and isinstance(prior, Mixture):
            parts = _flattened(prior)
            for part, _ in parts:
                _suited(name, part, default)
            nested = len(parts) > len(prior.components)
            chosen[name] = Mixture(*zip(*parts, strict=True)) if nested else prior
        else:
            chosen[name] = _suited(name, prior, default)
    return chosen


def _flattened(prior: Prior) -> list[tuple[Prior, float]]:
    if not isinstance(prior, Mixture):
        return [(prior, 1.0)]
    pairs = zip(prior.components, prior.weights, strict=True)
    return [(part, weight * share) for each, weight in pairs for part, share in _flattened(each)]


def _suited(name: str, prior: Any, default: Prior) -> Prior:
    family = type(default)
    if (
        isinstance(prior, LogNormal)
        and not prior.log_scale
        and family is Normal
        and default.log_scale
    ):
        return Normal(mean=np.log(prior.median), precision=prior.log_precision)  # the same belief
    if not isinstance(prior, family):
        raise InputError(
            f"The prior {name!r} must be a {family.__name__}, not {type(prior).__name__}."
        )
    if default.log_scale and not prior.log_scale:
        remedy = "from_quantile, or for a normal prior with from_quartiles(..., 'lognormal')"
        if family is LogNormal:
            remedy = "LogNormal(median=np.log(factor), log_sd=..., log_scale=True)"
        raise InputError(
            f"The prior {name!r} is for the log of a factor, and this one is not. Make it with "
            f"{remedy}."
        )
    if prior.log_scale and not default.log_scale:
        raise InputError(
            f"The prior {name!r} is for a value, not its log. Give it log_scale=False."
        )
    return prior
