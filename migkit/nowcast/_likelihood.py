"""Maximum likelihood, one independent block of series at a time.

Shared shocks tie a stream to an administrative series only if the stream is observed after its link
starts. Otherwise the likelihood is a product of small ones, which are far quicker to maximise.
"""

from collections.abc import Iterator

import numpy as np
from scipy import optimize

from migkit._core.errors import warn_about_fit
from migkit.nowcast._inputs import NO_SHOCK
from migkit.nowcast._model import SharedShocks, one_thread

_MOST_ROUNDS = 400
_MOST_GAIN = 0.01  # of log likelihood, that may be left
_TRIAL_STEPS = (1e-3, 0.02, 0.3)
_LEAST_CURVATURE = 0.25  # stops a direction in which the likelihood is flat from running away


def blocks(model: SharedShocks) -> Iterator[tuple[SharedShocks, list[int]]]:
    """Each block's own model, and where its parameters are in the whole model's."""
    data = model.monthly
    streams = list(range(data.stream_count))
    is_seen_later = data.logs.bfill().notna().to_numpy()
    followed_while_seen = data.follows[:, streams][is_seen_later[:, streams]]
    tied = sorted(set(followed_while_seen.tolist()) - {NO_SHOCK})
    alone = [[series] for series in range(data.stream_count, model.k_endog) if series not in tied]
    for members in [streams + tied, *alone]:
        block = SharedShocks(data.part(members))
        yield block, [model.terms.index(term) for term in block.terms]


@one_thread
def maximum_likelihood(
    model: SharedShocks, warn: bool = True
) -> tuple[np.ndarray, tuple[str, ...]]:
    """The parameters, and a sentence for each block that did not converge."""
    params = model.start_params
    problems = []
    for block, places in blocks(model):
        best = _find_maximum(block)
        params[places] = best
        names = ", ".join(map(str, block.monthly.names))
        if np.array_equal(best, block.start_params):
            problems.append(f"The optimiser did not move for {names}.")
        elif not _is_maximum(block, best):
            problems.append(f"The likelihood was still rising for {names}.")
    if problems and warn:
        warn_about_fit(with_remedy(problems))
    return params, tuple(problems)


def with_remedy(problems: list[str] | tuple[str, ...]) -> str:
    return f"{' '.join(problems)} Look for a break or a wrong value in that series."


def _find_maximum(block: SharedShocks) -> np.ndarray:
    def loss(params: np.ndarray) -> tuple[float, np.ndarray]:
        log_likelihood, gradient = block.log_likelihood_and_gradient(params)
        if not np.isfinite(log_likelihood + gradient.sum()):
            return 1e12, np.zeros_like(params)
        return -log_likelihood, -gradient

    options = {"maxiter": _MOST_ROUNDS, "gtol": 1e-4}
    return optimize.minimize(loss, block.start_params, jac=True, method="BFGS", options=options).x


def _is_maximum(block: SharedShocks, params: np.ndarray) -> bool:
    """Judged by trying steps uphill, and not by the optimiser's own flag."""
    log_likelihood, gradient = block.log_likelihood_and_gradient(params)
    if not np.isfinite(log_likelihood + gradient.sum()):
        return False
    uphill = gradient / (np.linalg.norm(gradient) or 1)
    trials = [block.loglike(params + step * uphill) for step in _TRIAL_STEPS]
    return all(trial < log_likelihood + _MOST_GAIN for trial in trials)


@one_thread
def parameter_draws(
    model: SharedShocks, params: np.ndarray, count: int, random: np.random.Generator
) -> np.ndarray:
    """From the normal approximation. A standard deviation near zero folds over, as it should."""
    draws = np.tile(params, (count, 1))
    for block, places in blocks(model):
        curvatures, directions = np.linalg.eigh(-_hessian(block, params[places]))
        noise = random.standard_normal((count, len(places)))
        draws[:, places] += noise / np.sqrt(curvatures.clip(_LEAST_CURVATURE)) @ directions.T
    return draws


def _hessian(block: SharedShocks, params: np.ndarray) -> np.ndarray:
    def gradient_at(point: np.ndarray) -> np.ndarray:
        _, gradient = block.log_likelihood_and_gradient(point)
        return gradient

    rows = optimize.approx_fprime(params, gradient_at, 1e-4)
    return (rows + rows.T) / 2
