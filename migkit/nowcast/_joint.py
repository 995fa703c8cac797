"""Joint draws of the streams in all months.

The smoother gives one month at a time, and statsmodels' simulation smoother takes a pass for each
draw. But all the months together are one normal vector, so thousands of draws take one solve.
"""

import numpy as np
from scipy import linalg

from migkit.nowcast._model import ANGLES, SharedShocks, one_thread


def joint(
    model: SharedShocks, params: np.ndarray, chosen: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The mean and covariance of the streams' logs in the chosen months, by stream and month."""
    data, parts = model.monthly, model.variances(params)
    (months, count), streams = data.logs.shape, data.streams
    time = np.arange(months)
    lag = np.subtract.outer(time, time)
    ramps = np.maximum(lag - 1, 0)
    waves = np.minimum.outer(time, time) * np.cos(lag[..., None] * ANGLES).sum(axis=2)
    signal = np.kron(np.diag(parts.slope), 1.0 * ramps @ ramps.T) + np.kron(
        np.diag(parts.seasonal), waves
    )
    for source, variance in enumerate(parts.shock, streams):
        felt = (np.equal(data.takes.T, source)[:, None] & (lag >= 0) & (time > 0)).reshape(
            -1, months
        ) * 1.0
        signal += variance * felt @ felt.T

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
    root = linalg.cholesky((signal + errors.reshape(signal.shape))[np.ix_(seen, seen)], lower=True)
    values, design, cross = (
        linalg.solve_triangular(root, each, lower=True)
        for each in (logs[seen], fixed[seen], signal[np.ix_(seen, wanted)])
    )
    gap = fixed[wanted] - cross.T @ design
    gain = np.linalg.solve(design.T @ design, gap.T).T
    mean = cross.T @ values + gain @ (design.T @ values)
    return mean, signal[np.ix_(wanted, wanted)] - cross.T @ cross + gain @ gap.T


@one_thread
def joint_draws(
    model: SharedShocks,
    params: np.ndarray,
    chosen: np.ndarray,
    count: int,
    random: np.random.Generator,
) -> np.ndarray:
    """Flows by draw, stream and chosen month."""
    mean, covariance = joint(model, params, chosen)
    logs = random.multivariate_normal(mean, covariance, count, check_valid="ignore", method="eigh")
    return np.exp(logs).reshape(count, -1, len(chosen))
