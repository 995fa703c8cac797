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
from copy import deepcopy
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from migkit.bayes._reweighting import effective_draws, resampled, transported
from migkit.bayes._variances import log_gamma_density, log_precisions
from migkit.uk._assessment_model import IS_GAMMA
from migkit.uk._priors import DISTORTIONS, FLOWS, is_learned
from migkit.uk._sources import STREAMS
from migkit.uk._state import State
from migkit.uk._stream import Stream

_NAMES = np.array(list(DISTORTIONS))


class _Drawn(NamedTuple):
    """One stream's draws under new priors."""

    point: np.ndarray
    normals: np.ndarray
    parents: np.ndarray
    worth: float


class Updater:
    """Moves one fit's draws to other priors.

    A slider changes one stream at a time, so each stream's last answer is kept.
    """

    def __init__(
        self, state: State, streams: list[Stream], priors: Mapping[str, Any], seed: int
    ) -> None:
        self._state, self._streams, self._old, self._seed = state, streams, priors, seed
        self._last: dict[int, tuple[list[Any], _Drawn]] = {}
        self._modes: dict[int, np.ndarray] = {}

    def under(self, new: Mapping[str, Any]) -> tuple[State, float]:
        """Draws under the new priors, and how many draws the weights leave them worth."""
        state, worth = deepcopy(self._state), float(len(self._state.parents))
        for stream in self._streams:
            number, wanted = stream.number, [new[name] for name in stream.names]
            if wanted == [self._old[name] for name in stream.names]:
                continue
            if number not in self._last or self._last[number][0] != wanted:
                self._last[number] = wanted, self._drawn(stream, new)
            point, drawn, state.parents[:, number], own_worth = self._last[number][1]
            worth, normals = min(worth, own_worth), stream.own & ~IS_GAMMA
            state.distortions[:, normals], centres = np.split(drawn, [normals.sum()], axis=1)
            state.distortions[:, stream.own & IS_GAMMA] = np.exp(point[:, 2:-1])
            state.accuracies[:, number] = np.exp(np.column_stack(log_precisions(*point[:, :2].T)))
            if is_learned(new, STREAMS[number]):
                precision = np.exp(point[:, -1])
            else:
                flow = new[FLOWS[STREAMS[number]]]
                centres, precision = flow.mean, flow.precision
            state.centres[:, number], state.precisions[:, number] = centres, precision
        return state, worth

    def _start(self, stream: Stream) -> np.ndarray:
        survey, admin = self._state.accuracies[:, stream.number].T
        log_precision = np.log(self._state.precisions[:, stream.number])
        if not is_learned(self._old, STREAMS[stream.number]):
            random = np.random.default_rng([self._seed, stream.number, 2])
            log_precision = random.normal(*stream.stand_in, len(survey))
        gammas = np.log(self._state.distortions[:, stream.own & IS_GAMMA])
        variances = np.log(1 / survey + 1 / admin), np.log(admin / survey)
        return np.column_stack([*variances, gammas, log_precision])

    @cached_property
    def _before(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """For each stream, the sampled points and their old density."""
        starts = [(stream, self._start(stream)) for stream in self._streams]
        return [(start, stream.density(start, self._old)) for stream, start in starts]

    def _drawn(self, stream: Stream, new: Mapping[str, Any]) -> _Drawn:
        old, (start, before) = self._old, self._before[stream.number]
        point = start.copy()
        for column, name in enumerate(_NAMES[stream.own & IS_GAMMA], 2):
            if old[name] != new[name]:
                point[:, column], jacobian = _same_quantile(start[:, column], old[name], new[name])
                before = before - jacobian
        if any(old[name] != new[name] for name in stream.names[-3:]):
            # The priors of the accuracies and flows can move the precisions a very long way.
            middle = np.median(start, axis=0)
            if stream.number not in self._modes:
                self._modes[stream.number] = stream.mode(middle, old)
            move = stream.mode(middle, new) - self._modes[stream.number]
            point[:, [0, 1, -1]] += move[[0, 1, -1]]
        point, log_weights = transported(point, before, partial(stream.density, priors=new))
        kept = resampled(log_weights)
        _, precision, mean = (part[kept] for part in stream.conditional(point, new))
        # The same noise every time, so that results glide as a slider moves.
        noise = np.random.default_rng([self._seed, stream.number]).standard_normal(mean.shape)
        spread = np.linalg.solve(np.linalg.cholesky(precision).mT, noise[..., None])[..., 0]
        return _Drawn(point[kept], mean + spread, kept, effective_draws(log_weights))


def _same_quantile(logs: np.ndarray, old: Any, new: Any) -> tuple[np.ndarray, np.ndarray]:
    """Move each draw to the same place in the new prior, with the log Jacobian up to a constant."""
    place = np.clip(special.gammainc(old.shape, old.rate * np.exp(logs)), 1e-12, 1 - 1e-12)
    moved = np.log(np.maximum(special.gammaincinv(new.shape, place), 1e-300) / new.rate)
    return moved, log_gamma_density(logs, old.shape, old.rate) - log_gamma_density(
        moved, new.shape, new.rate
    )
