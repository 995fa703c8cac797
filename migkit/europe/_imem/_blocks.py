"""The loops over pairs that NumPy cannot do quickly. A pair's rows are its years and sides."""

import math

import numpy as np

from migkit.europe._imem._density import compiled


@compiled
def inverted(covariances: np.ndarray, extra: np.ndarray) -> tuple[np.ndarray, float]:
    """Each block's inverse after `extra` joins its diagonal, and the sum of the log determinants.

    A row whose `extra` is infinite has no report, and is zero in the inverse.
    """
    size = covariances.shape[1]
    inverses, total = np.zeros(covariances.shape), 0.0
    rows, root, back = np.empty(size, np.int64), np.empty((size, size)), np.empty((size, size))
    for pair in range(len(covariances)):
        count = 0
        for row in range(size):
            if extra[pair, row] < np.inf:
                rows[count] = row
                count += 1
        # Row by row, the Cholesky factor and the transpose of its inverse.
        for a in range(count):
            rest = covariances[pair, rows[a], rows[a]] + extra[pair, rows[a]]
            for b in range(a):
                value = covariances[pair, rows[a], rows[b]]
                for c in range(b):
                    value -= root[a, c] * root[b, c]
                root[a, b] = value * back[b, b]
                rest -= root[a, b] ** 2
            total += math.log(rest)
            back[a, a] = 1 / math.sqrt(rest)
            for b in range(a):
                value = 0.0
                for c in range(b, a):
                    value -= root[a, c] * back[b, c]
                back[b, a] = value * back[a, a]
        for a in range(count):
            for b in range(a + 1):
                value = 0.0
                for c in range(a, count):
                    value += back[a, c] * back[b, c]
                inverses[pair, rows[a], rows[b]] = inverses[pair, rows[b], rows[a]] = value
    return inverses, total


@compiled
def scattered(blocks: np.ndarray, places: np.ndarray, size: int) -> np.ndarray:
    """The sum of Z'WZ, where each row of Z has ones at its `places`."""
    total = np.zeros((size, size))
    for pair in range(len(places)):
        for a in range(places.shape[1]):
            if blocks[pair, a, a] != 0:
                for one in places[pair, a]:
                    for b in range(places.shape[1]):
                        value = blocks[pair, a, b]
                        if value != 0:
                            for other in range(places.shape[2]):
                                total[one, places[pair, b, other]] += value
    return total


@compiled
def gathered(covariance: np.ndarray, places: np.ndarray, pairs: int) -> np.ndarray:
    """Each pair's ZCZ'. It is zero for the pairs beyond those that have `places`."""
    blocks = np.zeros((pairs, places.shape[1], places.shape[1]))
    for pair in range(len(places)):
        for a in range(places.shape[1]):
            for b in range(a + 1):
                value = 0.0
                for one in range(places.shape[2]):
                    for other in range(places.shape[2]):
                        value += covariance[places[pair, a, one], places[pair, b, other]]
                blocks[pair, a, b] = blocks[pair, b, a] = value
    return blocks
