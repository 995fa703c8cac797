"""The marginal likelihood: that of the parameters, with every random effect integrated out.

Each count n is replaced by a normal *working figure* w, which is about log n, with a known variance
v, which is about 1/n. (laplace.py finds them.) Either model is then a linear mixed model::

    w = Mθ + Zp + Lu + e

Mθ is the regression β'z plus the report's δ + log λ + log c. The paths G, O, D and R are stacked in
p, with the prior covariance S, and Z says which of them each report lies on. The shocks u make up a
pair's own U, ξ, E and ε, and e has the variance v. So w is normal about Mθ, with the covariance::

    V = B + ZSZ',    where B = L·Cov(u)·L' + diag(v) has one small block for each pair.

V is far too large to form. By Woodbury's identity its inverse P, and its determinant, need only the
blocks of B and the paths' posterior precision Q = S⁻¹ + Z'B⁻¹Z::

    P = B⁻¹ - B⁻¹Z·Q⁻¹·Z'B⁻¹,    log|V| = log|B| + log|S| + log|Q|

No pair has two origins, so the part of Q for the origins' O and the senders' R is block diagonal
too, and only the rest needs a dense Cholesky factor. The draft's model has no paths, and
there V is just B.

Arrays of reports run by pair, row and column. A row is a year and side, and a column may be a draw.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import linalg

from migkit.europe._imem.engine.prior import (
    JointPrior,
    apply_links,
    compiled,
    identified_report_design,
    joint_prior,
    split_levels,
)
from migkit.europe._imem.engine.surrogate import Quadratic
from migkit.europe._imem.model import Model
from migkit.europe._imem.random_effects import RandomEffects
from migkit.priors import Prior


@dataclass(frozen=True)
class Working:
    """What is found at the posterior's mode and then held fixed.

    Attributes:
        values: w, by pair and row.
        variances: v, likewise. It is infinite where there is no report.
        pair_weights: By pair and component, what multiplies its variance. See weights.py.
        path_weights: The like by path and shock.
    """

    values: np.ndarray
    variances: np.ndarray
    pair_weights: np.ndarray
    path_weights: np.ndarray

    def to_statistics(self) -> dict[str, tuple[tuple[str, str], np.ndarray]]:
        """As variables for a posterior's statistics, which a saved fit keeps."""
        return {
            "working_value": (("pair", "row"), self.values),
            "working_variance": (("pair", "row"), self.variances),
            "pair_weight": (("pair", "term"), self.pair_weights),
            "path_weight": (("path", "shock"), self.path_weights),
        }

    @classmethod
    def from_statistics(cls, statistics: Any) -> "Working":
        return cls(
            values=statistics["working_value"].to_numpy(),
            variances=statistics["working_variance"].to_numpy(),
            pair_weights=statistics["pair_weight"].to_numpy(),
            path_weights=statistics["path_weight"].to_numpy(),
        )


@dataclass(frozen=True)
class MixedModel:
    """A model and its priors, in the form above.

    A *point* is the vector of all its parameters, each on an unconstrained scale, as
    engine/prior.py sets out.
    """

    model: Model
    prior: JointPrior
    random_effects: RandomEffects

    @classmethod
    def of(cls, model: Model, priors: Mapping[str, Prior]) -> "MixedModel":
        model.require_observations("report", by="the marginal likelihood")
        return cls(model, joint_prior(model, priors), RandomEffects.of(model))

    @cached_property
    def sizes(self) -> np.ndarray:
        """The positions of the spreads and precisions, on which V depends."""
        return np.flatnonzero(self.model.variance_powers)

    @cached_property
    def others(self) -> np.ndarray:
        """The positions of all the parameters but those."""
        return np.flatnonzero(self.model.variance_powers == 0)

    @cached_property
    def linear(self) -> np.ndarray:
        """The positions of those that M has a column for: all effects but one undercount a group.

        Doubling every flow and halving every share recorded changes no report. So θ holds each
        intercept with the log of its group's first undercount added, and that undercount's own
        place in a point (its *level*, which has nothing to do with Shape.LEVEL) has no column.
        """
        effects = np.flatnonzero(self.model.parameters["role"] == "effect")
        return np.setdiff1d(effects, [level.undercounts[0] for level in self.model.levels])

    @cached_property
    def design(self) -> np.ndarray:
        """M, by pair, row and linear parameter."""
        system = self.model.panel.system
        pairs, years, _ = system.shape
        by_system = identified_report_design(self.model)[:, self.linear]
        # Where there is no report, `system` is ABSENT, and picks the row of zeros at the end.
        design = np.vstack([by_system, np.zeros(len(self.linear))])[system]
        of_flows = self.model.flow_design  # whose parameters come first
        design[..., : of_flows.shape[1]] = of_flows.reshape(pairs, years, 1, -1)
        return design.reshape(pairs, -1, len(self.linear))

    def residuals(self, working: Working, points: np.ndarray) -> np.ndarray:
        """w - Mθ, with a column for each point."""
        theta = np.array([apply_links(point, self.prior.link)[0] for point in points])
        means = _stacked(self.design) @ theta[:, self.linear].T
        return working.values[..., None] - means.reshape(*working.values.shape, -1)

    def values(self, points: np.ndarray) -> np.ndarray:
        """The parameters on their natural scales, by point."""
        split = [split_levels(point, self.prior.levels) for point in points]
        return self.model.natural(np.array(split))

    def likelihood_given_sizes(self, covariance: "Covariance") -> tuple[Quadratic, float]:
        """The log likelihood of θ given the working figures, a quadratic, and its constant."""
        products = covariance.cross_products(np.dstack([self.design, covariance.working.values]))
        count = len(self.model.parameters)
        gradient = np.zeros(count)
        information = np.zeros((count, count))
        gradient[self.linear] = products[:-1, -1]  # M'Pw
        information[np.ix_(self.linear, self.linear)] = products[:-1, :-1]  # M'PM
        constant = -(covariance.log_determinant + products[-1, -1]) / 2  # the last is w'Pw
        quadratic = Quadratic(gradient, information, centre=np.zeros(count), power=np.zeros(count))
        return quadratic, constant


class Covariance:
    """V, factorised, for the sizes at one point.

    Attributes:
        pair_variances: Those of the shocks u, by pair and shock.
        path_variances: Those of the paths' shocks, by path and shock.
        log_determinant: log|V|.
    """

    def __init__(self, random_effects: RandomEffects, working: Working, point: np.ndarray) -> None:
        self.random_effects = random_effects
        self.working = working
        pairs = random_effects.pairs
        paths = random_effects.paths
        self.pair_variances = pairs.variances(point) * working.pair_weights[:, pairs.component]
        self.path_variances = paths.variances(point) * working.path_weights
        self._b_inverse, self.log_determinant = _invert_blocks(
            pairs.covariances(self.pair_variances), working.variances
        )
        self._has_paths = random_effects.stack_size > 0
        if self._has_paths:
            years = paths.row_count
            self._s_inverse, log_determinant_of_s = _invert_blocks(
                paths.covariances(self.path_variances), np.zeros((paths.series_count, years))
            )
            q = _sum_onto_paths(self._b_inverse, random_effects.places, random_effects.stack_size)
            _diagonal_blocks(q, years)[:] += self._s_inverse
            self._q = _PathFactor(q, years)
            self.log_determinant += log_determinant_of_s + self._q.log_determinant

    def log_likelihood(self, residuals: np.ndarray) -> float:
        """Of one column of residuals, without the constant in 2π."""
        return -(self.log_determinant + self.cross_products(residuals).item()) / 2

    def cross_products(self, columns: np.ndarray) -> np.ndarray:
        """A'PA, for the columns A."""
        weighted = _stacked(self._b_inverse @ columns)
        products = _stacked(columns).T @ weighted
        if self._has_paths:
            whitened = self._q.solve_lower(self.random_effects.incidence.T @ weighted)
            products -= whitened.T @ whitened
        return products

    def solve(self, columns: np.ndarray) -> np.ndarray:
        """PA, for the columns A."""
        return self._b_inverse @ (columns - self.random_effects.paths_to_rows(self._paths(columns)))

    @cached_property
    def precision_blocks(self) -> tuple[np.ndarray, np.ndarray]:
        """The diagonal blocks of P, one for each pair, and of Z'PZ, one for each path."""
        b_inverse = self._b_inverse
        years = self.random_effects.paths.row_count
        if not self._has_paths:
            return b_inverse, np.zeros((0, years, years))
        s_inverse = self._s_inverse
        q_inverse = self._q.inverse()
        by_pair = _sum_onto_pairs(q_inverse, self.random_effects.places, len(b_inverse))
        by_path = _diagonal_blocks(q_inverse, years)
        return (
            b_inverse - b_inverse @ by_pair @ b_inverse,
            s_inverse - s_inverse @ by_path @ s_inverse,
        )

    def draw_random_effects(
        self, residuals: np.ndarray, random: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """For each column of residuals, a posterior draw of the paths p and of the shocks u.

        Given the paths, u and e are drawn from their priors, and u is then corrected by regression
        on the part of the residuals that they leave unexplained.
        """
        loadings = self.random_effects.pairs.loadings
        variances = self.pair_variances[..., None]
        error_sds = np.sqrt(np.nan_to_num(self.working.variances, posinf=0))[..., None]

        paths = self._paths(residuals, random)
        shocks = random.standard_normal((*self.pair_variances.shape, residuals.shape[-1]))
        shocks *= np.sqrt(variances)
        unexplained = residuals - self.random_effects.paths_to_rows(paths) - loadings @ shocks
        unexplained -= error_sds * random.standard_normal(unexplained.shape)
        shocks += variances * (loadings.T @ (self._b_inverse @ unexplained))
        return paths, shocks

    def _paths(
        self, residuals: np.ndarray, random: np.random.Generator | None = None
    ) -> np.ndarray:
        """For each column r, the paths' posterior mean Q⁻¹Z'B⁻¹r, or with `random` a draw."""
        if not self._has_paths:
            return np.zeros((0, residuals.shape[-1]))
        weighted = _stacked(self._b_inverse @ residuals)
        whitened = self._q.solve_lower(self.random_effects.incidence.T @ weighted)
        if random:
            whitened += random.standard_normal(whitened.shape)
        return self._q.solve_upper(whitened)


class _PathFactor:
    """The Cholesky factor of Q, in two parts: the origins' paths, and all the rest::

        Q = FF',    F = | A  0 |
                        | C' D |

    A is block diagonal. Each block is one country's two paths, as an origin and as a sender.
    `_ROLES` in random_effects.py puts those first. A, C and D are only names for the blocks.
    """

    def __init__(self, q: np.ndarray, years: int) -> None:
        split = (len(q) - years) // 2  # the origins have half of all but the common path
        a = np.linalg.cholesky(_diagonal_blocks(q[:split, :split], 2 * years))
        self._split = split
        self._a_inverse = np.linalg.inv(a)
        self._c = _blocks_times(self._a_inverse, q[:split, split:])
        self._d = np.linalg.cholesky(q[split:, split:] - self._c.T @ self._c)
        self.log_determinant = 2 * np.log(np.append(diagonals(a), np.diag(self._d))).sum()

    def solve_lower(self, columns: np.ndarray) -> np.ndarray:
        """F⁻¹ times the columns."""
        origins = _blocks_times(self._a_inverse, columns[: self._split])
        rest = self._solve_d(columns[self._split :] - self._c.T @ origins, "N")
        return np.vstack([origins, rest])

    def solve_upper(self, columns: np.ndarray) -> np.ndarray:
        """F'⁻¹ times the columns."""
        rest = self._solve_d(columns[self._split :], "T")
        origins = columns[: self._split] - self._c @ rest
        return np.vstack([_blocks_times(transposes(self._a_inverse), origins), rest])

    def inverse(self) -> np.ndarray:
        """Q⁻¹, but with zeros between two different origins, which no pair ever needs."""
        lower, _ = linalg.lapack.dpotri(self._d, lower=True)
        of_rest = np.tril(lower) + np.tril(lower, -1).T
        regression = _blocks_times(transposes(self._a_inverse), self._c)  # of origins on the rest
        between = -regression @ of_rest

        countries, width, _ = self._a_inverse.shape
        by_country = countries, width, len(of_rest)
        given_the_rest = transposes(self._a_inverse) @ self._a_inverse
        through_the_rest = -between.reshape(by_country) @ transposes(regression.reshape(by_country))
        of_origins = np.zeros((self._split, self._split))
        _diagonal_blocks(of_origins, width)[:] = given_the_rest + through_the_rest
        return np.block([[of_origins, between], [between.T, of_rest]])

    def _solve_d(self, columns: np.ndarray, trans: str) -> np.ndarray:
        return linalg.solve_triangular(self._d, columns, trans, lower=True, check_finite=False)


def diagonals(blocks: np.ndarray) -> np.ndarray:
    return np.einsum("bii->bi", blocks)


def transposes(blocks: np.ndarray) -> np.ndarray:
    return np.einsum("bij->bji", blocks)


def _diagonal_blocks(matrix: np.ndarray, width: int) -> np.ndarray:
    """A view of the blocks along the diagonal, which can be written to."""
    count = len(matrix) // width
    return np.einsum("bibj->bij", matrix.reshape(count, width, count, width))


def _blocks_times(blocks: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """A block diagonal matrix times some columns."""
    count, width, _ = blocks.shape
    return _stacked(blocks @ columns.reshape(count, width, -1))


def _stacked(columns: np.ndarray) -> np.ndarray:
    """With one block's rows under another's."""
    return columns.reshape(-1, columns.shape[-1])


# The loops over pairs that NumPy cannot do quickly.


@compiled
def _invert_blocks(covariances: np.ndarray, extra: np.ndarray) -> tuple[np.ndarray, float]:
    """Each block's inverse after `extra` joins its diagonal, and the sum of the log determinants.

    A row whose `extra` is infinite has no report, and is zero in the inverse.
    """
    blocks, size, _ = covariances.shape
    inverses = np.zeros(covariances.shape)
    log_determinant = 0.0
    rows = np.empty(size, np.int64)
    factor = np.empty((size, size))  # Cholesky's, which is lower triangular
    inverse_factor = np.empty((size, size))  # the transpose of its inverse
    for block in range(blocks):
        count = 0
        for row in range(size):
            if extra[block, row] < np.inf:
                rows[count] = row
                count += 1
        for i in range(count):
            pivot = covariances[block, rows[i], rows[i]] + extra[block, rows[i]]
            for j in range(i):
                value = covariances[block, rows[i], rows[j]]
                for k in range(j):
                    value -= factor[i, k] * factor[j, k]
                factor[i, j] = value * inverse_factor[j, j]
                pivot -= factor[i, j] ** 2
            log_determinant += math.log(pivot)
            inverse_factor[i, i] = 1 / math.sqrt(pivot)
            for j in range(i):
                value = 0.0
                for k in range(j, i):
                    value -= factor[i, k] * inverse_factor[j, k]
                inverse_factor[j, i] = value * inverse_factor[i, i]
        for i in range(count):
            for j in range(i + 1):
                value = 0.0
                for k in range(i, count):
                    value += inverse_factor[i, k] * inverse_factor[j, k]
                inverses[block, rows[i], rows[j]] = value
                inverses[block, rows[j], rows[i]] = value
    return inverses, log_determinant


@compiled
def _sum_onto_paths(blocks: np.ndarray, places: np.ndarray, stack_size: int) -> np.ndarray:
    """Z'AZ, where A has these blocks, and each row of Z has ones at its `places`."""
    pairs, rows, kinds = places.shape
    total = np.zeros((stack_size, stack_size))
    for pair in range(pairs):
        for i in range(rows):
            if blocks[pair, i, i] == 0:  # there is no report
                continue
            for place in places[pair, i]:
                for j in range(rows):
                    value = blocks[pair, i, j]
                    if value != 0:
                        for kind in range(kinds):
                            total[place, places[pair, j, kind]] += value
    return total


@compiled
def _sum_onto_pairs(matrix: np.ndarray, places: np.ndarray, all_pairs: int) -> np.ndarray:
    """Each pair's block of ZAZ'. It is zero for the rest of the world, which is on no path."""
    pairs, rows, kinds = places.shape
    blocks = np.zeros((all_pairs, rows, rows))
    for pair in range(pairs):
        for i in range(rows):
            for j in range(i + 1):
                value = 0.0
                for kind in range(kinds):
                    for other_kind in range(kinds):
                        value += matrix[places[pair, i, kind], places[pair, j, other_kind]]
                blocks[pair, i, j] = value
                blocks[pair, j, i] = value
    return blocks
