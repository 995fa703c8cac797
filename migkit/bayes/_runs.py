"""How long to sample, and sampling again when a run only just fails its checks."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from migkit._core.errors import InputError, check_positive, check_whole
from migkit.bayes._posterior import EARLIER_RUNS, LEAST_ESS, MOST_R_HAT, Posterior

_OPTIONS = ("draws", "tune", "chains", "target_accept", "progress")
_USUAL_DRAWS = 1_000
_CAREFUL = (0.97, 0.995)  # the target acceptance of each repeat after divergences
_LAST_THIN = 4  # how much longer the last of those runs, so that a rare fault cannot be missed
_MOST_VALUES = 500_000_000
# A run that is worse than these has a fault that more of the same will not mend.
_NEAR_R_HAT = 1.1
_NEAR_DIVERGING = 0.02


@dataclass(frozen=True)
class Sampling:
    seed: int | None = None
    draws: int = _USUAL_DRAWS
    tune: int = 1_000
    chains: int = 4
    target_accept: float | None = None  # None leaves it to the model
    progress: bool | None = None
    thin: int = 1
    may_repeat: bool = False

    def __post_init__(self) -> None:
        check_whole("draws", self.draws, 10, 1_000_000)
        check_whole("tune", self.tune, 1, 1_000_000)
        check_whole("chains", self.chains, 2, 64)
        if self.seed is not None:
            check_whole("seed", self.seed, 0, 2**63 - 1)
        accept = self.target_accept
        if accept is not None and check_positive("target_accept", accept) >= 1:
            raise InputError(f"target_accept is {accept}. Give a share under 1, such as 0.99.")

    def require_room(self, size: int) -> None:
        if (values := self.draws * self.thin * self.chains * size) > _MOST_VALUES:
            raise InputError(
                f"That is {values:,} values; the limit is {_MOST_VALUES:,}. Use fewer draws."
            )


def sampling_from(seed: int | None, options: Mapping[str, Any], **usual: Any) -> Sampling:
    """The user's options over the model's usual ones. A run that they shaped is never repeated."""
    if unknown := set(options) - set(_OPTIONS):
        raise TypeError(f"Unexpected argument {sorted(unknown)}. Use {', '.join(_OPTIONS)}.")
    sampling = Sampling(seed, **usual | dict(options))
    shaped = sampling.draws < _USUAL_DRAWS or {"tune", "target_accept"} & set(options)
    return replace(sampling, may_repeat=not shaped)


def settled(attempt: Callable[[Sampling], Posterior], sampling: Sampling, warn: bool) -> Posterior:
    """Sample, and after a near miss sample again: with shorter steps, or for twice as long.

    Draws differ between processors, so a seed that passes on one can just fail on another. But
    shorter steps can also hide a real fault, so a repeat keeps the earlier runs' divergences, and
    its checks are then stricter.
    """
    posterior = attempt(sampling)
    earlier = {}
    for repeat, careful in enumerate(_CAREFUL if sampling.may_repeat else (), 1):
        if posterior.converged or not _near_miss(posterior):
            break
        if not _mixed(posterior):
            sampling = replace(sampling, thin=2 * sampling.thin)
        if posterior.divergences or any(posterior.earlier_divergences):
            thin = _LAST_THIN if repeat == len(_CAREFUL) else sampling.thin
            sampling = replace(sampling, target_accept=careful, thin=thin)
        try:
            again = attempt(sampling)
        except InputError:  # no room for a longer run
            break
        diverging = posterior.statistics["diverging"]
        earlier[EARLIER_RUNS[repeat - 1]] = diverging.dims, diverging.to_numpy()
        repeats = diverging.dims, np.full(diverging.shape, repeat)
        statistics = again.statistics.assign({"repeats": repeats, **earlier})
        posterior = Posterior(again.draws, statistics, posterior.seconds + again.seconds)
    if warn:
        posterior.warn()
    return posterior


def _near_miss(posterior: Posterior) -> bool:
    diverging = float(posterior.statistics["diverging"].mean())
    return diverging < _NEAR_DIVERGING and (posterior.diagnostics["r_hat"] < _NEAR_R_HAT).all()


def _mixed(posterior: Posterior) -> bool:
    table = posterior.diagnostics
    return bool(((table["r_hat"] <= MOST_R_HAT) & (table["ess"] >= LEAST_ESS)).all())
