"""Iterative proportional fitting: a table with one source's pattern and another's margins."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from migkit._core import gate
from migkit._core.errors import (
    InputError,
    check_choice,
    check_positive,
    check_whole,
    warn_about_fit,
)
from migkit._core.grid import Grid, margin_of
from migkit._core.results import Result
from migkit._core.sources import estimated
from migkit.tables._rounding import RoundedTable, whole_numbers
from migkit.tables._scaling import Target, UnreachableError, relative_misses, scale_to_margins


@dataclass(frozen=True, repr=False, eq=False)
class ProportionalFit(Result):
    """A table scaled to its margins.

    Attributes:
        fitted: The table, with the seed's rows in the seed's order.
        margins: The dimensions of each margin.
        converged: Whether every margin is within the tolerance.
        iterations: Rounds through all the margins.
        largest_miss: The largest relative difference from a margin.
        notes: Any margin that was rescaled, and any cell that the margins forced to zero.
    """

    fitted: pd.Series
    margins: tuple[tuple[str, ...], ...]
    converged: bool
    iterations: int
    largest_miss: float
    notes: tuple[str, ...]

    def whole_numbers(self) -> RoundedTable:
        """The table in whole numbers that keep these margins; see :func:`whole_numbers`."""
        return whole_numbers(self.fitted, self.margins)

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        return "Iterative proportional fit", [
            ("Table", f"{len(self.fitted):,} cells adding to {round(self.fitted.sum(), 4):,.12g}"),
            ("Margins", "; ".join(" × ".join(names) for names in self.margins)),
            ("Converged", f"{'yes' if self.converged else 'NO'}, after {self.iterations} rounds"),
            ("Largest miss", f"{self.largest_miss:.1e} of a margin"),
            *(("Note", note) for note in self.notes),
        ]


def ipf(
    seed: pd.Series,
    margins: Sequence[pd.Series],
    *,
    rescale: bool | Literal["rounding"] = False,
    tolerance: float = 1e-10,
    max_iterations: int = 5_000,
) -> ProportionalFit:
    """Scale a table until it has the given margins, keeping the rest of its pattern.

    This is iterative proportional fitting. It takes each margin in turn, until all are met::

        cell = cell × the margin wanted / the margin so far

    Chapter 5 teaches it.

    Args:
        seed: The pattern, as a Series with a named index. Its zeros are structural: they stay zero.
        margins: Series indexed by some of the seed's dimensions. They may overlap, and hold zeros.
        rescale: What to do when margins disagree about the total or a shared dimension. False
            refuses. True scales each margin to agree with those before it. "rounding" does so
            only if rounding each figure to a whole number could explain the difference.
        tolerance: The relative miss allowed in any cell of any margin.
        max_iterations: When to give up, with a ConvergenceWarning.

    Examples:
        >>> ips = mk.datasets.load("ips_2009").set_index(["citizenship", "age"])["count"]
        >>> margins = [ips.groupby("citizenship").sum(), ips.groupby("age").sum()]
        >>> round(mk.tables.ipf(ips * 0 + 1, margins).fitted["MDC", "20-24"])
        50802
    """
    check_choice("rescale", rescale, [False, True, "rounding"])
    check_positive("tolerance", tolerance)
    check_whole("max_iterations", max_iterations, 1, 10_000_000)
    if not isinstance(margins, Sequence) or not margins:
        raise InputError("margins must be a list of one or more Series, such as [by_age, by_sex].")
    seed = gate.table(seed, "the seed")
    grid = Grid.of(seed, "the seed")
    pattern = grid.array(seed)
    targets = [grid.align(margin, f"margin {n}") for n, margin in enumerate(margins, 1)]
    targets, notes = _reconciled(grid, targets, rescale, tolerance)
    open_cells = _open_cells(grid, pattern, targets)
    try:
        scaled = scale_to_margins(pattern, targets, tolerance, max_iterations)
    except UnreachableError as unreachable:
        raise InputError(
            "The margins are unreachable: no table with the seed's zeros has them all. The nearest "
            f"misses {_misses(grid, unreachable.nearest, targets, 1e-7)}. Give small positive "
            "values to the zero cells that are not impossible, or correct the margins."
        ) from None
    if scaled.miss > tolerance:
        warn_about_fit(
            f"The margins were not reached in {scaled.iterations} rounds. The fit misses "
            f"{_misses(grid, scaled.values, targets, tolerance)}, by up to {scaled.miss:.1e} of "
            "the target. Raise max_iterations, or look for zeros that make a margin unreachable."
        )
    forced = open_cells & (scaled.values == 0)
    if forced.any():
        cells = grid.where(grid.axes(grid.names), forced)
        notes.append(f"The margins can be met only with zero in {cells}.")
    return ProportionalFit(
        fitted=estimated(grid.series(scaled.values, "fitted"), seed, margins),
        margins=tuple(grid.named(axes) for axes, _ in targets),
        converged=scaled.miss <= tolerance,
        iterations=scaled.iterations,
        largest_miss=scaled.miss,
        notes=tuple(notes),
    )


def _reconciled(
    grid: Grid, targets: list[Target], rescale: bool | str, tolerance: float
) -> tuple[list[Target], list[str]]:
    """Margins that agree with each other wherever they overlap."""
    agreed: list[Target] = []
    notes = []
    for number, (axes, margin) in enumerate(targets, 1):
        overlaps: list[Target] = []
        for earlier, (earlier_axes, earlier_margin) in enumerate(agreed, 1):
            shared = tuple(axis for axis in axes if axis in earlier_axes)
            theirs = margin_of(earlier_margin, shared)
            ours = margin_of(margin, shared)
            overlaps.append((shared, theirs))
            gap = np.abs(ours - theirs)
            if (gap <= max(tolerance, 1e-9) * theirs).all():
                continue
            # Rounding moves each figure that goes into a sum by at most a half.
            rounding = 0.5 * (margin.size + earlier_margin.size) / ours.size
            whole = any((values == values.round()).all() for values in (margin, earlier_margin))
            within_rounding = whole and bool((gap <= np.minimum(rounding, 1 + theirs / 10)).all())
            at = grid.where(shared, np.arange(gap.size) == gap.argmax())
            difference = (
                f"Margins {earlier} and {number} differ for {at}: "
                f"{theirs.flat[gap.argmax()]:,.12g} and {ours.flat[gap.argmax()]:,.12g}."
            )
            if not rescale or (rescale == "rounding" and not within_rounding):
                remedy = (
                    'If that is rounding, pass rescale="rounding"'
                    if within_rounding
                    else "That is more than rounding. Correct them, or pass rescale=True"
                )
                raise InputError(f"{difference} {remedy} to scale the later one to the earlier.")
            notes.append(f"{difference} Margin {number} was scaled to agree.")
        if any(relative_misses(margin, overlap).max() > 1e-13 for overlap in overlaps) or notes:
            # Even floating-point differences would hold the fit above a tight tolerance.
            scaled = scale_to_margins(margin, overlaps, 1e-13, 200)
            if scaled.miss > 1e-6:
                raise InputError(
                    f"Margin {number} has zeros where earlier margins do not, so no rescaling "
                    "makes them agree. Correct it, or put it first."
                )
            margin = scaled.values
        agreed.append((axes, margin))
    return agreed, notes


def _open_cells(grid: Grid, pattern: np.ndarray, targets: list[Target]) -> np.ndarray:
    """The cells that no zero closes. Every positive margin needs at least one."""
    cells = pattern > 0
    for _, wanted in targets:
        cells &= wanted > 0
    if cells.all():
        return cells
    for number, (axes, wanted) in enumerate(targets, 1):
        stranded = (wanted > 0) & (margin_of(cells, axes) == 0)
        if stranded.any():
            raise InputError(
                f"Margin {number} is unreachable at {grid.where(axes, stranded)}: it is above "
                "zero, but every cell under it is zero in the seed or in another margin. Give "
                "those cells a small positive seed, or correct the margins."
            )
    return cells


def _misses(grid: Grid, values: np.ndarray, targets: list[Target], tolerance: float) -> str:
    """The cells of each margin that these values miss, in words."""
    misses = []
    for axes, wanted in targets:
        cells = relative_misses(values, (axes, wanted)) > tolerance
        if cells.any():
            misses.append(f"{' × '.join(grid.named(axes))} at {grid.where(axes, cells)}")
    return "; ".join(misses)
