"""A posterior written as a sum of squares, and solving it by least squares."""

from dataclasses import dataclass, field

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

Terms = list[tuple[np.ndarray, float | np.ndarray]]


@dataclass
class Statements:
    """Rows of (the sum of some terms − a target) / sd. Terms are logs of cells, then effects."""

    columns: int
    count: int = 0
    rows: list[np.ndarray] = field(default_factory=list)
    terms: list[np.ndarray] = field(default_factory=list)
    weights: list[np.ndarray] = field(default_factory=list)
    targets: list[np.ndarray] = field(default_factory=list)

    def add(self, terms: Terms, target: float | np.ndarray, sd: float | np.ndarray) -> np.ndarray:
        """Returns the new rows' numbers."""
        rows = self.count + np.arange(len(terms[0][0]))
        self.count += len(rows)
        for term, weight in terms:
            self.rows.append(rows)
            self.terms.append(term)
            self.weights.append(np.broadcast_to(weight / sd, len(rows)))
        self.targets.append(np.broadcast_to(target / sd, len(rows)))
        return rows

    def effects(self, count: int, sd: float, mean: float = 0) -> np.ndarray:
        """New effects, independent of each other."""
        effects = self.columns + np.arange(count)
        self.columns += count
        self.add([(effects, 1)], mean, sd)
        return effects

    def walk(self, series: int, length: int, start: float, step: float) -> np.ndarray:
        """New effects, by series and place, each series a random walk from zero."""
        effects = self.columns + np.arange(series * length).reshape(series, length)
        self.columns += effects.size
        self.add([(effects[:, 0], 1)], 0, start)
        self.add([(effects[:, 1:].ravel(), 1), (effects[:, :-1].ravel(), -1)], 0, step)
        return effects

    def matrix(self) -> sparse.csc_array:
        places = np.concatenate(self.rows), np.concatenate(self.terms)
        return sparse.csc_array((np.concatenate(self.weights), places), (self.count, self.columns))


class LeastSquares:
    def __init__(self, slopes: sparse.csc_array) -> None:
        self.slopes = slopes
        curvature = sparse.csc_array(slopes.T @ slopes)
        self._factors = splu(curvature, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})

    def solved(self, targets: np.ndarray) -> np.ndarray:
        return self.covariance_times(self.slopes.T @ targets)

    def unexplained(self, targets: np.ndarray) -> np.ndarray:
        return targets - self.slopes @ self.solved(targets)

    def covariance_times(self, columns: np.ndarray) -> np.ndarray:
        if columns.ndim == 1:
            return self._factors.solve(columns)
        # A few at a time stay in the processor's cache.
        starts = range(0, columns.shape[1], 16)
        return np.hstack([self._factors.solve(columns[:, at : at + 16]) for at in starts])
