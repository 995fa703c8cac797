"""A Bayesian demographic account."""

from collections.abc import Sequence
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
from migkit.projection._account_model import AccountModel
from migkit.projection._ledger import Ledger, ledger_of
from migkit.projection._sources import FLOWS


@dataclass(frozen=True, repr=False, eq=False)
class Account(Result):
    """Population, births, deaths and migration that agree with each other in every draw.

    Attributes:
        draws: An xarray Dataset of "population" and each flow, by ``draw``, ``year``, ``sex`` and
            ``age``. A flow leads up to its year, and so is missing for the first.
        problems: Each reason to doubt the fit.
    """

    draws: xr.Dataset
    problems: tuple[str, ...]
    _ledger: Ledger
    _model: AccountModel
    _assumed: str
    _sources: tuple[str, ...]

    @property
    def converged(self) -> bool:
        return not self.problems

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
        return estimated(table.reset_index(), self._sources)

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        years, latest = (
            self._ledger.cells.levels[0],
            self._ledger.rows.groupby("source", sort=False)["year"].max(),
        )
        return "Demographic account (a reconstruction)", [
            (
                "Years",
                f"{years[0]} to {years[-1]}, by {' and '.join(self._ledger.detail) or 'total'}",
            ),
            ("Latest data", ", ".join(f"{name} {year}" for name, year in latest.items())),
            ("Assumed", self._assumed),
            (
                "Posterior",
                f"{self.draws.sizes['draw']:,} draws from a normal approximation",
            ),
            ("Converged", "yes" if self.converged else f"NO. {' '.join(self.problems)}"),
        ]


def account(
    sources: pd.DataFrame,
    until: int | None = None,
    seed: int | None = None,
    *,
    register_drift: float = 0.003,
    migration_bias: float = 0.1,
    draws: int = 1_000,
) -> Account:
    """Estimate one area's population and its changes together, from sources that disagree.

    The population is always last year's, plus births and immigration, less deaths and emigration.
    Each flow's rate has a pattern by age and sex and a level by year. Each source measures its
    cells with error; the register and the migration estimates may also be biased.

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
    """
    ledger = ledger_of(sources, until)
    model = AccountModel(
        ledger,
        check_positive("register_drift", register_drift),
        check_positive("migration_bias", migration_bias),
    )
    unknowns, found = model.draws(
        check_whole("draws", draws, 10, 10_000), np.random.default_rng(seed)
    )
    matrix, known = ledger.identity
    parts = {"population": (matrix @ unknowns.T).T + known}
    for name in FLOWS:
        own = (ledger.unknowns["part"] == name).to_numpy()
        parts[name] = np.tile(np.where(ledger.cells.codes[0] > 0, 0.0, np.nan), (draws, 1))
        parts[name][:, ledger.unknowns["cell"][own]] = unknowns[:, own]
    problems = [] if found else ["The search for the account's centre did not settle."]
    if (negative := (parts["population"] < 0).mean(axis=0) > 0.01).any():
        problems.append(f"The population may be negative in {negative.sum()} cells.")
    if problems:
        warn_about_fit(f"{' '.join(problems)} Check the standard errors, or lower the open age.")
    coords = {
        name: level.tolist()
        for name, level in zip(ledger.cells.names, ledger.cells.levels, strict=True)
    }
    table = xr.Dataset(
        {n: (["draw", *coords], v.reshape(draws, *ledger.shape)) for n, v in parts.items()}, coords
    )
    assumed = f"register drift {register_drift:.1%} a year; migration bias {migration_bias:.0%}"
    return Account(table, tuple(problems), ledger, model, assumed, sources_of(sources))
