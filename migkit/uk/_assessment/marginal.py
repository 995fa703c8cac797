"""One stream's posterior given its reports' log means, with all that is normal integrated out.

The normal unknowns are the true flows, the distortions with normal priors, and any learned centres.
What is left is a point of four to six numbers, in the columns that are named below.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special

from migkit.bayes._variances import log_gamma_density, log_precisions
from migkit.priors import Gamma
from migkit.uk._assessment.data import Cells, Group
from migkit.uk._assessment.priors import is_learned
from migkit.uk._assessment.terms import ACCURACY_OF, AREAS, FLOW_PRECISION, FLOW_PRIOR_OF, SOURCES
from migkit.uk._sources import STREAMS

LOG_VARIANCE = 0  # of the two sources' errors, added
LOG_RATIO = 1  # of the admin source's accuracy over the survey's
LOG_GAMMAS = slice(2, -1)  # the distortions that have gamma priors
LOG_FLOW_PRECISION = -1

_STEP = 1e-5  # for a gradient by differences
_FARTHEST = 12  # that the search for a mode may go from its start


@dataclass(frozen=True)
class GroupSums:
    """The sufficient statistics of one group's log means, in each draw."""

    group: Group
    means: np.ndarray  # draw × source
    scatter: np.ndarray  # draw × source × source: sums of squares and products around those means

    @classmethod
    def of(cls, group: Group, cells: Cells, log_means: np.ndarray) -> "GroupSums":
        values = log_means[:, cells.report[:, group.cells]]  # draw × source × cell
        means = values.mean(axis=-1)
        deviations = values - means[..., None]
        return cls(group, means, np.einsum("dic,djc->dij", deviations, deviations))

    def averaged(self) -> "GroupSums":
        """As one typical draw."""
        means = self.means.mean(axis=0, keepdims=True)
        return GroupSums(self.group, means, self.scatter.mean(axis=0, keepdims=True))


class Conditional(NamedTuple):
    """At each point: the log posterior, and the distribution of the normal unknowns."""

    log_density: np.ndarray
    mean: np.ndarray  # point × unknown: the normal distortions, and then any learned centres
    precision: np.ndarray  # point × unknown × unknown


@dataclass(frozen=True)
class StreamPosterior:
    number: int
    normals: dict[str, int]  # the names of its distortions with normal priors, and their numbers
    gammas: dict[str, int]
    sums: list[GroupSums]
    # A fixed flow prior has no precision to sample. It is given a normal stand-in that affects
    # nothing, near where a learned one would be, so that either kind's draws serve for the other.
    stand_in_mean: float
    stand_in_sd: float

    @classmethod
    def of(
        cls, number: int, cells: Cells, log_means: np.ndarray, log_flows: np.ndarray
    ) -> "StreamPosterior":
        normals = {}
        gammas = {}
        for column, term in enumerate(cells.distortions):
            if term.stream == STREAMS[number] and isinstance(term.prior, Gamma):
                gammas[term.name] = column
            elif term.stream == STREAMS[number]:
                normals[term.name] = column
        groups = [group for group in cells.groups if group.stream == number and group.seen.any()]
        sums = [GroupSums.of(group, cells, log_means) for group in groups]

        # Given the log flows, a learned precision is gamma. These are the moments of its log.
        shape = FLOW_PRECISION.shape
        rate = FLOW_PRECISION.rate
        is_reported = (cells.stream == number) & cells.has_report
        for area in np.unique(cells.area[is_reported]):
            members = is_reported & (cells.area == area)
            shape += (members.sum() - 1) / 2
            rate += members.sum() * log_flows[:, members].var(axis=1).mean() / 2
        mean = special.digamma(shape) - np.log(rate)
        return cls(number, normals, gammas, sums, mean, np.sqrt(special.polygamma(1, shape)))

    @property
    def name(self) -> str:
        return STREAMS[self.number]

    @property
    def accuracy_names(self) -> list[str]:
        return [ACCURACY_OF[self.name, source] for source in SOURCES]

    @property
    def prior_names(self) -> list[str]:
        return [*self.normals, *self.gammas, *self.accuracy_names, FLOW_PRIOR_OF[self.name]]

    def mode(self, start: np.ndarray, priors: Mapping[str, Any]) -> np.ndarray:
        """The posterior's highest point, for a typical draw of the log means."""
        typical = replace(self, sums=[sums.averaged() for sums in self.sums])
        steps = np.vstack([np.zeros(len(start)), _STEP * np.eye(len(start))])

        def loss_and_gradient(point: np.ndarray) -> tuple[float, np.ndarray]:
            losses = -typical.log_density(point + steps, priors)
            return losses[0], (losses[1:] - losses[0]) / _STEP

        bounds = optimize.Bounds(start - _FARTHEST, start + _FARTHEST)
        return optimize.minimize(loss_and_gradient, start, jac=True, bounds=bounds, tol=1e-7).x

    def log_density(self, points: np.ndarray, priors: Mapping[str, Any]) -> np.ndarray:
        return self.conditional(points, priors).log_density

    def conditional(self, points: np.ndarray, priors: Mapping[str, Any]) -> Conditional:
        """Given a point, the log means are a normal linear regression on the normal unknowns."""
        log_accuracies = log_accuracies_at(points)
        accuracies = np.exp(log_accuracies)
        gammas = np.exp(points[:, LOG_GAMMAS])
        learned = is_learned(priors, self.name)
        flow_prior = priors[FLOW_PRIOR_OF[self.name]]
        normal_priors = [priors[name] for name in self.normals]
        if learned:
            normal_priors += [flow_prior] * len(AREAS)
            flow_precision = np.exp(points[:, LOG_FLOW_PRECISION])
        else:
            flow_precision = flow_prior.precision
        prior_mean = np.array([prior.mean for prior in normal_priors], float)
        prior_precision = np.array([prior.precision for prior in normal_priors], float)

        # Add up the density at the normal unknowns' prior mean, with its gradient and curvature.
        log_density = self._log_prior(points, priors)
        gradient = np.zeros((len(points), len(prior_mean)))
        precision = np.tile(np.diag(prior_precision), (len(points), 1, 1))
        for sums in self.sums:
            group = sums.group
            n_cells = len(group.cells)
            design = group.signs[:, list(self.normals.values())]  # source × normal unknown
            known = gammas @ group.signs[:, list(self.gammas.values())].T
            if learned:
                centre_columns = np.zeros((len(SOURCES), len(AREAS)))
                centre_columns[:, group.area] = 1
                design = np.hstack([design, centre_columns])
            else:
                known += flow_prior.mean
            residuals = sums.means - known - design @ prior_mean

            # The precision matrix of a cell's two log means, with its flow integrated out.
            weights = accuracies * group.seen
            total = flow_precision + weights.sum(axis=1)
            shares = weights / total[:, None]
            joint = weights[:, :, None] * (np.eye(len(SOURCES)) - shares[:, None, :])
            log_determinant = log_accuracies @ group.seen + np.log(flow_precision / total)

            weighted = np.einsum("...ij,...j->...i", joint, residuals)
            between = n_cells * np.einsum("...i,...i->...", residuals, weighted)
            within = np.einsum("...ij,...ij->...", joint, sums.scatter)
            log_density += (n_cells * log_determinant - between - within) / 2
            gradient += n_cells * weighted @ design
            # This is design' × joint × design, for all the points in one product.
            curvature = joint.reshape(len(points), -1) @ np.kron(design, design)
            precision += n_cells * curvature.reshape(precision.shape)

        # Complete the square, which integrates the normal unknowns out.
        step = np.linalg.solve(precision, gradient[..., None])[..., 0]
        log_density += ((gradient * step).sum(axis=1) - np.linalg.slogdet(precision).logabsdet) / 2
        return Conditional(log_density, prior_mean + step, precision)

    def _log_prior(self, points: np.ndarray, priors: Mapping[str, Any]) -> np.ndarray:
        log_precision = points[:, LOG_FLOW_PRECISION]
        if is_learned(priors, self.name):
            log_prior = log_gamma_density(log_precision, FLOW_PRECISION.shape, FLOW_PRECISION.rate)
        else:
            log_prior = -(((log_precision - self.stand_in_mean) / self.stand_in_sd) ** 2) / 2
        logs = np.hstack([log_accuracies_at(points), points[:, LOG_GAMMAS]])
        for name, column in zip([*self.accuracy_names, *self.gammas], logs.T, strict=True):
            log_prior += log_gamma_density(column, priors[name].shape, priors[name].rate)
        return log_prior


def log_accuracies_at(points: np.ndarray) -> np.ndarray:
    """Point × source."""
    return np.column_stack(log_precisions(points[:, LOG_VARIANCE], points[:, LOG_RATIO]))
