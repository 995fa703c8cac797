"""When a total agrees with its parts, and how surely that is more than chance.

Evidence is counted in digits: with five, one table in 100,000 would agree so well by chance.
"""

from typing import Any

import numpy as np

CERTAIN = 5.0  # enough to set a row apart by its figures alone
DOUBTFUL = 3.0  # enough to say that a row which is kept may be a total
_UNITS = (1000, 500, 100, 50, 10, 5, 3, 1, 0.1, 0.01, 0.001, 0.0001)
_SAMPLE = 20_000


def rounding_unit(figures: np.ndarray) -> float:
    """What the figures seem to be rounded to; 0 if they are not rounded."""
    sizes = np.abs(figures[np.isfinite(figures) & (figures != 0)])
    sizes = sizes[:: len(sizes) // _SAMPLE + 1]
    is_large_sample = len(sizes) >= 30 and len(np.unique(sizes[:300])) > 3
    for unit in _UNITS:
        # 10, 20 and 30 are more likely exact than rounded to tens.
        is_small_unit = unit != 3 and 50 * unit <= sizes.max(initial=0)
        if unit <= 1 or is_large_sample or is_small_unit:
            multiples = sizes / unit
            if (np.abs(multiples - multiples.round()) <= 1e-6).all():
                return unit
    return 0


def slack(unit: Any, parts: Any, total: Any) -> Any:
    """How far rounding can put a total from the sum of so many parts."""
    rounded_figures = parts + 1
    worst_case = rounded_figures / 2
    five_standard_deviations = 1.5 * np.sqrt(rounded_figures)  # each error has variance 1/12
    return unit * np.minimum(worst_case, five_standard_deviations) + 1e-6 * np.abs(total)


def agrees(total: Any, added: Any, parts: Any, gaps: Any, unit: Any) -> Any:
    """Whether a total fits its parts' sum. Where some are missing, it may be the larger."""
    excess = total - added
    differs = np.abs(excess) > slack(unit, parts, total)  # never so for a missing total
    return ~differs | (gaps & (excess > 0))


def digits(total: np.ndarray, parts: np.ndarray, unit: Any) -> float:
    """The evidence that a row is the sum of these rows, from the columns in which it is.

    Each column adds log10(how far apart the two might have been / how close they are). Columns in
    the same proportions repeat one coincidence. So each counts only by how far its parts stray
    from the proportions of the next larger column.
    """
    parts = np.nan_to_num(parts)
    error = np.abs(total - parts.sum(axis=0))
    columns = np.flatnonzero((error <= slack(unit, len(parts), total)) & (total != 0))
    if not len(columns):
        return 0.0
    columns = columns[np.argsort(-np.abs(total[columns]), kind="stable")]  # largest first
    unit = np.broadcast_to(unit, total.shape)[columns]
    total = total[columns]
    parts = parts[:, columns]
    error = error[columns]
    size = np.abs(total)
    shares = parts / total

    # The least difference that could have shown. Round figures, such as 100 and 200, agree more
    # easily than others, and so do simple fractions, such as a half and a third.
    resolution = np.maximum(unit, 1e-7 * size)
    if resolution.min() >= 1:
        resolution = np.maximum(resolution, np.gcd.reduce(parts.astype(np.int64), axis=0))
    is_simple = (np.abs(shares * 360 - (shares * 360).round()) < 1e-6).all(axis=0)
    resolution = np.where(is_simple, np.maximum(resolution, size / 100), resolution)

    # How far apart they might have been: a part's mean size in the largest column, and in each of
    # the others the distance from the proportions of the one before.
    distance = np.sqrt((np.diff(shares, axis=1) ** 2).sum(axis=0)) * size[1:]
    is_exact = (error[1:] == 0) & (distance >= resolution[1:] / 2)
    distance = np.where(is_exact, np.maximum(distance, 0.01 * size[1:]), distance)
    chance_range = np.concatenate([[size[0] / len(parts)], distance])
    return float(np.log10(np.maximum(chance_range / (resolution + 2 * error), 1)).sum())


class Figures:
    """A row for each label, and a column for each occasion on which a total can be checked."""

    def __init__(self, values: np.ndarray, gaps: np.ndarray, unit: np.ndarray) -> None:
        self.values = values  # NaN where a cell is missing, or its row is absent
        self.gaps = gaps  # the missing cells, which may hide people
        self.unit = unit  # each column's rounding
        self.filled = np.nan_to_num(values)
        self.signed = (self.filled < 0).any(axis=0)  # the columns with a negative figure
        self.size = np.abs(self.filled).sum(axis=1)  # of each row

    def columns(self, chosen: np.ndarray) -> "Figures":
        return Figures(self.values[:, chosen], self.gaps[:, chosen], self.unit[chosen])

    def sum_of(self, rows: np.ndarray) -> np.ndarray:
        return self.filled[rows].sum(axis=0)

    def largest_of(self, rows: np.ndarray) -> int:
        return int(rows[self.size[rows].argmax()])

    def disagreements(self, row: int, parts: np.ndarray) -> np.ndarray:
        """Marks the columns in which the row is not the sum of the parts."""
        gaps = self.gaps[parts].any(axis=0)
        fits = agrees(self.values[row], self.sum_of(parts), len(parts), gaps, self.unit)
        cannot_tell = np.isnan(self.values[parts]).all(axis=0) | (gaps & self.signed)
        return ~(fits | cannot_tell)

    def digits(self, row: int, parts: np.ndarray) -> float:
        if not len(parts) or not self.values.size:
            return 0.0
        total = self.values[row]
        if not self.equals_one_part(row, parts):
            return digits(total, self.filled[parts], self.unit)
        # One part has no proportions, so the evidence lies in how much the equal figures vary.
        equal = total[(np.abs(total - self.sum_of(parts)) <= 1e-9) & (total != 0)]
        resolution = max(self.unit.max(), 1e-4, np.gcd.reduce(equal.astype(np.int64)))
        steps = np.diff(np.unique(np.abs(equal)), prepend=0)
        return float(np.log10(np.maximum(steps / resolution, 1)).sum())

    def equals_one_part(self, row: int, parts: np.ndarray) -> bool:
        """Whether one of the parts is the whole of the row."""
        largest = self.filled[self.largest_of(parts)]
        return len(parts) == 1 or not (np.abs(self.values[row] - largest) > self.unit).any()

    def can_hold_each(self, row: int, others: np.ndarray) -> bool:
        """Whether the row is as large as each of the others, in at least half of the columns."""
        exceeded = (self.filled[others] > self.values[row] + self.unit).any(axis=0) & ~self.signed
        return len(others) > 0 and exceeded.sum() <= len(exceeded) / 2
