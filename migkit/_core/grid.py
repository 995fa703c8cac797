"""Between a labelled table and a NumPy array with one axis for each dimension."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from migkit._core import gate
from migkit._core.checks import as_tuple, require_dimensions
from migkit._core.errors import InputError, listed

MOST_CELLS = 50_000_000

Axes = tuple[int, ...]


@dataclass(frozen=True)
class Grid:
    """A table's labels. A margin is an array with length 1 along the axes summed over."""

    what: str
    index: pd.Index
    levels: tuple[pd.Index, ...]
    positions: np.ndarray  # of each row in the flattened array

    @classmethod
    def of(cls, table: pd.Series, what: str) -> "Grid":
        """For a table that has come through the gate."""
        levels, codes = _factorised(table.index)
        shape = [len(level) for level in levels]
        if math.prod(shape) > MOST_CELLS:
            raise InputError(
                f"The labels of {what} span {math.prod(shape):,} cells and the limit is "
                f"{MOST_CELLS:,}. Merge categories, or work on one year at a time."
            )
        return cls(what, table.index, tuple(levels), np.ravel_multi_index(codes, shape))

    @property
    def names(self) -> list[str]:
        return list(self.index.names)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(level) for level in self.levels)

    @property
    def present(self) -> np.ndarray:
        present = np.zeros(self.shape, dtype=bool)
        present.reshape(-1)[self.positions] = True
        return present

    def array(self, table: pd.Series) -> np.ndarray:
        """The values of the table that this grid was made from, with 0 outside it."""
        values = np.zeros(self.shape)
        values.reshape(-1)[self.positions] = table.to_numpy()
        return values

    def series(self, values: np.ndarray, name: str) -> pd.Series:
        rows = np.broadcast_to(values, self.shape).reshape(-1)[self.positions]
        return pd.Series(rows, self.index.copy(), name=name, copy=False)

    def axes(self, names: str | Iterable[str]) -> Axes:
        names = as_tuple(names)
        require_dimensions(names, self.names, self.what)
        return tuple(sorted({self.names.index(name) for name in names}))

    def named(self, axes: Axes) -> tuple[str, ...]:
        return tuple(self.names[axis] for axis in axes)

    def labels(self, axes: Axes) -> pd.Index:
        """Every combination of labels on these axes, in array order."""
        if len(axes) == 1:
            return self.levels[axes[0]]
        return pd.MultiIndex.from_product([self.levels[axis] for axis in axes])

    def where(self, axes: Axes, chosen: np.ndarray) -> str:
        """The labels of a margin's chosen cells, for a message."""
        return listed(self.labels(axes)[chosen.ravel()]) if axes else "the total"

    def margin_shape(self, axes: Axes) -> tuple[int, ...]:
        return tuple(size if axis in axes else 1 for axis, size in enumerate(self.shape))

    def align(
        self, other: pd.Series, what: str, *, partial: bool = False, adds: bool = True
    ) -> tuple[Axes, np.ndarray]:
        """A user's table over some of these dimensions, as a margin.

        Unless `partial`, it must cover this table. If `partial`, cells that it lacks are NaN.
        """
        other = gate.table(other, what, adds=adds)
        names = list(other.index.names)
        axes = self.axes(names)
        codes: list[np.ndarray] = [np.zeros(len(other), dtype=int)] * len(self.levels)
        other_levels, other_codes = _factorised(other.index)
        for name, other_level, other_code in zip(names, other_levels, other_codes, strict=True):
            axis = self.names.index(name)
            positions = gate.positions(other_level, among=self.levels[axis])
            unmatched = positions < 0
            if unmatched.any():
                raise InputError(
                    f"Unmatched labels: {what} has {name} {listed(other_level[unmatched])}, but "
                    f"{self.what} has {listed(self.levels[axis], 12)}. Make the labels agree."
                )
            codes[axis] = positions[other_code]
        margin = np.full(self.margin_shape(axes), np.nan)
        margin[tuple(codes)] = other.to_numpy()
        if partial or not np.isnan(margin).any():
            return axes, margin
        lacking = np.isnan(margin) & (margin_of(self.present, axes) > 0)
        if lacking.any():
            raise InputError(
                f"Unmatched labels: {what} has no value for {self.where(axes, lacking)}, which "
                f"{self.what} has. Supply it (0 if there really are none), or remove those rows."
            )
        return axes, np.nan_to_num(margin)


def margin_of(values: np.ndarray, axes: Axes) -> np.ndarray:
    """Sum over all other axes, keeping them with length 1."""
    shape = [size if axis in axes else 1 for axis, size in enumerate(values.shape)]
    # einsum is several times faster than sum over scattered, short axes.
    summed = np.einsum(values.astype(float, copy=False), range(values.ndim), axes)
    return np.array(summed).reshape(shape)


def ratio(above: np.ndarray, below: np.ndarray) -> np.ndarray:
    """Division that gives 0 where there is nothing to divide by."""
    out = np.zeros(np.broadcast_shapes(above.shape, below.shape))
    return np.divide(above, below, out=out, where=below > 0)


def summing_matrix(cells: np.ndarray, terms: Sequence[Axes]) -> sparse.csr_array:
    """The matrix that turns the values of the chosen cells into all the margins, end to end."""
    coordinates = np.nonzero(cells)
    count = len(coordinates[0])
    blocks = []
    for axes in terms:
        shape = [size if axis in axes else 1 for axis, size in enumerate(cells.shape)]
        # Clipping sends every position along a summed axis to 0.
        rows = np.ravel_multi_index(coordinates, shape, mode="clip")
        entries = np.ones(count), (rows, np.arange(count))
        blocks.append(sparse.csr_array(entries, shape=(math.prod(shape), count)))
    return sparse.vstack(blocks, format="csr")


def _factorised(index: pd.Index) -> tuple[list[pd.Index], list[np.ndarray]]:
    """Each dimension's labels that are in use, and every row's position among them."""
    multi = index if isinstance(index, pd.MultiIndex) else pd.MultiIndex.from_arrays([index])
    levels = []
    codes = []
    for level, code in zip(multi.levels, multi.codes, strict=True):
        used = np.bincount(code, minlength=len(level)) > 0
        levels.append(level[used])
        codes.append(code if used.all() else (np.cumsum(used) - 1)[code])
    return levels, codes
