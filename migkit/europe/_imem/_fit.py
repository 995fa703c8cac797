"""Fitting IMEM."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from migkit._core import gate
from migkit._core.checks import as_tuple
from migkit._core.errors import InputError, listed
from migkit._core.sources import credited
from migkit._core.totals import treating
from migkit.bayes._adjustable import PriorMenu
from migkit.bayes._fit import chosen_priors, intervals_from
from migkit.bayes._observations import Observations
from migkit.bayes._runs import sampling_from, settled
from migkit.europe._imem._design import default_covariates, designs
from migkit.europe._imem._draws import ImemDraws
from migkit.europe._imem._estimates import Estimates
from migkit.europe._imem._goodness import Goodness, goodness_of
from migkit.europe._imem._inputs import (
    WORLD,
    Panel,
    flows_without_totals,
    panel_of,
    world_without_totals,
)
from migkit.europe._imem._layout import Layout
from migkit.europe._imem._left_out import observations_of
from migkit.europe._imem._predict import replicates
from migkit.europe._imem._priors import imem_priors
from migkit.europe._imem._pymc import imem_in_pymc
from migkit.europe._imem._sampling import sampled
from migkit.europe._imem._update import ImemApproximation, approximated
from migkit.priors import Beta, Prior

_OPTIONS = ("covariates", "free", "undercount_classes", "persistent_errors", "seed")


@dataclass(frozen=True, repr=False, eq=False)
class ImemFit(ImemDraws, Estimates):
    """IMEM, fitted by sampling."""

    kind = "europe.imem"

    def reports(self, level: float = 0.95, *, world: bool = False) -> pd.DataFrame:
        """The interval for what each ``direction`` would report, whether or not it did.

        It is missing where the measurement table has no row, or where no country in that accuracy
        class reports. With ``world``, these are the reports of flows with the rest of the world.
        """
        flows = self._part(world)
        chosen = (2 * flows[:, None] + np.arange(2)).ravel()
        ends = self._panel.labels.iloc[flows, :2].to_numpy().ravel()
        chosen, tables = chosen[ends != WORLD], []
        labels = self._report_labels(chosen)
        for draws in replicates(self, chosen):
            rows, labels = labels.iloc[: draws.shape[1]], labels.iloc[draws.shape[1] :]
            tables.append(intervals_from(self, rows, draws, level))
        return pd.concat(tables)

    def goodness(self, hidden: pd.DataFrame | None = None, *, level: float = 0.9) -> Goodness:
        """Check the fit against its own reports, or against those that :func:`hide` kept back."""
        return goodness_of(self, hidden, level)

    def observations(self) -> Observations:
        """The reports as ``posterior.arviz`` holds them.

        ``az.loo`` leaves out one report, with its true flow, pair effect and errors integrated out.
        """
        return observations_of(self)

    def pymc_model(self) -> Any:
        """The same posterior as a ``pymc.Model``, node by node, to read and to extend.

        Add to it in a ``with`` block, or replace a variable with ``pm.do``. ``pair_score``,
        ``flow_score`` and ``persistent_score`` are standard normal, and their precisions scale
        them. Sample it with :func:`migkit.bayes.sample`. Nothing is integrated out, so it mixes
        well only on a few countries and years, and with firm priors for the precisions.
        """
        return imem_in_pymc(self)

    def approximate(self, priors: Mapping[str, Prior]) -> ImemApproximation:
        """The results with undercount or duration priors changed, in a moment and without sampling.

        Check ``.trusted`` on the result, and use :meth:`refit` for figures to publish.
        """
        return approximated(self, _chosen(self.priors, priors))

    def refit(self, priors: Mapping[str, Prior] | None = None, **options: Any) -> "ImemFit":
        """Sample again with some priors changed, or any of :func:`imem`'s other arguments."""
        arguments = {
            "pairs": None,
            **self.inputs,
            **{name: self.settings[name] for name in _OPTIONS},
        }
        # What was fitted as a country or a year stays one, however it is named.
        fitted = [] if "flows" in options else self._panel.index.levels
        with treating(parts=[label for level in fitted for label in level]):
            return imem(priors=_chosen(self.priors, priors), **arguments | options)

    @property
    def _fit(self) -> "ImemFit":
        return self

    def prior_menu(self) -> PriorMenu:
        """What :func:`migkit.widgets.prior_sliders` offers for this fit."""
        used, origins = self._layout.slots["prior"].dropna(), self._panel.labels["origin"]
        names = used[used.str.startswith(("undercount", "duration"))].tolist()
        nearly_all = {"undercount_received": Beta(alpha=95, beta=5)}
        presets = {
            "draft": dict(self.priors) | {name: imem_priors()[name] for name in names},
            "arrivals are 95% recorded": dict(self.priors) | nearly_all,
        }
        countries = pd.Index(origins[origins != WORLD].unique(), name="Country")
        return PriorMenu(names, countries, presets)

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        panel, settings, draft = self._panel, self.settings, imem_priors()
        sides = (~np.isnan(panel.counts[panel.group == 0])).sum(axis=2)
        counts = [(sides == number).sum() for number in (2, 1, 0)]
        flows = "{:,} with two reports, {:,} with one, {:,} with none".format(*counts)
        if outside := len(panel.index) - panel.within:
            flows += f"; and {outside:,} with the rest of the world"
        changed = [name for name in draft if self.priors[name] != draft[name]]
        options = [name for name in ("undercount_classes", "persistent_errors") if settings[name]]
        terms = [term for term in self._layout.terms[0][1:] if not term.startswith("year_")]
        facts = [
            ("Flows", flows),
            ("Covariates", ", ".join([*terms, "year"])),
            ("Note", settings["note"]),
            (
                "Free terms",
                f"emigration from {listed(settings['free_terms'])}" * bool(settings["free_terms"]),
            ),
            ("Options", ", ".join(options)),
            (
                "Priors",
                "the draft's, reconstructed from its quartiles"
                + (f", except {listed(changed, 20)}" if changed else ""),
            ),
            (
                "Not used",
                f"{panel.unused} of the world's reports, for other countries or years"
                * bool(panel.unused),
            ),
            *self.posterior.facts(),
        ]
        return "IMEM", [(name, text) for name, text in facts if text]


def imem(
    flows: pd.DataFrame,
    measurement: pd.DataFrame,
    countries: pd.DataFrame,
    pairs: pd.DataFrame | None,
    world: pd.DataFrame | None = None,
    priors: Mapping[str, Prior] | None = None,
    seed: int | None = None,
    *,
    covariates: Sequence[str] | None = None,
    free: Sequence[str] | None = None,
    undercount_classes: bool = False,
    persistent_errors: bool = False,
    warn: bool = True,
    **sampling: Any,
) -> ImemFit:
    """Estimate the true flow between every two countries in every year, with its uncertainty.

    Each report is Poisson. The log of its mean is normal around the log of the true flow, plus its
    reporter's duration effect, undercount and coverage. The true flows follow a gravity model. The
    data show only how reports differ, so the level of the flows rests on the undercount priors.

    Args:
        flows: As the package describes. An absent row is a flow with no report.
        measurement: How each ``country`` counts, by ``year`` and ``direction``.
        countries: Covariates by ``country`` and ``year``.
        pairs: Covariates by ``origin`` and ``destination``, or None to do without.
        world: By ``country`` and ``year``, what it ``sent`` to and ``received`` from all others.
        priors: Replacements for any of :func:`imem_priors`, by name.
        seed: Makes the fit repeatable.
        covariates: Any that :func:`complete` takes. By default the draft's: "population",
            "contiguous", "trade", "income_ratio", "both_members", "member" and "stock_level".
            If trade is incomplete, "distance" and "reverse_stock" take its place.
        free: Countries whose emigration gets an unconstrained factor. By default "ES" and "IT",
            if they report any.
        undercount_classes: Give reporters whose ``undercount`` is "high" shares of their own.
        persistent_errors: Add an error for each pair and reporter that is the same in every year.
        warn: Issue a ConvergenceWarning if the checks fail. They are printed either way.
        **sampling: As in :func:`migkit.bayes.sample`, except that ``tune`` is 300.
    """
    flows, world = flows_without_totals(flows), world_without_totals(world)
    panel, chosen = (
        panel_of(flows, measurement, world, undercount_classes),
        _chosen(imem_priors(), priors),
    )
    if world is not None and np.isnan(panel.counts[panel.group > 0]).all():
        raise InputError(
            "The world has no report for any country and year of the flows. Check its labels, or "
            "leave it out."
        )
    seed = int(np.random.default_rng().integers(2**32)) if seed is None else seed
    settings = sampling_from(seed, sampling, tune=300)
    names, note = (
        default_covariates(panel, pairs) if covariates is None else (as_tuple(covariates), "")
    )
    matrices = designs(panel, countries, pairs, names)
    free_terms = _free_terms(panel, free)
    layout = Layout(panel, [list(matrix) for matrix in matrices], free_terms, persistent_errors)
    arrays = layout.arrays(matrices, chosen)
    posterior = settled(lambda each: sampled(layout, arrays, each), settings, warn)
    tables = {
        "flows": flows,
        "measurement": measurement,
        "countries": countries,
        "pairs": pairs,
        "world": world,
    }
    return ImemFit(
        posterior,
        chosen,
        {
            name: credited(table.copy(), table)
            for name, table in tables.items()
            if table is not None
        },
        {
            "seed": int(seed),
            "covariates": None if covariates is None else list(names),
            "note": note,
            "free": None if free is None else free_terms,
            "free_terms": free_terms,
            "undercount_classes": bool(undercount_classes),
            "persistent_errors": bool(persistent_errors),
        },
    )


def _chosen(defaults: Mapping[str, Prior], given: Mapping[str, Prior] | None) -> dict[str, Any]:
    return chosen_priors(defaults, given, mixtures=True)


def _free_terms(panel: Panel, free: Sequence[str] | None) -> list[str]:
    made = ~np.isnan(panel.counts[..., 0]).ravel()
    senders = set(panel.labels["origin"][made])
    if free is None:
        return [country for country in ("ES", "IT") if country in senders]
    chosen = gate.spelled_like(pd.Series(as_tuple(free), dtype=object), senders).tolist()
    if silent := [country for country in chosen if country not in senders]:
        raise InputError(f"{listed(silent)} reports no emigration. Leave it out of free.")
    return list(dict.fromkeys(chosen))
