"""The thesis's Bayesian log-linear model (its equations 5.7-5.12)."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from migkit._core.checks import numbers
from migkit._core.errors import InputError, check_choice, listed
from migkit._core.sources import credited
from migkit._core.totals import treating
from migkit.bayes import Backtest, Estimate, Observations
from migkit.bayes._adjustable import PriorEffect, PriorMenu
from migkit.bayes._approximation import Approximated
from migkit.bayes._fit import BayesianFit, chosen_priors, intervals_from
from migkit.bayes._posterior import Posterior, restated
from migkit.bayes._runs import Sampling, sampling_from, settled
from migkit.bayes._sampler import CHEAP_STEPS, run_density
from migkit.priors import Normal, Prior
from migkit.uk import _loglinear_checks as checks
from migkit.uk._loglinear_model import Survey, reference_in
from migkit.uk._sources import KEYS, added, as_spelled, labels_in, read_sources, rows_with_totals
from migkit.uk._tables import FlowTables, options_of

VAGUE = Normal(mean=0, precision=0.0001)
_NEAR = Normal(mean=0, sd=0.2)


def _title_of(name: str) -> str:
    """A prior's name, such as "other: Poland", in words."""
    stream, _, effect = name.partition(": ")
    people = "students" if stream == "student" else "non-students"
    if effect == "overall":
        return f"Overall factor on the offset, {people}"
    return f"Effect of {effect} against the reference, {people}"


class _Estimates(FlowTables):
    """Tables of results, which an exact fit and a fast approximation both offer."""

    _usual_totals: ClassVar = ["year"]

    if TYPE_CHECKING:

        @property
        def _fit(self) -> "LoglinearFit": ...

        @property
        def _effects(self) -> np.ndarray: ...

    @property
    def _cell_labels(self) -> pd.DataFrame:
        return self._fit.inputs["sources"][KEYS]

    def intervals(self, level: float = 0.95) -> pd.DataFrame:
        """The flows by ``citizenship``, ``year`` and ``stream``.

        The stream "total" is the sum of the other two, so use :meth:`totals` to add flows up.
        """
        cells = self._fit._survey.table.index
        labels, parts = rows_with_totals(cells)
        draws = added(self._flow_draws(np.arange(len(cells))), parts)
        return intervals_from(self._fit, labels, draws, level)

    def parameters(self, level: float = 0.95) -> pd.DataFrame:
        """Each effect's interval on the log scale, under its prior's name."""
        names = pd.DataFrame(index=pd.Index(self._fit._survey.design.columns, name="name"))
        return intervals_from(self._fit, names, self._effects, level)

    def effects(self, level: float = 0.95) -> pd.DataFrame:
        """The same as :meth:`parameters`, which is to be preferred."""
        return self.parameters(level).rename_axis("effect")

    def prior_effect(self, name: str, choice: Any) -> PriorEffect:
        """For the controls: an effect's draws as a factor, and one citizenship's flows."""
        check_choice("The prior's name", name, self.priors)
        rows, stream = self._fit.inputs["sources"], name.partition(":")[0]
        choice = as_spelled("citizenship", choice, rows["citizenship"].unique())
        chosen = np.flatnonzero((rows["citizenship"] == choice) & (rows["stream"] == stream))
        years = pd.DataFrame(index=pd.Index(rows["year"].iloc[chosen], name=f"{choice}, {stream}s"))
        draws = self._effects[:, self._fit._survey.design.columns.get_loc(name)]
        flows = intervals_from(self._fit, years, self._flow_draws(chosen), 0.95)
        return PriorEffect(self.priors[name].natural(draws), flows)


@dataclass(frozen=True, repr=False, eq=False)
class _Approximation(Approximated, _Estimates):
    _title = "Bayesian log-linear model"
    _moved: np.ndarray

    @property
    def _effects(self) -> np.ndarray:
        return self._moved

    def _flow_draws(self, chosen: np.ndarray) -> np.ndarray:
        fit = self._fit
        design, offset = fit._survey.design.to_numpy(), fit._survey.table["admin"].to_numpy()
        moved, flows = (self._moved != fit._effects).any(axis=0), fit._flow_draws(chosen)
        for column in np.flatnonzero(design[chosen] @ moved):
            cell = chosen[column]  # seeded apart, so that a flow is the same in every table
            means = offset[cell] * np.exp(self._moved @ design[cell])
            flows[:, column] = np.random.default_rng([fit._seed, cell]).poisson(
                means.clip(max=1e18)
            )
        return flows


@dataclass(frozen=True, repr=False, eq=False)
class LoglinearFit(_Estimates, BayesianFit, Estimate):
    """The Bayesian log-linear model, fitted."""

    kind = "uk.loglinear"

    @cached_property
    def cautions(self) -> tuple[str, ...]:
        """Each reason to doubt these figures, in sentences, the gravest first."""
        return checks.cautions(self)

    def agreement(self, level: float = 0.95) -> pd.DataFrame:
        """Each survey figure that was ``given``, beside the interval that the model has for it.

        ``gap`` is how many standard deviations the figure lies above the estimate, in logs.
        """
        return checks.agreement(self, level)

    def backtest(self, *, level: float = 0.95) -> Backtest:
        """Hide a fifth of the survey's figures, and predict them. It takes one more fit.

        The naive rival scales each administrative count to the survey's total in its stream.
        """
        return checks.backtest(self, level)

    def approximate(self, priors: Mapping[str, Prior]) -> _Approximation:
        """``flows``, ``intervals`` and ``effects`` with some priors changed, without sampling.

        Check ``.trusted`` on the result, and use :meth:`refit` for figures to publish.
        """
        new = _chosen(self.priors, priors)
        effects, worth = self._survey.moved(self._effects, self.priors, new)
        return _Approximation(new, worth, self, effects)

    def refit(self, priors: Mapping[str, Prior] | None = None, **options: Any) -> "LoglinearFit":
        """Sample again with some priors changed, and any of :func:`loglinear`'s other options."""
        return self._refit_to(self.inputs["sources"], _chosen(self.priors, priors), **options)

    def _refit_to(
        self, sources: pd.DataFrame, priors: Mapping[str, Prior], **options: Any
    ) -> "LoglinearFit":
        kept = options_of(self) | {
            name: self.settings[name] for name in ("sample_size", "reference")
        }
        informative = {name: prior for name, prior in priors.items() if prior != VAGUE}
        with treating(parts=labels_in(self.inputs["sources"][KEYS])):
            return loglinear(sources, informative, **(kept | options))

    def prior_menu(self) -> PriorMenu:
        """What :func:`migkit.widgets.prior_sliders` offers for this fit."""
        effects = [name for name in self.priors if not name.endswith(": overall")]
        names = sorted(self.priors, key=lambda n: (self.priors[n] == VAGUE, n not in effects))
        presets = {
            "vague": dict.fromkeys(self.priors, VAGUE),
            "effects within about 50% of the reference": dict.fromkeys(effects, _NEAR),
        }
        citizenships = pd.Index(self.inputs["sources"]["citizenship"].unique(), name="Citizenship")
        titles = {name: _title_of(name) for name in names}
        return PriorMenu(names, citizenships, presets, titles=titles)

    def pymc_model(self) -> Any:
        """A ``pymc.Model`` with the same posterior for ``effect``, to read and to extend."""
        return self._survey.for_reading(self.priors)

    def observations(self) -> Observations:
        """For ArviZ: ``az.loo`` leaves out one of the survey's figures at a time."""
        return checks.observations(self)

    @property
    def _fit(self) -> "LoglinearFit":
        return self

    @property
    def _seed(self) -> int:
        return self.settings.get("seed") or 0

    @cached_property
    def _survey(self) -> Survey:
        table, settings = self.inputs["sources"].set_index(KEYS), self.settings
        return Survey(table, tuple(settings["reference"]), settings["sample_size"])

    @property
    def _effects(self) -> np.ndarray:
        return self.posterior.flat("effect")

    def _flow_draws(self, chosen: np.ndarray) -> np.ndarray:
        return self.posterior.flat("flow")[:, chosen]

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        informative = sum(prior != VAGUE for prior in self.priors.values())
        size = self.settings["sample_size"]
        return "Bayesian log-linear model with offsets", [
            ("Reference", " and ".join(map(str, self.settings["reference"]))),
            ("Priors", f"{informative} informative, {len(self.priors) - informative} vague"),
            (
                "Survey",
                f"an effective sample of {size:,.0f}" if size else "weighted counts at face value",
            ),
            *self.posterior.facts(),
        ]


def loglinear(
    sources: pd.DataFrame,
    priors: Mapping[str, Prior] | None = None,
    seed: int | None = None,
    *,
    sample_size: float | None = None,
    reference: tuple[Any, Any] | None = None,
    warn: bool = True,
    **sampling: Any,
) -> LoglinearFit:
    """Fit :func:`offsets`'s models with priors on their effects.

    Args:
        sources: As the package describes. A missing survey figure is predicted.
        priors: Normal priors named like "student: overall", "other: Poland" and "other: 2004";
            see :func:`loglinear_priors`. The default is vague, with precision 0.0001.
        seed: Makes the fit repeatable.
        sample_size: The effective number of interviews behind the whole survey column.
        reference: The citizenship and year whose effects are zero. By default "All other", or
            else the last citizenship in sorted order, and the last year.
        warn: Issue a ConvergenceWarning if the checks fail. They are printed either way.
        **sampling: As in :func:`migkit.bayes.sample`.
    """
    table = read_sources(sources).sort_index()
    offset = numbers(table["admin"], "the column 'admin'")
    counts = table["survey"].fillna(0).to_numpy()
    if (impossible := (offset == 0) & (counts > 0)).any():
        raise InputError(
            f"The offset is zero at {listed(table.index[impossible])}, where the survey is not. "
            "Merge those categories, or give 'admin' a small positive value there."
        )
    if not counts.any():
        raise InputError("The survey column has no figure above zero. Check that it was read.")
    survey = Survey(table, reference_in(table.index, reference), sample_size)
    design = survey.design
    chosen = _chosen(dict.fromkeys(design.columns, VAGUE), priors)
    # Under a vague prior, an effect with no migrants behind it would run off to minus infinity.
    if unseen := [name for name in design.columns[counts @ design == 0] if chosen[name] == VAGUE]:
        raise InputError(
            f"The survey has nobody for {listed(unseen)}. Give those effects informative priors, "
            "or merge them with other categories."
        )
    (centre, root), options = survey.rough(chosen), sampling_from(seed, sampling)
    density = survey.for_sampling(chosen, centre, root)

    def attempt(settings: Sampling) -> Posterior:
        raw = run_density(density, settings, **CHEAP_STEPS)
        effects = centre + raw.flat("point") @ root.T
        flows = np.random.default_rng(seed).poisson(offset * np.exp(effects @ design.to_numpy().T))
        return restated(
            raw, effect=(effects, {"name": list(design)}), flow=(flows, {"cell": survey.labels})
        )

    posterior = settled(attempt, options, warn)
    settings = {
        "sample_size": sample_size,
        "reference": list(survey.reference),
        "seed": seed,
        "warn": bool(warn),
        "sampling": sampling,
    }
    return LoglinearFit(
        posterior, chosen, {"sources": credited(table.reset_index(), sources)}, settings
    )


def _chosen(usual: Mapping[str, Prior], given: Mapping[str, Prior] | None) -> dict[str, Any]:
    """The prior "other: 2004" is also for a year that the sources give as 2004.0."""
    if isinstance(given, Mapping):
        names = {name.removesuffix(".0"): name for name in usual}
        given = {names.get(str(name).removesuffix(".0"), name): given[name] for name in given}
    return chosen_priors(usual, given)
