"""IMEM's normal terms, integrated out.

Each pair's own terms make one small covariance matrix, so their cost is linear in pairs. The
countries' paths tie the pairs together. No pair has two origins, so the origins' paths are
eliminated country by country, and only the destinations' need a dense factor.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import linalg

from migkit.europe._imem._blocks import gathered, inverted, scattered
from migkit.europe._imem._terms import Structure

_STORED = {
    "working_value": ("pair", "row"),
    "working_variance": ("pair", "row"),
    "pair_weight": ("pair", "term"),
    "path_weight": ("path", "shock"),
}


@dataclass(frozen=True)
class Working:
    """The reports as normal figures, and each term's variance relative to its class's.

    Attributes:
        values: By pair and row, the figure that stands for a count on the log scale.
        variances: Its variance about the report's log mean; infinite where there is no report.
        own: The weights of the pairs' variances, by pair and term.
        shared: The weights of the paths' variances, by path and shock.
    """

    values: np.ndarray
    variances: np.ndarray
    own: np.ndarray
    shared: np.ndarray

    def stored(self) -> dict[str, tuple[tuple[str, str], np.ndarray]]:
        """As variables for a posterior's statistics, which a saved fit keeps."""
        pairs = zip(_STORED.items(), vars(self).values(), strict=True)
        return {name: (dims, values) for (name, dims), values in pairs}

    @classmethod
    def restored(cls, statistics: Any) -> "Working":
        return cls(*(statistics[name].to_numpy() for name in _STORED))


class Normal:
    """The reports' joint distribution, given the variances. Arrays run by pair, row and column."""

    def __init__(self, structure: Structure, working: Working, slots: np.ndarray) -> None:
        self.structure, self.working = structure, working
        self._errors = np.sqrt(np.where(np.isinf(working.variances), 0, working.variances))
        self.own = structure.own.variances(slots) * working.own[:, structure.own.term]
        self.shared = structure.shared.variances(slots) * working.shared
        self.inverses, self.log_volume = inverted(
            structure.own.covariances(self.own), working.variances
        )
        if not structure.size:
            return
        priors = structure.shared.covariances(self.shared)
        series, years, _ = priors.shape
        self.path_precisions, volume = inverted(priors, np.zeros((series, years)))
        precision = scattered(self.inverses, structure.places, structure.size)
        _diagonal(precision, years)[:] += self.path_precisions
        self._split = split = (series - 1) // 2 * years
        roots = np.linalg.cholesky(_diagonal(precision[:split, :split], 2 * years))
        self._origins = np.linalg.inv(roots)
        self._across = self._by_origin(self._origins, precision[:split, split:])
        self._root = np.linalg.cholesky(precision[split:, split:] - self._across.T @ self._across)
        diagonal = np.append(np.einsum("sii->si", roots), np.diag(self._root))
        self.log_volume += volume + 2 * np.log(diagonal).sum()

    def products(self, columns: np.ndarray) -> np.ndarray:
        """M'PM, where P is the precision of all the reports."""
        weighted = _flat(self.inverses @ columns)
        products = _flat(columns).T @ weighted
        if self.structure.size:
            whitened = self._forward(self.structure.incidence.T @ weighted)
            products -= whitened.T @ whitened
        return products

    def log_likelihood(self, residuals: np.ndarray) -> float:
        return -(self.log_volume + self.products(residuals).item()) / 2

    def paths(self, residuals: np.ndarray, random: np.random.Generator | None = None) -> np.ndarray:
        """For each column of residuals the paths' mean, or with `random` a draw of them."""
        if not self.structure.size:
            return np.zeros((0, residuals.shape[2]))
        whitened = self._forward(self.structure.incidence.T @ _flat(self.inverses @ residuals))
        if random:
            whitened += random.standard_normal(whitened.shape)
        rest = _solved(self._root, whitened[self._split :], "T")
        first = whitened[: self._split] - self._across @ rest
        return np.vstack([self._by_origin(self._origins.swapaxes(1, 2), first), rest])

    def pulls(self, columns: np.ndarray) -> np.ndarray:
        """P times the columns."""
        return self.inverses @ (columns - self.structure.on_rows(self.paths(columns)))

    @cached_property
    def path_covariance(self) -> np.ndarray:
        if not self.structure.size:
            return np.zeros((0, 0))
        rest = np.tril(linalg.lapack.dpotri(self._root, lower=True)[0])
        rest += np.tril(rest, -1).T
        slopes = self._by_origin(self._origins.swapaxes(1, 2), self._across)
        across = -slopes @ rest
        # Only each origin's own block is ever read.
        first, width = np.zeros((self._split, self._split)), self._origins.shape[1]
        by_origin = [each.reshape(-1, width, len(rest)) for each in (across, slopes)]
        _diagonal(first, width)[:] = self._origins.swapaxes(1, 2) @ self._origins - by_origin[
            0
        ] @ by_origin[1].swapaxes(1, 2)
        return np.block([[first, across], [across.T, rest]])

    @cached_property
    def precisions(self) -> tuple[np.ndarray, np.ndarray]:
        """P's block for each pair, and the like for each path."""
        if not self.structure.size:
            return self.inverses, np.zeros((0, *[len(self.structure.shared.loadings)] * 2))
        own, shared, covariance = self.inverses, self.path_precisions, self.path_covariance
        doubts = gathered(covariance, self.structure.places, len(own))
        of_paths = _diagonal(covariance, shared.shape[1])
        return own - own @ doubts @ own, shared - shared @ of_paths @ shared

    def drawn(
        self, residuals: np.ndarray, random: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """For each column of residuals, a draw of the paths and of every pair's shocks.

        The shocks are drawn from their priors, and corrected by what the reports say.
        """
        paths, loadings = self.paths(residuals, random), self.structure.own.loadings
        shocks = random.standard_normal((*self.own.shape, residuals.shape[2]))
        shocks *= np.sqrt(self.own)[..., None]
        left = residuals - self.structure.on_rows(paths) - loadings @ shocks
        left -= self._errors[..., None] * random.standard_normal(left.shape)
        shocks += self.own[..., None] * (loadings.T @ (self.inverses @ left))
        return paths, shocks

    def _forward(self, columns: np.ndarray) -> np.ndarray:
        first = self._by_origin(self._origins, columns[: self._split])
        rest = _solved(self._root, columns[self._split :] - self._across.T @ first, "N")
        return np.vstack([first, rest])

    @staticmethod
    def _by_origin(blocks: np.ndarray, columns: np.ndarray) -> np.ndarray:
        return _flat(blocks @ columns.reshape(*blocks.shape[:2], -1))


def _diagonal(matrix: np.ndarray, width: int) -> np.ndarray:
    """A view of the blocks along the diagonal."""
    count = len(matrix) // width
    return np.einsum("aiaj->aij", matrix.reshape(count, width, count, width))


def _solved(root: np.ndarray, columns: np.ndarray, trans: str) -> np.ndarray:
    return linalg.solve_triangular(root, columns, trans=trans, lower=True, check_finite=False)


def _flat(columns: np.ndarray) -> np.ndarray:
    return columns.reshape(-1, columns.shape[2])
