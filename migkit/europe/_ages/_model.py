"""How the shares of each age and sex vary between origins, destinations, pairs and years.

    log share = overall + shapes @ (common + origin + destination + pair + flow) + rough + constant

Every term after the first is normal, and the counts are Poisson. A normal approximation to the
posterior is improved in turn with the variances, by the EM algorithm. Flows are integrated out
within their pair, and pairs within their countries, so the work is linear in the profiles.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import block_diag, cholesky, lapack

from migkit.europe._ages._cells import Cells
from migkit.europe._ages._profiles import Profiles

# Standard deviations of a log share, until the profiles show otherwise.
USUAL = {"common": 0.7, "origin": 0.3, "destination": 0.3, "pair": 0.3, "flow": 0.15, "rough": 0.1}
_FIRMNESS = {"size": 2, "form": 20, "rough": 10, "clumps": 10}  # in imaginary observations
_ODD = 4  # times its reporter's usual squared misses, past which a profile is just unusual
_MOST_SHAPES, _MOST_UNKNOWNS = 20, 2_000
_BOLD_ROUNDS, _MOST_ROUNDS, _SETTLED = 30, 200, 0.01


@dataclass(frozen=True)
class Level:
    """Each member's term given its parent's: ``keep @ parent + shift``, and its ``covariance``."""

    keep: np.ndarray
    shift: np.ndarray
    covariance: np.ndarray

    @classmethod
    def given(cls, information: np.ndarray, pull: np.ndarray, prior: np.ndarray) -> "Level":
        precision = np.linalg.inv(prior)
        covariance = np.linalg.inv(information + precision)
        return cls(covariance @ precision, _times(covariance, pull), covariance)

    def passed_up(self, information: np.ndarray, pull: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What the members' data say about their parents."""
        return information @ self.keep, _times(self.keep.mT, pull)

    def moments(self, mean: np.ndarray, doubt: np.ndarray) -> tuple[np.ndarray, ...]:
        """The members' means and covariances, and the summed squares of their own parts."""
        own = self.keep - np.eye(mean.shape[1])
        step = _times(own, mean) + self.shift
        squares = step.T @ step + (own @ doubt @ own.mT + self.covariance).sum(axis=0)
        return mean + step, self.keep @ doubt @ self.keep.mT + self.covariance, squares


class ShareModel:
    """Fitted on being made. A "flow" here is whatever one profile describes."""

    def __init__(self, profiles: Profiles, cells: Cells, countries: int) -> None:
        self.profiles = profiles
        self.terms = {"common": slice(0, 1)} | {
            end: slice(1 + n * countries, 1 + (n + 1) * countries)
            for n, end in enumerate(profiles.ends)
        }
        size = 1 + countries * len(profiles.ends)
        self.shapes = cells.shapes(min(_MOST_SHAPES, max(_MOST_UNKNOWNS // size, 3)))
        self.overall = np.log(_pooled(profiles.counts, cells.standard))
        self.priors = {name: sd**2 * np.eye(self.shapes.shape[1]) for name, sd in USUAL.items()}
        self.roughness = USUAL["rough"] ** 2
        self.clumps = self._first_clumps = _respondents_weights(profiles)

        ends = profiles.flows[:, : len(profiles.ends)]
        pairs, self.pair = np.unique(
            np.c_[np.zeros(len(ends), int), ends], axis=0, return_inverse=True
        )
        self.members = pairs + [term.start for term in self.terms.values()]
        self._size = size
        self.logs = np.tile(self.overall, (len(ends), 1))
        self._variances = np.zeros_like(self.logs)
        self.converged = any(self._improved(n) < _SETTLED and n > 10 for n in range(_MOST_ROUNDS))

    def _improved(self, round_: int) -> float:
        """One round. Returns the largest move of a log share, in its standard deviations."""
        counts, expected, fitted = self._counts()
        weights = expected / (1 + self.roughness * expected)
        change = np.divide(counts, expected, out=np.ones_like(counts), where=expected > 0) - 1
        working = self.logs - self.overall + change
        total = weights.sum(axis=1, keepdims=True)
        # A profile's size says nothing of its shape, so each is centred on its own mean.
        self.centres = weights @ self.shapes / total
        working -= (weights * working).sum(axis=1, keepdims=True) / total
        products = np.einsum("ka,kb->kab", self.shapes, self.shapes).reshape(len(self.shapes), -1)
        information = (weights @ products).reshape(len(weights), *self.priors["flow"].shape)
        information -= total[..., None] * self.centres[:, :, None] * self.centres[:, None, :]
        self.means, doubts, squares = self._solved(information, (weights * working) @ self.shapes)

        smooth = self.means @ self.shapes.T
        own = self.own = self.roughness * weights  # how far a cell follows its own count
        rough = own * (working - smooth + (self.means * self.centres).sum(axis=1, keepdims=True))
        leaning = _times(doubts, self.centres)
        smooth_doubt = doubts.reshape(len(doubts), -1) @ products.T - 2 * leaning @ self.shapes.T
        smooth_doubt += (leaning * self.centres).sum(axis=1, keepdims=True)
        variances = (1 - own) ** 2 * smooth_doubt + self.roughness * (1 - own)
        move = (self.overall + smooth + rough - self.logs).clip(-1, 1)
        pace = 1 if round_ < _BOLD_ROUNDS else 0.5  # whole steps can swing back and forth for ever
        self.logs = self.logs + pace * move
        self._variances += pace * (variances - self._variances)

        if round_ >= 3:  # the first rounds only bring the shares near their counts
            free = 1 - weights * (smooth_doubt + 1 / total)
            self._learn(squares, (rough**2).sum(), (own * free).sum())
            self._learn_clumps(fitted, self._variances + (1 - own) ** 2 / total)
        return float(np.abs(move / np.sqrt(self._variances + 1e-4)).max())

    def _counts(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each flow's effective counts and their expectations, and each report's expectations."""
        reports = self.profiles
        seen = ~np.isnan(reports.counts)
        shares = np.exp(self.logs + self._variances.clip(max=4) / 2)[reports.flow] * seen
        fitted = shares * (np.nansum(reports.counts, axis=1) / shares.sum(axis=1))[:, None]
        adding = _adding(reports.flow, 1 / self.clumps[reports.reporter])
        return adding @ np.nan_to_num(reports.counts), adding @ fitted, fitted

    def _solved(
        self, information: np.ndarray, pull: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, dict[str, tuple[np.ndarray, int]]]:
        """The flows' means and covariances, and for each level its squares and their number."""
        rank, size = pull.shape[1], self._size
        self.flows = Level.given(information, pull, self.priors["flow"])
        information, pull = (_summed(x, self.pair) for x in self.flows.passed_up(information, pull))
        self.pairs = Level.given(information, pull, self.priors["pair"])
        information, pull = self.pairs.passed_up(information, pull)

        blocks, pulls = np.zeros((size * size, rank, rank)), np.zeros((size, rank))
        for one in self.members.T:
            pulls += _summed(pull, one, size)
            for other in self.members.T:
                blocks += _summed(information, one * size + other, size * size)
        precision = blocks.reshape(size, size, rank, rank).swapaxes(1, 2).reshape(size * rank, -1)
        precision += block_diag(
            *(
                np.kron(np.eye(term.stop - term.start), np.linalg.inv(self.priors[name]))
                for name, term in self.terms.items()
            )
        )
        self.top_covariance = _inverse(precision)
        self.top = (self.top_covariance @ pulls.ravel()).reshape(size, rank)
        top_doubt = self.top_covariance.reshape(size, rank, size, rank).swapaxes(1, 2)

        squares = {}
        for end, members in zip(self.profiles.ends, self.members.T[1:], strict=True):
            seen = np.unique(members)
            squares[end] = (
                self.top[seen].T @ self.top[seen] + top_doubt[seen, seen].sum(0),
                len(seen),
            )
        doubt = np.sum([top_doubt[a, b] for a in self.members.T for b in self.members.T], axis=0)
        mean, doubt, of_pairs = self.pairs.moments(self.top[self.members].sum(axis=1), doubt)
        mean, doubt, of_flows = self.flows.moments(mean[self.pair], doubt[self.pair])
        squares |= {"pair": (of_pairs, len(self.members)), "flow": (of_flows, len(mean))}
        return mean, doubt, squares

    def _learn(self, squares: dict[str, tuple[np.ndarray, int]], rough: float, free: float) -> None:
        """Each level's covariance leans on the smooth one, so a few countries are enough."""
        size, form, firm = _FIRMNESS["size"], _FIRMNESS["form"], _FIRMNESS["rough"]
        for name, (summed, count) in squares.items():
            scale = (summed.diagonal().mean() + size * USUAL[name] ** 2) / (count + size)
            self.priors[name] = (summed + form * scale * np.eye(len(summed))) / (count + form)
        self.roughness = (rough + firm * USUAL["rough"] ** 2) / (free + firm)

    def _learn_clumps(self, fitted: np.ndarray, doubts: np.ndarray) -> None:
        """How many times noisier than Poisson each reporter is, as a weighted survey would be."""
        reports, seen = self.profiles, fitted > 0
        misses = np.divide(
            (reports.counts - fitted) ** 2, fitted, np.zeros_like(fitted), where=seen
        )
        clumps = self.clumps[reports.reporter]
        leverage = fitted / clumps[:, None] * doubts[reports.flow]
        free = ((1 - leverage).clip(0) * seen).sum(axis=1)
        # One unusual flow must not make its reporter look noisy.
        misses = misses.sum(axis=1).clip(max=_ODD * clumps * free)
        misses, free = (np.bincount(reports.reporter, each) for each in (misses, free))
        firm = _FIRMNESS["clumps"] * (len(self.overall) - 1)  # here an observation is a profile
        found = ((misses + firm * self._first_clumps) / (free + firm)).clip(1)
        self.clumps = np.sqrt(self.clumps * found)  # half a step, on the log scale


def _pooled(counts: np.ndarray, standard: np.ndarray) -> np.ndarray:
    """The shares of all the profiles together, in which none counts as over a thousand people."""
    seen = ~np.isnan(counts)
    sizes = np.nansum(counts, axis=1)
    capped = sizes.clip(max=1_000)
    observed = (capped / sizes) @ np.nan_to_num(counts)
    expected = (capped / (seen @ standard)) @ seen * standard
    shares = standard * (observed + 5) / (expected + 5)
    return shares / shares.sum()


def _respondents_weights(profiles: Profiles) -> np.ndarray:
    """A reporter with zeros, but with no count below 300, counts people 300 at a time."""
    weights = []
    for reporter in range(len(profiles.reporters)):
        counts = profiles.counts[profiles.reporter == reporter]
        weights.append(max(counts[counts > 0].min(), 1) if (counts == 0).mean() > 0.1 else 1)
    return np.array(weights, float)


def _inverse(precision: np.ndarray) -> np.ndarray:
    """From the Cholesky factor, in a third of the time that solving for each column takes."""
    upper, _ = lapack.dpotri(cholesky(precision))
    return upper + np.triu(upper, 1).T


def _times(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return (matrices @ vectors[..., None])[..., 0]


def _adding(groups: np.ndarray, weights: np.ndarray, size: int | None = None) -> sparse.csr_array:
    shape = size or groups.max() + 1, len(groups)
    return sparse.csr_array((weights, (groups, np.arange(len(groups)))), shape)


def _summed(values: np.ndarray, groups: np.ndarray, size: int | None = None) -> np.ndarray:
    sums = _adding(groups, np.ones(len(groups)), size) @ values.reshape(len(values), -1)
    return sums.reshape(-1, *values.shape[1:])
