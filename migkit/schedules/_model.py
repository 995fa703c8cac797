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

# Where each parameter lies among its part's. A part that is not a peak has at most the first two.
AMPLITUDE = 0
SLOPE = 1  # for a peak, that of its descent
PEAK_AGE = 2
ASCENT = 3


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
    def amplitudes(self) -> list[int]:
        """The column of each part's height."""
        return [columns.start for columns in self.columns.values()]

    @cached_property
    def bounds(self) -> np.ndarray:
        """Two rows: the lowest and highest value of each working parameter."""
        rows = []
        for part in self.parts:
            limits = np.array([(0.0, np.inf), *SHAPE_BOUNDS[part]])
            if part in PEAKS:
                limits[[SLOPE, ASCENT]] = np.log(limits[[SLOPE, ASCENT]])
            rows += list(limits)
        return np.array(rows).T

    def evaluate(self, working: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Values (vector × group) and their derivatives (vector × parameter × group)."""
        at_points = np.empty((*working.shape, len(self.points)))
        for part, columns in self.columns.items():
            self._differentiate(part, working[:, columns, None], at_points[:, columns])
        in_groups = at_points.reshape(-1, len(self.points)) @ self.averaging.T
        jacobian = in_groups.reshape(*working.shape, -1)
        # The curve is linear in its amplitudes.
        values = (working[:, None, self.amplitudes] @ jacobian[:, self.amplitudes])[:, 0]
        return values, jacobian

    def _differentiate(self, part: str, working: np.ndarray, out: np.ndarray) -> None:
        """Write into `out` the part's derivative by each of its parameters."""
        amplitude = working[:, AMPLITUDE]
        if part == "constant":
            out[:, AMPLITUDE] = 1.0
        elif part in PEAKS:
            descent = np.exp(working[:, SLOPE])  # alpha
            ascent = np.exp(working[:, ASCENT])  # lambda
            past_peak = self.points - working[:, PEAK_AGE]  # u
            inner = np.exp(np.minimum(-ascent * past_peak, 30.0))
            second_term = descent / ascent * (inner - 1)
            exponent = -descent * past_peak - second_term
            out[:, AMPLITUDE] = np.exp(np.maximum(exponent, -200.0))  # denormal numbers are slow
            value = amplitude * out[:, AMPLITUDE]
            out[:, SLOPE] = value * exponent
            out[:, PEAK_AGE] = value * descent * (1 - inner)
            out[:, ASCENT] = value * (second_term + descent * past_peak * inner)
        else:
            ages = -self.points if part == "childhood" else self.points - LATE_LIFE_AGE
            out[:, AMPLITUDE] = np.exp(working[:, SLOPE] * ages)
            out[:, SLOPE] = amplitude * ages * out[:, AMPLITUDE]

    def published(self, working: np.ndarray) -> np.ndarray:
        """The same vectors in the parameters of `curve`."""
        result = working.copy()
        for part, columns in self.columns.items():
            block = result[:, columns]  # a view, so that changing it changes the result
            if part in PEAKS:
                block[:, [SLOPE, ASCENT]] = np.exp(block[:, [SLOPE, ASCENT]])
                ratio = block[:, SLOPE] / block[:, ASCENT]
                block[:, AMPLITUDE] *= np.exp(ratio * (1 - np.log(ratio)))
                block[:, PEAK_AGE] += np.log(ratio) / block[:, ASCENT]
            elif part == "late life":
                block[:, AMPLITUDE] *= np.exp(-block[:, SLOPE] * LATE_LIFE_AGE)
        return result

    def allowed(self, working: np.ndarray) -> np.ndarray:
        """Whether mu2 is not negative, the one limit that is not a box in this form."""
        _, log_descent, age, log_ascent = working[:, self.columns["labour"]].T
        return age + (log_descent - log_ascent) / np.exp(log_ascent) >= 0
