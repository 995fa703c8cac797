"""Fitting IMEM."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from migkit._core.checks import as_tuple
from migkit._core.errors import check_choice
from migkit._core.sources import credited
from migkit._core.totals import treating
from migkit.bayes._adjustable import PriorMenu
from migkit.bayes._observations import Observations
from migkit.europe._imem._contradictions import contradictions_of
from migkit.europe._imem._draws import ImemDraws
from migkit.europe._imem._estimates import Estimates
from migkit.europe._imem._fitting import fitted
from migkit.europe._imem._forecast import ahead
from migkit.europe._imem._goodness import Goodness, goodness_of
from migkit.europe._imem._inputs import (
    WORLD,
    flows_without_totals,
    world_without_totals,
)
from migkit.europe._imem._left_out import observations_of
from migkit.europe._imem._predict import reports_table
from migkit.europe._imem._priors import TITLES, chosen_for, imem_priors
from migkit.europe._imem._pymc import imem_in_pymc
from migkit.europe._imem._summary import facts_of, warn_about
from migkit.europe._imem._update import MOVABLE, ImemApproximation, approximated
from migkit.priors import Beta, Prior

_OPTIONS = (
    "covariates",
    "free",
    "undercount_classes",
    "persistent_errors",
    "seed",
    "dynamic",
    "method",
)


@dataclass(frozen=True, repr=False, eq=False)
class ImemFit(ImemDraws, Estimates):
    """IMEM, fitted by sampling or quickly."""

    @property
    def kind(self) -> str:  # type: ignore[override]
        return "europe.imem" + "_dynamic_or_quick" * (self._dynamic or self._quick)

    @property
    def converged(self) -> bool:
        """Whether the sampler passed its checks, or a quick fit its own. A printed fit says."""
        return not self.settings.get("doubts") and (self._quick or self.posterior.converged)

    def forecast(
        self,
        years: Any,
        level: float = 0.95,
        *,
        of: str = "flows",
        countries: pd.DataFrame | None = None,
        world: bool = False,
    ) -> pd.DataFrame:
        """A table like ``flows``, for later years.

        In the dynamic model every drift goes on, and each country's recent growth fades. In the
        draft's, pair effects stay and the year effect takes steps like its past ones. To nowcast
        a year in which only some countries have reported, fit with it and then ask for it here.

        Args:
            years: One or several, from the last that has reports to 30 after the fit's last.
            level: That of the intervals.
            of: "flows", or "totals" or "reports" for a table like that method's.
            countries: Future covariates, by ``country`` and ``year``. A value that is not here is
                taken from the fit's own table, and if it is not there either, it is assumed to
                stay as it was. So is each reporter's way of counting.
            world: Give the flows or reports with the rest of the world instead.
        """
        check_choice("of", of, ["flows", "totals", "reports"])
        later = ahead(self, years, countries)
        if of == "reports":
            return reports_table(later, later._part(world), level)
        return later.totals(level) if of == "totals" else later.intervals(level, world=world)

    def contradictions(self) -> pd.DataFrame:
        """The corridors whose estimates run against their own reports, the worst first.

        Each corridor's ``first_year`` and ``last_year`` are the furthest apart in which both sides
        report, and count alike. It is listed if both reports at least halve or double, from or to
        100 or more, and the median moves the other way. Each change is a factor. Surveys do not
        count, since their figures often halve or double by chance.
        """
        return contradictions_of(self)

    def reports(self, level: float = 0.95, *, world: bool = False) -> pd.DataFrame:
        """The interval for what each ``direction`` would report, whether or not it did.

        It is missing where the measurement table has no row, or where no country in that accuracy
        class reports. With ``world``, these are the reports of flows with the rest of the world.
        """
        return reports_table(self, self._part(world), level)

    def goodness(self, hidden: pd.DataFrame | None = None, *, level: float = 0.9) -> Goodness:
        """Check the fit against its own reports, or against those that :func:`hide` kept back.

        Hidden reports may be for later years than the fit's, which tests its forecast.
        """
        return goodness_of(self, hidden, level)

    def observations(self) -> Observations:
        """The reports as ``posterior.arviz`` holds them.

        ``az.loo`` leaves out one report, with its true flow, pair effect and errors integrated out.
        """
        return observations_of(self)

    def pymc_model(self) -> Any:
        """The same posterior as a ``pymc.Model``, node by node, to read and to extend.

        Add to it in a ``with`` block, or replace a variable with ``pm.do``. PyMC 5 takes only an
        expression as the replacement, such as ``1 * heavy`` for a new variable ``heavy``.
        ``pair_score``, ``flow_score`` and ``persistent_score`` are standard normal, and their
        precisions scale them.

        Sample it with :func:`migkit.bayes.sample`. Nothing is integrated out, so it mixes
        well only on a few countries and years, and with firm priors for the precisions. The
        dynamic model's scores are ``own_score`` and ``path_score``. Its weights, and the normal
        figures that stand for its counts, are those of this fit.
        """
        return imem_in_pymc(self)

    def approximate(self, priors: Mapping[str, Prior]) -> ImemApproximation:
        """The results with undercount, duration or drift priors changed, in a moment.

        Check ``.trusted`` on the result, and use :meth:`refit` for figures to publish.
        """
        return approximated(self, chosen_for(self._dynamic, priors, self.priors))

    def refit(self, priors: Mapping[str, Prior] | None = None, **options: Any) -> "ImemFit":
        """Fit again with some priors changed, or any of :func:`imem`'s other arguments."""
        arguments = {
            "countries": None,
            "pairs": None,
            **self.inputs,
            **{name: self.settings[name] for name in _OPTIONS if name in self.settings},
        }
        # What was fitted as a country or a year stays one, however it is named.
        known = [] if "flows" in options else self._panel.index.levels
        chosen = chosen_for(options.get("dynamic", self._dynamic), priors, self.priors)
        with treating(parts=[label for level in known for label in level]):
            return imem(priors=chosen, **arguments | options)

    @property
    def _fit(self) -> "ImemFit":
        return self

    def prior_menu(self) -> PriorMenu:
        """What :func:`migkit.widgets.prior_sliders` offers for this fit."""
        used, origins = self._layout.slots["prior"].dropna(), self._panel.labels["origin"]
        names = used[used.str.startswith(MOVABLE)].unique().tolist()
        nearly_all = {"undercount_received": Beta(alpha=95, beta=5)}
        usual = imem_priors(dynamic=True)
        presets = {
            "draft": dict(self.priors) | {name: usual[name] for name in names},
            "arrivals are 95% recorded": dict(self.priors) | nearly_all,
        }
        countries = pd.Index(origins[origins != WORLD].unique(), name="Country")
        return PriorMenu(names, countries, presets, titles=TITLES, report="countries")

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        return "IMEM", facts_of(self)


def imem(
    flows: pd.DataFrame,
    measurement: pd.DataFrame,
    countries: pd.DataFrame | None,
    pairs: pd.DataFrame | None,
    world: pd.DataFrame | None = None,
    priors: Mapping[str, Prior] | None = None,
    seed: int | None = None,
    *,
    dynamic: bool = False,
    method: str = "sampling",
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
        countries: Covariates by ``country`` and ``year``, or None to do without.
        pairs: Covariates by ``origin`` and ``destination``, or None to do without.
        world: By ``country`` and ``year``, what it ``sent`` to and ``received`` from all others.
        priors: Replacements for any of :func:`imem_priors`, by name.
        seed: Makes the fit repeatable. A quick fit is repeatable without it.
        dynamic: Let pair effects, countries and reporters' errors drift from year to year, in place
            of the draft's constant pair effects. Use it to follow corridors, and to forecast.
        method: "sampling", or "quick" for an approximation that takes seconds.
        covariates: Any that :func:`complete` takes. By default the draft's: "population",
            "contiguous", "trade", "income_ratio", "both_members", "member" and "stock_level".
            If trade is incomplete, "distance" and "reverse_stock" take its place. By default,
            any whose column is absent or empty is left out, and the printed fit says so.
        free: Countries whose emigration gets an unconstrained factor. By default "ES" and "IT",
            if they report any.
        undercount_classes: Give reporters whose ``undercount`` is "high" shares of their own.
        persistent_errors: Add an error for each pair and reporter that is the same in every year.
            The dynamic model always has one.
        warn: Issue a ConvergenceWarning if the checks fail, or if estimates run against their own
            reports. Both are printed either way.
        **sampling: As in :func:`migkit.bayes.sample`, except that ``tune`` is 300. A quick fit
            uses only ``chains`` and ``draws``, which is 500.
    """
    check_choice("dynamic", dynamic, [False, True])
    check_choice("method", method, ["sampling", "quick"])
    tables = {
        "flows": flows_without_totals(flows),
        "measurement": measurement,
        "countries": countries,
        "pairs": pairs,
        "world": world_without_totals(world),
    }
    if seed is None:
        seed = 0 if method == "quick" else int(np.random.default_rng().integers(2**32))
    options = {
        "seed": seed,
        "dynamic": bool(dynamic),
        "method": method,
        "covariates": None if covariates is None else list(as_tuple(covariates)),
        "free": free,
        "undercount_classes": bool(undercount_classes),
        "persistent_errors": bool(persistent_errors),
    }
    chosen = chosen_for(dynamic, priors)
    posterior, settings = fitted(tables, chosen, options, sampling)
    inputs = {name: credited(t.copy(), t) for name, t in tables.items() if t is not None}
    fit = ImemFit(posterior, chosen, inputs, settings)
    if warn:
        warn_about(fit)
    return fit
