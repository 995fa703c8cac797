"""Adding up an account's draws, in which the population is a stock and the rest are flows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from migkit._core import gate
from migkit._core.checks import as_tuple
from migkit._core.errors import check_choice
from migkit._core.sources import estimated
from migkit.bayes._fit import with_intervals
from migkit.bayes._totals import labels_to_keep, total_draws
from migkit.projection._sources import FLOWS

MEASURES = ["population", *FLOWS, "net migration"]


@dataclass(frozen=True)
class DrawnFigures:
    """All the draws of an account, or of a fast approximation to one.

    Attributes:
        labels: Those of each cell that may be added up by: ``year`` and perhaps others.
        parts: "population" and each flow, by draw and cell. The first year's flows are not used.
        factors: For each source with a shared error, the draws of its figures over the true ones.
        credits: Where the data came from.
    """

    labels: pd.DataFrame
    parts: Mapping[str, np.ndarray]
    factors: Mapping[str, np.ndarray]
    credits: tuple[str, ...]

    def intervals(self, measure: str, by: Sequence[str], level: float) -> pd.DataFrame:
        """Of one measure, added over every label but `by`."""
        check_choice("measure", measure, MEASURES)
        labels, draws = self.sums(self._draws_of(measure), self.cells_of(measure), by)
        return self.table(labels, draws, level)

    def totals(self, by: Any, change: Any, level: float) -> pd.DataFrame:
        """As :meth:`Account.totals` describes."""
        kept = labels_to_keep(by, usual=["year"], known=["measure", *self.labels])
        kept = [name for name in kept if name != "measure"]
        years = self.labels["year"]
        first = years.min()
        last = years.max()
        adds_over_years = "year" not in kept and change is None
        # No flow leads up to the first year, so only the population has a change from it.
        ends = [] if change is None else [gate.by_value(year) for year in as_tuple(change)]
        measures = ["population"] if first in ends else MEASURES

        tables = []
        for measure in measures:
            cells = self.cells_of(measure)
            period = str(last) if last == first + 1 else f"{first + 1} to {last}"
            if adds_over_years and measure == "population":
                cells = np.flatnonzero(years == last)
                period = f"end of {last}"
            labels, draws = self.sums(self._draws_of(measure), cells, kept, change)
            if adds_over_years:
                labels["period"] = period
            labels.insert(0, "measure", measure)
            tables.append(with_intervals(labels, draws, level))
        return estimated(pd.concat(tables, ignore_index=True), self.credits)

    def parameters(self, level: float) -> pd.DataFrame:
        names = pd.DataFrame(index=pd.Index(list(self.factors), name="parameter"))
        draws = np.reshape(list(self.factors.values()), (len(names), len(self.parts["population"])))
        return self.table(names, draws.T, level)

    def cells_of(self, measure: str) -> np.ndarray:
        """Those in which it has a figure."""
        years = self.labels["year"]
        if measure == "population":
            return np.arange(len(years))
        return np.flatnonzero(years > years.min())

    def sums(
        self, draws: np.ndarray, cells: np.ndarray, by: Sequence[str], change: Any = None
    ) -> tuple[pd.DataFrame, np.ndarray]:
        """The labels of the totals over those cells, and their draws."""
        for name in by:
            check_choice("by", name, self.labels.columns)
        parts = self.labels[list(dict.fromkeys([*by, "year"]))].iloc[cells]
        if change is not None and "cohort" in by:
            # The open age group holds older cohorts too, who would pass for a rise in its youngest.
            cohorts = parts["cohort"]
            is_open = cohorts == cohorts.groupby(parts["year"]).transform("min")
            and_earlier = cohorts.astype(str) + " or earlier"
            parts = parts.assign(cohort=cohorts.astype(object).mask(is_open, and_earlier))
        return total_draws(parts, lambda chosen: draws[:, chosen], by, change, cells=cells)

    def table(self, labels: pd.DataFrame, draws: np.ndarray, level: float) -> pd.DataFrame:
        return estimated(with_intervals(labels, draws, level), self.credits)

    def _draws_of(self, measure: str) -> np.ndarray:
        if measure == "net migration":
            return self.parts["immigration"] - self.parts["emigration"]
        return self.parts[measure]
