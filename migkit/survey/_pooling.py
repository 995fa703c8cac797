"""Pooling over years: less noise, at the price of blurring real change."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from migkit._core import gate
from migkit._core.checks import as_tuple
from migkit._core.errors import InputError, check_choice, check_whole, listed
from migkit._core.grid import Grid, margin_of, ratio
from migkit._core.sources import estimated


def moving_average(
    counts: pd.Series,
    window: int = 3,
    *,
    ends: str = "shorten",
    breaks: Iterable[int] = (),
    time: str = "year",
) -> pd.Series:
    """Replace each year by the mean of the years around it.

    Chapter 2 teaches it. With a window of three::

        smoothed(t) = (count(t - 1) + count(t) + count(t + 1)) / 3

    Args:
        counts: A Series indexed by consecutive values of ``year``, and by any other labels.
        window: An odd number of years, centred on each year.
        ends: Where the window runs out of years: "shorten" uses those there are, and "missing"
            gives NaN.
        breaks: First years of a new regime. No window reaches across one.
        time: The name of the time dimension.

    Examples:
        >>> totals = pd.Series([10, 40, 10], pd.Index([2001, 2002, 2003], name="year"))
        >>> mk.survey.moving_average(totals).round(1).tolist()
        [25.0, 20.0, 25.0]
    """
    check_whole("window", window, 1, 999)
    counts = gate.table(counts, "the counts", needs=[time])
    grid = _complete_grid(counts, time)
    averages = _average(grid, grid.array(counts), window, ends, breaks, time)
    return estimated(grid.series(averages, "count"), counts)


def pool(
    counts: pd.Series,
    window: int | None = None,
    *,
    profile: str | Sequence[str] = "age",
    ends: str = "shorten",
    breaks: Iterable[int] = (),
    time: str = "year",
) -> pd.Series:
    """Give each year the age profile of several years, rescaled to its own total.

    For age x in year t, with sums over the years s of the window::

        pooled(x, t) = total(t) × sum(count(x, s)) / sum(total(s))

    Counts are added before shares are taken, so a year with more migrants has more say.
    Chapter 2 teaches it.

    Args:
        counts: A Series indexed by ``year`` and ``age``. Each label of any other dimension is
            pooled apart.
        window: An odd number of years, or None for the whole period.
        profile: The dimension, or dimensions, whose pattern is pooled.
        ends: As in :func:`moving_average`.
        breaks: As in :func:`moving_average`. With no window, each regime is pooled whole.
        time: The name of the time dimension.

    Examples:
        >>> labels = [[2008, 2009], ["0-24", "25+"]]
        >>> cells = pd.MultiIndex.from_product(labels, names=["year", "age"])
        >>> mk.survey.pool(pd.Series([80, 20, 100, 200], cells)).round().tolist()
        [45.0, 55.0, 135.0, 165.0]
    """
    counts = gate.table(counts, "the counts", needs=[time])
    grid = _complete_grid(counts, time)
    pooled_axes = grid.axes(profile)
    if grid.names.index(time) in pooled_axes:
        raise InputError(f"{time!r} is what is pooled over. Give another dimension as the profile.")
    kept = tuple(axis for axis in range(len(grid.names)) if axis not in pooled_axes)
    values = grid.array(counts)
    pooled = _average(grid, values, window, ends, breaks, time)
    rescaled = pooled * ratio(margin_of(values, kept), margin_of(np.nan_to_num(pooled), kept))
    return estimated(grid.series(rescaled, "count"), counts)


def _complete_grid(counts: pd.Series, time: str) -> Grid:
    """A grid in which every series has every year."""
    grid = Grid.of(counts, "the counts")
    (axis,) = grid.axes(time)
    years = gate.whole_years(grid.levels[axis], f"the column {time!r}")
    if gaps := sorted(set(range(int(years.min()), int(years.max()))) - set(years)):
        raise InputError(
            f"There is no {time} {listed(gaps)}. Supply it, or pool each stretch apart."
        )
    absent = ~grid.present & grid.present.any(axis, keepdims=True)
    if absent.any():
        raise InputError(
            f"The counts have no row for {grid.where(grid.axes(grid.names), absent)}. Add those "
            "rows, with 0 if the survey met nobody; an absent row is not taken as zero."
        )
    return grid


def _average(
    grid: Grid, values: np.ndarray, window: int | None, ends: str, breaks: Iterable[int], time: str
) -> np.ndarray:
    check_choice("ends", ends, ["shorten", "missing"])
    (axis,) = grid.axes(time)
    years = gate.whole_years(grid.levels[axis], time)
    breaks = sorted(gate.whole_years(as_tuple(breaks), "the breaks"))
    for year in breaks:
        check_choice("A break", year, sorted(years))
    regime = np.searchsorted(breaks, years, side="right")
    together = regime[:, None] == regime  # for each year, the years that it is averaged with
    if window is not None:
        if check_whole("window", window, 1, 999) % 2 == 0:
            raise InputError(f"window is {window}. Give an odd number, so that it has a centre.")
        together &= np.abs(years[:, None] - years) <= window // 2
    weights = together / together.sum(axis=1, keepdims=True)
    if window is not None and ends == "missing":
        weights[together.sum(axis=1) < window] = np.nan
    return np.moveaxis(np.tensordot(weights, values, (1, axis)), 0, axis)
