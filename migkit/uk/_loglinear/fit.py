"""Fitting the Bayesian log-linear model, and what its result offers."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from migkit._core.errors import InputError, listed
from migkit._core.sources import credited
from migkit._core.totals import treating
from migkit.bayes import Backtest, Estimate, Observations
from migkit.bayes._adjustable import PriorMenu
from migkit.bayes._fit import BayesianFit
from migkit.bayes._posterior import Posterior, restated
from migkit.bayes._runs import Sampling, sampling_from, settled
from migkit.bayes._sampler import CHEAP_STEPS, run_density
from migkit.priors import Normal, Prior
from migkit.uk._loglinear import checks
from migkit.uk._loglinear.data import Survey, checked_sources, design_of, reference_in
from migkit.uk._loglinear.priors import title_of, with_changes
from migkit.uk._loglinear.pymc_model import in_pymc
from migkit.uk._loglinear.regression import move_draws
from migkit.uk._loglinear.tables import Approximation, Tables
from migkit.uk._loglinear.terms import OVERALL, VAGUE, Reference
from migkit.uk._sources import KEYS, labels_in
from migkit.uk._tables import options_of

_NEAR_THE_REFERENCE = Normal(mean=0, sd=0.2)


@dataclass(frozen=True, repr=False, eq=False)
class LoglinearFit(Tables, BayesianFit, Estimate):
    """The Bayesian log-linear model, fitted. See :class:`migkit.bayes.Estimate`."""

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

    def approximate(self, priors: Mapping[str, Prior]) -> Approximation:
        """The results with some priors changed, in a moment and without sampling.

        Check ``.trusted`` on the result, and use :meth:`refit` for figures to publish.
        """
        new = with_changes(self.priors, priors)
        survey = self._survey
        effects = self._effects.copy()
        effective_draws = float(len(effects))
        for stream in survey.table.index.unique("stream"):
            columns = survey.is_of(stream)
            if all(new[name] == self.priors[name] for name in survey.design.columns[columns]):
                continue
            before = survey.regression(self.priors, stream)
            moved = move_draws(effects[:, columns], before, survey.regression(new, stream))
            effects[:, columns] = moved.points
            effective_draws = min(effective_draws, moved.effective_draws)
        return Approximation(new, effective_draws, self, effects)

    def refit(self, priors: Mapping[str, Prior] | None = None, **options: Any) -> "LoglinearFit":
        """Sample again, with the priors or options of :func:`loglinear` that you name.

        All the others are kept.
        """
        return self._refit_to(self.inputs["sources"], with_changes(self.priors, priors), **options)

    def _refit_to(
        self, sources: pd.DataFrame, priors: Mapping[str, Prior], **options: Any
    ) -> "LoglinearFit":
        kept = options_of(self)
        kept["sample_size"] = self.settings["sample_size"]
        kept["reference"] = self.settings["reference"]
        # Vague priors go without saying, and their names would not suit another reference.
        informative = {name: prior for name, prior in priors.items() if prior != VAGUE}
        with treating(parts=labels_in(self.inputs["sources"][KEYS])):
            return loglinear(sources, informative, **(kept | options))

    def prior_menu(self) -> PriorMenu:
        """What :func:`migkit.widgets.prior_sliders` offers for this fit."""
        effects = [name for name in self.priors if not name.endswith(f": {OVERALL}")]
        # The controls open on the first, so informative priors lead, and overall levels come last.
        names = sorted(
            self.priors, key=lambda name: (self.priors[name] == VAGUE, name not in effects)
        )
        presets = {
            "vague": dict.fromkeys(self.priors, VAGUE),
            "effects within about 50% of the reference": dict.fromkeys(
                effects, _NEAR_THE_REFERENCE
            ),
        }
        citizenships = pd.Index(self.inputs["sources"]["citizenship"].unique(), name="Citizenship")
        titles = {name: title_of(name) for name in names}
        return PriorMenu(names, citizenships, presets, titles=titles)

    def pymc_model(self) -> Any:
        """A ``pymc.Model`` with the same posterior for ``effect``, to read and to extend."""
        return in_pymc(self._survey, self.priors)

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
        table = self.inputs["sources"].set_index(KEYS)
        design = design_of(table.index, Reference(*self.settings["reference"]))
        # A fit that was saved before a term was added goes without it.
        return Survey(table, design[list(self.priors)], self.settings["sample_size"])

    @property
    def _effects(self) -> np.ndarray:
        return self.posterior.flat("effect")

    def _flow_draws(self, cells: np.ndarray) -> np.ndarray:
        return self.posterior.flat("flow")[:, cells]

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        informative = sum(prior != VAGUE for prior in self.priors.values())
        size = self.settings["sample_size"]
        survey = f"an effective sample of {size:,.0f}" if size else "weighted counts at face value"
        return "Bayesian log-linear model with offsets", [
            ("Reference", " and ".join(map(str, self.settings["reference"]))),
            ("Priors", f"{informative} informative, {len(self.priors) - informative} vague"),
            ("Survey", survey),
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
    """Estimate flows from a survey, with administrative counts as offsets and priors on effects.

    It is the model of :func:`offsets`, with a normal prior for each effect. In each stream::

        survey ~ Poisson(flow)
        log(flow) = log(admin) + overall + citizenship's effect + year's effect

    This is the Bayesian log-linear model of Disney (2015, equations 5.7-5.12). Chapter 10 teaches
    it.

    Args:
        sources: A row for each ``citizenship``, ``year`` and ``stream`` ("student" or "other"),
            with the ``survey`` estimate and the ``admin`` count. A missing survey figure is
            predicted.
        priors: Normal priors named like "student: overall", "other: Poland" and "other: 2004";
            see :func:`loglinear_priors`. The default is vague, with precision 0.0001.
        seed: Makes the fit repeatable.
        sample_size: The effective number of interviews behind the whole survey column.
        reference: The citizenship and year whose effects are zero. By default "All other", or
            else the last citizenship in sorted order, and the last year.
        warn: Issue a ConvergenceWarning if the checks fail. They are printed either way.
        **sampling: As in :func:`migkit.bayes.sample`.

    Examples:
        The survey is twice the register for A, and has no figure for A in 2010.

        >>> sources = pd.DataFrame({"citizenship": list("AABB"), "year": [2009, 2010] * 2})
        >>> sources["stream"] = "other"
        >>> sources["admin"] = [1_000, 1_500, 4_000, 4_000]
        >>> sources["survey"] = [2_000, None, 4_000, 4_000]
        >>> fit = mk.uk.loglinear(sources, seed=1, draws=300, tune=300, warn=False)
        >>> fit.intervals()["median"].round(-2).tolist()
        [2000.0, 3000.0, 4000.0, 4000.0]
    """
    table = checked_sources(sources)
    reference = reference_in(table.index, reference)
    survey = Survey(table, design_of(table.index, reference), sample_size)
    chosen = with_changes(dict.fromkeys(survey.design.columns, VAGUE), priors)
    _require_evidence(survey, chosen)
    options = sampling_from(seed, sampling)
    regression = survey.regression(chosen)
    rough = regression.rough_moments()
    density = regression.for_sampler(rough)

    def sample(run_options: Sampling) -> Posterior:
        run = run_density(density, run_options, **CHEAP_STEPS)
        effects = rough.mean + run.flat("point") @ rough.root.T
        flows = np.random.default_rng(seed).poisson(survey.expected_flows(effects))
        # These names and dimensions are part of the format of a saved fit.
        return restated(
            run,
            effect=(effects, {"name": list(survey.design)}),
            flow=(flows, {"cell": survey.labels}),
        )

    posterior = settled(sample, options, warn)
    inputs = {"sources": credited(table.reset_index(), sources)}
    settings = {
        "sample_size": sample_size,
        "reference": list(reference),
        "seed": seed,
        "warn": bool(warn),
        "sampling": sampling,
    }
    return LoglinearFit(posterior, chosen, inputs, settings)


def _require_evidence(survey: Survey, priors: Mapping[str, Prior]) -> None:
    """Under a vague prior, an effect with no migrants behind it would run off to minus infinity."""
    migrants = survey.counts @ survey.design.abs()
    unsupported = [name for name in migrants.index[migrants == 0] if priors[name] == VAGUE]
    if unsupported:
        raise InputError(
            f"The survey has nobody for {listed(unsupported)}. Give those effects informative "
            "priors, or merge them with other categories."
        )
