"""Joint draws of the streams in all months.

The smoother gives one month at a time, and statsmodels' simulation smoother takes a pass for each
draw. But all the months together are one normal vector, so thousands of draws take one solve.
"""

import numpy as np
from scipy import linalg

from migkit.nowcast._model import ANGLES, SharedShocks, one_thread

Moments = tuple[np.ndarray, np.ndarray]


def joint(model: SharedShocks, params: np.ndarray, chosen: np.ndarray) -> Moments:
    """The mean and covariance of the streams' logs in the chosen months, by stream and month."""
    return _conditioned(model, params, chosen, apart=False)[0]


@one_thread
def usual_and_shock(model: SharedShocks, params: np.ndarray, chosen: np.ndarray) -> list[Moments]:
    """Likewise for the streams without their shocks, and for the shocks that they take.

    The two are independent so long as no stream is observed after its first link.
    """
    return _conditioned(model, params, chosen, apart=True)


def _conditioned(
    model: SharedShocks, params: np.ndarray, chosen: np.ndarray, apart: bool
) -> list[Moments]:
    data, parts = model.monthly, model.variances(params)
    (months, count), streams = data.logs.shape, data.streams
    time = np.arange(months)
    lag = np.subtract.outer(time, time)
    ramps = np.maximum(lag - 1, 0)
    waves = np.minimum.outer(time, time) * np.cos(lag[..., None] * ANGLES).sum(axis=2)
    signal = np.kron(np.diag(parts.slope), 1.0 * ramps @ ramps.T) + np.kron(
        np.diag(parts.seasonal), waves
    )
    shocks = np.zeros_like(signal) if apart else signal
    for source, variance in enumerate(parts.shock, streams):
        felt = (np.equal(data.takes.T, source)[:, None] & (lag >= 0) & (time > 0)).reshape(
            -1, months
        ) * 1.0
        shocks += variance * felt @ felt.T
    pieces = [signal, shocks] if apart else [signal]

    errors = np.zeros((count, months, count, months))
    errors[:streams, time, :streams, time] = (
        data.errors[:, :, None] * parts.error * data.errors[:, None]
    )
    errors[:streams, 0, :streams, 0] = np.diag(data.errors[0] ** 2)  # the paper's start
    for series, variance in enumerate(parts.noise, streams):
        errors[series, time, series, time] = variance
    # The diffuse start is a regression on a line and the calendar months.
    fixed = np.kron(np.eye(count), np.column_stack([time / months, np.eye(12)[time % 12]]))

    logs = data.logs.to_numpy().T.ravel()
    seen, wanted = (
        np.flatnonzero(~np.isnan(logs)),
        (months * np.arange(streams)[:, None] + chosen).ravel(),
    )
    observed = sum(each[np.ix_(seen, seen)] for each in [*pieces, errors.reshape(signal.shape)])
    root = linalg.cholesky(observed, lower=True)
    values, design = (
        linalg.solve_triangular(root, each[seen], lower=True) for each in (logs, fixed)
    )
    found = []
    for piece in pieces:
        cross = linalg.solve_triangular(root, piece[np.ix_(seen, wanted)], lower=True)
        gap = fixed[wanted] * (piece is signal) - cross.T @ design
        gain = np.linalg.solve(design.T @ design, gap.T).T
        mean = cross.T @ values + gain @ (design.T @ values)
        found.append((mean, piece[np.ix_(wanted, wanted)] - cross.T @ cross + gain @ gap.T))
    return found


def normal_draws(
    mean: np.ndarray,
    covariance: np.ndarray,
    ranks: np.ndarray,
    count: int,
    random: np.random.Generator,
) -> np.ndarray:
    """By draw, stream and month. A stream's random numbers go by its rank, not by its place."""
    values, vectors = np.linalg.eigh(covariance)
    noise = random.standard_normal((count, len(ranks), len(mean) // len(ranks)))[:, ranks]
    root = (vectors * np.sqrt(values.clip(0))) @ vectors.T
    return (mean + noise.reshape(count, -1) @ root).reshape(noise.shape)
