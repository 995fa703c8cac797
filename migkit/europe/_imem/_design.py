"""The covariates of the migration models: the draft's equations 11-13."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from migkit.europe._covariates import Lookup, complete, design, logged, looked_up
from migkit.europe._imem._inputs import Panel

DRAFT = (
    "population", "contiguous", "trade", "income_ratio", "both_members", "member", "stock_level",
)  # fmt: skip
_INDICATORS = ("contiguous", "common_language", "both_members", "_member", "schengen")
_OF_THE_WORLD = (
    "population", "gni_per_head", "schengen", "stock_from_outside", "share_65_plus",
    "female_life_expectancy",
)  # fmt: skip
_OF_COUNTRIES = ("population", "gni_per_head", "member")
_COLUMNS = {
    "population": "population", "income_ratio": "gni_per_head", "both_members": "member",
    "member": "member", "contiguous": "contiguous", "trade": "trade_musd", "stock_level": "stock",
    "distance": "distance_km", "reverse_stock": "stock",
}  # fmt: skip


@dataclass(frozen=True)
class Covariates:
    """Where a model's covariates come from.

    Attributes:
        fitted: How many of the panel's years are fitted. The rest are those of a forecast.
        later: Values for those later years, which go before any in `countries`.
        carried: Is filled with the columns that lacked a value, and took the year before's.
    """

    panel: Panel
    countries: pd.DataFrame | None
    pairs: pd.DataFrame | None
    dynamic: bool
    fitted: int
    later: pd.DataFrame | None = None
    carried: set[str] = field(default_factory=set)

    def usual(self) -> tuple[list[str], str]:
        """The draft's, as far as the data allow, and what to tell the user about any change."""
        names, notes = [name for name in DRAFT if _COLUMNS[name] in _OF_COUNTRIES], []
        if self.pairs is None:
            notes.append("no table of pairs was given, so only the countries' covariates are used")
        elif lacking := self._without_trade():
            names = [*(name for name in DRAFT if name != "trade"), "distance", "reverse_stock"]
            notes.append(f"trade is missing for {lacking} pairs")
        else:
            names = list(DRAFT)
        absent = [name for name in names if self._lacks(_COLUMNS[name])]
        if "distance" in names and not {"distance", "reverse_stock"} & set(absent):
            notes[0] += ", so distance and reverse stock replace it"
        if absent:
            notes.append(f"the tables have no figures for {', '.join(absent)}")
        return [name for name in names if name not in absent], "; ".join(notes)

    def matrices(self, names: Sequence[str]) -> list[pd.DataFrame]:
        """A matrix for each group of flows, with the intercept first."""
        panel, years = self.panel, self.panel.years
        labels, group = panel.labels, panel.group.repeat(len(years))
        within = labels[group == 0]
        matrix = self._centred(design(_Carrying(within, self.countries, self.pairs, self), names))
        # As in the draft, the last year is the reference. The dynamic model has a path instead.
        earlier = [] if self.dynamic else years[: self.fitted - 1]
        matrices = [matrix.assign(**{f"year_{y}": (within["year"] == y) * 1.0 for y in earlier})]
        for number, end in enumerate(["origin", "destination"][: group.max()], 1):
            find = _Carrying(labels[group == number], self.countries, self.pairs, self)
            found = {name: find.country(name, end) for name in _OF_THE_WORLD}
            columns = {n: v.to_numpy() if n == "schengen" else logged(v) for n, v in found.items()}
            matrices.append(self._centred(pd.DataFrame(columns)))
        return [matrix.assign(intercept=1.0)[["intercept", *matrix]] for matrix in matrices]

    def _without_trade(self) -> int:
        ends = self.panel.labels[: self.panel.within][["origin", "destination"]].drop_duplicates()
        if self._lacks("trade_musd"):
            return len(ends)
        trade = looked_up(self.pairs, "the pairs", ends, "trade_musd").dropna()
        return len(ends) - int((pd.to_numeric(trade, errors="coerce").fillna(1) != 0).sum())

    def _lacks(self, column: str) -> bool:
        """What is not a table is left for the gate to refuse."""
        table = self.countries if column in _OF_COUNTRIES else self.pairs
        if not isinstance(table, pd.DataFrame):
            return table is None
        return column not in table or bool(table[[column]].isna().all(axis=None))

    def _centred(self, matrix: pd.DataFrame) -> pd.DataFrame:
        """Amounts are divided by their means over the fitted years before they are logged."""
        fitted = np.arange(len(matrix)) % len(self.panel.years) < self.fitted
        for name, values in list(matrix.items()):
            if name == "stock_level":
                matrix[name] = values / (values[fitted].mean() or 1)
            elif not name.endswith(_INDICATORS):
                matrix[name] = values - np.log(np.exp(values[fitted]).mean())
        return matrix


@dataclass(frozen=True)
class _Carrying(Lookup):
    """In a forecast, and in the dynamic model's last year, a gap takes the year before's value."""

    source: Covariates

    def country(self, column: str, end: str) -> pd.Series:
        source, years = self.source, len(self.source.panel.years)
        wanted = self.flows[[end, "year"]].set_axis(["country", "year"], axis=1)
        found = looked_up(self.countries, "the countries", wanted, column)
        values = found.to_numpy(object, copy=True).reshape(-1, years)
        if source.later is not None and column in source.later:
            given = looked_up(source.later, "the countries", wanted, column)
            used = given.notna().to_numpy() & (np.arange(len(given)) % years >= source.fitted)
            values.flat[used] = given.to_numpy()[used]
        for year in range(source.fitted - source.dynamic, years):
            if (gaps := pd.isna(values[:, year])).any():
                values[gaps, year] = values[gaps, year - 1]
                source.carried.add(column)
        filled = pd.Series(values.ravel(), found.index, name=column).infer_objects()
        return complete(filled, "the countries")
