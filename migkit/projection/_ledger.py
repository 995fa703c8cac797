"""An account's sources, checked, and the identity that ties its cells together."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from migkit._core import gate
from migkit._core.errors import InputError, check_whole, listed
from migkit.projection._sources import FLOWS, STOCKS, read_sources

MOST_CELLS = 6_000


@dataclass(frozen=True)
class Ledger:
    """The unknowns are the first year's population, and then each flow in each later year.

    Attributes:
        cells: ``year``, ``sex`` and ``age`` of the population. Without a column there is one label.
        rows: The sources, each with its ``cell``.
        detail: Which of ``sex`` and ``age`` the sources have.
    """

    cells: pd.MultiIndex
    rows: pd.DataFrame
    detail: list[str]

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

    @property
    def other(self) -> np.ndarray:
        rows = self.rows[self.rows["source"] == "other"]
        return np.bincount(rows["cell"], rows["value"], len(self.cells))


def ledger_of(sources: pd.DataFrame, until: int | None) -> Ledger:
    rows, detail, ages = read_sources(sources)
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
    return Ledger(cells, rows.assign(cell=np.ravel_multi_index(places, cells.levshape)), detail)
