"""IMEM's tables, checked and laid out as arrays: pair × year × side."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import permutations
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from migkit._core import gate
from migkit._core.errors import InputError, listed
from migkit._core.periods import year_of
from migkit.europe._reports import ENDS, KEYS, MOST_ROWS, read_reports, respelled

WORLD = "world"
SIDES = list(ENDS)
GROUPS = ["within", "world_sent", "world_received"]
CLASSES = {
    "duration": ["none", "3m", "6m", "12m", "permanent"],
    "accuracy": ["nordic", "register", "survey"],
    "coverage": ["standard", "excellent"],
    "undercount": ["low", "high"],
}
MOST_FLOWS = 100_000
_SYSTEM = ["country", "year", "direction"]


@dataclass(frozen=True)
class Panel:
    """Every pair of countries in every year, and then each country's flows with the world.

    Attributes:
        counts: The reports, by pair, year and side; NaN where missing.
        group: For each pair, its place in GROUPS.
        systems: The distinct ways of counting: country, direction, world and the classes.
        system: For each report, its row in `systems`, or -1 if there is no way to make it.
        unused: How many of the world's reports are for other countries or years.
    """

    index: pd.MultiIndex
    counts: np.ndarray
    group: np.ndarray
    systems: pd.DataFrame
    system: np.ndarray
    unused: int

    @property
    def labels(self) -> pd.DataFrame:
        return self.index.to_frame(index=False)

    @property
    def countries(self) -> list[Any]:
        return [name for name in self.index.unique("origin") if name != WORLD]

    @property
    def years(self) -> list[Any]:
        return self.index.unique("year").tolist()

    @property
    def times(self) -> np.ndarray:
        """The years as numbers, for the models that need to know how far apart they are."""
        return times_of(self.years)

    @property
    def latest(self) -> int:
        """The place of the last year that has a report."""
        return int(np.flatnonzero(~np.isnan(self.counts).all(axis=(0, 2)))[-1])

    @property
    def within(self) -> int:
        """The number of flows among the countries, which come first."""
        return int((self.group == 0).sum() * self.counts.shape[1])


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
    classes: bool,
    in_time: bool = False,
    later: Sequence[Any] = (),
) -> Panel:
    """The years are in the order of their labels, or with `in_time` in that of the calendar.

    `later` years have no reports. A reporter with no row for one counts as it did the year before.
    """
    reports = read_reports(flows, totals=False)
    countries = sorted({*reports.index.levels[0], *reports.index.levels[1]}, key=str)
    years = sorted(reports.index.levels[2], key=str)
    if in_time:
        years = [years[place] for place in times_of(years).argsort()]
    if WORLD in countries:
        raise InputError(f"The flows name a country {WORLD!r}. Give those rows as world= instead.")
    if (size := len(countries) * (len(countries) - 1) * len(years)) > MOST_FLOWS:
        raise InputError(
            f"{len(countries):,} countries over {len(years):,} years make {size:,} flows, and the "
            f"limit is {MOST_FLOWS:,}. Fit fewer years at a time."
        )
    if not reports.count().sum():
        raise InputError("The flows hold no reports: sent and received are all missing.")
    pairs, groups, unused = list(permutations(countries, 2)), [0], 0
    if world is not None:
        outside = _world_reports(world, countries, years)
        pairs += [(country, WORLD) for country in countries]
        pairs += [(WORLD, country) for country in countries]
        reports, groups = pd.concat([reports, outside]), [0, 1, 2]
    fitted, years = len(years), [*years, *later]
    index = pd.MultiIndex.from_tuples([(*p, year) for p in pairs for year in years], names=KEYS)
    counts = reports.reindex(index)
    counts[np.arange(len(index)) % len(years) >= fitted] = np.nan
    unused = int(reports.count().sum() - counts.count().sum())
    sizes = [len(countries) * (len(countries) - 1), len(countries), len(countries)]
    systems, system = _systems(counts, measurement, list(CLASSES)[: 4 if classes else 3])
    system = system.reshape(len(pairs), len(years), 2)
    for year in range(fitted, len(years)):
        system[:, year] = np.where(system[:, year] < 0, system[:, year - 1], system[:, year])
    group = np.repeat(groups, sizes[: len(groups)])
    return Panel(index, counts.to_numpy().reshape(system.shape), group, systems, system, unused)


def _world_reports(world: pd.DataFrame, countries: list[Any], years: list[Any]) -> pd.DataFrame:
    keys = ["country", "year"]
    table = gate.records(world, keys, SIDES, "the world", most=MOST_ROWS, totals=False)
    table = respelled(table, [countries, years]).reset_index()
    sides = [
        table[["year", side]].assign(**{own: table["country"], other: WORLD})
        for side, (own, other) in ENDS.items()
    ]
    return pd.concat(sides).set_index(KEYS)[SIDES]


def _systems(
    counts: pd.DataFrame, measurement: pd.DataFrame, columns: list[str]
) -> tuple[pd.DataFrame, np.ndarray]:
    table = gate.records(
        measurement,
        _SYSTEM,
        [],
        "the measurement table",
        most=MOST_ROWS,
        others=columns,
        totals=False,
    ).astype(object)
    table = respelled(table, [counts.index.unique("origin"), counts.index.unique("year"), SIDES])
    _require_known(table.index.to_frame()["direction"], SIDES)
    for column in columns:
        _require_known(table[column], CLASSES[column])

    labels = counts.index.to_frame(index=False)
    ends = labels[["origin", "destination"]].to_numpy()
    wanted = pd.MultiIndex.from_arrays(
        [ends.ravel(), labels["year"].repeat(2), SIDES * len(labels)], names=_SYSTEM
    )
    rows = table[columns].reindex(wanted)
    known = rows["duration"].notna().to_numpy()
    if (lacking := ~known & counts.notna().to_numpy().ravel()).any():
        raise InputError(
            f"There are reports from {listed(wanted[lacking].unique())}, but the measurement table "
            "has no row for them. Add one for each country, year and direction that reports."
        )
    rows = rows.reset_index().drop(columns="year").assign(world=(ends[:, ::-1] == WORLD).ravel())
    system = np.full(len(rows), -1)
    system[known] = rows[known].groupby(list(rows), sort=False, observed=True).ngroup()
    return rows[known].drop_duplicates(ignore_index=True), system


def _require_known(values: pd.Series, choices: Sequence[Any]) -> None:
    if (unknown := ~values.isin(choices)).any():
        raise InputError(
            f"The measurement table gives {values.name} as {listed(values[unknown].unique())} at "
            f"{listed(values.index[unknown])}. Use one of {listed(choices)}."
        )
