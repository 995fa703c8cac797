"""The files and settings of the report on flows from migrant stocks."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import pandas as pd

from migkit._core.errors import InputError
from migkit._core.wording import figure, joined, tally
from migkit.course.reporting._report import Report
from migkit.indirect import StockFlows

_NAMES = {
    "drop_negative": "differences, falls dropped",
    "reverse_negative": "differences, falls reversed",
    "rates": "migration rates",
    "minimum_open": "least flows, open account",
    "minimum": "least flows, closed account",
    "pseudo_bayes": "pseudo-Bayesian",
}
_CLOSED_ACCOUNTS = ("minimum", "pseudo_bayes")


@dataclass(frozen=True)
class Check:
    sentences: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()


@dataclass(frozen=True)
class StocksData:
    """The tables for each period, and ways to check and lay out the flows.

    Attributes:
        periods: By names such as "2015 to 2020", the arguments that ``flows_from_stocks`` takes.
        period: The name of the latest.
        method: The one in the settings.
        home: The country in the settings, or None.
        names: Each method in words.
        cautions: Those that follow from the method and the files alone.
    """

    periods: dict[str, dict[str, Any]]
    period: str
    method: str
    home: Any
    names: dict[str, str]
    cautions: tuple[str, ...]

    def require_flows(self, fit: StockFlows) -> None:
        """Refuse a latest period that leaves nothing to report."""
        if self.home is not None and self.home not in fit.totals.index:
            raise InputError(
                f"home is {self.home!r}, which is not in migrant_stocks. Spell it as there."
            )
        if not fit.total:
            raise InputError(
                f"This method finds no flows from {self.period}. Check the stocks of both years."
            )

    def largest_flows(self, fit: StockFlows, methods: pd.DataFrame) -> pd.DataFrame:
        """The ten largest, to or from any home country, within the range of the methods."""
        flows = fit.flows
        if self.home is not None:
            flows = flows[[self.home in pair for pair in flows.index]]
        largest = flows.nlargest(10)
        others = methods.reindex(largest.index)
        table = pd.DataFrame(
            {
                "lower": others.min(axis="columns"),
                "median": largest,
                "upper": others.max(axis="columns"),
            }
        )
        return table.set_axis([f"{origin} to {destination}" for origin, destination in table.index])

    def by_country(self, fits: Mapping[str, StockFlows]) -> pd.DataFrame:
        """Every period's totals, without any column that is empty."""
        table = pd.concat({period: fit.totals for period, fit in fits.items()}, names=["period"])
        table = table.dropna(axis="columns", how="all")
        return table.rename(columns=lambda name: name.replace("_", " "))

    def by_corridor(self, fit: StockFlows) -> pd.DataFrame:
        """The flows that round to one or more, by kind, the largest first."""
        table = fit.kinds.assign(migrants=fit.flows).sort_values("migrants", ascending=False)
        return table[table["migrants"] >= 0.5]

    def by_method(self, methods: pd.DataFrame) -> pd.DataFrame:
        """Each method's total, and its flows into and out of any home country."""
        table = pd.DataFrame({"migrants": methods.sum()})
        if self.home is not None and self.home in methods.index.get_level_values("origin"):
            table[f"into {self.home}"] = methods.xs(self.home, level="destination").sum()
            table[f"out of {self.home}"] = methods.xs(self.home, level="origin").sum()
        return table.rename(self.names)

    def against_residuals(self, fit: StockFlows) -> Check:
        """The latest period's net migration beside the residuals, where those are known."""
        residual = fit.totals["residual"].dropna()
        if residual.empty:
            return Check()
        is_closed = self.method in _CLOSED_ACCOUNTS
        gap = (fit.net - residual).abs().sum()
        sentences = [
            f"From {self.period}, the residuals add to {figure(residual.sum())}. They would add to "
            "zero if these countries were the whole world and every figure were right. Country by "
            "country, the estimates of net migration differ from the residuals by "
            f"{figure(gap)} in all."
        ]
        if is_closed:
            sentences.append(
                "A closed account is made to match the residuals, so that is no test of it."
            )
        at_end = fit.adjustments["counted"].loc["end"].groupby("residence").sum()
        is_fragile = residual.abs() < 0.01 * at_end[residual.index]
        countries = tally(is_fragile.sum(), len(is_fragile), "country", "countries")
        sentences.append(
            f"For {countries}, the residual is under 1% of the population, so an error of that "
            "size in one count could change its sign."
        )

        cautions = []
        unexplained = abs(residual.sum())
        if is_closed and unexplained > 0.1 * fit.total:
            cautions.append(
                f"The populations, births and deaths do not agree. From {self.period} they leave "
                f"{figure(unexplained)} people unexplained, beside {figure(fit.total)} migrants. "
                "Take all three from one revision. If these countries are not the whole world, "
                'set stock_method = "minimum_open".'
            )
        return Check(tuple(sentences), tuple(cautions))


def prepare(report: Report) -> StocksData:
    stocks = report.read("migrant_stocks")
    people = report.read("country_populations")
    method = report.settings["stock_method"]
    years = sorted(stocks["year"].unique())
    if method not in _NAMES:
        raise InputError(f"stock_method is {method!r}. Use one of {joined(_NAMES)}.")
    if len(years) < 2:
        raise InputError(f"migrant_stocks has only the year {years[0]}. Flows need two years.")
    given = set() if people is None else set(people.columns)
    has_natives = stocks.eval("birthplace == residence and count > 0").any()
    if not (has_natives or "population" in given or method.endswith("negative")):
        raise InputError(
            "migrant_stocks leaves out the native-born. Add their rows, or add the file "
            "country_populations, from which they are found by subtraction."
        )

    events = [name for name in ("births", "deaths") if name in given]
    periods = {}
    for first, last in pairwise(years):
        tables = {"start": stocks[stocks["year"] == first], "end": stocks[stocks["year"] == last]}
        for name in events:
            tables[name] = _in_year(people, name, first)
        if "population" in given:
            tables["population"] = [_in_year(people, "population", year) for year in (first, last)]
        periods[f"{first} to {last}"] = tables
    return StocksData(
        periods=periods,
        period=list(periods)[-1],
        method=method,
        home=report.settings["home"],
        names=dict(_NAMES),
        cautions=_cautions(has_events=bool(events)),
    )


def _in_year(people: pd.DataFrame, name: str, year: int) -> pd.Series:
    figures = people[people["year"] == year].set_index("country")[name]
    if figures.isna().all():
        raise InputError(
            f"country_populations has no {name} for {year}. Add them, or set years to leave that "
            "period out. A year's births and deaths are all those until the next year of stocks."
        )
    return figures


def _cautions(has_events: bool) -> tuple[str, ...]:
    cautions = [
        "These estimates have no sampling interval. Their size rests on an assumption that stocks "
        "cannot test. The range across methods shows what that choice does, but the truth may lie "
        "outside it.",
        "They count changes of country between two dates, and not every move. Anyone who left and "
        "came back is missed. Dividing by the number of years gives less than the yearly flow.",
    ]
    if not has_events:
        cautions.append(
            "No births or deaths were given. All change in the stocks is taken as migration or "
            "error. Add them to country_populations."
        )
    return tuple(cautions)
