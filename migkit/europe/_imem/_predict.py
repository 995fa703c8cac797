"""What each side would report: the draft's equations 14-16, and their like in the dynamic model."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from migkit.bayes._fit import intervals_from
from migkit.europe._imem._draws import ImemDraws
from migkit.europe._imem._inputs import WORLD
from migkit.europe._imem._layout import Layout
from migkit.europe._imem._normal import Normal
from migkit.europe._imem._problem import regression
from migkit.europe._imem._quick import batches
from migkit.europe._imem._shocks import FLOW

_REPLICATES = 1_000  # as in the draft
_BLOCK = 2_000


def replicates(fit: ImemDraws, chosen: np.ndarray) -> Iterator[np.ndarray]:
    """In blocks, replicate × report, for reports numbered by pair, year and side.

    A report is NaN throughout if nothing is known about how it would be made.
    """
    layout, random = fit._layout, np.random.default_rng(fit.settings["seed"])
    kept = np.unique(np.linspace(0, len(fit._values) - 1, _REPLICATES).astype(int))
    offsets, sds = measured(layout, fit._values.to_numpy()[kept])
    if layout.dynamic:
        every = np.empty((len(kept), len(chosen)), np.float32)
        for each in Redrawn.of(fit, kept):
            every[each.draws] = each.log_means(random)[chosen].T
    else:
        lasting = fit._lasting(kept)

    years = layout.panel.counts.shape[1]
    for places in np.array_split(np.arange(len(chosen)), len(chosen) // _BLOCK + 1):
        block = chosen[places]
        system = layout.panel.system.ravel()[block]
        if layout.dynamic:
            means = every[:, places].astype(float)
        else:
            means = fit._log_flows(block // 2)[kept]
            means = means + lasting[:, block // (2 * years) * 2 + block % 2]
            means = (
                means + offsets[:, system] + sds[:, system] * random.standard_normal(means.shape)
            )
        unknown = (system < 0) | np.isnan(offsets[0, system] + sds[0, system])
        counts = random.poisson(np.exp(np.where(unknown, 0, np.minimum(means, 40))))
        yield np.where(unknown, np.nan, counts)


def reports_table(fit: ImemDraws, flows: np.ndarray, level: float) -> pd.DataFrame:
    """The interval for each report of these flows. The rest of the world makes none."""
    chosen = (2 * flows[:, None] + np.arange(2)).ravel()
    ends = fit._panel.labels.iloc[flows, :2].to_numpy().ravel()
    chosen, tables = chosen[ends != WORLD], []
    labels = fit._report_labels(chosen)
    for draws in replicates(fit, chosen):
        rows, labels = labels.iloc[: draws.shape[1]], labels.iloc[draws.shape[1] :]
        tables.append(intervals_from(fit, rows, draws, level))
    return pd.concat(tables)


def measured(layout: Layout, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """By draw and system: the log distortion, and the sd of a report's error."""
    slots, signs = layout.effects
    logs = np.log(np.where(signs != 0, values[:, slots], 1))
    sds = np.where(layout.accuracy >= 0, np.abs(values[:, layout.accuracy]) ** -0.5, np.nan)
    return (signs * logs).sum(axis=2), sds


@dataclass(frozen=True)
class Redrawn:
    """Some of a dynamic fit's draws, ready for the paths and errors that it does not store.

    Attributes:
        draws: Their places among those that were asked for.
        means: The regression, by pair, year and draw.
        residuals: The working figures less all that the parameters fix, by pair, row and draw.
    """

    draws: np.ndarray
    normal: Normal
    means: np.ndarray
    residuals: np.ndarray

    @classmethod
    def of(cls, fit: ImemDraws, kept: np.ndarray) -> Iterator["Redrawn"]:
        layout, values, working = fit._layout, fit._values.to_numpy()[kept], fit._working
        offsets = np.nan_to_num(measured(layout, values)[0]).T
        system = layout.panel.system.reshape(len(working.values), -1)
        for batch in batches(layout, values):
            logs = np.log(np.where(fit._structure.own.powers, values[batch.leader], 1))
            normal = Normal(fit._structure, working, logs)
            for draws in batch.parts:
                means = regression(fit._arrays, values[draws])
                fixed = means.repeat(2, axis=1) + offsets[:, draws][system]
                yield cls(draws, normal, means, working.values[..., None] - fixed)

    def log_flows(self, random: np.random.Generator) -> np.ndarray:
        """By pair, year and draw."""
        drawn = self.normal.drawn(self.residuals, random)
        return self.means + self.normal.structure.on_flows(*drawn)

    def log_means(self, random: np.random.Generator) -> np.ndarray:
        """By report and draw. As in the draft, the year's own error is drawn afresh."""
        structure, normal = self.normal.structure, self.normal
        paths, shocks = normal.drawn(self.residuals, random)
        afresh = (structure.own.shape == "noise") & (structure.own.side != FLOW)
        sds = np.sqrt(normal.own[:, afresh, None])
        shocks[:, afresh] = sds * random.standard_normal(shocks[:, afresh].shape)
        fixed = normal.working.values[..., None] - self.residuals
        means = fixed + structure.on_rows(paths) + structure.own.loadings @ shocks
        return means.reshape(-1, len(self.draws))
