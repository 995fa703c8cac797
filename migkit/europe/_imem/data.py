"""IMEM's tables, checked and laid out as arrays by pair, year and side.

The flow from i to j in year t has two reports, n^S_ijt from its sender and n^R_ijt from its
receiver. These are its two sides. Flows are numbered by pair and then year, and reports by flow and
then side, so report r is about flow r // 2. Each report is made by a system: one country's way of
counting in one direction.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from migkit._core import gate
from migkit._core.errors import InputError, listed
from migkit._core.periods import year_of
from migkit.europe._reports import ENDS, KEYS, MOST_ROWS, read_reports, respelled

PAIR_AXIS = 0
YEAR_AXIS = 1
SIDE_AXIS = -1
SENDER, RECEIVER = range(2)
SIDES = list(ENDS)
WORLD = "world"
# Flows among the countries, flows to the rest of the world, and flows from it.
GROUPS = ["within", "world_sent", "world_received"]
CLASSES = {
    "duration": ["none", "3m", "6m", "12m", "permanent"],
    "accuracy": ["nordic", "register", "survey"],
    "coverage": ["standard", "excellent"],
    "undercount": ["low", "high"],
}
# In an array of positions, "none". Append a value to whatever it indexes, and this picks it.
ABSENT = -1
MOST_FLOWS = 100_000
_SYSTEM_KEYS = ["country", "year", "direction"]


@dataclass(frozen=True)
class Panel:
    """Every pair of countries in every year, and then each country's flows with the world.

    Attributes:
        index: Each flow's origin, destination and year.
        counts: The reports, by pair, year and side; NaN where missing.
        group: For each pair, its position in GROUPS.
        systems: The distinct ways of counting: country, direction, world and the CLASSES.
        system: For each report, its row in `systems`, or ABSENT if there is no way to make it.
        unused: How many of the world's reports are for other countries or years.
        fitted_years: How many of the years are fitted. Any after them are those of a forecast.
    """

    index: pd.MultiIndex
    counts: np.ndarray
    group: np.ndarray
    systems: pd.DataFrame
    system: np.ndarray
    unused: int
    fitted_years: int

    @property
    def labels(self) -> pd.DataFrame:
        return self.index.to_frame(index=False)

    @property
    def pairs(self) -> pd.MultiIndex:
        """Each pair's origin and destination."""
        return self.index[:: self.counts.shape[YEAR_AXIS]].droplevel("year")

    @property
    def countries(self) -> list[Any]:
        return [name for name in self.index.unique("origin") if name != WORLD]

    @property
    def groups(self) -> list[str]:
        return GROUPS[: self.group.max() + 1]

    @property
    def years(self) -> list[Any]:
        return self.index.unique("year").tolist()

    @property
    def times(self) -> np.ndarray:
        """The years as numbers, for the models that need to know how far apart they are."""
        return times_of(self.years)

    @property
    def within(self) -> int:
        """The number of flows among the countries, which come first."""
        return int((self.group == 0).sum() * self.counts.shape[YEAR_AXIS])

    @cached_property
    def reported(self) -> np.ndarray:
        """By pair, year and side: whether there is a report."""
        return ~np.isnan(self.counts)

    @property
    def reported_years(self) -> np.ndarray:
        """The positions of the years that have a report."""
        return np.flatnonzero(self.reported.any(axis=(PAIR_AXIS, SIDE_AXIS)))

    def report_labels(self, reports: np.ndarray) -> pd.DataFrame:
        flows, sides = np.divmod(reports, len(SIDES))
        labels = self.labels.iloc[flows].reset_index(drop=True)
        return labels.assign(direction=np.take(SIDES, sides))

    def flow_names(self) -> list[str]:
        return [f"{origin} to {destination} {year}" for origin, destination, year in self.index]

    def report_names(self) -> list[str]:
        """Of the reports that were made."""
        rows = self.report_labels(np.flatnonzero(self.reported)).itertuples()
        return [f"{row.origin} to {row.destination} {row.year}, {row.direction}" for row in rows]


@dataclass(frozen=True)
class Data:
    """All that a term may depend on.

    Attributes:
        panel: The reports, and how each is made.
        covariates: For each group of flows, a table with a row for each of its flows.
        free: The countries whose emigration has a free term.
    """

    panel: Panel
    covariates: Sequence[pd.DataFrame]
    free: Sequence[Any]

    @cached_property
    def flows(self) -> pd.DataFrame:
        """A row for each flow: origin, destination, year and group."""
        group = self.panel.group.repeat(len(self.panel.years))
        return self.panel.labels.assign(group=np.take(GROUPS, group))

    @property
    def systems(self) -> pd.DataFrame:
        """A row for each way of counting: country, direction, world and the CLASSES."""
        return self.panel.systems


def carry_forward(positions: np.ndarray) -> np.ndarray:
    """Positions by pair, year and side, with each ABSENT replaced by the latest one before it."""
    years = np.arange(positions.shape[YEAR_AXIS])[:, None]
    latest_year = np.maximum.accumulate(np.where(positions == ABSENT, 0, years), axis=YEAR_AXIS)
    return np.take_along_axis(positions, latest_year, axis=YEAR_AXIS)


def times_of(years: Sequence[Any]) -> np.ndarray:
    times = [time_of(year) for year in years]
    if unread := [year for year, time in zip(years, times, strict=True) if time is None]:
        raise InputError(
            f"The dynamic model and forecasts need calendar years, and cannot read "
            f"{listed(unread)}. Write each as 2008 or 2008/09."
        )
    if len(set(times)) < len(times):
        raise InputError(f"Two of {listed(years, 30)} are the same year. Give each year once.")
    return np.array(times, float)


def time_of(year: Any) -> int | None:
    if isinstance(year, Real) and not isinstance(year, bool):
        return int(float(year)) if float(year).is_integer() else None
    return getattr(year, "year", None) or year_of(gate.by_value(year))


def flows_without_totals(flows: pd.DataFrame) -> pd.DataFrame:
    """As a fit stores them."""
    return gate.rows_in(flows, gate.records(flows, KEYS, SIDES, "the flows", most=MOST_ROWS))


def world_without_totals(world: pd.DataFrame | None) -> pd.DataFrame | None:
    if world is None:
        return None
    parts = gate.records(world, ["country", "year"], SIDES, "the world", most=MOST_ROWS)
    return gate.rows_in(world, parts)


def panel_of(
    flows: pd.DataFrame,
    measurement: pd.DataFrame,
    world: pd.DataFrame | None,
    undercount_classes: bool,
    in_time: bool = False,
    later: Sequence[Any] = (),
) -> Panel:
    """The years are in the order of their labels, or with `in_time` in that of the calendar.

    `later` years have no reports. A reporter with no row for one counts as it did the year before.
    """
    reports = read_reports(flows, totals=False)
    origins, destinations, years = reports.index.levels
    countries = sorted({*origins, *destinations}, key=str)
    years = sorted(years, key=str)
    if in_time:
        years = [years[position] for position in times_of(years).argsort()]
    _check_flows(reports, countries, years)

    pairs_by_group = [list(permutations(countries, 2))]
    if world is not None:
        pairs_by_group.append([(country, WORLD) for country in countries])
        pairs_by_group.append([(WORLD, country) for country in countries])
        reports = pd.concat([reports, _world_reports(world, countries, years)])
    pairs = [pair for members in pairs_by_group for pair in members]
    group = np.repeat(range(len(pairs_by_group)), [len(members) for members in pairs_by_group])

    fitted_years = len(years)
    years = [*years, *later]
    index = pd.MultiIndex.from_tuples(
        [(*pair, year) for pair in pairs for year in years], names=KEYS
    )
    counts = reports.reindex(index)
    counts[np.tile(np.arange(len(years)) >= fitted_years, len(pairs))] = np.nan
    unused = int(reports.count().sum() - counts.count().sum())

    classes = [name for name in CLASSES if undercount_classes or name != "undercount"]
    systems, system = _systems(counts, measurement, classes)
    system = system.reshape(len(pairs), len(years), len(SIDES))
    system[:, fitted_years - 1 :] = carry_forward(system[:, fitted_years - 1 :])
    by_side = counts.to_numpy().reshape(system.shape)
    return Panel(index, by_side, group, systems, system, unused, fitted_years)


def _check_flows(reports: pd.DataFrame, countries: list[Any], years: list[Any]) -> None:
    if WORLD in countries:
        raise InputError(f"The flows name a country {WORLD!r}. Give those rows as world= instead.")
    size = len(countries) * (len(countries) - 1) * len(years)
    if size > MOST_FLOWS:
        raise InputError(
            f"{len(countries):,} countries over {len(years):,} years make {size:,} flows, and the "
            f"limit is {MOST_FLOWS:,}. Fit fewer years at a time."
        )
    if not reports.count().sum():
        raise InputError("The flows hold no reports: sent and received are all missing.")


def _world_reports(world: pd.DataFrame, countries: list[Any], years: list[Any]) -> pd.DataFrame:
    """The world's table as flows, each of which has one report."""
    keys = ["country", "year"]
    table = gate.records(world, keys, SIDES, "the world", most=MOST_ROWS, totals=False)
    table = respelled(table, [countries, years]).reset_index()
    sides = [
        table[["year", side]].assign(**{reporter: table["country"], partner: WORLD})
        for side, (reporter, partner) in ENDS.items()
    ]
    return pd.concat(sides).set_index(KEYS)[SIDES]


def _systems(
    counts: pd.DataFrame, measurement: pd.DataFrame, classes: list[str]
) -> tuple[pd.DataFrame, np.ndarray]:
    """The distinct ways of counting, and each report's row among them."""
    table = gate.records(
        measurement,
        _SYSTEM_KEYS,
        [],
        "the measurement table",
        most=MOST_ROWS,
        others=classes,
        totals=False,
    ).astype(object)
    table = respelled(table, [counts.index.unique("origin"), counts.index.unique("year"), SIDES])
    _require_known(table.index.to_frame()["direction"], SIDES)
    for column in classes:
        _require_known(table[column], CLASSES[column])

    flows = counts.index.to_frame(index=False)
    reporters = flows[["origin", "destination"]].to_numpy().ravel()
    partners = flows[["destination", "origin"]].to_numpy().ravel()
    wanted = pd.MultiIndex.from_arrays(
        [reporters, flows["year"].repeat(len(SIDES)), SIDES * len(flows)], names=_SYSTEM_KEYS
    )
    rows = table[classes].reindex(wanted)
    known = rows["duration"].notna().to_numpy()
    lacking = ~known & counts.notna().to_numpy().ravel()
    if lacking.any():
        raise InputError(
            f"There are reports from {listed(wanted[lacking].unique())}, but the measurement table "
            "has no row for them. Add one for each country, year and direction that reports."
        )
    rows = rows.reset_index().drop(columns="year").assign(world=partners == WORLD)
    system = np.full(len(rows), ABSENT)
    system[known] = rows[known].groupby(list(rows), sort=False, observed=True).ngroup()
    return rows[known].drop_duplicates(ignore_index=True), system


def _require_known(values: pd.Series, choices: Sequence[Any]) -> None:
    unknown = ~values.isin(choices)
    if unknown.any():
        raise InputError(
            f"The measurement table gives {values.name} as {listed(values[unknown].unique())} at "
            f"{listed(values.index[unknown])}. Use one of {listed(choices)}."
        )
