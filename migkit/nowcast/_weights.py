"""Each month's sampling error at the stream's fitted level, and not at its own figure.

The paper weights a month by se ÷ value. A month that met more migrants by chance has a smaller
ratio, so it counts for more, and the estimates run high. Once that is mended a second fault shows:
the log of an unbiased figure is too low, by half its variance. Both are corrected here.
"""

from dataclasses import replace

import numpy as np
from scipy import stats

from migkit.nowcast._inputs import Monthly

_MONTHS_TO_A_BEND = 36


def at_fitted_level(data: Monthly) -> Monthly:
    logs, errors = data.logs.copy(), data.errors.copy()
    for stream, name in enumerate(logs.columns[: data.streams]):
        if name in data.without_se:
            continue
        values, start = logs[name].to_numpy(), data.starts[stream]
        seen = ~np.isnan(values)
        before = seen & (np.arange(len(values)) < start)
        chance, freedom = _departures(values, start)
        ratios, _ = _departures(np.log(np.where(seen, errors[:, stream], np.nan)), start)
        if (later := seen & ~before).any():
            chance[later] = _after_the_shock(data, stream, chance, later)
        # For a simple count this is -1/2. What chance does not explain stays, so a month with a
        # small sample still counts for less.
        if chance[before].std() > 1e-9:
            slope = np.clip(stats.theilslopes(ratios[before], chance[before])[0], -1, 1)
            errors[seen, stream] *= np.exp(-slope * chance[seen])
        variances = errors[:, stream] ** 2
        # Standard errors that are too large must not raise the figures by more than their scatter.
        shown = (chance[before] ** 2 / variances[before]).sum() / freedom
        logs[name] = values + min(shown, 1) * np.log1p(variances) / 2
    return replace(data, logs=logs, errors=errors)


def _departures(logs: np.ndarray, start: int) -> tuple[np.ndarray, int]:
    """From a trend and seasons fitted before `start`; and the degrees of freedom left there."""
    time = np.arange(len(logs))
    used = np.flatnonzero(~np.isnan(logs) & (time < start))
    across = np.interp(time, used[[0, -1]], [-1, 1])
    trend = np.polynomial.legendre.legvander(across, 1 + len(used) // _MONTHS_TO_A_BEND)
    design = np.column_stack([trend[:, 1:], np.eye(12)[time % 12]])
    fitted = design @ np.linalg.lstsq(design[used], logs[used], rcond=None)[0]
    return logs - fitted, len(used) - design.shape[1]


def _after_the_shock(
    data: Monthly, stream: int, departures: np.ndarray, later: np.ndarray
) -> np.ndarray:
    """What a line and the shocks leave unexplained. With only a few months, that is nothing."""
    sources = set(data.takes[:, stream]) - {-1}
    shocks = [_departures(data.logs.iloc[:, n].to_numpy(), data.starts[n])[0] for n in sources]
    time = np.flatnonzero(later)
    columns = [np.nan_to_num(shock[time - back]) for shock in shocks for back in (0, 1)]
    design = np.column_stack([time**0, time - time[0], *columns])
    return departures[later] - design @ np.linalg.lstsq(design, departures[later], rcond=None)[0]
