"""`imem`, and all that can be asked of the fit that it returns."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from migkit._core import gate
from migkit._core.checks import as_tuple
from migkit._core.errors import InputError, check_choice, listed, tails, warn_about_input
from migkit._core.sources import credited
from migkit._core.totals import treating
from migkit.bayes._adjustable import PriorMenu
from migkit.bayes._backtest import Backtest
from migkit.bayes._estimate import Estimate
from migkit.bayes._observations import Observations
from migkit.bayes._posterior import Posterior
from migkit.bayes._runs import Sampling, sampling_from, settled
from migkit.europe._imem.checks import (
    Goodness,
    agreement_of,
    backtest_of,
    contradictions_of,
    goodness_of,
)
from migkit.europe._imem.covariates import Covariates
from migkit.europe._imem.data import (
    SENDER,
    Data,
    Panel,
    flows_without_totals,
    panel_of,
    world_without_totals,
)
from migkit.europe._imem.draws import ImemDraws
from migkit.europe._imem.engine.laplace import UNSETTLED, approximate_posterior
from migkit.europe._imem.engine.marginal import MixedModel
from migkit.europe._imem.engine.mcmc import sample_dynamic
from migkit.europe._imem.engine.poisson import sample_draft
from migkit.europe._imem.engine.quick import quick_posterior
from migkit.europe._imem.estimates import Estimates
from migkit.europe._imem.forecast import ahead
from migkit.europe._imem.model import Model
from migkit.europe._imem.predict import observations_of, reports_table
from migkit.europe._imem.priors import chosen_for, imem_priors
from migkit.europe._imem.pymc_model import imem_in_pymc
from migkit.europe._imem.sensitivity import ImemApproximation, approximate
from migkit.europe._imem.summary import cautions_about, facts_of, warn_about
from migkit.europe._imem.terms import SLIDERS, terms_for
from migkit.priors import Beta, Prior

# The settings that are also arguments of `imem`, which a refit passes on.
_OPTIONS = (
    "covariates",
    "free",
    "undercount_classes",
    "persistent_errors",
    "seed",
    "dynamic",
    "method",
    "warn",
)

# Each pair has a matrix of its years, and the countries' paths have one between them all.
MOST_YEARS = 50
MOST_COUNTRY_YEARS = 1_500
_USUAL_SAMPLING = {"sampling": {"tune": 300}, "quick": {"tune": 300, "draws": 500}}
_USUALLY_FREE = ("ES", "IT")


@dataclass(frozen=True, repr=False, eq=False)
class ImemFit(ImemDraws, Estimates, Estimate):
    """IMEM, fitted by sampling or quickly. It has all the verbs of a `migkit.bayes.Estimate`."""

    @property
    def kind(self) -> str:  # type: ignore[override]
        """The name under which it is stored."""
        if self._dynamic or self._quick:
            return "europe.imem_dynamic_or_quick"
        return "europe.imem"

    @property
    def converged(self) -> bool:
        """Whether the sampler passed its checks, or a quick fit its own. A printed fit says."""
        if self.settings.get("doubts"):
            return False
        return self._quick or self.posterior.converged

    @cached_property
    def cautions(self) -> tuple[str, ...]:
        """Each reason to doubt these figures, in sentences, the gravest first.

        They are: a failed check of convergence; a measurement table whose ``status`` is "assumed";
        countries that never report; flows in the last year that neither side reports; any
        :meth:`contradictions`; and reports in the last year that are far above their estimates.
        """
        return cautions_about(self)

    def agreement(self, level: float = 0.95) -> pd.DataFrame:
        """Each report that was ``given``, beside the interval for what its reporter would report.

        ``source`` is "sent" for the origin's report, and "received" for the destination's. The
        interval allows for that country's definition, undercount, coverage and error, so it is
        not the interval of the true flow. ``gap`` is how many standard deviations the report lies
        above what was expected, in logs. The fit has seen these reports, so most gaps are small.
        Those of flows with the rest of the world come last.
        """
        return agreement_of(self, level)

    def backtest(
        self,
        share: float = 0.1,
        *,
        method: str = "quick",
        seed: int | None = None,
        level: float = 0.95,
    ) -> Backtest:
        """Hide some reports at random, fit to the rest, and predict the hidden ones.

        The naive rival is the same report in an earlier year, or else a later one, or else the
        partner's. To hide a whole country or the last years, use :func:`hide` and :meth:`goodness`.

        Args:
            share: The share of the reports to hide. Those of the rest of the world all stay.
            method: How to fit to the rest: "quick", whatever this fit's method, or "sampling".
            seed: For the choice of reports. By default it is the fit's own.
            level: That of the intervals.
        """
        tails(level)  # refuses a bad level before the fit, which is slow

        def fit_to(flows: pd.DataFrame) -> ImemFit:
            return self.refit(flows=flows, method=method, warn=False)

        seed = self.settings["seed"] if seed is None else seed
        with self._keeping_labels():
            return backtest_of(self.inputs["flows"], fit_to, share, seed, level)

    def forecast(
        self,
        years: Any,
        level: float = 0.95,
        *,
        of: str = "flows",
        countries: pd.DataFrame | None = None,
        world: bool = False,
        by: Any = None,
        change: tuple[Any, Any] | None = None,
    ) -> pd.DataFrame:
        """A table like ``intervals()``, for later years.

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
            by: For totals, the labels to keep, as in :meth:`totals`.
            change: For totals, two of the ``years``, for the later total less the earlier.
        """
        check_choice("of", of, ["flows", "totals", "reports"])
        if of != "totals" and (by is not None or change is not None):
            raise InputError("by and change are for a forecast of totals. Add of='totals'.")
        later = ahead(self, years, countries)
        if of == "reports":
            return reports_table(later, later._flow_numbers(world), level)
        if of == "totals":
            return later.totals(level, by=by, change=change)
        return later.intervals(level, world=world)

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
        return reports_table(self, self._flow_numbers(world), level)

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
        return approximate(self, chosen_for(self._dynamic, priors, self.priors))

    def refit(self, priors: Mapping[str, Prior] | None = None, **options: Any) -> "ImemFit":
        """Fit again with some priors changed, or any of :func:`imem`'s other arguments.

        All that you do not name is kept: the tables, the other priors, the model's options, the
        seed, ``warn``, and the sampler's options such as ``draws``.
        """
        tables = {"countries": None, "pairs": None, **self.inputs}
        kept = {name: self.settings[name] for name in _OPTIONS if name in self.settings}
        arguments: dict[str, Any] = tables | kept | self._sampling_options | options
        chosen = chosen_for(options.get("dynamic", self._dynamic), priors, self.priors)
        with nullcontext() if "flows" in options else self._keeping_labels():
            return imem(priors=chosen, **arguments)

    def _keeping_labels(self) -> AbstractContextManager[None]:
        """What was fitted as a country or a year stays one, even if it is named like a total."""
        return treating(parts=[*self._panel.countries, *self._panel.years])

    @property
    def _fit(self) -> "ImemFit":
        return self

    def prior_menu(self) -> PriorMenu:
        """What :func:`migkit.widgets.prior_sliders` offers for this fit."""
        used = self._model.parameters["prior"].dropna()
        names = used[used.isin(SLIDERS)].unique().tolist()
        nearly_all = {"undercount_received": Beta(alpha=95, beta=5)}
        usual = imem_priors(dynamic=True)
        presets = {
            "draft": dict(self.priors) | {name: usual[name] for name in names},
            "arrivals are 95% recorded": dict(self.priors) | nearly_all,
        }
        countries = pd.Index(self._panel.countries, name="Country")
        return PriorMenu(names, countries, presets, titles=SLIDERS, report="countries")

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

    This is the Integrated Model of European Migration. The flow y from country i to j in year t may
    be reported by both. Each report n is Poisson, and strays from y by its reporter's way of
    counting. The true flows follow a gravity model::

        n ~ Poisson(mu)
        log mu = log y + duration + log undercount + log coverage + error
        log y = coefficients @ covariates + pair effect + noise

    The error, the pair effect and the noise are normal. The data show only how reports differ, so
    the level of the flows rests on the undercount priors. Every estimate is for stays of twelve
    months or more. Chapter 14 teaches it, and chapter 23 the dynamic model and the quick method.

    Args:
        flows: By ``origin``, ``destination`` and ``year``, the number ``sent`` (the origin's
            report) and ``received`` (the destination's). An empty cell is a missing report, and an
            absent row is a flow with no report.
        measurement: How each ``country`` counts, by ``year`` and ``direction`` ("sent" or
            "received"). ``duration`` is the least stay that counts: "none", "3m", "6m", "12m" or
            "permanent". ``accuracy`` is "nordic", "register" or "survey". ``coverage`` is
            "standard" or "excellent". ``undercount``, "low" or "high", is needed only for
            ``undercount_classes``.
        countries: By ``country`` and ``year``: ``population``, ``gni_per_head`` and ``member`` (1
            if in the EU or EFTA). None does without them. With ``world`` it also needs
            ``schengen``, ``stock_from_outside``, ``share_65_plus`` and ``female_life_expectancy``.
        pairs: By ``origin`` and ``destination``: ``contiguous`` (1 for neighbours), ``trade_musd``,
            ``stock`` (people born in the origin who live in the destination) and ``distance_km``.
            None does without them.
        world: By ``country`` and ``year``, what it ``sent`` to and ``received`` from all the
            countries that are not in the flows.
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

    Returns:
        An :class:`ImemFit`. Start with its ``intervals()``, ``totals()`` and ``cautions``.

    Examples:
        >>> flows = mk.datasets.load("europe_flows").query("year >= 2007")
        >>> four = ["DK", "FI", "NO", "SE"]
        >>> flows = flows[flows["origin"].isin(four) & flows["destination"].isin(four)]
        >>> measurement = mk.datasets.load("europe_measurement")
        >>> fit = mk.europe.imem(flows, measurement, None, None, method="quick", warn=False)
        >>> moves = fit.totals(by=["year"]).set_index("year")
        >>> (moves["median"] > flows.groupby("year")["received"].sum()).to_dict()  # some are missed
        {2007: True, 2008: True}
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
    posterior, settings = _fit_tables(tables, chosen, options, sampling)
    settings |= {"sampling": sampling, "warn": bool(warn)}
    inputs = {
        name: credited(table.copy(), table) for name, table in tables.items() if table is not None
    }
    fit = ImemFit(posterior, chosen, inputs, settings)
    if warn:
        warn_about(fit)
    return fit


# ---- From the tables to a posterior: the data, the model, and an engine ----


def _fit_tables(
    tables: Mapping[str, Any],
    priors: Mapping[str, Any],
    options: Mapping[str, Any],
    sampling_options: Mapping[str, Any],
) -> tuple[Posterior, dict[str, Any]]:
    """The posterior, and the settings that a fit keeps."""
    dynamic = options["dynamic"]
    quick = options["method"] == "quick"
    reports = tables["flows"], tables["measurement"], tables["world"]
    panel = panel_of(*reports, options["undercount_classes"], in_time=dynamic)
    _check_panel(panel, dynamic, quick)
    usual = _USUAL_SAMPLING[options["method"]]
    sampling = sampling_from(options["seed"], sampling_options, **usual)
    data, note = _data_and_note(panel, tables, options)
    model = Model(data, terms_for(dynamic, options["persistent_errors"]), dynamic)
    with threadpool_limits(1, "blas"):  # on matrices this small, threads only wait for each other
        posterior, failed_checks = _run_engine(model, priors, quick, sampling)
    return posterior, {
        **options,
        "seed": int(options["seed"]),
        "note": note,
        "free": None if options["free"] is None else data.free,
        "free_terms": data.free,
        "doubts": failed_checks,  # as saved fits call them
    }


def _run_engine(
    model: Model, priors: Mapping[str, Any], quick: bool, sampling: Sampling
) -> tuple[Posterior, list[str]]:
    """The posterior, and a sentence for each of the engine's own checks that failed."""
    if not model.dynamic and not quick:
        return settled(partial(sample_draft, model, priors), sampling, warn=False), []
    mixed = MixedModel.of(model, priors)
    laplace = approximate_posterior(mixed)
    if quick:
        return quick_posterior(mixed, laplace, sampling)
    posterior = settled(partial(sample_dynamic, mixed, laplace), sampling, warn=False)
    return posterior, [] if laplace.settled else [UNSETTLED]


def _data_and_note(
    panel: Panel, tables: Mapping[str, Any], options: Mapping[str, Any]
) -> tuple[Data, str]:
    """The note tells the user of any change to the covariates."""
    source = Covariates(panel, tables["countries"], tables["pairs"], options["dynamic"])
    names = options["covariates"]
    note = ""
    if names is None:
        names, note = source.defaults()
    data = Data(panel, source.tables(names), _free_countries(panel, options["free"]))
    if source.carried:
        carried = f"gaps in {listed(sorted(source.carried))} take the year before's values"
        warn_about_input(f"In the countries' table for {panel.years[-1]}, {carried}.")
        note = "; ".join(filter(None, [note, f"in {panel.years[-1]}, {carried}"]))
    return data, note


def _check_panel(panel: Panel, dynamic: bool, quick: bool) -> None:
    with_world = panel.group > 0
    if with_world.any() and not panel.reported[with_world].any():
        raise InputError(
            "The world has no report for any country and year of the flows. Check its labels, or "
            "leave it out."
        )
    years = len(panel.years)
    if dynamic and years < 2:
        raise InputError(
            f"The dynamic model follows flows from year to year, and the flows hold only "
            f"{panel.years[0]}. Add years, or use dynamic=False."
        )
    span = np.ptp(panel.times) + 1 if dynamic else years
    if (dynamic or quick) and span > MOST_YEARS:
        raise InputError(
            f"The flows span {span:,.0f} years, and the limit for a dynamic or a quick fit is "
            f"{MOST_YEARS}. Fit fewer years at a time."
        )
    country_years = len(panel.countries) * years
    if dynamic and country_years > MOST_COUNTRY_YEARS:
        raise InputError(
            f"The number of countries times the number of years is {country_years:,}, and the "
            f"dynamic model's limit is {MOST_COUNTRY_YEARS:,}. Fit fewer years at a time."
        )


def _free_countries(panel: Panel, asked: Sequence[str] | None) -> list[str]:
    senders = set(panel.labels["origin"][panel.reported[..., SENDER].ravel()])
    if asked is None:
        return [country for country in _USUALLY_FREE if country in senders]
    chosen = gate.spelled_like(pd.Series(as_tuple(asked), dtype=object), senders).tolist()
    if silent := [country for country in chosen if country not in senders]:
        raise InputError(f"{listed(silent)} reports no emigration. Leave it out of free.")
    return list(dict.fromkeys(chosen))
