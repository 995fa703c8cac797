"""The files and settings of the report on a population account."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from migkit._core.errors import InputError
from migkit._core.wording import LIMITS
from migkit.bayes import Backtest
from migkit.course.reporting._report import Report

_MOST_REGIONS = 50
_FLOWS = ["births", "deaths", "immigration", "emigration"]
_ROWS_ON_THE_PAGE = 24

ByRegion = Mapping[Any, pd.DataFrame]


@dataclass(frozen=True)
class AccountData:
    """Each region's sources, and ways to lay out the regions' results together.

    Attributes:
        sources: For each region, the table that ``mk.projection.account`` takes.
        priors: For each region, the settings' priors for those sources that it has.
        given: The total of the figures, by ``region``, ``source`` and ``year``, if none is missing.
        detail: Which of ``sex`` and ``age`` the sources have.
        first_year: The first to report.
        assumptions: Sentences on how the sources are treated.
        cautions: Those that follow from the files and settings alone.
    """

    sources: dict[Any, pd.DataFrame]
    priors: dict[Any, dict[str, Any]]
    given: pd.Series
    detail: list[str]
    first_year: int
    assumptions: tuple[str, ...]
    cautions: tuple[str, ...]

    def population(self, totals: pd.DataFrame) -> pd.DataFrame:
        """From an account's ``totals()``, its population in each year reported."""
        rows = totals[(totals["measure"] == "population") & (totals["year"] >= self.first_year)]
        return rows.set_index("year")[LIMITS]

    def components(self, totals: pd.DataFrame, region: Any) -> pd.DataFrame:
        """Likewise its flows, by ``component`` and ``year``, beside the figures given."""
        rows = totals[totals["measure"].isin(_FLOWS) & (totals["year"] >= self.first_year)]
        table = rows.set_index(["measure", "year"]).rename_axis(["component", "year"])
        table["figure given"] = self.given[region].reindex(table.index)
        return table

    def by_region(self, tables: ByRegion) -> pd.DataFrame:
        """One table, which names the regions if there are several."""
        table = pd.concat(tables, names=["region"])
        return table if len(self.sources) > 1 else table.droplevel("region")

    def some_years(self, populations: ByRegion) -> pd.DataFrame:
        """Likewise, but for evenly spaced years back from the last, few enough to fit a page."""
        spaced = {}
        for region, table in populations.items():
            step = len(table) * len(populations) // _ROWS_ON_THE_PAGE + 1
            spaced[region] = table.iloc[::-step].sort_index()
        return self.by_region(spaced)

    def changes(self, populations: ByRegion) -> dict[str, Any]:
        """The "Account", and any "Census" and "Register", in per cent above its first estimate."""
        account = pd.concat(populations, names=["region"])
        lines: dict[str, Any] = {"Account": account}
        for source in ("census", "register"):
            if source in self.given.index.unique("source"):
                counts = self.given.xs(source, level="source")
                lines[source.capitalize()] = counts.reindex(account.index)
        first = account["median"].groupby("region").transform("first")
        return {name: 100 * line.div(first, axis="index") - 100 for name, line in lines.items()}

    def has_two_censuses(self, region: Any) -> bool:
        return len(self.given[region].get("census", ())) > 1

    def pooled(self, trials: Mapping[Any, Backtest]) -> Backtest:
        """The regions' backtests as one, whose figures are by ``region`` and ``year``."""
        figures = {region: trial.figures.set_index("year") for region, trial in trials.items()}
        converged = all(trial.converged for trial in trials.values())
        return replace(
            next(iter(trials.values())), figures=self.by_region(figures), converged=converged
        )

    def hidden_censuses(self, trial: Backtest) -> pd.DataFrame:
        """A backtest's figures as a table for the page, with the counts in whole people."""
        counts = trial.figures[[*trial.rivals, "observed"]].round().astype("Int64")
        return trial.figures[LIMITS].join(counts.rename(columns={"observed": "census"}))

    def discrepancies(self, fits: Mapping[Any, Any]) -> pd.DataFrame:
        """Those of every account, under plain headings, with any conflicts first."""
        table = self.by_region({region: fit.discrepancies for region, fit in fits.items()})
        table = table.filter(["overall", "worst_year", "worst_cell", "conflict"])
        headings = {"worst_year": "in its worst year", "worst_cell": "in its worst cell"}
        table = table.rename(columns=headings)
        return table.sort_values("conflict", ascending=False, kind="stable")


def prepare(report: Report) -> AccountData:
    rows = report.read("account_sources")
    rows = rows.assign(region=rows.get("region", "the area"))
    sources = {region: table.drop(columns="region") for region, table in rows.groupby("region")}
    if len(sources) > _MOST_REGIONS:
        raise InputError(
            f"There are {len(sources)} regions, and the limit is {_MOST_REGIONS}. Divide the file."
        )
    priors = {}
    for region, table in sources.items():
        present = set(table["source"])
        priors[region] = {name: prior for name, prior in report.priors.items() if name in present}
    years = report.settings["years"]
    return AccountData(
        sources=sources,
        priors=priors,
        given=rows.groupby(["region", "source", "year"])["value"].sum(skipna=False).dropna(),
        detail=[name for name in ("sex", "age") if name in rows],
        first_year=years[0] if years else 0,
        assumptions=_assumptions(set(rows["source"])),
        cautions=_cautions(report, len(sources)),
    )


def _assumptions(sources: set[str]) -> tuple[str, ...]:
    said = ["Besides its standard errors, a source may have a lasting bias, whose prior is below."]
    if "register" in sources:
        said.append("The register's coverage may also drift, by about 0.3% a year.")
    if "other" in sources:
        said.append("Other changes are taken as they stand.")
    return tuple(said)


def _cautions(report: Report, regions: int) -> tuple[str, ...]:
    cautions = []
    if "census" not in report.priors:
        cautions.append(
            "The census is taken to have no overall undercount or overcount. Its standard errors "
            "are treated as independent, so they largely cancel in totals. The prior census_factor "
            "allows for an error that all its figures share."
        )
    if regions > 1:
        cautions.append(
            "Each region has its own account. Their moves to and from each other need not add to "
            "zero."
        )
    return tuple(cautions)
