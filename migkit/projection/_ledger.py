"""An account's cells and unknowns, and the accounting identity that ties them together."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from migkit._core import gate
from migkit._core.errors import InputError, check_whole, listed
from migkit.projection._sources import FLOWS, STOCKS, Sources

MOST_CELLS = 6_000


@dataclass(frozen=True)
class Ledger:
    """The unknowns are the first year's population, and then each flow in each later year.

    Attributes:
        cells: ``year``, ``sex`` and ``age`` of the population. Without a column there is one label.
        rows: The sources' figures in people, each with the number of its ``cell``.
        unit: How many people the user's figures count as one.
    """

    cells: pd.MultiIndex
    rows: pd.DataFrame
    unit: float

    @property
    def years(self) -> pd.Index:
        return self.cells.levels[0]

    @property
    def shape(self) -> tuple[int, ...]:
        """The numbers of years, sexes and ages."""
        return self.cells.levshape

    @cached_property
    def unknowns(self) -> pd.DataFrame:
        """Each one's ``part``, which is "population" or a flow, and its ``cell``."""
        year, _, age = self.cells.codes
        cells = {"population": np.flatnonzero(year == 0)}
        for name in FLOWS:
            cells[name] = np.flatnonzero(year > 0)
        cells["births"] = np.flatnonzero((year > 0) & (age == 0))
        parts = [pd.DataFrame({"part": name, "cell": numbers}) for name, numbers in cells.items()]
        return pd.concat(parts, ignore_index=True)

    def unknowns_of(self, part: str) -> tuple[np.ndarray, np.ndarray]:
        """The numbers of that part's unknowns, and their cells."""
        numbers = np.flatnonzero(self.unknowns["part"] == part)
        return numbers, self.unknowns["cell"].to_numpy()[numbers]

    @cached_property
    def ageing(self) -> sparse.csr_array:
        """Takes each cell to its cohort's cell a year later."""
        years, sexes, ages = self.shape
        age = np.arange(ages)
        next_age = np.minimum(age + 1, ages - 1)  # the open age keeps its people
        a_year_older = sparse.csr_array((np.ones(ages), (next_age, age)), (ages, ages))
        within_a_year = sparse.kron(sparse.eye_array(sexes), a_year_older)
        return sparse.csr_array(sparse.kron(sparse.eye_array(years, k=-1), within_a_year))

    @cached_property
    def _along_cohorts(self) -> sparse.csr_array:
        """Adds each cell to itself, and to its cohort's cell in every later year."""
        step = sparse.eye_array(len(self.cells), format="csr")
        total = step
        for _ in self.years[1:]:
            step = self.ageing @ step
            total = total + step
        return total

    @cached_property
    def identity(self) -> sparse.csr_array:
        """The population in every cell is this times the unknowns, plus `other_changes`."""
        signs = self.unknowns["part"].map({"population": 1} | FLOWS).to_numpy(float)
        return sparse.csr_array(self._along_cohorts[:, self.unknowns["cell"].to_numpy()] * signs)

    @cached_property
    def other_changes(self) -> np.ndarray:
        """What the source "other" has added to each cell's cohort so far."""
        rows = self.rows[self.rows["source"] == "other"]
        return self._along_cohorts @ np.bincount(rows["cell"], rows["value"], len(self.cells))

    def figures_of(self, source: str) -> pd.DataFrame:
        """In people, with a row for each year and a column for each sex and age. NaN is a gap."""
        rows = self.rows[self.rows["source"] == source]
        values = np.full(len(self.cells), np.nan)
        values[rows["cell"]] = rows["value"]
        return pd.DataFrame(values.reshape(len(self.years), -1), self.years)

    def laid_out(self, unknowns: np.ndarray) -> dict[str, np.ndarray]:
        """Draws of the unknowns as the population and each flow, by draw, year, sex and age."""
        parts = {"population": (self.identity @ unknowns.T).T + self.other_changes}
        blank = np.where(self.cells.codes[0] > 0, 0.0, np.nan)  # the first year has no flows
        for name in FLOWS:
            numbers, cells = self.unknowns_of(name)
            parts[name] = np.tile(blank, (len(unknowns), 1))
            parts[name][:, cells] = unknowns[:, numbers]
        return {name: draws.reshape(-1, *self.shape) / self.unit for name, draws in parts.items()}


def ledger_of(sources: Sources, until: int | None, unit: float) -> Ledger:
    rows = sources.rows.copy()
    rows[["value", "se"]] *= unit
    is_stock = rows["source"].isin(STOCKS)
    first = check_whole("A year", rows.loc[is_stock, "year"].min(), 0, 9_999)
    last = rows["year"].max()
    if until is not None:
        last = check_whole("until", until, last, 9_999)
    too_early = ~is_stock & (rows["year"] <= first)
    if too_early.any():
        raise InputError(
            f"The account starts from the population in {first}, so the flows in "
            f"{listed(rows['year'][too_early].unique())} come before it. Leave them out."
        )

    sexes = rows["sex"].unique().tolist()
    levels = [list(range(first, last + 1)), sexes, sources.age_labels]
    shape = [len(level) for level in levels]
    if np.prod(shape) > MOST_CELLS:
        raise InputError(
            f"There are over {MOST_CELLS:,} cells of year, sex and age. Use fewer years."
        )
    codes = np.indices(shape).reshape(len(shape), -1)
    cells = pd.MultiIndex(levels, list(codes), names=["year", "sex", "age"])
    places = (rows["year"] - first, gate.positions(rows["sex"], sexes), rows["age"])
    rows["cell"] = np.ravel_multi_index(places, shape)
    return Ledger(cells, rows.sort_values("cell", kind="stable"), unit)
