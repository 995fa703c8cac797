"""A Bayesian demographic account."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from migkit._core.checks import as_tuple
from migkit._core.errors import (
    InputError,
    check_choice,
    check_positive,
    check_whole,
    tails,
    warn_about_fit,
)
from migkit._core.results import Result
from migkit._core.sources import estimated, sources_of
from migkit.bayes._adjustable import PriorEffect, PriorMenu
from migkit.priors import Normal, Prior
from migkit.projection._account_model import AccountModel
from migkit.projection._adjusting import TOTALS, ApproximateAccount, Totals
from migkit.projection._conflicts import discrepancies
from migkit.projection._ledger import Ledger, ledger_of
from migkit.projection._source_errors import SourceErrors
from migkit.projection._sources import FLOWS


@dataclass(frozen=True, repr=False, eq=False)
class Account(Result):
    """Population, births, deaths and migration that agree with each other in every draw.

    Attributes:
        draws: An xarray Dataset of "population" and each flow, by ``draw``, ``year``, ``sex`` and
            ``age``. A flow leads up to its year, and so is missing for the first.
        problems: Each reason to doubt the fit, a conflict between the sources included.
        converged: Whether the centre was found, with no population that may be negative.
        discrepancies: For each source, how many standard deviations it lies above what the others
            imply: ``overall``, in its worst ``year``, and in its worst ``cell`` of 30 people or
            more. ``conflict`` says whether any of those is too large for chance.
    """

    draws: xr.Dataset
    problems: tuple[str, ...]
    converged: bool
    discrepancies: pd.DataFrame
    _model: AccountModel
    _totals: Totals
    _seed: int | None

    @property
    def _ledger(self) -> Ledger:
        return self._model.ledger

    @property
    def priors(self) -> Mapping[str, Normal]:
        """For each source with a shared error, the prior of its figures over the true ones."""
        return dict(self._totals.priors)

    @cached_property
    def population(self) -> pd.DataFrame:
        """The 95% interval for each year, sex and age."""
        return self.estimates(by=["year", *self._ledger.detail])

    def estimates(
        self, name: str = "population", by: Sequence[str] = ("year",), *, level: float = 0.95
    ) -> pd.DataFrame:
        """Intervals for "population" or a flow, added up within each draw.

        Args:
            name: "population", "births", "deaths", "immigration" or "emigration".
            by: Any of "year", "sex", "age" and "cohort", which is the year less the age.
            level: That of the intervals.
        """
        check_choice("name", name, ["population", *FLOWS])
        return self._intervals(self._summed(self._flat(name), name, by), level)

    def rates(
        self, name: str, by: Sequence[str] = ("year",), *, level: float = 0.95
    ) -> pd.DataFrame:
        """Likewise, a flow per person-year lived; for births, per woman aged 15-49 if known."""
        check_choice("name", name, FLOWS)
        size, (_, sexes, ages) = len(self._ledger.cells), self._ledger.shape
        sums = (self._model.sums @ self._flat("population").T).T
        at_risk = sums[:, size : 2 * size]
        if name == "births":
            if set(as_tuple(by)) != {"year"}:
                raise InputError("Birth rates are by year alone. Leave by as it is.")
            at_risk = sums[:, 2 * size :].repeat(sexes * ages, axis=1) / (sexes * ages)
        return self._intervals(
            self._summed(self._flat(name), name, by) / self._summed(at_risk, name, by), level
        )

    def prior_menu(self) -> PriorMenu:
        """What :func:`migkit.widgets.prior_sliders` can move and show."""
        unit = "People" if self._ledger.unit == 1 else f"Units of {self._ledger.unit:,.0f} people"
        titles = {name: f"Bias in the {name} figures" for name in self.priors}
        return PriorMenu(
            list(self.priors), TOTALS, unit=unit, from_zero=False, titles=titles, report="account"
        )

    def prior_effect(self, name: str, choice: str) -> PriorEffect:
        """A source's factor, and the yearly totals of "population" or a flow."""
        return self._totals.effect(name, choice, self._totals.errors)

    def approximate(self, priors: Mapping[str, Prior | float]) -> ApproximateAccount:
        """The yearly totals under other shared errors, at once. See its ``verdict``."""
        shared = self._model.errors.with_shared(priors, self._ledger.sources).shared
        in_order = {name: shared[name] for name in self._ledger.sources if name in shared}
        return self._totals.under(in_order, bool(self.problems))

    def refit(
        self,
        priors: Mapping[str, Prior | float] | None = None,
        *,
        seed: int | None = None,
        warn: bool = True,
    ) -> "Account":
        """The same account with other shared errors, and by default the same seed."""
        errors = self._model.errors.with_shared(priors, self._ledger.sources)
        model = AccountModel(self._ledger, errors, self._model.volatility)
        seed = self._seed if seed is None else seed
        return _fitted(model, self.draws.sizes["draw"], seed, warn, self._totals.sources)

    @property
    def verdict(self) -> str:
        """Whether the fit can be taken at face value, as a sentence."""
        return f"NOT TO BE TRUSTED. {' '.join(self.problems)}" if self.problems else "Exact fit."

    def _flat(self, name: str) -> np.ndarray:
        return self.draws[name].to_numpy().reshape(self.draws.sizes["draw"], -1)

    def _summed(self, values: np.ndarray, name: str, by: Sequence[str]) -> pd.DataFrame:
        cells, detail = self._ledger.cells, self._ledger.detail
        labels = cells.to_frame(index=False).assign(
            cohort=lambda table: table["year"] - cells.codes[2].astype(int)
        )
        for key in (keys := list(as_tuple(by))) or [None]:
            check_choice("by", key, ["year", *detail, *["cohort"] * ("age" in detail)])
        kept = (cells.codes[0] > 0) | (name == "population")
        return (
            pd.DataFrame(values.T[kept], pd.MultiIndex.from_frame(labels[kept]))
            .groupby(keys, sort=False)
            .sum()
        )

    def _intervals(self, draws: pd.DataFrame, level: float) -> pd.DataFrame:
        table = pd.DataFrame(
            np.quantile(draws, tails(level), axis=1).T, draws.index, ["lower", "median", "upper"]
        )
        return estimated(table.reset_index(), self._totals.sources)

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        years, latest = (
            self._ledger.cells.levels[0],
            self._ledger.rows.groupby("source", sort=False)["year"].max(),
        )
        overall = self.discrepancies["overall"]
        return "Demographic account (a reconstruction)", [
            (
                "Years",
                f"{years[0]} to {years[-1]}, by {' and '.join(self._ledger.detail) or 'total'}",
            ),
            ("Latest data", ", ".join(f"{name} {year}" for name, year in latest.items())),
            *self._model.errors.facts(self._ledger.sources),
            ("Discrepancies", ", ".join(f"{name} {z:+z.1f}" for name, z in overall.items())),
            (
                "Posterior",
                f"{self.draws.sizes['draw']:,} draws from a normal approximation",
            ),
            ("Converged", "yes" if self.converged else "NO"),
            ("Problems", " ".join(self.problems) or "none found"),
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

    The population is always last year's, plus births and immigration, less deaths and emigration.
    Each flow's rate has a pattern by age and sex and a level by year. Each source measures its
    cells with error; the register and the migration estimates may also be biased. Sources
    that cannot all be right within those errors are reported as a conflict.

    Args:
        sources: ``source``, ``year``, ``value`` and its standard error ``se``; and ``sex`` and
            ``age`` if known. A source is "census", "register", "births", "deaths", "immigration",
            "emigration", or "other" for net changes to be taken as they stand. Any may have gaps.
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
        warn: Issue a ConvergenceWarning if there are ``problems``. They are printed either way.
    """
    ledger = ledger_of(sources, until, unit)
    errors = SourceErrors.of(
        ledger.sources, shared_error, yearly_error, register_drift, migration_bias
    )
    model = AccountModel(ledger, errors, check_positive("volatility", volatility))
    return _fitted(model, check_whole("draws", draws, 10, 10_000), seed, warn, sources_of(sources))


def _fitted(
    model: AccountModel, draws: int, seed: int | None, warn: bool, sources: tuple[str, ...]
) -> Account:
    ledger = model.ledger
    unknowns, posterior = model.draws(draws, np.random.default_rng(seed))
    parts = ledger.laid_out(unknowns)
    faults = [] if posterior.found else ["The search for the account's centre did not settle."]
    if (negative := (parts["population"] < 0).mean(axis=0) > 0.01).any():
        faults.append(f"The population may be negative in {negative.sum()} cells.")
    table, conflicts = discrepancies(model, posterior.point)
    problems = (*conflicts, *faults)
    if warn and problems:
        remedy = " Check the standard errors, lower the open age, or leave age out." * bool(faults)
        warn_about_fit(" ".join(problems) + remedy)
    coords = {level.name: level.tolist() for level in ledger.cells.levels}
    cells = xr.Dataset({name: (["draw", *coords], each) for name, each in parts.items()}, coords)
    totals = Totals.of(model, posterior, parts, sources)
    return Account(cells, problems, not faults, estimated(table, sources), model, totals, seed)
