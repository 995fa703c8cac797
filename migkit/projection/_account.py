"""A Bayesian demographic account. Its model is in `_account_model`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from migkit._core.checks import as_tuple
from migkit._core.errors import InputError, check_choice, warn_about_fit
from migkit._core.sources import estimated
from migkit.bayes._adjustable import PriorEffect, PriorMenu
from migkit.bayes._backtest import Backtest
from migkit.bayes._estimate import Estimate
from migkit.bayes._storage import Stored
from migkit.priors import Normal, Prior
from migkit.projection import _account_storage, _conflicts, _hidden_census
from migkit.projection._account_model import AccountModel
from migkit.projection._account_options import Options, checked_options, checked_shared_errors
from migkit.projection._adjusting import CHOICES, ApproximateAccount, YearlyTotals, prior_effect
from migkit.projection._posterior import Draws, NormalApproximation
from migkit.projection._problems import Problems
from migkit.projection._sources import FLOWS, guessed_unit, read_sources
from migkit.projection._summing import DrawnFigures


@dataclass(frozen=True, repr=False, eq=False)
class Account(Estimate):
    """Population, births, deaths and migration that agree with each other in every draw.

    Attributes:
        draws: An xarray Dataset of "population" and each flow, by ``draw``, ``year``, ``sex`` and
            ``age``. A flow leads up to its year, and so is missing for the first.
        converged: Whether the centre was found, with no population that may be negative.
        discrepancies: For each source, how many standard deviations it lies above what the others
            imply: ``overall``, in its worst ``year``, and in its worst ``cell`` of 30 people or
            more. ``conflict`` says whether any of those is too large for chance.
    """

    draws: xr.Dataset
    converged: bool
    discrepancies: pd.DataFrame
    _model: AccountModel
    _centre: np.ndarray
    _yearly: YearlyTotals
    _problems: Problems

    def intervals(self, level: float = 0.95, *, measure: str = "population") -> pd.DataFrame:
        """The population by ``year``, and by ``sex`` and ``age`` if the sources have them.

        Args:
            level: That of the intervals.
            measure: For a flow instead: "births", "deaths", "immigration", "emigration" or
                "net migration".
        """
        return self._figures.intervals(measure, ["year", *self._model.sources.detail], level)

    def totals(
        self, *, by: Any = None, change: tuple[Any, Any] | None = None, level: float = 0.95
    ) -> pd.DataFrame:
        """The population, each flow and net migration, added up draw by draw.

        The label ``measure`` tells them apart, and is always kept. A population is a stock, so it
        is never added over years. Without "year" in ``by``, each flow is the sum over the whole
        account, and the population is that at its end. A column ``period`` then says so.

        Args:
            by: Any of "year", "sex", "age" and "cohort", which is the year less the age. By
                default, "year". ``[]`` gives one row for each measure. The open age group counts as
                its youngest cohort, and so has no change by cohort.
            change: Two years, for the later figure less the earlier. The account's first year has
                no flows, so a change from it is given for the population alone.
            level: That of the intervals.
        """
        return self._figures.totals(by, change, level)

    def parameters(self, level: float = 0.95) -> pd.DataFrame:
        """For each source with a shared error, its figures over the true ones: 0.9 is 10% short."""
        return self._figures.parameters(level)

    @property
    def cautions(self) -> tuple[str, ...]:
        """Any failure to converge, conflict between sources, or sudden change smoothed away."""
        return self._problems.cautions

    def agreement(self, level: float = 0.95) -> pd.DataFrame:
        """Each figure that was ``given``, beside the interval for what its ``source`` would show.

        That allows for the source's biases and the figure's own error. ``gap`` is how many standard
        deviations the figure lies above the median, in logs, where a zero counts as a fraction of
        a person. The account follows a precise figure even if it is wrong, and then the gap shows
        in others. ``discrepancies`` is the sharper test, as it leaves out the figures under test.
        """
        table = _conflicts.agreement(self._model, self._centre, level)
        return estimated(table, self._model.sources.credits)

    def backtest(self, *, level: float = 0.95) -> Backtest:
        """Hide the last census, fit again, and estimate its total. This needs two censuses.

        The rival is the census before, rolled forward by the flows as given. The interval allows
        for any shared error in the censuses, but not for the hidden one's own errors.
        """
        return _hidden_census.backtest(self._model, level)

    def refit(
        self,
        priors: Mapping[str, Prior | float] | None = None,
        *,
        seed: int | None = None,
        warn: bool = True,
        until: int | None = None,
        register_drift: float | None = None,
        migration_bias: float | None = None,
        draws: int | None = None,
        shared_error: Mapping[str, float | Normal] | None = None,
        yearly_error: Mapping[str, float] | None = None,
        volatility: float | None = None,
        unit: float | None = None,
    ) -> "Account":
        """Fit the same sources again, with any of the options of :func:`account`.

        Each option that you do not name is kept, apart from ``warn``. ``priors`` changes the shared
        errors of just the sources that it names, whereas ``shared_error`` starts from the defaults.
        """
        given = {
            "seed": seed,
            "until": until,
            "register_drift": register_drift,
            "migration_bias": migration_bias,
            "draws": draws,
            "shared_error": shared_error,
            "yearly_error": yearly_error,
            "volatility": volatility,
            "unit": unit,
        }
        named = {name: value for name, value in given.items() if value is not None}
        sources = self._model.sources
        options = replace(self._model.options, **checked_options(sources.names, **named))
        return _fit(AccountModel(sources, self._with_priors(options, priors)), warn)

    def rates(
        self, name: str, by: Sequence[str] = ("year",), *, level: float = 0.95
    ) -> pd.DataFrame:
        """Intervals for a flow per person-year lived; for births, per woman aged 15-49 if known.

        Args:
            name: "births", "deaths", "immigration" or "emigration".
            by: Any of "year", "sex", "age" and "cohort". Births are by year alone.
            level: That of the intervals.
        """
        check_choice("name", name, FLOWS)
        keys = self._some_labels(by)
        figures = self._figures
        population = figures.parts["population"]
        cells = figures.cells_of(name)
        labels, events = figures.sums(figures.parts[name], cells, keys)
        if name != "births":
            exposure = population @ self._model.exposure.T
            _, at_risk = figures.sums(exposure, cells, keys)
        elif set(keys) == {"year"}:
            mothers = population @ self._model.mothers.T
            at_risk = mothers[:, 1:]  # the first year has no births
        else:
            raise InputError("Birth rates are by year alone. Leave by as it is.")
        return figures.table(labels, events / at_risk, level)

    @property
    def priors(self) -> Mapping[str, Normal]:
        """For each source with a shared error, the prior of its figures over the true ones."""
        return dict(self._model.priors)

    def prior_menu(self) -> PriorMenu:
        """What :func:`migkit.widgets.prior_sliders` can move and show."""
        people = self._model.options.unit
        unit = "People" if people == 1 else f"Units of {people:,.0f} people"
        titles = {name: f"Bias in the {name} figures" for name in self.priors}
        return PriorMenu(
            list(self.priors), CHOICES, unit=unit, from_zero=False, titles=titles, report="account"
        )

    def prior_effect(self, name: str, choice: str) -> PriorEffect:
        """A source's factor, and the yearly totals of "population" or a flow."""
        return prior_effect(self._yearly.given(self._yearly.errors), name, choice)

    def approximate(self, priors: Mapping[str, Prior | float]) -> ApproximateAccount:
        """The yearly totals under other shared errors, at once. See its ``verdict``."""
        options = self._with_priors(self._model.options, priors)
        new_priors = options.shared_priors(self._model.sources.names)
        return self._yearly.under(new_priors, fit_has_problems=bool(self.problems))

    @property
    def verdict(self) -> str:
        """Whether the fit can be taken at face value, as a sentence."""
        return f"NOT TO BE TRUSTED. {' '.join(self.problems)}" if self.problems else "Exact fit."

    @property
    def problems(self) -> tuple[str, ...]:
        """The :attr:`cautions`, which you should prefer, as the warning words them."""
        return self._problems.for_programmers

    @cached_property
    def population(self) -> pd.DataFrame:
        """The same as :meth:`intervals`, which you should prefer."""
        return self.intervals()

    def estimates(
        self, name: str = "population", by: Sequence[str] = ("year",), *, level: float = 0.95
    ) -> pd.DataFrame:
        """Intervals for "population" or one flow, added over every label that is not in ``by``.

        Prefer :meth:`totals`, which never adds a population over years.
        """
        check_choice("name", name, ["population", *FLOWS])
        return self._figures.intervals(name, self._some_labels(by), level)

    @cached_property
    def _figures(self) -> DrawnFigures:
        cells = self._model.ledger.cells
        detail = self._model.sources.detail
        labels = cells.to_frame(index=False)[["year", *detail]]
        if "age" in detail:
            _, _, years_of_age = cells.codes
            labels = labels.assign(cohort=labels["year"] - years_of_age.astype(int))
        parts = {
            str(name): draws.to_numpy().reshape(-1, len(cells))
            for name, draws in self.draws.items()
        }
        factors = dict(zip(self.priors, np.exp(self._yearly.errors).T, strict=True))
        return DrawnFigures(labels, parts, factors, self._model.sources.credits)

    def _some_labels(self, by: Sequence[str]) -> list[str]:
        labels = list(as_tuple(by))
        if not labels:
            raise InputError("by is empty. Name a label, such as 'year', or use .totals(by=[]).")
        return labels

    def _with_priors(self, options: Options, priors: Any) -> Options:
        changed = checked_shared_errors(priors, self._model.sources.names)
        return replace(options, shared_error={**options.shared_error, **changed})

    def _stored(self) -> Stored:
        return _account_storage.to_stored(self._model, self.draws, self._yearly.errors)

    @classmethod
    def _reopened(cls, stored: Stored) -> "Account":
        model, draws = _account_storage.from_stored(stored)
        return _account_from(NormalApproximation(model), draws)

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        sources = self._model.sources
        ledger = self._model.ledger
        detail = " and ".join(sources.detail) or "total"
        latest = ledger.rows.groupby("source", sort=False)["year"].max()
        overall = self.discrepancies["overall"]
        return "Demographic account (a reconstruction)", [
            ("Years", f"{ledger.years[0]} to {ledger.years[-1]}, by {detail}"),
            ("Latest data", ", ".join(f"{name} {year}" for name, year in latest.items())),
            *self._model.options.facts(sources.names),
            ("Discrepancies", ", ".join(f"{name} {z:+z.1f}" for name, z in overall.items())),
            ("Posterior", f"{self.draws.sizes['draw']:,} draws from a normal approximation"),
            ("Converged", "yes" if self.converged else "NO"),
        ]


def account(
    sources: pd.DataFrame,
    until: int | None = None,
    seed: int | None = None,
    *,
    register_drift: float = 0.003,
    migration_bias: float = 0.1,
    draws: int = 1_000,
    shared_error: Mapping[str, float | Normal] | None = None,
    yearly_error: Mapping[str, float] | None = None,
    volatility: float = 1,
    unit: float | None = None,
    warn: bool = True,
) -> Account:
    """Estimate one area's population and its changes together, from sources that disagree.

    Along every cohort the true figures obey the accounting identity. Each flow's rate has a pattern
    by age and sex and a level by year, and each source measures its part with error::

        population = last year's + births − deaths + immigration − emigration + other
        log(flow / people at risk) = age pattern + year's level + noise
        log(source's figure) = log(true figure) + shared error + yearly error + noise

    The register also has a coverage by age and sex, which drifts. Sources that cannot all be right
    within their errors are reported as a conflict. Chapter 21 teaches it.

    Args:
        sources: ``source``, ``year``, ``value`` and its standard error ``se``; and ``sex`` and
            ``age`` if known. A source is "census", "register", "births", "deaths", "immigration",
            "emigration", or "other" for net changes to be taken as they stand. Any may have gaps.
            Ages are single years at the end of the year, and the last is open.
        until: Carry the account on to this year, from the rates alone.
        seed: Makes the draws repeatable.
        register_drift: The standard deviation of a year's change in the register's log coverage.
        migration_bias: That of the lasting log bias in each migration estimate. Each year has a
            further one, half as large, that all its ages share.
        draws: How many.
        shared_error: By source, the standard deviation of a log error common to all its cells and
            years, as an undercount is: ``{"census": 0.008}`` for 0.8%. Unlike ``se``, it does not
            cancel in totals. A :class:`migkit.priors.Normal` gives it a centre too. By default the
            register has 0.1, migration has ``migration_bias``, and the rest have none.
        yearly_error: Likewise, for an error common to one year's cells, and new each year.
        volatility: Multiplies how far the rates may change between years. Raise it for a time of
            sudden change.
        unit: How many people each figure counts, such as 1_000. Chance variation depends on it. By
            default 1, unless births and deaths are small fractions.
        warn: Issue a ConvergenceWarning if there are ``cautions``. They are printed either way.

    Examples:
        The flows add 1,300 people, but the censuses show only 600 more. Migration gives way.

        >>> rows = [
        ...     ("census", 2020, 100_000, 100),
        ...     ("census", 2021, 100_600, 100),
        ...     ("births", 2021, 1_200, 0),
        ...     ("deaths", 2021, 900, 0),
        ...     ("immigration", 2021, 3_000, 300),
        ...     ("emigration", 2021, 2_000, 400),
        ... ]
        >>> sources = pd.DataFrame(rows, columns=["source", "year", "value", "se"])
        >>> fit = mk.projection.account(sources, seed=1)
        >>> medians = fit.totals(by=[]).set_index("measure")["median"]
        >>> medians[["population", "net migration"]].round(-2).to_dict()
        {'population': 100600.0, 'net migration': 300.0}
    """
    checked = read_sources(sources)
    options = checked_options(
        checked.names,
        until=until,
        seed=seed,
        register_drift=register_drift,
        migration_bias=migration_bias,
        draws=draws,
        shared_error=shared_error,
        yearly_error=yearly_error,
        volatility=volatility,
        unit=guessed_unit(checked.rows) if unit is None else unit,
    )
    return _fit(AccountModel(checked, Options(**options)), warn)


def _fit(model: AccountModel, warn: bool) -> Account:
    posterior = NormalApproximation(model)
    fit = _account_from(posterior, posterior.draw())
    if warn and fit.problems:
        warn_about_fit(fit._problems.warning)
    return fit


def _account_from(posterior: NormalApproximation, draws: Draws) -> Account:
    model = posterior.model
    discrepancies = _conflicts.discrepancies(model, posterior.centre)
    problems = Problems.of(posterior, draws, discrepancies.conflicts)
    labels = {level.name: level.tolist() for level in model.ledger.cells.levels}
    arrays = {name: (["draw", *labels], values) for name, values in draws.parts.items()}
    return Account(
        draws=xr.Dataset(arrays, labels),
        converged=not problems.faults,
        discrepancies=estimated(discrepancies.table, model.sources.credits),
        _model=model,
        _centre=posterior.centre,
        _yearly=YearlyTotals.of(posterior, draws),
        _problems=problems,
    )
