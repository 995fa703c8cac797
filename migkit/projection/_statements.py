"""A posterior written as a sum of squares, and solving it by least squares."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

# Each term is some variables' numbers, one for each statement, and what they are multiplied by.
Terms = list[tuple[np.ndarray, float | np.ndarray]]
_COLUMNS_AT_ONCE = 16  # few enough to stay in the processor's cache


class Statements:
    """Each statement says that a sum of terms is normal, with a mean and a standard deviation.

    It is kept as a row of (the sum − the mean) / sd, so that its square is its part of the log
    posterior. Variables are known by their numbers, and new effects take the next free ones.
    """

    def __init__(self, variables: int) -> None:
        self.variables = variables
        self.count = 0
        self._rows: list[np.ndarray] = []
        self._columns: list[np.ndarray] = []
        self._coefficients: list[np.ndarray] = []
        self._means: list[np.ndarray] = []

    def add(self, terms: Terms, mean: float | np.ndarray, sd: float | np.ndarray) -> np.ndarray:
        """Returns the new statements' numbers."""
        first_variables, _ = terms[0]
        rows = self.count + np.arange(len(first_variables))
        self.count += len(rows)
        for variables, coefficient in terms:
            self._rows.append(rows)
            self._columns.append(variables)
            self._coefficients.append(np.broadcast_to(coefficient / sd, len(rows)))
        self._means.append(np.broadcast_to(mean / sd, len(rows)))
        return rows

    def normal_effects(self, count: int, sd: float, mean: float = 0) -> np.ndarray:
        """New effects, independent of each other."""
        effects = self._new_variables(count)
        self.add([(effects, 1)], mean, sd)
        return effects

    def random_walks(self, series: int, length: int, first_sd: float, step_sd: float) -> np.ndarray:
        """New effects, by series and place, each series a random walk from zero."""
        effects = self._new_variables(series * length).reshape(series, length)
        self.add([(effects[:, 0], 1)], 0, first_sd)
        self.add([(effects[:, 1:].ravel(), 1), (effects[:, :-1].ravel(), -1)], 0, step_sd)
        return effects

    def matrix(self) -> sparse.csc_array:
        """The residuals are this times the variables, less the `targets`."""
        places = (np.concatenate(self._rows), np.concatenate(self._columns))
        shape = (self.count, self.variables)
        return sparse.csc_array((np.concatenate(self._coefficients), places), shape)

    def targets(self) -> np.ndarray:
        return np.concatenate(self._means)

    def _new_variables(self, count: int) -> np.ndarray:
        numbers = self.variables + np.arange(count)
        self.variables += count
        return numbers


class LeastSquares:
    """Regression on a sparse design matrix X. One factorisation of X'X serves every response."""

    def __init__(self, design: sparse.csc_array) -> None:
        self._design = design
        precision = sparse.csc_array(design.T @ design)
        self._factors = splu(precision, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})

    def coefficients(self, responses: np.ndarray) -> np.ndarray:
        return self.covariance_times(self._design.T @ responses)

    def fitted(self, responses: np.ndarray) -> np.ndarray:
        return self._design @ self.coefficients(responses)

    def residuals(self, responses: np.ndarray) -> np.ndarray:
        return responses - self.fitted(responses)

    def covariance_times(self, columns: np.ndarray) -> np.ndarray:
        """The inverse of X'X, times a vector or each column of a matrix."""
        if columns.ndim == 1:
            return self._factors.solve(columns)
        starts = range(0, columns.shape[1], _COLUMNS_AT_ONCE)
        blocks = [columns[:, start : start + _COLUMNS_AT_ONCE] for start in starts]
        return np.hstack([self._factors.solve(block) for block in blocks])
