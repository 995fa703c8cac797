"""Maximum likelihood, one independent block of series at a time.

Shared shocks tie a stream to an administrative series only if the stream is observed after its link
starts. Otherwise the likelihood is a product of small ones, which are far quicker to climb.
"""

from collections.abc import Iterator

import numpy as np
from scipy import optimize

from migkit.nowcast._model import SharedShocks, one_thread

_MOST_ROUNDS = 400
_MOST_GAIN = 0.01  # of log likelihood, that may be left


def blocks(model: SharedShocks) -> Iterator[tuple[SharedShocks, list[int]]]:
    """Each block's own model, and where its parameters are in the whole model's."""
    data = model.monthly
    later = data.logs.notna().to_numpy()[::-1].cumsum(axis=0)[::-1] > 0
    tied = set(np.where(later, data.takes, -1)[:, : data.streams].ravel().tolist()) - {-1}
    alone = [[n] for n in range(data.streams, model.k_endog) if n not in tied]
    for members in [[*range(data.streams), *sorted(tied)], *alone]:
        block = SharedShocks(data.part(members))
        yield block, [model.terms.index(term) for term in block.terms]


@one_thread
def maximised(model: SharedShocks) -> tuple[np.ndarray, list[str]]:
    """The parameters, and a sentence for each block that did not converge."""
    params, problems = model.start_params, []
    for block, places in blocks(model):
        params[places] = best = _climbed(block)
        names = ", ".join(map(str, block.monthly.logs.columns))
        if np.array_equal(best, block.start_params):
            problems.append(f"The optimiser did not move for {names}.")
        elif not _at_the_top(block, best):
            problems.append(f"The likelihood was still rising for {names}.")
    return params, problems


def _climbed(block: SharedShocks) -> np.ndarray:
    def depth(params: np.ndarray) -> tuple[float, np.ndarray]:
        height, slope = block.height_and_slope(params)
        return (-height, -slope) if np.isfinite(height + slope.sum()) else (1e12, 0 * params)

    options = {"maxiter": _MOST_ROUNDS, "gtol": 1e-4}
    return optimize.minimize(depth, block.start_params, jac=True, method="BFGS", options=options).x


def _at_the_top(block: SharedShocks, params: np.ndarray) -> bool:
    """Judged by trying steps uphill, and not by the optimiser's own flag."""
    height, slope = block.height_and_slope(params)
    if not np.isfinite(height + slope.sum()):
        return False
    uphill = slope / (np.linalg.norm(slope) or 1)
    return all(
        block.loglike(params + step * uphill) < height + _MOST_GAIN for step in (1e-3, 0.02, 0.3)
    )


@one_thread
def parameter_draws(
    model: SharedShocks, params: np.ndarray, count: int, random: np.random.Generator
) -> np.ndarray:
    """From the normal approximation. A standard deviation near zero folds over, as it should."""
    draws = np.tile(params, (count, 1))
    for block, places in blocks(model):
        rows = optimize.approx_fprime(
            params[places], lambda at, b=block: b.height_and_slope(at)[1], 1e-4
        )
        values, vectors = np.linalg.eigh(-(rows + rows.T) / 2)
        # The floor stops a direction in which the likelihood is flat from running away.
        draws[:, places] += (
            random.standard_normal((count, len(places))) / np.sqrt(values.clip(0.25)) @ vectors.T
        )
    return draws
