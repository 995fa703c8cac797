"""How the shares of each age and sex vary between origins, destinations, pairs and years.

    log share = overall + shapes @ (common + origin + destination + pair + flow) + rough + constant

`shapes` holds the main ways in which a profile can bend, and each term in the brackets says how far
it bends in each. `rough` is a single cell's departure from that smooth profile.

Every term after the first is normal, and the counts are Poisson. A normal approximation to the
posterior is improved in turn with the variances, by the EM algorithm. Flows are integrated out
within their pair, and pairs within their countries, so the work is linear in the profiles.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import sparse
from scipy.linalg import block_diag, cholesky, lapack

from migkit.europe._ages._cells import Cells
from migkit.europe._ages._profiles import Profiles

# Standard deviations of a log share, until the profiles show otherwise.
USUAL = {"common": 0.7, "origin": 0.3, "destination": 0.3, "pair": 0.3, "flow": 0.15, "rough": 0.1}
# How firmly each kind of variance is held to its first value, in imaginary observations.
_PRIOR_COUNTS = {"size": 2, "form": 20, "rough": 10, "dispersion": 10}
_UNUSUAL = 4  # times its reporter's usual squared residuals, past which a profile is just unusual
_MOST_SHAPES = 20
_MOST_UNKNOWNS = 2_000
_WARM_UP_ROUNDS = 3  # these only bring the shares near their counts, and leave the variances
_FULL_STEP_ROUNDS = 30  # after these, steps are halved: whole ones can swing to and fro for ever
_FEWEST_ROUNDS = 12
_MOST_ROUNDS = 200
_SETTLED = 0.01  # the largest move of a log share in a round, in its standard deviations


@dataclass(frozen=True)
class Evidence:
    """What the data say about some terms, as a normal likelihood for each.

    Attributes:
        information: By term, shape and shape: minus the curvature of the log likelihood.
        score: By term and shape: its gradient at zero.
    """

    information: np.ndarray
    score: np.ndarray


@dataclass(frozen=True)
class Moments:
    """The posterior of some terms: `mean` by term and shape, and a `covariance` for each term."""

    mean: np.ndarray
    covariance: np.ndarray

    def sum_of_squares(self) -> np.ndarray:
        """The expected outer products of the terms, added up, which is what EM needs."""
        return self.mean.T @ self.mean + self.covariance.sum(axis=0)


@dataclass(frozen=True)
class Level:
    """Flows within their pairs, or pairs within their countries.

    Given its parent, a member is normal with mean ``slope @ parent + shift`` and this `covariance`.
    """

    slope: np.ndarray
    shift: np.ndarray
    covariance: np.ndarray

    @classmethod
    def given(cls, evidence: Evidence, prior_covariance: np.ndarray) -> "Level":
        precision = np.linalg.inv(prior_covariance)
        covariance = np.linalg.inv(evidence.information + precision)
        return cls(covariance @ precision, _times(covariance, evidence.score), covariance)

    def about_parents(self, evidence: Evidence) -> Evidence:
        """What each member's data say about its parent, with the member integrated out."""
        return Evidence(evidence.information @ self.slope, _times(self.slope.mT, evidence.score))

    def members(self, parents: Moments) -> Moments:
        return self._moments(self.slope, parents)

    def departures(self, parents: Moments) -> Moments:
        """Each member less its parent."""
        return self._moments(self.slope - np.eye(self.slope.shape[-1]), parents)

    def _moments(self, slope: np.ndarray, parents: Moments) -> Moments:
        mean = _times(slope, parents.mean) + self.shift
        return Moments(mean, slope @ parents.covariance @ slope.mT + self.covariance)


class ShareModel:
    """Fitted on being made. A "flow" here is whatever one profile describes.

    The "top" terms are the common one, and one for each country as an origin and as a destination.

    Attributes:
        terms: Which of the top terms are the "common" one, the origins' and the destinations'.
        shapes: By cell and shape.
        overall: The log shares of all the profiles together.
        priors: The covariance between shapes of each kind of term.
        rough_variance: That of a cell's departure from the smooth profile.
        dispersions: For each reporter, its variance over that of a Poisson count.
        pair: For each flow, the number of its pair.
        top_terms_of_pair: For each pair, the numbers of the top terms that add up to its parent.
        log_shares: By flow and cell, the posterior mean, up to a constant for each flow.
        centres: By flow, the mean of each shape over its migrants.
        means: By flow and shape, the posterior mean of the sum of its smooth terms.
        reliance: By flow and cell, how far it follows its count and not the smooth profile.
    """

    def __init__(self, profiles: Profiles, cells: Cells, countries: int) -> None:
        self.profiles = profiles
        self.terms = {"common": slice(0, 1)}
        self._top_count = 1
        for end in profiles.ends:
            self.terms[end] = slice(self._top_count, self._top_count + countries)
            self._top_count += countries
        self.shapes = cells.shapes(min(_MOST_SHAPES, max(_MOST_UNKNOWNS // self._top_count, 3)))
        cell_count, shape_count = self.shapes.shape
        # Each cell's outer product of its shapes, as a row, to sum over cells in one product.
        self._products = np.einsum("ca,cb->cab", self.shapes, self.shapes).reshape(cell_count, -1)

        flow_count = len(profiles.flows)
        parents = np.column_stack([np.zeros(flow_count, int), profiles.flows[:, :-1]])
        pairs, self.pair = np.unique(parents, axis=0, return_inverse=True)
        self.top_terms_of_pair = pairs + [term.start for term in self.terms.values()]

        self.overall = np.log(_pooled_shares(profiles.counts, cells.standard))
        self.priors = {name: sd**2 * np.eye(shape_count) for name, sd in USUAL.items()}
        self.rough_variance = USUAL["rough"] ** 2
        self._first_dispersions = _respondents_weights(profiles)
        self.dispersions = self._first_dispersions
        self.log_shares = np.tile(self.overall, (flow_count, 1))
        self._variances = np.zeros_like(self.log_shares)

        self.converged = False
        for number in range(1, _MOST_ROUNDS + 1):
            largest_move = self._improve(number)
            if largest_move < _SETTLED and number >= _FEWEST_ROUNDS:
                self.converged = True
                break

    def _improve(self, round_number: int) -> float:
        """One round. Returns the largest move of a log share, in its standard deviations."""
        # Replace the Poisson counts by normal working values and weights, as in fitting a GLM.
        reports = self.profiles
        fitted = self._expected_reports()
        into_flows = _adding_matrix(reports.flow, 1 / self.dispersions[reports.reporter])
        counts = into_flows @ np.nan_to_num(reports.counts)
        expected = into_flows @ fitted
        ratios = np.divide(counts, expected, out=np.ones_like(counts), where=expected > 0)
        working = self.log_shares - self.overall + (ratios - 1)
        weights = expected / (1 + self.rough_variance * expected)

        # A profile's size says nothing of its shape, so each is centred on its own mean.
        total_weight = _row_sums(weights)
        self.centres = weights @ self.shapes / total_weight
        working -= _row_sums(weights * working) / total_weight
        information = (weights @ self._products).reshape(len(weights), *self.priors["flow"].shape)
        information -= np.einsum("fa,fb->fab", total_weight * self.centres, self.centres)
        smooth_terms, departures = self._solve(
            Evidence(information, (weights * working) @ self.shapes)
        )
        self.means = smooth_terms.mean

        # Each cell then moves from the smooth profile towards its count.
        smooth = self.means @ self.shapes.T
        smooth_variances = self._smooth_variances(smooth_terms.covariance)
        self.reliance = self.rough_variance * weights
        rough = self.reliance * (working - smooth + _row_sums(self.means * self.centres))
        shrinkage = 1 - self.reliance
        variances = shrinkage**2 * smooth_variances + self.rough_variance * shrinkage

        move = (self.overall + smooth + rough - self.log_shares).clip(-1, 1)
        step = 1 if round_number <= _FULL_STEP_ROUNDS else 0.5
        self.log_shares = self.log_shares + step * move
        self._variances += step * (variances - self._variances)

        if round_number > _WARM_UP_ROUNDS:
            leverage = weights * (smooth_variances + 1 / total_weight)
            self._update_priors(departures)
            self._update_rough_variance(rough, (self.reliance * (1 - leverage)).sum())
            self._update_dispersions(fitted, self._variances + shrinkage**2 / total_weight)
        return float(np.abs(move / np.sqrt(self._variances + 1e-4)).max())

    def _expected_reports(self) -> np.ndarray:
        """By report and cell: its total, split among the cells that it gives."""
        reports = self.profiles
        shares = np.exp(self.log_shares + self._variances.clip(max=4) / 2)[reports.flow]
        shares[np.isnan(reports.counts)] = 0
        return shares * (_row_sums(np.nan_to_num(reports.counts)) / _row_sums(shares))

    def _smooth_variances(self, covariances: np.ndarray) -> np.ndarray:
        """By flow and cell: the variance of (shapes - centres) @ the smooth terms."""
        uncentred = covariances.reshape(len(covariances), -1) @ self._products.T
        with_centre = _times(covariances, self.centres)
        return uncentred - 2 * with_centre @ self.shapes.T + _row_sums(with_centre * self.centres)

    def _solve(self, of_flows: Evidence) -> tuple[Moments, dict[str, Moments]]:
        """The posterior of each flow's smooth terms added up, and of each kind of term alone."""
        # Upwards: integrate out the flows, and then the pairs.
        self.flows = Level.given(of_flows, self.priors["flow"])
        passed = self.flows.about_parents(of_flows)
        of_pairs = Evidence(
            _group_sums(passed.information, self.pair), _group_sums(passed.score, self.pair)
        )
        self.pairs = Level.given(of_pairs, self.priors["pair"])
        between = self._solve_top(self.pairs.about_parents(of_pairs))

        # Downwards: from the top terms to the pairs, and then to the flows.
        kinds = self.top_terms_of_pair.T
        above_pairs = Moments(
            np.sum([self.top[terms] for terms in kinds], axis=0),
            np.sum([between[two] for two in product(kinds, repeat=2)], axis=0),
        )
        pairs = self.pairs.members(above_pairs)
        above_flows = Moments(pairs.mean[self.pair], pairs.covariance[self.pair])

        departures = {
            "pair": self.pairs.departures(above_pairs),
            "flow": self.flows.departures(above_flows),
        }
        for end, terms in zip(self.profiles.ends, kinds[1:], strict=True):
            seen = np.unique(terms)
            departures[end] = Moments(self.top[seen], between[seen, seen])
        return self.flows.members(above_flows), departures

    def _solve_top(self, of_pairs: Evidence) -> np.ndarray:
        """Set the top terms' joint posterior, and give its covariances by term and term."""
        count = self._top_count
        shape_count = self.shapes.shape[1]
        blocks = np.zeros((count * count, shape_count, shape_count))
        score = np.zeros((count, shape_count))
        for first in self.top_terms_of_pair.T:
            score += _group_sums(of_pairs.score, first, count)
            for second in self.top_terms_of_pair.T:
                blocks += _group_sums(of_pairs.information, first * count + second, count * count)
        information = blocks.reshape(count, count, shape_count, shape_count).swapaxes(1, 2)
        prior_precisions = [
            np.kron(np.eye(terms.stop - terms.start), np.linalg.inv(self.priors[name]))
            for name, terms in self.terms.items()
        ]
        precision = information.reshape(score.size, score.size) + block_diag(*prior_precisions)
        self.top_covariance = _inverse(precision)
        self.top = (self.top_covariance @ score.ravel()).reshape(score.shape)
        return self.top_covariance.reshape(*score.shape, *score.shape).swapaxes(1, 2)

    def _update_priors(self, departures: dict[str, Moments]) -> None:
        """Each covariance leans on one of the smooth form, so a few countries are enough."""
        for_size = _PRIOR_COUNTS["size"]
        for_form = _PRIOR_COUNTS["form"]
        for name, moments in departures.items():
            squares = moments.sum_of_squares()
            count = len(moments.mean)
            size = (squares.diagonal().mean() + for_size * USUAL[name] ** 2) / (count + for_size)
            smooth_form = size * np.eye(len(squares))
            self.priors[name] = (squares + for_form * smooth_form) / (count + for_form)

    def _update_rough_variance(self, rough: np.ndarray, degrees_of_freedom: float) -> None:
        prior_count = _PRIOR_COUNTS["rough"]
        squares = (rough**2).sum() + prior_count * USUAL["rough"] ** 2
        self.rough_variance = squares / (degrees_of_freedom + prior_count)

    def _update_dispersions(self, fitted: np.ndarray, variances: np.ndarray) -> None:
        """Pearson's statistic over its degrees of freedom, which is large for a weighted survey."""
        reports = self.profiles
        is_given = fitted > 0
        dispersions = self.dispersions[reports.reporter]
        squares = (reports.counts - fitted) ** 2
        pearson = np.divide(squares, fitted, out=np.zeros_like(fitted), where=is_given).sum(axis=1)
        leverage = fitted / dispersions[:, None] * variances[reports.flow]
        degrees_of_freedom = np.sum((1 - leverage).clip(min=0), axis=1, where=is_given)
        # One unusual flow must not make its reporter look noisy.
        pearson = pearson.clip(max=_UNUSUAL * dispersions * degrees_of_freedom)

        prior_count = _PRIOR_COUNTS["dispersion"] * (len(self.overall) - 1)  # of whole profiles
        above = np.bincount(reports.reporter, pearson) + prior_count * self._first_dispersions
        below = np.bincount(reports.reporter, degrees_of_freedom) + prior_count
        estimates = (above / below).clip(min=1)
        self.dispersions = np.sqrt(self.dispersions * estimates)  # half a step, on the log scale


def _pooled_shares(counts: np.ndarray, standard: np.ndarray) -> np.ndarray:
    """The shares of all the profiles together, in which none counts as over a thousand people."""
    is_given = ~np.isnan(counts)
    sizes = np.nansum(counts, axis=1)
    capped = sizes.clip(max=1_000)
    observed = (capped / sizes) @ np.nan_to_num(counts)
    expected = (capped / (is_given @ standard)) @ is_given * standard
    shares = standard * (observed + 5) / (expected + 5)
    return shares / shares.sum()


def _respondents_weights(profiles: Profiles) -> np.ndarray:
    """A reporter with zeros, but with no count below 300, counts people 300 at a time."""
    weights = np.ones(len(profiles.reporters))
    for reporter in range(len(weights)):
        counts = profiles.counts[profiles.reporter == reporter]
        if (counts == 0).mean() > 0.1:
            weights[reporter] = max(counts[counts > 0].min(), 1)
    return weights


def _inverse(precision: np.ndarray) -> np.ndarray:
    """From the Cholesky factor, in a third of the time that solving for each column takes."""
    upper, _ = lapack.dpotri(cholesky(precision))
    return upper + np.triu(upper, 1).T


def _times(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """Each matrix times its vector."""
    return (matrices @ vectors[..., None])[..., 0]


def _row_sums(matrix: np.ndarray) -> np.ndarray:
    """As a column, so that it broadcasts against the matrix."""
    return matrix.sum(axis=1, keepdims=True)


def _adding_matrix(
    groups: np.ndarray, weights: np.ndarray, group_count: int | None = None
) -> sparse.csr_array:
    shape = (group_count or groups.max() + 1, len(groups))
    return sparse.csr_array((weights, (groups, np.arange(len(groups)))), shape)


def _group_sums(
    values: np.ndarray, groups: np.ndarray, group_count: int | None = None
) -> np.ndarray:
    adding = _adding_matrix(groups, np.ones(len(groups)), group_count)
    return (adding @ values.reshape(len(values), -1)).reshape(-1, *values.shape[1:])
