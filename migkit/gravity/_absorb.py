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
    """Which level of each effect each flow has. With no effects, all share one: the intercept."""

    def __init__(self, groupings: Sequence[Grouping], rows: int) -> None:
        codes = [each.codes for each in groupings] or [np.zeros(rows, int)]
        self.starts = np.cumsum([0, *(each.max() + 1 for each in codes)])
        self.levels = np.column_stack(codes) + self.starts[:-1]
        self.members = sparse.csr_array(
            (np.ones(self.levels.size), self.levels.ravel(), np.arange(rows + 1) * len(codes))
        )

    def reached(self, rows: np.ndarray) -> np.ndarray:
        """The flows whose every level occurs among `rows`."""
        return (self.members.T @ rows > 0)[self.levels].all(axis=1)

    def rank(self, rows: np.ndarray) -> int:
        """How many free parameters the effects have on these rows."""
        members = self.members[rows]
        gram = (members.T @ members).tocsr()
        blocks = np.split(np.arange(self.starts[-1]), self.starts[1:-1])
        blocks = sorted((each[gram.diagonal()[each] > 0] for each in blocks), key=len, reverse=True)
        if len(blocks) > 2 and len(rest := np.concatenate(blocks[1:])) <= _MOST_RANKED:
            shared = gram[blocks[0]][:, rest]
            explained = shared.T @ (shared / gram.diagonal()[blocks[0], None])
            left = np.linalg.eigvalsh((gram[rest][:, rest] - explained).toarray())
            return len(blocks[0]) + int((left > 1e-11 * gram.max()).sum())

        def islands(one: np.ndarray, other: np.ndarray) -> int:
            both = np.concatenate([one, other])
            return connected_components(gram[both][:, both], directed=False)[0]

        # Exact for two effects. For more it can count too many, which widens errors a little.
        return sum(
            len(block) - max((islands(block, other) for other in blocks[:n]), default=0)
            for n, block in enumerate(blocks)
        )


class Projection:
    """Weighted regression on the effects alone. A flow of weight zero takes no part."""

    def __init__(self, effects: Effects, weights: np.ndarray) -> None:
        self._members, self._weights = effects.members, weights.astype(float)
        sums = self._members.T @ self._weights
        self._scale = np.divide(1, np.sqrt(sums), out=np.zeros(len(sums)), where=sums > 0)

    @cached_property
    def _gram(self) -> sparse.csr_array:
        members = self._members
        rows = np.repeat(np.sqrt(self._weights), np.diff(members.indptr))
        entries = rows * self._scale[members.indices]
        scaled = sparse.csr_array((entries, members.indices, members.indptr))
        return (scaled.T @ scaled).tocsr()

    def solved(self, sums: np.ndarray, size: float | None = None) -> np.ndarray:
        """Values of the levels that give these weighted sums, by conjugate gradients."""
        sums = self._scale * sums
        if self._members.nnz == len(self._weights):  # one effect: its means
            return self._scale * sums
        tolerance = 1e-12 * (np.linalg.norm(sums) if size is None else size)
        return self._scale * cg(self._gram, sums, rtol=0, atol=tolerance, maxiter=5_000)[0]

    def split(self, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each column's values for the levels, and what those leave of it in every row."""
        sums = self._members.T @ (self._weights[:, None] * columns)
        values = np.zeros(sums.shape)
        for n, size in enumerate(np.sqrt(self._weights @ columns**2)):
            values[:, n] = self.solved(sums[:, n], size)
        return values, columns - self._members @ values

    def unsettled(self, draws: int = 1) -> np.ndarray:
        """Random changes to the levels' values that move no flow that has weight."""
        values = np.random.default_rng(0).normal(size=(len(self._scale), draws))
        return values - self.split(self._members @ values)[0]


def redundant(columns: np.ndarray, rows: np.ndarray) -> dict[int, np.ndarray]:
    """The columns that earlier ones reproduce on these rows, each with the sum that comes to 0."""
    count, found = columns.shape[1], {}
    kept: list[int] = []
    square = np.linalg.qr(columns[rows] / np.sqrt(rows.sum()), mode="r")
    for n in range(count):
        weights = np.zeros(count)
        weights[kept], weights[n] = -np.linalg.lstsq(square[:, kept], square[:, n])[0], 1
        if np.linalg.norm(square @ weights) > NEGLIGIBLE:
            kept.append(n)
        else:
            found[n] = weights
    return found
