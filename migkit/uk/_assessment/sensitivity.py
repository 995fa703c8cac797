"""The posterior under other priors, from draws made under the old ones.

Plain reweighting fails when a prior moves far. So, for each stream:

1. The normal distortions and any learned centres of the flows are integrated out. Given the rest
   they are exactly normal under any normal prior, and are drawn afresh.
2. The gamma distortions and the precisions are moved, all draws together, to where the new
   posterior is.
3. Exact importance weights correct what is left. Their effective size says whether that worked.

The reports' log means are only reweighted. They matter just for counts near zero.
"""

from collections.abc import Mapping
from copy import deepcopy
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from migkit.bayes._reweighting import Reweighted, reweight, to_same_gamma_quantile
from migkit.uk._assessment.marginal import (
    LOG_FLOW_PRECISION,
    LOG_GAMMAS,
    LOG_RATIO,
    LOG_VARIANCE,
    StreamPosterior,
    log_accuracies_at,
)
from migkit.uk._assessment.parameters import Parameters
from migkit.uk._assessment.priors import is_learned
from migkit.uk._assessment.terms import FLOW_PRIOR_OF


class _Answer(NamedTuple):
    """One stream's draws under new priors."""

    priors: Mapping[str, Any]
    reweighted: Reweighted
    normals: np.ndarray  # draw × unknown: the normal distortions, and then any learned centres


class Updater:
    """Moves one fit's draws to other priors."""

    def __init__(
        self,
        parameters: Parameters,
        streams: list[StreamPosterior],
        priors: Mapping[str, Any],
        seed: int,
    ) -> None:
        self._streams = [_StreamUpdater(stream, parameters, priors, seed) for stream in streams]
        self._parameters = parameters

    def under(self, priors: Mapping[str, Any]) -> tuple[Parameters, float]:
        """Draws under these priors, and their effective number in the worse stream."""
        parameters = deepcopy(self._parameters)
        effective_draws = [stream.update(parameters, priors) for stream in self._streams]
        return parameters, min(effective_draws)


class _StreamUpdater:
    def __init__(
        self, stream: StreamPosterior, sampled: Parameters, priors: Mapping[str, Any], seed: int
    ) -> None:
        self.stream = stream
        self.sampled = sampled
        self.old_priors = priors
        self.seed = seed
        # A slider changes one stream at a time, so the other's last answer can be used again.
        self.last_answer: _Answer | None = None

    def update(self, parameters: Parameters, priors: Mapping[str, Any]) -> float:
        """Write this stream's new draws into `parameters`, and return their effective number."""
        stream = self.stream
        if not _differ(priors, self.old_priors, stream.prior_names):
            return float(len(parameters.parents))
        answer = self.last_answer
        if answer is None or _differ(priors, answer.priors, stream.prior_names):
            answer = self._answer(priors)
            self.last_answer = answer

        points = answer.reweighted.points
        distortions, centres = np.hsplit(answer.normals, [len(stream.normals)])
        parameters.distortions[:, list(stream.normals.values())] = distortions
        parameters.distortions[:, list(stream.gammas.values())] = np.exp(points[:, LOG_GAMMAS])
        parameters.accuracies[:, stream.number] = np.exp(log_accuracies_at(points))
        parameters.parents[:, stream.number] = answer.reweighted.parents
        if is_learned(priors, stream.name):
            parameters.centres[:, stream.number] = centres
            parameters.flow_precisions[:, stream.number] = np.exp(points[:, LOG_FLOW_PRECISION])
        else:
            flow_prior = priors[FLOW_PRIOR_OF[stream.name]]
            parameters.centres[:, stream.number] = flow_prior.mean
            parameters.flow_precisions[:, stream.number] = flow_prior.precision
        return answer.reweighted.effective_draws

    def _answer(self, priors: Mapping[str, Any]) -> _Answer:
        stream = self.stream
        points, log_proposal = self._first_move(priors)
        log_target = partial(stream.log_density, priors=priors)
        reweighted = reweight(points, log_proposal, log_target, match_moments=True)

        # A point goes with its own draw of the log means, so this comes before the resampling.
        conditional = stream.conditional(reweighted.proposals, priors)
        mean = conditional.mean[reweighted.parents]
        root = np.linalg.cholesky(conditional.precision[reweighted.parents])
        # The same noise every time, so that results glide as a slider moves.
        noise = np.random.default_rng([self.seed, stream.number]).standard_normal(mean.shape)
        normals = mean + np.linalg.solve(root.mT, noise[..., None])[..., 0]
        return _Answer(dict(priors), reweighted, normals)

    def _first_move(self, priors: Mapping[str, Any]) -> tuple[np.ndarray, np.ndarray]:
        """The sampled points, moved roughly to the new posterior, and their density there."""
        stream = self.stream
        old = self.old_priors
        points = self._sampled_points.copy()
        log_density = self._sampled_log_density
        for column, name in enumerate(stream.gammas, LOG_GAMMAS.start):
            if priors[name] != old[name]:
                moved, log_jacobian = to_same_gamma_quantile(
                    points[:, column], old[name], priors[name]
                )
                points[:, column] = moved
                log_density = log_density - log_jacobian

        # The priors of the accuracies and flows can move the precisions a very long way.
        if _differ(priors, old, [*stream.accuracy_names, FLOW_PRIOR_OF[stream.name]]):
            shift = stream.mode(self._median_point, priors) - self._old_mode
            precisions = [LOG_VARIANCE, LOG_RATIO, LOG_FLOW_PRECISION]
            points[:, precisions] += shift[precisions]
        return points, log_density

    @cached_property
    def _sampled_points(self) -> np.ndarray:
        stream = self.stream
        survey, admin = self.sampled.accuracies[:, stream.number].T
        points = np.empty((len(survey), len(stream.gammas) + 3))
        points[:, LOG_VARIANCE] = np.log(1 / survey + 1 / admin)
        points[:, LOG_RATIO] = np.log(admin / survey)
        points[:, LOG_GAMMAS] = np.log(self.sampled.distortions[:, list(stream.gammas.values())])
        if is_learned(self.old_priors, stream.name):
            log_precisions = np.log(self.sampled.flow_precisions[:, stream.number])
        else:
            random = np.random.default_rng([self.seed, stream.number, 2])
            log_precisions = random.normal(stream.stand_in_mean, stream.stand_in_sd, len(points))
        points[:, LOG_FLOW_PRECISION] = log_precisions
        return points

    @cached_property
    def _sampled_log_density(self) -> np.ndarray:
        return self.stream.log_density(self._sampled_points, self.old_priors)

    @cached_property
    def _median_point(self) -> np.ndarray:
        return np.median(self._sampled_points, axis=0)

    @cached_property
    def _old_mode(self) -> np.ndarray:
        return self.stream.mode(self._median_point, self.old_priors)


def _differ(first: Mapping[str, Any], second: Mapping[str, Any], names: list[str]) -> bool:
    return any(first[name] != second[name] for name in names)
