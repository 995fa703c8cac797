"""One stream's posterior density, with everything that is normal integrated out."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import optimize, special

from migkit.bayes._variances import log_gamma_density, log_precisions
from migkit.uk._assessment_model import IS_GAMMA
from migkit.uk._cells import Cells, signs
from migkit.uk._priors import ACCURACIES, DISTORTIONS, FLOWS, SPREAD, is_learned
from migkit.uk._sources import STREAMS

_NAMES = np.array(list(DISTORTIONS))


@dataclass(frozen=True)
class Stream:
    """One stream's reports, reduced to sums for each kind of cell."""

    number: int
    kinds: list[tuple[int, np.ndarray, int]]  # EU or not, which sources report, how many cells
    means: np.ndarray  # kind × draw × source
    scatter: np.ndarray  # kind × draw × 3: the survey's squares, the admin's, and their products
    stand_in: tuple[float, float]  # the mean and sd of a fixed flow prior's unused log precision

    @classmethod
    def of(
        cls, number: int, cells: Cells, log_means: np.ndarray, log_flows: np.ndarray
    ) -> "Stream":
        kinds, means, scatter = [], [], []
        for eu, *seen in np.ndindex(2, 2, 2):
            members = (
                (cells.stream == number) & (cells.eu == eu) & np.equal(cells.seen.T, seen).all(1)
            )
            if members.any() and any(seen):
                values = log_means[:, cells.report[:, members]]
                survey, admin = (values - values.mean(axis=2, keepdims=True)).transpose(1, 0, 2)
                kinds.append((eu, np.array(seen), int(members.sum())))
                means.append(values.mean(axis=2))
                scatter.append(np.stack([survey**2, admin**2, survey * admin], axis=1).sum(axis=2))
        own = (cells.stream == number) & cells.seen.any(axis=0)
        areas = [log_flows[:, own & (cells.eu == eu)] for eu in np.unique(cells.eu[own])]
        shape = SPREAD.shape + (own.sum() - len(areas)) / 2
        rate = SPREAD.rate + sum(area.shape[1] * area.var(axis=1).mean() for area in areas) / 2
        stand_in = special.digamma(shape) - np.log(rate), special.polygamma(1, shape) ** 0.5
        size = len(kinds), len(log_means)  # a stream may have no reports at all
        sums = np.reshape(means, (*size, 2)), np.reshape(scatter, (*size, 3))
        return cls(number, kinds, *sums, stand_in)

    @property
    def own(self) -> np.ndarray:
        return signs()[self.number].any(axis=(0, 1))

    @property
    def names(self) -> list[str]:
        stream = STREAMS[self.number]
        return [*_NAMES[self.own], *ACCURACIES[stream], FLOWS[stream]]

    def mode(self, start: np.ndarray, priors: Mapping[str, Any]) -> np.ndarray:
        """The posterior's highest point, for a typical draw of the log means."""
        typical = replace(
            self,
            means=self.means.mean(1, keepdims=True),
            scatter=self.scatter.mean(1, keepdims=True),
        )
        steps = np.vstack([np.zeros(len(start)), 1e-5 * np.eye(len(start))])

        def depth_and_slope(point: np.ndarray) -> tuple[float, np.ndarray]:
            depths = -typical.density(point + steps, priors)
            return depths[0], (depths[1:] - depths[0]) / 1e-5

        bounds = [(at - 12, at + 12) for at in start]
        return optimize.minimize(depth_and_slope, start, jac=True, bounds=bounds, tol=1e-7).x

    def density(self, point: np.ndarray, priors: Mapping[str, Any]) -> np.ndarray:
        return self.conditional(point, priors)[0]

    def conditional(
        self, point: np.ndarray, priors: Mapping[str, Any]
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The log posterior at each point, and the normals' conditional precision and mean.

        A point is the log total variance, the log ratio, the logs of the gamma distortions, and the
        flows' log precision. The normals are the distortions, and then any learned centres.
        """
        stream, count = STREAMS[self.number], len(point)
        normals, gammas = self.own & ~IS_GAMMA, self.own & IS_GAMMA
        logs = np.column_stack([*log_precisions(point[:, 0], point[:, 1]), point[:, 2:-1]])
        positive = [priors[name] for name in [*ACCURACIES[stream], *_NAMES[gammas]]]
        shapes, rates = np.array([[prior.shape, prior.rate] for prior in positive]).T
        density = log_gamma_density(logs, shapes, rates).sum(axis=1)

        flow, values, learned = priors[FLOWS[stream]], np.exp(logs), is_learned(priors, stream)
        unknown = [priors[name] for name in _NAMES[normals]] + [flow, flow] * learned
        centres, precisions = np.array([[prior.mean, prior.precision] for prior in unknown]).T
        if learned:
            flow_precision = np.exp(point[:, -1])
            density += log_gamma_density(point[:, -1], SPREAD.shape, SPREAD.rate)
        else:
            flow_precision = flow.precision
            density -= ((point[:, -1] - self.stand_in[0]) / self.stand_in[1]) ** 2 / 2
        precision, pull = (
            np.tile(np.diag(precisions), (count, 1, 1)),
            np.zeros((count, len(centres))),
        )
        for (eu, seen, cells), means, scatter in zip(
            self.kinds, self.means, self.scatter, strict=True
        ):
            matrix = signs()[self.number, :, eu]
            weights = values[:, :2] * seen
            total = flow_precision + weights.sum(axis=1)
            # The precision matrix of a cell's two reports, with its flow integrated out.
            joint = weights[:, :, None] * (np.eye(2) - weights[:, None] / total[:, None, None])
            design = matrix[:, normals]
            if learned:
                design = np.hstack([design, np.eye(2)[[eu, eu]]])
            expected = design @ centres + (0 if learned else flow.mean)
            gap = means - expected - values[:, 2:] @ matrix[:, gammas].T
            weighted = (joint * gap[:, None]).sum(axis=2)
            within = (joint.reshape(-1, 4)[:, [0, 3, 1]] * scatter) @ [1, 1, 2]
            log_determinant = logs[:, :2] @ seen + np.log(flow_precision / total)
            density += (cells * (log_determinant - (gap * weighted).sum(axis=1)) - within) / 2
            precision += cells * (joint.reshape(-1, 4) @ np.kron(design, design)).reshape(
                precision.shape
            )
            pull += cells * weighted @ design
        shift = np.linalg.solve(precision, pull[..., None])[..., 0]
        density += ((pull * shift).sum(axis=1) - np.linalg.slogdet(precision)[1]) / 2
        return density, precision, centres + shift
