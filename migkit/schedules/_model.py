"""The schedule in the form that is fitted, evaluated for many parameter vectors at once.

In the published form a peak's height, position and slopes trade off along curved valleys. Here a
peak is its greatest height h, the age p where that falls, and the logs of its two slopes:

    h exp(-alpha u - (alpha / lambda) (exp(-lambda u) - 1)),   u = x - p

which is the same curve, and lets the bounds say where each peak may be.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from migkit.schedules._curve import PARTS, PEAKS

# Lowest and highest: alpha, peak age and lambda for a peak, and the one slope otherwise.
SHAPE_BOUNDS = {
    "constant": [],
    "childhood": [(0.0, 3.0)],
    "labour": [(0.005, 1.5), (12.0, 50.0), (0.03, 5.0)],
    "retirement": [(0.03, 1.5), (50.0, 80.0), (0.03, 2.0)],
    "late life": [(0.0, 0.3)],
    "student": [(0.4, 5.0), (16.0, 23.0), (0.4, 5.0)],
}
LATE_LIFE_AGE = 90.0  # the late-life height is measured here, where it is largest


@dataclass(frozen=True)
class Model:
    """A family's parts, and the ages and groups at which it is observed."""

    parts: tuple[str, ...]
    points: np.ndarray
    averaging: np.ndarray

    @cached_property
    def names(self) -> list[str]:
        return [name for part in self.parts for name in PARTS[part]]

    @cached_property
    def columns(self) -> dict[str, slice]:
        starts = {part: self.names.index(PARTS[part][0]) for part in self.parts}
        return {part: slice(start, start + len(PARTS[part])) for part, start in starts.items()}

    @cached_property
    def heights(self) -> list[int]:
        return [columns.start for columns in self.columns.values()]

    @cached_property
    def bounds(self) -> np.ndarray:
        """Two rows: the lowest and highest value of each working parameter."""
        rows = []
        for part in self.parts:
            shape = np.array(SHAPE_BOUNDS[part]).reshape(-1, 2)
            if part in PEAKS:
                shape[[0, 2]] = np.log(shape[[0, 2]])
            rows += [(0.0, np.inf), *shape]
        return np.array(rows).T

    def evaluate(self, working: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Values (vector × group) and their derivatives (vector × parameter × group)."""
        slopes = np.empty((*working.shape, len(self.points)))
        for part, columns in self.columns.items():
            self._differentiate(part, working[:, columns, None], slopes[:, columns])
        slopes = (slopes.reshape(-1, len(self.points)) @ self.averaging.T).reshape(
            *working.shape, -1
        )
        # The curve is linear in its heights.
        values = (working[:, None, self.heights] @ slopes[:, self.heights])[:, 0]
        return values, slopes

    def _differentiate(self, part: str, working: np.ndarray, out: np.ndarray) -> None:
        height = working[:, 0]
        if part == "constant":
            out[:, 0] = 1.0
        elif part in PEAKS:
            descent, ascent = np.exp(working[:, 1]), np.exp(working[:, 3])
            since = self.points - working[:, 2]
            climb = np.exp(np.minimum(-ascent * since, 30.0))
            bend = descent / ascent * (climb - 1)
            exponent = -descent * since - bend
            out[:, 0] = np.exp(np.maximum(exponent, -200.0))  # denormal numbers are slow
            value = height * out[:, 0]
            out[:, 1] = value * exponent
            out[:, 2] = value * descent * (1 - climb)
            out[:, 3] = value * (bend + descent * since * climb)
        else:
            ages = -self.points if part == "childhood" else self.points - LATE_LIFE_AGE
            out[:, 0] = np.exp(working[:, 1] * ages)
            out[:, 1] = height * ages * out[:, 0]

    def published(self, working: np.ndarray) -> np.ndarray:
        """The same vectors in the parameters of `curve`."""
        result = working.copy()
        for part, columns in self.columns.items():
            block = result[:, columns]
            if part in PEAKS:
                block[:, [1, 3]] = np.exp(block[:, [1, 3]])
                ratio = block[:, 1] / block[:, 3]
                block[:, 0] *= np.exp(ratio * (1 - np.log(ratio)))
                block[:, 2] += np.log(ratio) / block[:, 3]
            elif part == "late life":
                block[:, 0] *= np.exp(-block[:, 1] * LATE_LIFE_AGE)
        return result

    def allowed(self, working: np.ndarray) -> np.ndarray:
        """Whether mu2 is not negative, the one limit that is not a box in this form."""
        _, log_descent, age, log_ascent = working[:, self.columns["labour"]].T
        return age + (log_descent - log_ascent) / np.exp(log_ascent) >= 0
