"""Least squares with fixed effects that are absorbed: they never become dense columns."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import cg

from migkit.gravity._groups import Grouping

NEGLIGIBLE = 1e-6  # of a column whose spread is 1
_MOST_RANKED = 1_500


class Effects:
    """Which level of each effect each flow has. With no effects, all share one: the intercept.

    Attributes:
        starts: The levels are numbered through all the effects. Each effect's begin here.
        levels: For each flow, its level of each effect.
        members: The same as a sparse matrix of dummies, by flow and level.
    """

    def __init__(self, groupings: Sequence[Grouping], rows: int) -> None:
        codes = [grouping.codes for grouping in groupings] or [np.zeros(rows, int)]
        self.starts = np.cumsum([0, *(effect.max() + 1 for effect in codes)])
        self.levels = np.column_stack(codes) + self.starts[:-1]
        row_starts = np.arange(rows + 1) * len(codes)
        self.members = sparse.csr_array(
            (np.ones(self.levels.size), self.levels.ravel(), row_starts)
        )

    def covered_by(self, rows: np.ndarray) -> np.ndarray:
        """The flows whose every level occurs among `rows`."""
        return (self.members.T @ rows > 0)[self.levels].all(axis=1)

    def rank(self, rows: np.ndarray) -> int:
        """How many free parameters the effects have on these rows."""
        members = self.members[rows]
        gram = (members.T @ members).tocsr()
        # A block is the levels of one effect that are in use. The largest comes first.
        blocks = np.split(np.arange(self.starts[-1]), self.starts[1:-1])
        blocks = [block[gram.diagonal()[block] > 0] for block in blocks]
        blocks.sort(key=len, reverse=True)
        if len(blocks) > 2 and sum(map(len, blocks[1:])) <= _MOST_RANKED:
            # The largest has full rank. Add the rank of what it leaves of the rest.
            largest = blocks[0]
            rest = np.concatenate(blocks[1:])
            shared = gram[largest][:, rest]
            explained = shared.T @ (shared / gram.diagonal()[largest, None])
            eigenvalues = np.linalg.eigvalsh((gram[rest][:, rest] - explained).toarray())
            return len(largest) + int((eigenvalues > 1e-11 * gram.max()).sum())

        def components(one: np.ndarray, other: np.ndarray) -> int:
            both = np.concatenate([one, other])
            return connected_components(gram[both][:, both], directed=False, return_labels=False)

        # Two effects lose a parameter for each set of levels that flows connect. That is exact
        # for two. For more it can count too many, which widens errors a little.
        rank = 0
        for n, block in enumerate(blocks):
            lost = max((components(block, earlier) for earlier in blocks[:n]), default=0)
            rank += len(block) - lost
        return rank


class Projection:
    """Weighted regression on the effects alone. A flow of weight zero takes no part."""

    def __init__(self, effects: Effects, weights: np.ndarray) -> None:
        self._members = effects.members
        self._weights = weights.astype(float)
        sums = self._members.T @ self._weights
        self._scale = np.divide(1, np.sqrt(sums), out=np.zeros(len(sums)), where=sums > 0)

    @cached_property
    def _gram(self) -> sparse.csr_array:
        members = self._members
        rows = np.repeat(np.sqrt(self._weights), np.diff(members.indptr))
        entries = rows * self._scale[members.indices]
        scaled = sparse.csr_array((entries, members.indices, members.indptr))
        return (scaled.T @ scaled).tocsr()

    def solve(self, sums: np.ndarray, size: float | None = None) -> np.ndarray:
        """Values of the levels that give these weighted sums, by conjugate gradients."""
        sums = self._scale * sums
        if self._members.nnz == len(self._weights):  # one effect: its means
            return self._scale * sums
        tolerance = 1e-12 * (np.linalg.norm(sums) if size is None else size)
        solution, _ = cg(self._gram, sums, rtol=0, atol=tolerance, maxiter=5_000)
        return self._scale * solution

    def regress(self, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each column's values for the levels, and its residuals in every row."""
        sums = self._members.T @ (self._weights[:, None] * columns)
        values = np.zeros(sums.shape)
        for n, size in enumerate(np.sqrt(self._weights @ columns**2)):
            values[:, n] = self.solve(sums[:, n], size)
        return values, columns - self._members @ values

    def null_vectors(self, draws: int = 1) -> np.ndarray:
        """Random changes to the levels' values that move no flow that has weight."""
        values = np.random.default_rng(0).normal(size=(len(self._scale), draws))
        identified, _ = self.regress(self._members @ values)
        return values - identified


def collinear(columns: np.ndarray, rows: np.ndarray) -> dict[int, np.ndarray]:
    """The columns that earlier ones reproduce on these rows, each with a combination that is 0."""
    count = columns.shape[1]
    triangle = np.linalg.qr(columns[rows] / np.sqrt(rows.sum()), mode="r")
    kept: list[int] = []
    combinations = {}
    for n in range(count):
        weights = np.zeros(count)
        weights[kept] = -np.linalg.lstsq(triangle[:, kept], triangle[:, n])[0]
        weights[n] = 1
        if np.linalg.norm(triangle @ weights) > NEGLIGIBLE:
            kept.append(n)
        else:
            combinations[n] = weights
    return combinations
