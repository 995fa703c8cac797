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
    many = len(sizes) >= 30 and len(np.unique(sizes[:300])) > 3
    for unit in _UNITS:
        # 10, 20 and 30 are more likely exact than rounded to tens.
        believable = unit <= 1 or many or (unit != 3 and 50 * unit <= sizes.max(initial=0))
        if believable and (np.abs(sizes / unit - (sizes / unit).round()) <= 1e-6).all():
            return unit
    return 0


def slack(unit: Any, parts: Any, total: Any) -> Any:
    """How far rounding can put a total from the sum of so many parts."""
    return unit * np.minimum((parts + 1) / 2, 1.5 * np.sqrt(parts + 1)) + 1e-6 * np.abs(total)


def agrees(total: Any, added: Any, parts: Any, gaps: Any, unit: Any) -> Any:
    """Whether a total fits its parts' sum. Where some are missing, it may be the larger."""
    excess = total - added
    return ~(np.abs(excess) > slack(unit, parts, total)) | (gaps & (excess > 0))


def digits(total: np.ndarray, parts: np.ndarray, unit: Any) -> float:
    """The evidence that a row is the sum of these rows, from the columns in which it is.

    Columns in the same proportions repeat one coincidence. So each counts only by how far its
    parts stray from the proportions of the next larger column.
    """
    parts = np.nan_to_num(parts)
    miss = np.abs(total - parts.sum(axis=0))
    used = np.flatnonzero((miss <= slack(unit, len(parts), total)) & (total != 0))
    if not len(used):
        return 0.0
    used = used[np.argsort(-np.abs(total[used]), kind="stable")]
    step = np.maximum(np.broadcast_to(unit, total.shape)[used], 1e-7 * np.abs(total[used]))
    total = total[used]
    parts = parts[:, used]
    miss = miss[used]
    if step.min() >= 1:  # round figures, such as 100 and 200, agree more easily
        step = np.maximum(step, np.gcd.reduce(parts.astype(np.int64), axis=0))
    shares = parts / total
    size = np.abs(total)
    simple = (np.abs(shares * 360 - (shares * 360).round()) < 1e-6).all(axis=0)
    step = np.where(simple, np.maximum(step, size / 100), step)  # as do a half and a third
    spread = np.sqrt((np.diff(shares, axis=1) ** 2).sum(axis=0)) * size[1:]
    exact = (miss[1:] == 0) & (spread >= step[1:] / 2)
    spread = np.where(exact, np.maximum(spread, 0.01 * size[1:]), spread)
    scale = np.r_[size[0] / len(parts), spread]
    return float(np.log10(np.maximum(scale / (step + 2 * miss), 1)).sum())


class Figures:
    """A row for each label, and a column for each occasion on which a total can be checked."""

    def __init__(self, values: np.ndarray, gaps: np.ndarray, unit: np.ndarray) -> None:
        self.values = values
        self.gaps = gaps
        self.unit = unit
        self.filled = np.nan_to_num(values)
        self.signed = (self.filled < 0).any(axis=0)
        self.size = np.abs(self.filled).sum(axis=1)

    def columns(self, chosen: np.ndarray) -> "Figures":
        return Figures(self.values[:, chosen], self.gaps[:, chosen], self.unit[chosen])

    def wrong(self, row: int, parts: np.ndarray) -> np.ndarray:
        """The columns in which the row is not the sum of the parts."""
        gaps = self.gaps[parts].any(axis=0)
        added = self.filled[parts].sum(axis=0)
        unknown = np.isnan(self.values[parts]).all(axis=0) | (gaps & self.signed)
        return ~(agrees(self.values[row], added, len(parts), gaps, self.unit) | unknown)

    def digits(self, row: int, parts: np.ndarray) -> float:
        if not len(parts) or not self.values.size:
            return 0.0
        if self.repeats(row, parts):  # one part has no proportions, so the figures' changes tell
            own = self.values[row]
            same = (np.abs(own - self.filled[parts].sum(axis=0)) <= 1e-9) & (own != 0)
            unit = max(self.unit.max(), 1e-4, np.gcd.reduce(own[same].astype(np.int64)))
            steps = np.diff(np.unique(np.abs(own[same])), prepend=0)
            return float(np.log10(np.maximum(steps / unit, 1)).sum())
        return digits(self.values[row], self.filled[parts], self.unit)

    def repeats(self, row: int, parts: np.ndarray) -> bool:
        """Whether one of the parts is the whole of the row."""
        largest = self.filled[parts[self.size[parts].argmax()]]
        return len(parts) == 1 or not (np.abs(self.values[row] - largest) > self.unit).any()

    def towers(self, row: int, others: np.ndarray) -> bool:
        """Whether the row is large enough to hold each of the others."""
        beaten = (self.filled[others] > self.values[row] + self.unit).any(axis=0) & ~self.signed
        return bool(len(others)) and beaten.sum() <= len(beaten) / 2
