"""Brierley and others' model of a flow table, as the thesis gives it (equations 5.3 and 5.4)."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from migkit._core import gate
from migkit._core.errors import check_choice
from migkit._core.grid import Grid
from migkit._core.sources import credited
from migkit._core.totals import treating
from migkit.bayes import Backtest, Estimate, Observations
from migkit.bayes._adjustable import PriorEffect, PriorMenu
from migkit.bayes._approximation import Approximated
from migkit.bayes._fit import BayesianFit, chosen_priors, intervals_from
from migkit.bayes._posterior import Posterior, restated
from migkit.bayes._runs import Sampling, sampling_from, settled
from migkit.bayes._sampler import CHEAP_STEPS, run_density
from migkit.bayes._variances import log_precisions
from migkit.priors import Gamma, Normal, Prior
from migkit.tables import ipf
from migkit.tables._scaling import scale_to_margins
from migkit.uk import _quasi_checks as checks
from migkit.uk._quasi_model import ENDS, PRECISIONS, Reports, checked_flows, scaled
from migkit.uk._sources import as_spelled, labels_in
from migkit.uk._tables import FlowTables, options_of

_VAGUE = Gamma(shape=0.1, rate=0.1, log_scale=False)
_WITHIN_TEN_PER_CENT = Gamma(shape=50, rate=0.5, log_scale=False)
_DEFAULTS = {"effects": Normal(mean=0, precision=0.01), **dict.fromkeys(PRECISIONS, _VAGUE)}
_TITLES = {
    "model_precision": "How closely true flows follow the model",
    "report_precision": "How closely reports follow true flows",
    "effects": "Each place's push and pull",
}


class _Estimates(FlowTables):
    """Tables of results, which an exact fit and a fast approximation both offer."""

    _usual_totals: ClassVar = ["origin"]

    if TYPE_CHECKING:

        @property
        def _fit(self) -> "QuasiIndependenceFit": ...

    @abstractmethod
    def _parameters(self) -> tuple[np.ndarray, np.ndarray]:
        """The draws of the effects, and of the two precisions."""

    @property
    def _effects(self) -> np.ndarray:
        return self._parameters()[0]

    @property
    def _precisions(self) -> np.ndarray:
        return self._parameters()[1]

    @property
    def _cell_labels(self) -> pd.DataFrame:
        return self._fit.inputs["flows"][ENDS]

    def intervals(self, level: float = 0.95) -> pd.DataFrame:
        """The true flows, by ``origin`` and ``destination``."""
        pairs = self._fit.inputs["flows"][ENDS]
        return intervals_from(self._fit, pairs, self._flow_draws(np.arange(len(pairs))), level)

    def parameters(self, level: float = 0.95) -> pd.DataFrame:
        """The intervals of the two precisions, and then of the effects on the log scale."""
        names = pd.Index([*PRECISIONS, *self._fit._reports.design], name="name")
        draws = np.hstack([self._precisions, self._effects])
        return intervals_from(self._fit, pd.DataFrame(index=names), draws, level)

    def prior_effect(self, name: str, choice: Any) -> PriorEffect:
        """For the controls: a prior's draws, and the flows from one origin."""
        check_choice("The prior's name", name, self.priors)
        pairs, (effects, precisions) = self._fit.inputs["flows"], self._parameters()
        choice = as_spelled("origin", choice, pairs["origin"].unique())
        chosen = np.flatnonzero(pairs["origin"] == choice)
        ends = pd.DataFrame(
            index=pd.Index(pairs["destination"].iloc[chosen], name=f"moves from {choice}")
        )
        draws = precisions[:, PRECISIONS.index(name)] if name in PRECISIONS else effects[::10, 1:]
        flows = intervals_from(self._fit, ends, self._flow_draws(chosen), 0.95)
        return PriorEffect(self.priors[name].natural(draws.ravel()), flows)


@dataclass(frozen=True, repr=False, eq=False)
class _Approximation(Approximated, _Estimates):
    _title = "Quasi-independence model"
    _solved: tuple[np.ndarray, np.ndarray] | None  # None if no prior has changed

    def _parameters(self) -> tuple[np.ndarray, np.ndarray]:
        return self._solved or self._fit._parameters()

    def _flow_draws(self, chosen: np.ndarray) -> np.ndarray:
        if not self._solved:
            return self._fit._flow_draws(chosen)
        return self._scaled[:, chosen] if self._fit._margins else self._unscaled(chosen)

    def _unscaled(self, chosen: np.ndarray) -> np.ndarray:
        mean, sd = self._fit._reports.log_flows(*self._parameters(), chosen)
        # Each is seeded apart, so that a flow is the same in every table.
        seeds = [np.random.default_rng([self._fit._seed, 2, cell]) for cell in chosen]
        return np.exp(mean + sd * np.array([each.standard_normal(len(sd)) for each in seeds]).T)

    @cached_property
    def _scaled(self) -> np.ndarray:
        pairs = self._fit._reports.table.index
        return scaled(self._unscaled(np.arange(len(pairs))), pairs, self._fit._margins)


@dataclass(frozen=True, repr=False, eq=False)
class QuasiIndependenceFit(_Estimates, BayesianFit, Estimate):
    """The quasi-independence model, fitted."""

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

    def approximate(self, priors: Mapping[str, Prior]) -> _Approximation:
        """``flows`` and ``intervals`` with some priors changed, without sampling.

        Check ``.trusted`` on the result, and use :meth:`refit` for figures to publish.
        """
        new, count = chosen_priors(self.priors, priors), len(self.posterior.flat("effect"))
        if new == self.priors:
            return _Approximation(new, count, self, None)
        effects, precisions, worth = self._reports.solved(new, count, self._seed)
        return _Approximation(new, worth, self, (effects, precisions))

    def refit(
        self, priors: Mapping[str, Prior] | None = None, **options: Any
    ) -> "QuasiIndependenceFit":
        """Sample again with some priors changed, and any of the model's other options."""
        flows = credited(self._reports.table.copy(), self.inputs["flows"])
        return self._refit_to(flows, chosen_priors(self.priors, priors), **options)

    def _refit_to(
        self, flows: pd.Series, priors: Mapping[str, Prior], **options: Any
    ) -> "QuasiIndependenceFit":
        kept = options_of(self) | {"margins": self._margins}
        with treating(parts=labels_in(self.inputs["flows"][ENDS])):
            return quasi_independence(flows, priors, **(kept | options))

    def prior_menu(self) -> PriorMenu:
        """What :func:`migkit.widgets.prior_sliders` offers for this fit."""
        vague = dict.fromkeys(PRECISIONS, _VAGUE)
        presets = {
            "vague": vague,
            "reports good to 10%": vague | {"report_precision": _WITHIN_TEN_PER_CENT},
            "model good to 10%": vague | {"model_precision": _WITHIN_TEN_PER_CENT},
        }
        names = sorted(PRECISIONS, key=lambda name: self.priors[name] == _VAGUE)
        origins = pd.Index(self.inputs["flows"]["origin"].unique(), name="Origin")
        return PriorMenu([*names, "effects"], origins, presets, titles=_TITLES)

    def pymc_model(self) -> Any:
        """A ``pymc.Model`` with the same posterior, before any scaling to known margins."""
        return self._reports.for_reading(self.priors)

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
        return Reports(self.inputs["flows"].set_index(ENDS)["count"])

    @cached_property
    def _margins(self) -> list[pd.Series]:
        """A saved fit does not hold its margins, but every draw adds up to them."""
        if not self.settings["margins"]:
            return []
        draws = pd.DataFrame(self.posterior.flat("flow")[:50].T, self._reports.table.index)
        sums = [draws.groupby(end).sum() for end in ENDS]
        sums.sort(key=lambda each: (each.std(axis=1) / each.mean(axis=1)).max())
        return [each[0] for each in sums[: self.settings["margins"]]]

    def _parameters(self) -> tuple[np.ndarray, np.ndarray]:
        return self.posterior.flat("effect"), self.posterior.flat("precision")

    def _flow_draws(self, chosen: np.ndarray) -> np.ndarray:
        return self.posterior.flat("flow")[:, chosen]

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        counts = self.inputs["flows"]["count"]
        return "Quasi-independence model", [
            ("Flows", f"{counts.count():,} reported, {counts.isna().sum():,} missing"),
            (
                "Margins",
                "every draw scaled to those given" if self.settings["margins"] else "not fixed",
            ),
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

    log(report) is normal around log(true flow), which is normal around overall + push + pull.
    The data show only the sum of those two variances; the priors divide it.

    Args:
        flows: Reports by ``origin`` and ``destination``, without the diagonal. NaN is predicted.
        priors: "report_precision" and "model_precision" (gamma, with ``log_scale=False``), and
            "effects" (normal, for the overall level and every push and pull). All default to vague.
        seed: Makes the fit repeatable.
        margins: Known totals by origin and by destination, to which each draw is scaled.
        warn: Issue a ConvergenceWarning if the checks fail. They are printed either way.
        **sampling: As in :func:`migkit.bayes.sample`.
    """
    table = checked_flows(flows)
    chosen = chosen_priors(_DEFAULTS, priors)
    margins = [gate.table(margin, f"margin {n}") for n, margin in enumerate(margins, 1)]
    if len(margins):
        ipf(table.fillna(1), margins)  # refuses margins that no table can have, before sampling
    reports, options = Reports(table), sampling_from(seed, sampling)
    density = reports.for_sampling(chosen)

    def attempt(settings: Sampling) -> Posterior:
        raw = run_density(density, settings, **CHEAP_STEPS)
        points = raw.flat("point")
        effects, logs = points[:, :-2], log_precisions(*points[:, -2:].T)
        precisions = np.exp(np.column_stack(logs))
        draws = np.exp(np.random.default_rng(seed).normal(*reports.log_flows(effects, precisions)))
        return restated(
            raw,
            effect=(effects, {"name": list(reports.design)}),
            precision=(precisions, {"source": PRECISIONS}),
            flow=(_scaled(draws, table, margins), {"pair": reports.labels.tolist()}),
        )

    posterior = settled(attempt, options, warn)
    inputs = {"flows": credited(table.reset_index(), flows, list(margins))}
    return QuasiIndependenceFit(
        posterior,
        chosen,
        inputs,
        {"margins": len(margins), "seed": seed, "warn": bool(warn), "sampling": sampling},
    )


def _scaled(draws: np.ndarray, table: pd.Series, margins: Sequence[pd.Series]) -> np.ndarray:
    if not len(margins):
        return draws
    grid = Grid.of(table, "the flows")
    targets, cells = [grid.align(margin, "a margin") for margin in margins], np.zeros(grid.shape)
    for draw in draws:
        cells.reshape(-1)[grid.positions] = draw
        draw[:] = scale_to_margins(cells, targets, 1e-8, 5_000).values.reshape(-1)[grid.positions]
    return draws
