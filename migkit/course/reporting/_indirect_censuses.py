"""The files of the report on net migration from two censuses."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from migkit._core.errors import InputError
from migkit._core.wording import figure, joined, tally
from migkit.course.reporting._report import Report
from migkit.indirect import SurvivalResidual

_EVERYWHERE = "The whole area"
_CENSUS_RATIOS = "census survival ratios"


@dataclass(frozen=True)
class CensusData:
    """The last two censuses, and ways to check and lay out the estimates from them.

    Where a method takes ``nets``, that is each area's net migration, with a column for each way of
    estimating it and the one reported first.

    Attributes:
        years: Those of every census.
        start: The counts of the last census but one.
        end: Those of the last.
        people: Their totals, with a row for each area and a column for each of the two years.
        events: The ``births`` and ``deaths`` between them by area, or None.
        survival: For each source of survival ratios, the argument of ``net_from_survival``.
    """

    years: list[int]
    start: pd.DataFrame
    end: pd.DataFrame
    people: pd.DataFrame
    events: pd.DataFrame | None
    survival: dict[str, dict[str, Any]]

    @property
    def first(self) -> int:
        return self.years[-2]

    @property
    def last(self) -> int:
        return self.years[-1]

    def cautions_on(self, nets: pd.DataFrame) -> list[tuple[str, str]]:
        """Each one's first sentence, and the rest."""
        cautions = [
            (
                "These estimates have no sampling interval.",
                "They are what is left of the change between two counts, so any change in how many "
                "people the censuses missed is counted as migration.",
            )
        ]
        net = nets.iloc[:, 0].sort_values()
        fragile = net.index[net.abs() < 0.01 * self.people[self.last][net.index]]
        if len(fragile):
            where = f" in {joined(fragile)}" if len(net) > 1 else ""
            lead = "A small error in a census could change the sign."
            cautions.append((lead, f"Net migration is under 1% of the population{where}."))
        if _CENSUS_RATIOS in nets:
            lead = "Census survival ratios show only migration between these areas."
            rest = (
                "The areas together are taken to have none, and all to have the same mortality. "
                "Add a life table to include migration to and from other places."
            )
            cautions.append((lead, rest))
        if len(self.years) > 2:
            lead = f"Only the censuses of {self.first} and {self.last} are used."
            cautions.append((lead, "Set years to choose another pair."))
        return cautions

    def by_area(self, nets: pd.DataFrame, vital: Any) -> pd.DataFrame:
        """The populations, the births and deaths of any ``vital`` residual, and the estimates."""
        table = self.people.add_prefix("population in ")
        if vital is not None:
            table = table.join(vital.table[["births", "deaths"]])
        return table.join(nets.add_prefix("net migration by ")).rename_axis("area")

    def by_cohort(self, fit: SurvivalResidual) -> pd.DataFrame:
        """Its table, with the censuses' years in the headings."""
        headings = {
            "start_age": f"age in {self.first}",
            "start": f"in {self.first}",
            "end": f"in {self.last}",
        }
        return fit.table.rename(columns=headings).rename_axis(index={"age": f"age in {self.last}"})

    def between_methods(self, nets: pd.DataFrame) -> str:
        """How well the ways of estimating agree."""
        if len(nets.columns) == 1:
            return "The files allow only one method, so there is no other to check it against."
        lowest = nets.min(axis="columns")
        highest = nets.max(axis="columns")
        agree = (lowest > 0) | (highest < 0)
        return (
            "The methods agree on the sign of net migration for "
            f"{tally(agree.sum(), len(agree), 'area')}. Their largest difference is "
            f"{figure((highest - lowest).max())}. They share the censuses, so agreement does not "
            "show that those are right."
        )

    def forward_against_reverse(self, fit: SurvivalResidual) -> str:
        """How well those two estimates agree."""
        gaps = (fit.table["forward"] - fit.table["reverse"]).groupby("area").sum()
        return (
            "The forward and reverse estimates differ in when they take migrants to have moved. "
            f"For an area, they are up to {figure(gaps.abs().max())} apart. Trust the oldest group "
            "least, since a small error in its survival ratio has a large effect."
        )

    def with_undercount(self, net: pd.Series) -> pd.DataFrame:
        """Net migration if either census missed 1% of the people."""
        # Such a count is 99% of the truth, and the residual moves one for one with it.
        missed = self.people / 99
        estimates = {
            "as reported": net,
            f"if {self.first} missed 1%": net - missed[self.first],
            f"if {self.last} missed 1%": net + missed[self.last],
        }
        return pd.DataFrame(estimates).rename_axis("area")


def prepare(report: Report) -> CensusData:
    counts = report.read("census_counts")
    years = sorted(counts["year"].unique())
    if len(years) < 2:
        raise InputError(f"census_counts has only the year {years[0]}. Two censuses are needed.")
    first, last = years[-2:]
    counts["area"] = counts.get("area", _EVERYWHERE)
    start = counts[counts["year"] == first]
    end = counts[counts["year"] == last]
    people = pd.DataFrame(
        {first: start.groupby("area")["count"].sum(), last: end.groupby("area")["count"].sum()}
    )
    survival = _survival_ratios(report, start, end, len(people)) if "age" in counts else {}
    events = _events_from(report.read("births_and_deaths"), first)
    if events is None and not survival:
        raise InputError(
            "Two censuses alone do not give net migration. Add births_and_deaths, or give the "
            "censuses by age and add life_table or survival_ratios."
        )
    return CensusData(years, start, end, people, events, survival)


def _survival_ratios(
    report: Report, start: pd.DataFrame, end: pd.DataFrame, areas: int
) -> dict[str, dict[str, Any]]:
    """Every source that the files allow, with the most direct first."""
    ratios = report.read("survival_ratios")
    life_table = report.read("life_table")
    sources = {}
    if ratios is not None:
        sources["survival ratios as given"] = {"survival": ratios}
    if life_table is not None:
        if not {"person_years", "survivors"} & set(life_table):
            raise InputError("life_table needs a column person_years (Lx) or survivors (lx).")
        sources["life table survival ratios"] = {"life_table": life_table}
    if areas > 1 and not sources:
        cells = [name for name in ("sex", "age") if name in start]
        nation = [census.groupby(cells, observed=True)["count"].sum() for census in (start, end)]
        sources[_CENSUS_RATIOS] = {"national": nation}
    return sources


def _events_from(events: pd.DataFrame | None, year: int) -> pd.DataFrame | None:
    if events is None:
        return None
    events = events.assign(area=events.get("area", _EVERYWHERE))
    events = events[events["year"] == year]
    if events.empty:
        raise InputError(
            f"births_and_deaths has no row for {year}. Give all those between the censuses, under "
            "the year of the first."
        )
    return events.set_index("area")
