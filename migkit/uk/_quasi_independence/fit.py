"""Fitting the quasi-independence model, and what its result offers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from migkit._core import gate
from migkit._core.sources import credited
from migkit._core.totals import treating
from migkit.bayes import Backtest, Estimate, Observations
from migkit.bayes._adjustable import PriorMenu
from migkit.bayes._fit import BayesianFit, chosen_priors
from migkit.bayes._posterior import Posterior, restated
from migkit.bayes._runs import Sampling, sampling_from, settled
from migkit.bayes._sampler import CHEAP_STEPS, run_density
from migkit.priors import Gamma, Prior
from migkit.tables import ipf
from migkit.uk._quasi_independence import checks
from migkit.uk._quasi_independence.data import ENDS, Reports, checked_flows, design_of
from migkit.uk._quasi_independence.margins import margins_in, scale_exactly
from migkit.uk._quasi_independence.pymc_model import in_pymc
from migkit.uk._quasi_independence.regression import Draws, draws_at
from migkit.uk._quasi_independence.tables import Approximation, Tables
from migkit.uk._quasi_independence.terms import DEFAULT_PRIORS, PRECISIONS, TITLES, VAGUE_PRECISION
from migkit.uk._sources import labels_in
from migkit.uk._tables import options_of

_WITHIN_TEN_PER_CENT = Gamma(shape=50, rate=0.5, log_scale=False)


@dataclass(frozen=True, repr=False, eq=False)
class QuasiIndependenceFit(Tables, BayesianFit, Estimate):
    """The quasi-independence model, fitted. See :class:`migkit.bayes.Estimate`."""

    kind = "uk.quasi_independence"

    @cached_property
    def cautions(self) -> tuple[str, ...]:
        """Each reason to doubt these figures, in sentences, the gravest first."""
        return checks.cautions(self)

    def agreement(self, level: float = 0.95) -> pd.DataFrame:
        """Each report that was ``given``, beside the interval that push and pull would give it.

        ``gap`` is how many standard deviations the report lies above that estimate, in logs.
        """
        return checks.agreement(self, level)

    def backtest(self, *, level: float = 0.95) -> Backtest:
        """Hide a fifth of the reports, and predict them. It takes one more fit, without margins.

        One naive rival scales the origin's mean flow by the destination's. The other, where most
        pairs have one, is the flow in the opposite direction.
        """
        return checks.backtest(self, level)

    def approximate(self, priors: Mapping[str, Prior]) -> Approximation:
        """The results with some priors changed, in a moment and without sampling.

        Check ``.trusted`` on the result, and use :meth:`refit` for figures to publish.
        """
        new = chosen_priors(self.priors, priors)
        count = len(self._draws.effects)
        if new == self.priors:
            return Approximation(new, count, self, None)
        draws, effective_draws = self._reports.regression.solve(new, count, self._seed)
        return Approximation(new, effective_draws, self, draws)

    def refit(
        self, priors: Mapping[str, Prior] | None = None, **options: Any
    ) -> "QuasiIndependenceFit":
        """Sample again, with the priors or options of :func:`quasi_independence` that you name.

        All the others are kept.
        """
        flows = credited(self._reports.table.copy(), self.inputs["flows"])
        return self._refit_to(flows, chosen_priors(self.priors, priors), **options)

    def _refit_to(
        self, flows: pd.Series, priors: Mapping[str, Prior], **options: Any
    ) -> "QuasiIndependenceFit":
        kept = options_of(self)
        kept["margins"] = self._margins
        with treating(parts=labels_in(self.inputs["flows"][ENDS])):
            return quasi_independence(flows, priors, **(kept | options))

    def prior_menu(self) -> PriorMenu:
        """What :func:`migkit.widgets.prior_sliders` offers for this fit."""
        vague = dict.fromkeys(PRECISIONS, VAGUE_PRECISION)
        presets = {
            "vague": vague,
            "reports good to 10%": vague | {"report_precision": _WITHIN_TEN_PER_CENT},
            "model good to 10%": vague | {"model_precision": _WITHIN_TEN_PER_CENT},
        }
        # The controls open on the first, so an informative prior comes before a vague one.
        names = sorted(PRECISIONS, key=lambda name: self.priors[name] == VAGUE_PRECISION)
        origins = pd.Index(self.inputs["flows"]["origin"].unique(), name="Origin")
        return PriorMenu([*names, "effects"], origins, presets, titles=TITLES)

    def pymc_model(self) -> Any:
        """A ``pymc.Model`` with the same posterior, before any scaling to known margins."""
        return in_pymc(self._reports, self.priors)

    def observations(self) -> Observations:
        """For ArviZ: ``az.loo`` leaves out one report at a time."""
        return checks.observations(self)

    @property
    def _fit(self) -> "QuasiIndependenceFit":
        return self

    @property
    def _seed(self) -> int:
        return self.settings.get("seed") or 0

    @cached_property
    def _reports(self) -> Reports:
        table = self.inputs["flows"].set_index(ENDS)["count"]
        # A fit that was saved before a term was added goes without it.
        effects = self.posterior.draws["name"].to_numpy()
        return Reports(table, design_of(table.index)[effects])

    @cached_property
    def _margins(self) -> list[pd.Series]:
        pairs = self._reports.table.index
        return margins_in(self.posterior.flat("flow"), pairs, self.settings["margins"])

    @property
    def _draws(self) -> Draws:
        return Draws(self.posterior.flat("effect"), self.posterior.flat("precision"))

    def _flow_draws(self, cells: np.ndarray) -> np.ndarray:
        return self.posterior.flat("flow")[:, cells]

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        counts = self.inputs["flows"]["count"]
        margins = "every draw scaled to those given" if self.settings["margins"] else "not fixed"
        return "Quasi-independence model", [
            ("Flows", f"{counts.count():,} reported, {counts.isna().sum():,} missing"),
            ("Margins", margins),
            *((name, self.priors[name]._described()) for name in PRECISIONS),
            *self.posterior.facts(),
        ]


def quasi_independence(
    flows: pd.Series,
    priors: Mapping[str, Prior] | None = None,
    seed: int | None = None,
    *,
    margins: Sequence[pd.Series] = (),
    warn: bool = True,
    **sampling: Any,
) -> QuasiIndependenceFit:
    """Smooth a table of flows towards a push for each origin times a pull for each destination.

    With N(mean, precision) for a normal distribution::

        log(true flow) ~ N(overall + push + pull, model_precision)
        log(report) ~ N(log(true flow), report_precision)

    The data show only the sum of those two variances; the priors divide it. This is the model of
    Brierley and others, as Disney (2015, equations 5.3 and 5.4) gives it. Chapter 10 teaches it.

    Args:
        flows: A Series of reports, indexed by ``origin`` and ``destination``, without the
            diagonal. NaN is predicted.
        priors: "report_precision" and "model_precision" (gamma, with ``log_scale=False``), and
            "effects" (normal, for the overall level and every push and pull). All default to vague.
        seed: Makes the fit repeatable.
        margins: Known totals by origin and by destination, to which each draw is scaled.
        warn: Issue a ConvergenceWarning if the checks fail. They are printed either way.
        **sampling: As in :func:`migkit.bayes.sample`.

    Examples:
        Where each place sends in proportion to its size, a missing flow is easy to fill in.

        >>> sizes = pd.Series({"A": 10, "B": 20, "C": 30, "D": 40, "E": 50})
        >>> pairs = [(start, end) for start in sizes.index for end in sizes.index if start != end]
        >>> flows = pd.Series({(start, end): sizes[start] * sizes[end] for start, end in pairs})
        >>> flows = flows.rename_axis(["origin", "destination"]).mask(flows == 200)
        >>> fit = mk.uk.quasi_independence(flows, seed=1, draws=300, tune=300, warn=False)
        >>> fit.intervals().set_index(["origin", "destination"])["median"].round(-2)["A"].to_dict()
        {'B': 200.0, 'C': 300.0, 'D': 400.0, 'E': 500.0}
    """
    table = checked_flows(flows)
    chosen = chosen_priors(DEFAULT_PRIORS, priors)
    margins = [gate.table(margin, f"margin {n}") for n, margin in enumerate(margins, 1)]
    if margins:
        ipf(table.fillna(1), margins)  # refuses margins that no table can have, before sampling
    options = sampling_from(seed, sampling)
    reports = Reports(table, design_of(table.index))
    density = reports.regression.for_sampler(chosen)

    def sample(run_options: Sampling) -> Posterior:
        run = run_density(density, run_options, **CHEAP_STEPS)
        draws = draws_at(run.flat("point"))
        mean, sd = reports.conditional_flows(draws)
        true_flows = np.exp(np.random.default_rng(seed).normal(mean, sd))
        if margins:
            true_flows = scale_exactly(true_flows, table, margins)
        # These names and dimensions are part of the format of a saved fit.
        return restated(
            run,
            effect=(draws.effects, {"name": list(reports.design)}),
            precision=(draws.precisions, {"source": PRECISIONS}),
            flow=(true_flows, {"pair": reports.labels.tolist()}),
        )

    posterior = settled(sample, options, warn)
    inputs = {"flows": credited(table.reset_index(), flows, margins)}
    settings = {"margins": len(margins), "seed": seed, "warn": bool(warn), "sampling": sampling}
    return QuasiIndependenceFit(posterior, chosen, inputs, settings)
