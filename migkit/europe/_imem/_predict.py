"""What each side would report: the draft's equations 14-16."""

from collections.abc import Iterator

import numpy as np

from migkit.europe._imem._draws import ImemDraws
from migkit.europe._imem._layout import Layout

_REPLICATES = 1_000  # as in the draft
_BLOCK = 2_000


def replicates(fit: ImemDraws, chosen: np.ndarray) -> Iterator[np.ndarray]:
    """In blocks, replicate × report, for reports numbered by pair, year and side.

    A report is NaN throughout if nothing is known about how it would be made.
    """
    layout, random = fit._layout, np.random.default_rng(fit.settings["seed"])
    kept = np.unique(np.linspace(0, len(fit._values) - 1, _REPLICATES).astype(int))
    offsets, sds = measured(layout, fit._values.to_numpy()[kept])
    lasting = fit._lasting(kept)

    years = layout.panel.counts.shape[1]
    for block in np.array_split(chosen, len(chosen) // _BLOCK + 1):
        system = layout.panel.system.ravel()[block]
        means = fit._log_flows(block // 2)[kept] + lasting[:, block // (2 * years) * 2 + block % 2]
        means = means + offsets[:, system] + sds[:, system] * random.standard_normal(means.shape)
        unknown = (system < 0) | np.isnan(means[0])
        counts = random.poisson(np.exp(np.where(unknown, 0, np.minimum(means, 40))))
        yield np.where(unknown, np.nan, counts)


def measured(layout: Layout, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """By draw and system: the log distortion, and the sd of a report's error."""
    slots, signs = layout.effects
    logs = np.log(np.where(signs != 0, values[:, slots], 1))
    sds = np.where(layout.accuracy >= 0, np.abs(values[:, layout.accuracy]) ** -0.5, np.nan)
    return (signs * logs).sum(axis=2), sds
