"""The posterior under other priors for undercount, duration or drift, from the draws already made.

The data say nothing about the level that a group's undercounts share, so given the rest of a draw
it can be drawn afresh under any priors, and the flows move against it. The draws are then
reweighted by how well the new priors like their ratios of undercounts, and their other values.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from migkit._core.errors import InputError, listed
from migkit.bayes._approximation import Approximated
from migkit.bayes._reweighting import effective_draws, resampled
from migkit.europe._imem._draws import ImemDraws
from migkit.europe._imem._inputs import GROUPS
from migkit.europe._imem.estimates import Estimates

MOVABLE = ("undercount", "duration", "drift")  # how the names of those priors start
_LOG_SHARES = np.linspace(-12, 0, 12_001)
_CELLS = 64


@dataclass(frozen=True, repr=False, eq=False)
class ImemApproximation(Approximated, Estimates):
    """IMEM's results under changed priors. It has the fit's tables of flows and parameters."""

    _title = "IMEM"
    _moved: pd.DataFrame
    _parents: np.ndarray
    _shifts: np.ndarray  # of the log flows, by draw and group

    @property
    def _values(self) -> pd.DataFrame:
        return self._moved

    def _log_flows(self, chosen: np.ndarray) -> np.ndarray:
        panel = self._fit._panel
        groups = panel.group[chosen // panel.counts.shape[1]]
        return self._fit._log_flows(chosen)[self._parents] + self._shifts[:, groups]


def approximated(fit: ImemDraws, new: Mapping[str, Any]) -> ImemApproximation:
    changed = [name for name in new if new[name] != fit.priors[name]]
    if others := [name for name in changed if not name.startswith(MOVABLE)]:
        raise InputError(
            "Only undercount, duration and drift priors have a fast answer. For "
            f"{listed(others)}, refit."
        )
    values = fit._values.copy()
    log_weights, shifts = np.zeros(len(values)), np.zeros((len(values), len(GROUPS)))
    for name in (name for name in changed if not name.startswith("undercount")):
        own = values.to_numpy()[:, (fit._layout.slots["prior"] == name).to_numpy()]
        own = np.log(own) if name.startswith("duration") else own
        now, before = (priors[name].distribution.logpdf(own) for priors in (new, fit.priors))
        log_weights += (now - before).sum(axis=1)
    for group, labels in enumerate(fit._layout.undercounts):
        names, columns = [f"undercount_{n}" for n in labels], [("undercount", n) for n in labels]
        if not set(names) & set(changed):
            continue
        intercept = "coefficient", f"{GROUPS[group]}: intercept"
        level = _Level(
            np.log(values[columns].to_numpy()), values[intercept].to_numpy(), new["intercept"]
        )
        # The same noise every time, so that results glide as a slider moves.
        places = np.random.default_rng([fit.settings["seed"], group]).random(len(values))
        move, support = level.redrawn([new[name] for name in names], places)
        if group not in fit._supports:
            fit._supports[group] = level.redrawn([fit.priors[name] for name in names], places)[1]
        log_weights += np.log(support) - np.log(fit._supports[group])
        values[columns] *= np.exp(move)[:, None]
        values[intercept] -= move
        shifts[:, group] = -move
    parents = resampled(log_weights)
    moved = values.iloc[parents].reset_index(drop=True)
    return ImemApproximation(
        new, effective_draws(log_weights), fit, moved, parents, shifts[parents]
    )


@dataclass(frozen=True)
class _Level:
    logs: np.ndarray  # of the undercounts, by draw
    intercepts: np.ndarray
    intercept_prior: Any

    def redrawn(self, priors: list[Any], places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How far each draw's level moves, and the priors' density integrated over that level.

        The integral runs over cells of equal probability under the tightest prior.
        """
        middles = (_LOG_SHARES[1:] + _LOG_SHARES[:-1]) / 2
        below = [prior.distribution.cdf(np.exp(_LOG_SHARES)) for prior in priors]
        tight = int(np.argmax([(np.diff(each) ** 2).sum() for each in below]))
        centres = np.interp((np.arange(_CELLS) + 0.5) / _CELLS, below[tight], _LOG_SHARES)
        moves = centres - self.logs[:, [tight]]
        intercepts = self.intercepts[:, None] - moves
        grid = np.linspace(intercepts.min(), intercepts.max(), 200)
        heights = np.interp(intercepts, grid, self.intercept_prior.distribution.pdf(grid))
        for other in set(range(len(priors))) - {tight}:
            heights *= np.interp(
                self.logs[:, [other]] + moves, middles, np.diff(below[other]), 0, 0
            )
        running = np.cumsum(heights + 1e-300, axis=1)
        wanted, rows = places * running[:, -1], np.arange(len(places))
        cell = (running < wanted[:, None]).sum(axis=1)
        part = (running[rows, cell] - wanted) / (heights[rows, cell] + 1e-300)
        move = (
            np.interp((cell + 1 - part) / _CELLS, below[tight], _LOG_SHARES) - self.logs[:, tight]
        )
        return np.minimum(move, -self.logs.max(axis=1)), running[:, -1]
