"""An account's sources, checked, and the identity that ties its cells together."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from migkit._core import gate
from migkit._core.errors import InputError, check_positive, check_whole, listed
from migkit.projection._sources import FLOWS, STOCKS, guessed_unit, read_sources

MOST_CELLS = 6_000


@dataclass(frozen=True)
class Ledger:
    """The unknowns are the first year's population, and then each flow in each later year.

    Attributes:
        cells: ``year``, ``sex`` and ``age`` of the population. Without a column there is one label.
        rows: The sources, each with its ``cell``.
        detail: Which of ``sex`` and ``age`` the sources have.
        unit: How many people the user's figures count as one. The rows are in people.
    """

    cells: pd.MultiIndex
    rows: pd.DataFrame
    detail: list[str]
    unit: float

    @property
    def sources(self) -> list[str]:
        """Those that measure something."""
        return [name for name in (*STOCKS, *FLOWS) if (self.rows["source"] == name).any()]

    @property
    def shape(self) -> tuple[int, ...]:
        return self.cells.levshape

    @cached_property
    def unknowns(self) -> pd.DataFrame:
        """Each one's ``part`` and ``cell``."""
        number, width = np.arange(len(self.cells)), len(self.cells) // self.shape[0]
        later = number[width:]
        parts = {"population": number[:width]} | {
            name: later[later % self.shape[2] == 0] if name == "births" else later for name in FLOWS
        }
        return pd.concat(
            [pd.DataFrame({"part": name, "cell": cell}) for name, cell in parts.items()],
            ignore_index=True,
        )

    @cached_property
    def ageing(self) -> sparse.csr_array:
        """Takes each cell to its cohort's cell a year later."""
        years, sexes, ages = self.shape
        older = sparse.csr_array(
            (np.ones(ages), (np.minimum(np.arange(ages) + 1, ages - 1), np.arange(ages))),
            (ages, ages),
        )
        return sparse.csr_array(
            sparse.kron(sparse.eye_array(years, k=-1), sparse.kron(sparse.eye_array(sexes), older))
        )

    @cached_property
    def identity(self) -> tuple[sparse.csr_array, np.ndarray]:
        """The population in every cell is this matrix times the unknowns, plus this vector."""
        step = total = sparse.eye_array(len(self.cells), format="csr")
        for _ in range(self.shape[0] - 1):
            step = self.ageing @ step
            total = total + step
        signs = self.unknowns["part"].map({"population": 1} | FLOWS).to_numpy(float)
        return sparse.csr_array(
            total[:, self.unknowns["cell"].to_numpy()] * signs
        ), total @ self.other

    def laid_out(self, unknowns: np.ndarray) -> dict[str, np.ndarray]:
        """Draws of the unknowns as the population and each flow, by draw, year, sex and age."""
        matrix, known = self.identity
        parts = {"population": (matrix @ unknowns.T).T + known}
        blank = np.where(self.cells.codes[0] > 0, 0.0, np.nan)
        for name in FLOWS:
            own = (self.unknowns["part"] == name).to_numpy()
            parts[name] = np.tile(blank, (len(unknowns), 1))
            parts[name][:, self.unknowns["cell"][own]] = unknowns[:, own]
        return {name: each.reshape(-1, *self.shape) / self.unit for name, each in parts.items()}

    @property
    def other(self) -> np.ndarray:
        rows = self.rows[self.rows["source"] == "other"]
        return np.bincount(rows["cell"], rows["value"], len(self.cells))


def ledger_of(sources: pd.DataFrame, until: int | None, unit: float | None) -> Ledger:
    rows, detail, ages = read_sources(sources)
    unit = guessed_unit(rows) if unit is None else check_positive("unit", unit)
    rows[["value", "se"]] *= unit
    first = check_whole("A year", rows.loc[rows["source"].isin(STOCKS), "year"].min(), 0, 9_999)
    last = rows["year"].max()
    if until is not None:
        last = check_whole("until", gate.by_value(until), last, 9_999)
    if (early := ~rows["source"].isin(STOCKS) & (rows["year"] <= first)).any():
        raise InputError(
            f"The account starts from the population in {first}, so the flows in "
            f"{listed(rows['year'][early].unique())} come before it. Leave them out."
        )
    levels = [list(range(first, last + 1)), rows["sex"].unique().tolist(), ages]
    if np.prod([len(level) for level in levels]) > MOST_CELLS:
        raise InputError(
            f"There are over {MOST_CELLS:,} cells of year, sex and age. Use fewer years."
        )
    codes = np.indices([len(level) for level in levels]).reshape(3, -1)
    cells = pd.MultiIndex(levels, list(codes), names=["year", "sex", "age"])
    places = rows["year"] - first, gate.positions(rows["sex"], levels[1]), rows["age"]
    rows["cell"] = np.ravel_multi_index(places, cells.levshape)
    return Ledger(cells, rows.sort_values("cell", kind="stable"), detail, unit)
