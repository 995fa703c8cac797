"""The covariates z in the regression β'z for a log true flow: the draft's equations 11-13.

Flows among the countries have the covariates that the user chose, and the year. Flows to and from
the rest of the world have the country's own characteristics.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from migkit.europe._covariates import Lookup, complete, design, logged, looked_up
from migkit.europe._imem.data import Panel

DRAFT = (
    "population", "contiguous", "trade", "income_ratio", "both_members", "member", "stock_level",
)  # fmt: skip
_IN_PLACE_OF_TRADE = ("distance", "reverse_stock")
_INDICATORS = ("contiguous", "common_language", "both_members", "_member", "schengen")
_OF_THE_WORLD = (
    "population", "gni_per_head", "schengen", "stock_from_outside", "share_65_plus",
    "female_life_expectancy",
)  # fmt: skip
# The column that each default covariate is made from, and those that are in the countries' table.
_COLUMNS = {
    "population": "population", "income_ratio": "gni_per_head", "both_members": "member",
    "member": "member", "contiguous": "contiguous", "trade": "trade_musd", "stock_level": "stock",
    "distance": "distance_km", "reverse_stock": "stock",
}  # fmt: skip
_OF_COUNTRIES = ("population", "gni_per_head", "member")


@dataclass(frozen=True)
class Covariates:
    """Where a model's covariates come from.

    Attributes:
        later: Values for the years of a forecast, which go before any in `countries`.
        carried: Is filled with the columns that lacked a value, and took the year before's.
    """

    panel: Panel
    countries: pd.DataFrame | None
    pairs: pd.DataFrame | None
    dynamic: bool
    later: pd.DataFrame | None = None
    carried: set[str] = field(default_factory=set)

    def defaults(self) -> tuple[list[str], str]:
        """The draft's, as far as the data allow, and what to tell the user about any change."""
        names = list(DRAFT)
        notes = []
        if self.pairs is None:
            names = [name for name in DRAFT if _COLUMNS[name] in _OF_COUNTRIES]
            notes.append("no table of pairs was given, so only the countries' covariates are used")
        elif lacking := self._pairs_without_trade():
            names.remove("trade")
            names += _IN_PLACE_OF_TRADE
            note = f"trade is missing for {lacking} pairs"
            if not any(self._lacks(_COLUMNS[name]) for name in _IN_PLACE_OF_TRADE):
                note += ", so distance and reverse stock replace it"
            notes.append(note)
        absent = [name for name in names if self._lacks(_COLUMNS[name])]
        if absent:
            notes.append(f"the tables have no figures for {', '.join(absent)}")
        return [name for name in names if name not in absent], "; ".join(notes)

    def tables(self, names: Sequence[str]) -> list[pd.DataFrame]:
        """For each group of flows, a table with a row for each flow."""
        panel = self.panel
        labels = panel.labels
        group = panel.group.repeat(len(panel.years))
        tables = [self._within(labels[group == 0], names)]
        if group.any():
            tables.append(self._with_the_world(labels[group == 1], "origin"))
            tables.append(self._with_the_world(labels[group == 2], "destination"))
        return tables

    def _within(self, flows: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
        table = self._centre(design(_Carrying(flows, self.countries, self.pairs, self), names))
        if self.dynamic:  # which has a common path in place of year effects
            return table
        # As in the draft, the last year is the reference.
        earlier = self.panel.years[: self.panel.fitted_years - 1]
        indicators = {f"year_{year}": (flows["year"] == year).astype(float) for year in earlier}
        return table.assign(**indicators)

    def _with_the_world(self, flows: pd.DataFrame, end: str) -> pd.DataFrame:
        lookup = _Carrying(flows, self.countries, self.pairs, self)
        values = {name: lookup.country(name, end) for name in _OF_THE_WORLD}
        columns = {
            name: column.to_numpy() if name in _INDICATORS else logged(column)
            for name, column in values.items()
        }
        return self._centre(pd.DataFrame(columns, flows.index))

    def _pairs_without_trade(self) -> int:
        pairs = self.panel.pairs[self.panel.group == 0].to_frame(index=False)
        if self._lacks("trade_musd"):
            return len(pairs)
        trade = looked_up(self.pairs, "the pairs", pairs, "trade_musd").dropna()
        # What is not a number counts as present, so that it is refused by name later.
        present = pd.to_numeric(trade, errors="coerce").fillna(1) != 0
        return len(pairs) - int(present.sum())

    def _lacks(self, column: str) -> bool:
        """What is not a table is left for the gate to refuse."""
        table = self.countries if column in _OF_COUNTRIES else self.pairs
        if not isinstance(table, pd.DataFrame):
            return table is None
        return column not in table or bool(table[[column]].isna().all(axis=None))

    def _centre(self, table: pd.DataFrame) -> pd.DataFrame:
        """Amounts are divided by their means over the fitted years before they are logged."""
        fitted = np.arange(len(table)) % len(self.panel.years) < self.panel.fitted_years
        for name, values in list(table.items()):
            if name == "stock_level":
                table[name] = values / (values[fitted].mean() or 1)
            elif not name.endswith(_INDICATORS):
                table[name] = values - np.log(np.exp(values[fitted]).mean())
        return table


@dataclass(frozen=True)
class _Carrying(Lookup):
    """In a forecast, and in the dynamic model's last year, a gap takes the year before's value."""

    source: Covariates

    def country(self, column: str, end: str) -> pd.Series:
        source = self.source
        years = len(source.panel.years)
        fitted_years = source.panel.fitted_years
        wanted = self.flows[[end, "year"]].set_axis(["country", "year"], axis="columns")
        known = looked_up(self.countries, "the countries", wanted, column)
        values = known.to_numpy(object, copy=True).reshape(-1, years)
        if source.later is not None and column in source.later:
            given = looked_up(source.later, "the countries", wanted, column)
            used = given.notna().to_numpy() & (np.arange(len(given)) % years >= fitted_years)
            values.flat[used] = given.to_numpy()[used]
        first_carried = fitted_years - 1 if source.dynamic else fitted_years
        for year in range(first_carried, years):
            gaps = pd.isna(values[:, year])
            if gaps.any():
                values[gaps, year] = values[gaps, year - 1]
                source.carried.add(column)
        filled = pd.Series(values.ravel(), known.index, name=column).infer_objects()
        return complete(filled, "the countries")
