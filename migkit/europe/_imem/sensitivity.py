"""The posterior under other priors, from the draws already made. terms.SLIDERS lists those priors.

For most, each draw gets an importance weight: its new prior density over its old one.

That would fail for the undercounts λ, whose priors alone fix the level of the flows. But
multiplying all of a group's λ by one factor, and dividing its flows by the same, changes no report.
So given the rest of a draw that level is drawn afresh under the new priors. The draw's weight is
then the priors' density integrated over the level, new over old.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from migkit._core.errors import InputError, listed
from migkit.bayes._approximation import Approximated
from migkit.bayes._reweighting import effective_draws, resampled
from migkit.europe._imem.data import GROUPS
from migkit.europe._imem.draws import ImemDraws
from migkit.europe._imem.estimates import Estimates
from migkit.europe._imem.terms import SLIDERS, Scale

_LOG_SHARES = np.linspace(-12, 0, 12_001)
_CELLS = 64
# From a value to the number that its prior is for, where those differ.
_TO_PRIOR_SCALE = {Scale.FACTOR: np.log, Scale.STEP: np.log, Scale.LOGIT_SHARE: special.logit}


@dataclass(frozen=True, repr=False, eq=False)
class ImemApproximation(Approximated, Estimates):
    """IMEM's results under changed priors. It has the fit's tables of flows and parameters."""

    _title = "IMEM"
    _new_values: pd.DataFrame
    _parents: np.ndarray  # the fit's draw that each draw comes from
    _shifts: np.ndarray  # of the log flows, by draw and group

    @property
    def _values(self) -> pd.DataFrame:
        return self._new_values

    def _log_flows(self, chosen: np.ndarray) -> np.ndarray:
        panel = self._fit._panel
        groups = panel.group[chosen // len(panel.years)]
        return self._fit._log_flows(chosen)[self._parents] + self._shifts[:, groups]


def approximate(fit: ImemDraws, priors: Mapping[str, Any]) -> ImemApproximation:
    old = fit.priors
    new = {name: priors[name] for name in old}
    changed = [name for name in new if new[name] != old[name]]
    if fixed := [name for name in changed if name not in SLIDERS]:
        raise InputError(
            "Only undercount, duration and drift priors have a fast answer. For "
            f"{listed(fixed)}, refit."
        )
    parameters = fit._model.parameters
    values = fit._values.to_numpy(copy=True)
    log_weights = np.zeros(len(values))
    for position, row in enumerate(parameters.itertuples()):
        if row.prior in changed and row.scale != Scale.SHARE:
            draws = _TO_PRIOR_SCALE.get(row.scale, np.asarray)(values[:, position])
            log_weights += new[row.prior].distribution.logpdf(draws)
            log_weights -= old[row.prior].distribution.logpdf(draws)

    shifts = np.zeros((len(values), len(GROUPS)))
    for level in fit._model.levels:
        names = parameters["prior"].iloc[level.undercounts].tolist()
        if not set(names) & set(changed):
            continue
        log_shares = np.log(values[:, level.undercounts])
        conditional = _Level(log_shares, values[:, level.intercept], old["intercept"])
        # The same noise every time, so that results glide as a slider moves.
        uniforms = np.random.default_rng([fit.settings["seed"], level.group]).random(len(values))
        move, integral = conditional.redraw([new[name] for name in names], uniforms)
        if level.group not in fit._level_integrals:
            _, old_integral = conditional.redraw([old[name] for name in names], uniforms)
            fit._level_integrals[level.group] = old_integral
        log_weights += np.log(integral) - np.log(fit._level_integrals[level.group])
        values[:, level.undercounts] *= np.exp(move)[:, None]
        values[:, level.intercept] -= move
        shifts[:, level.group] = -move

    parents = resampled(log_weights)
    new_values = pd.DataFrame(values[parents], columns=parameters.index)
    return ImemApproximation(
        new, effective_draws(log_weights), fit, new_values, parents, shifts[parents]
    )


@dataclass(frozen=True)
class _Level:
    """One group's level, given the rest of each draw."""

    log_shares: np.ndarray  # by draw and undercount
    intercepts: np.ndarray
    intercept_prior: Any

    def redraw(self, priors: list[Any], uniforms: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How far each draw's log shares move, and the priors' density integrated over that move.

        The integral runs over cells of equal probability under the tightest of the priors.
        """
        cdfs = [prior.distribution.cdf(np.exp(_LOG_SHARES)) for prior in priors]
        masses = [np.diff(cdf) for cdf in cdfs]
        tightest = int(np.argmax([(mass**2).sum() for mass in masses]))

        def move_to(cells: np.ndarray) -> np.ndarray:
            """By draw, the moves that take the tightest share so many cells into its prior."""
            log_share = np.interp(cells / _CELLS, cdfs[tightest], _LOG_SHARES)
            return log_share - self.log_shares[:, [tightest]]

        # The other priors' density, by draw and cell.
        moves = move_to(np.arange(_CELLS) + 0.5)
        intercepts = self.intercepts[:, None] - moves
        grid = np.linspace(intercepts.min(), intercepts.max(), 200)
        density = np.interp(intercepts, grid, self.intercept_prior.distribution.pdf(grid))
        middles = (_LOG_SHARES[1:] + _LOG_SHARES[:-1]) / 2
        for share, mass in enumerate(masses):
            if share != tightest:
                moved = self.log_shares[:, [share]] + moves
                density *= np.interp(moved, middles, mass, left=0, right=0)
        density += 1e-300

        # Invert each draw's distribution function at its uniform number.
        cumulative = np.cumsum(density, axis=1)
        integral = cumulative[:, -1]
        target = uniforms * integral
        draws = np.arange(len(uniforms))
        cell = (cumulative < target[:, None]).sum(axis=1)
        overshoot = (cumulative[draws, cell] - target) / density[draws, cell]
        move = move_to((cell + 1 - overshoot)[:, None]).ravel()
        most = -self.log_shares.max(axis=1)  # no share may pass 1
        return np.minimum(move, most), integral
