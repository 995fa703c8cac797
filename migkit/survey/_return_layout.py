"""The eight tables that Regulation 862/2007 asks for, and the records that they are made from."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from migkit._core import gate
from migkit._core.ages import OLDEST, group_ages
from migkit._core.checks import (
    numbers,
    require_columns,
    require_labels,
    require_series,
    require_unique,
)
from migkit._core.errors import InputError, listed

LAST_AGE = 100  # stands for 100 and over
_YEARS = [*map(str, range(LAST_AGE)), f"{LAST_AGE}+"]
SINGLE_AGES = pd.CategoricalIndex(_YEARS, _YEARS, ordered=True, name="age")
GROUP_OF_AGE = group_ages(np.arange(LAST_AGE + 1))
AGE_GROUPS = pd.CategoricalIndex(GROUP_OF_AGE.unique(), name="age")
UNKNOWN = "unknown"

# The axes of the arrays that hold a table. Age is last, with or without an axis of groups.
GROUP = 0
SEX = -2
AGE = -1


@dataclass(frozen=True)
class TableNames:
    """Eurostat's names for one classification: by age group, and by single years if it asks."""

    grouped: str
    single_years: str | None = None


TABLES = {
    "immigration": {
        "citizenship": TableNames("IMM1CTZ", "IMM2CTZ"),
        "birth": TableNames("IMM3CTB", "IMM4CTB"),
        "residence": TableNames("IMM5PRV"),
    },
    "emigration": {"citizenship": TableNames("EMI1CTZ"), "residence": TableNames("EMI3NXT")},
}
STATUSES = {"citizenship": ("national", "foreigner"), "birth": ("native-born", "foreign-born")}
_MOST_GROUPS = 300


@dataclass(frozen=True)
class Layout:
    """How countries are grouped, and so which rows each table has."""

    groups: pd.Series
    home: str
    eu: str
    sexes: pd.Index

    def __post_init__(self) -> None:
        require_series(self.groups, "the groups")
        require_unique(self.groups.index, "the groups")
        if self.groups.nunique() > _MOST_GROUPS:
            raise InputError(f"There are over {_MOST_GROUPS} groups. Map countries to groups.")
        if self.eu not in set(self.groups):
            raise InputError(
                f"No group is called {self.eu!r}. Set eu to one of "
                f"{listed(self.groups.unique(), 12)}."
            )

    def labels(self, classification: str) -> pd.Index:
        abroad = set(self.groups.drop(self.home, errors="ignore").dropna()) - {UNKNOWN, self.home}
        home = [] if classification == "residence" else [self.home]
        return pd.Index([*home, *sorted(abroad, key=str), UNKNOWN], name=classification)

    def group_of(self, countries: pd.Series, classification: str) -> pd.Categorical:
        known = self.groups.dropna().to_dict() | {self.home: self.home, UNKNOWN: UNKNOWN}
        codes, distinct = pd.factorize(countries)
        if lost := [country for country in distinct if country not in known]:
            raise InputError(
                f"No group for {listed(lost, 12)} in {classification!r}. Add them to the groups, "
                f"or call them {UNKNOWN!r}."
            )
        labels = self.labels(classification)
        positions = labels.get_indexer([known[country] for country in distinct])
        if (positions < 0).any():
            raise InputError(
                f"{self.home!r} is given as the other country of residence, which is not an "
                "international move. Correct those rows."
            )
        return pd.Categorical.from_codes(positions[codes], labels)

    def status_of(self, classification: str) -> pd.Categorical:
        """National, foreigner or unknown, for each group."""
        national, foreigner = STATUSES[classification]
        special = {self.home: national, UNKNOWN: UNKNOWN}
        statuses = [special.get(group, foreigner) for group in self.labels(classification)]
        return pd.Categorical(statuses, [national, foreigner, UNKNOWN])

    def read(self, records: pd.DataFrame, weight: str) -> dict[str, pd.DataFrame]:
        """Each direction's records, with groups for countries and the weight in `weight`."""
        require_columns(records, ["age"], "the records")
        for name, allowed in [("direction", list(TABLES)), ("sex", list(self.sexes))]:
            if unknown := set(records[name].unique()) - set(allowed):
                raise InputError(f"The {name} {listed(unknown)} is unknown. Use {listed(allowed)}.")
        result = {}
        for direction, rows in records.groupby("direction", observed=True):
            require_columns(rows, TABLES[direction], f"the records of {direction}")
            require_labels(rows, TABLES[direction], f"the records of {direction}")
            ages = numbers(rows["age"], "the ages, which must be single years,")
            if (ages > OLDEST).any():
                raise InputError(
                    f"Ages over {OLDEST} at rows {listed(rows.index[ages > OLDEST])}. Correct them."
                )
            columns: dict[str, Any] = {
                "year": gate.whole_years(rows["year"], "the column 'year'"),
                "sex": pd.Categorical(rows["sex"].to_numpy(), self.sexes),
                "age": np.minimum(ages, LAST_AGE).astype(int),
                "weight": rows[weight].to_numpy(),
            }
            groups = {name: self.group_of(rows[name], name) for name in TABLES[direction]}
            result[str(direction)] = pd.DataFrame(columns | groups)
        return {direction: result[direction] for direction in TABLES if direction in result}

    def tables(self, direction: str, cubes: dict[str, np.ndarray]) -> dict[str, pd.Series]:
        """The direction's tables, from each classification's group × sex × single age array."""
        tables = {}
        for name, names in TABLES[direction].items():
            grouped = by_age_group(cubes[name])
            tables[names.grouped] = _series(grouped, self.labels(name), self.sexes, AGE_GROUPS)
            if names.single_years:
                status = self.status_of(name)
                statuses = status.categories.rename(name)
                summed = np.stack([cubes[name][status == label].sum(GROUP) for label in statuses])
                tables[names.single_years] = _series(summed, statuses, self.sexes, SINGLE_AGES)
        if direction == "emigration":
            tables["EMI2"] = _series(cubes["citizenship"].sum(GROUP), self.sexes, SINGLE_AGES)
            rows = tables["EMI3NXT"].index.to_frame(index=False)
            areas = {self.eu: "EU", UNKNOWN: UNKNOWN}
            rows.insert(0, "area", [areas.get(group, "non-EU") for group in rows["residence"]])
            tables["EMI3NXT"].index = pd.MultiIndex.from_frame(rows)
        return dict(sorted(tables.items()))


def cube(records: pd.DataFrame, classification: str, power: int = 1) -> np.ndarray:
    """Weights, or their squares, added up by group, sex and single age."""
    groups = records[classification].cat
    sexes = records["sex"].cat
    values = np.zeros((len(groups.categories), len(sexes.categories), LAST_AGE + 1))
    np.add.at(values, (groups.codes, sexes.codes, records["age"]), records["weight"] ** power)
    return values


def by_age_group(values: np.ndarray) -> np.ndarray:
    _, first_ages = np.unique(GROUP_OF_AGE.codes, return_index=True)
    return np.add.reduceat(values, first_ages, axis=AGE)


def _series(values: np.ndarray, *levels: pd.Index) -> pd.Series:
    return pd.Series(values.ravel(), pd.MultiIndex.from_product(levels), name="count")
