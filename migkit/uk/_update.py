"""The posterior under other priors, from draws made under the old ones.

Plain reweighting fails when a prior moves far. So, for each stream:

1. The normal distortions and any learned centres of the flows are integrated out. Given the rest
   they are exactly normal under any normal prior, and are drawn afresh.
2. The gamma distortions and the precisions are moved, all draws together, to where the new
   posterior is (importance-weighted moment matching).
3. Exact importance weights correct what is left. Their effective size says whether that worked.

The reports' log means are only reweighted. They matter just for counts near zero.

A fixed flow prior has no precision to sample. It is given a stand-in that affects nothing, so that
draws made under one kind of flow prior can serve for the other.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy import optimize, special

from migkit.bayes._reweighting import effective_draws, resampled, transported
from migkit.bayes._variances import log_gamma_density, log_precisions
from migkit.uk._assessment_model import IS_GAMMA
from migkit.uk._cells import Cells, signs
from migkit.uk._priors import ACCURACIES, DISTORTIONS, FLOWS, SPREAD, is_learned
from migkit.uk._sources import STREAMS
from migkit.uk._state import State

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


def updated(
    state: State, streams: list[Stream], old: Mapping[str, Any], new: Mapping[str, Any], seed: int
) -> tuple[State, float]:
    """Draws under the new priors, and how many draws the weights leave them worth."""
    distortions, accuracies = state.distortions.copy(), state.accuracies.copy()
    centres, precisions = state.centres.copy(), state.precisions.copy()
    parents, worth = state.parents.copy(), float(len(state.parents))
    for stream in streams:
        if all(old[name] == new[name] for name in stream.names):
            continue
        gammas, number = stream.own & IS_GAMMA, stream.number
        survey, admin = state.accuracies[:, number].T
        log_precision = np.log(state.precisions[:, number])
        if not is_learned(old, STREAMS[number]):
            random = np.random.default_rng([seed, number, 2])
            log_precision = random.normal(*stream.stand_in, len(survey))
        start = np.column_stack(
            [
                np.log(1 / survey + 1 / admin),
                np.log(admin / survey),
                np.log(state.distortions[:, gammas]),
                log_precision,
            ]
        )
        point, before = start.copy(), stream.density(start, old)
        for column, name in enumerate(_NAMES[gammas], 2):
            if old[name] != new[name]:
                point[:, column], jacobian = _same_quantile(start[:, column], old[name], new[name])
                before -= jacobian
        if any(old[name] != new[name] for name in stream.names[-3:]):
            # The priors of the accuracies and flows can move the precisions a very long way.
            middle = np.median(start, axis=0)
            move = stream.mode(middle, new) - stream.mode(middle, old)
            point[:, [0, 1, -1]] += move[[0, 1, -1]]
        point, log_weights = transported(point, before, partial(stream.density, priors=new))
        worth = min(worth, effective_draws(log_weights))

        parents[:, number] = kept = resampled(log_weights)
        _, precision, mean = (part[kept] for part in stream.conditional(point, new))
        # The same noise every time, so that results glide as a slider moves.
        noise = np.random.default_rng([seed, number]).standard_normal(mean.shape)
        spread = np.linalg.solve(np.linalg.cholesky(precision).mT, noise[..., None])[..., 0]
        normals, flow = stream.own & ~IS_GAMMA, new[FLOWS[STREAMS[number]]]
        distortions[:, normals], drawn_centres = np.split(mean + spread, [normals.sum()], axis=1)
        distortions[:, gammas] = np.exp(point[kept, 2:-1])
        if is_learned(new, STREAMS[number]):
            centres[:, number], precisions[:, number] = drawn_centres, np.exp(point[kept, -1])
        else:
            centres[:, number], precisions[:, number] = flow.mean, flow.precision
        accuracies[:, number] = np.exp(np.column_stack(log_precisions(*point[kept, :2].T)))
    return State(distortions, accuracies, centres, precisions, parents), worth


def _same_quantile(logs: np.ndarray, old: Any, new: Any) -> tuple[np.ndarray, np.ndarray]:
    """Move each draw to the same place in the new prior, with the log Jacobian up to a constant."""
    place = np.clip(special.gammainc(old.shape, old.rate * np.exp(logs)), 1e-12, 1 - 1e-12)
    moved = np.log(np.maximum(special.gammaincinv(new.shape, place), 1e-300) / new.rate)
    return moved, log_gamma_density(logs, old.shape, old.rate) - log_gamma_density(
        moved, new.shape, new.rate
    )
