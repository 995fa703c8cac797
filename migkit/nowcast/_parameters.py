"""Intervals for the model's standard deviations, and the table that gives them when called.

A standard deviation is often estimated at zero, and a shock's rests on a few months. A normal
approximation suits neither, so each interval is read from the likelihood itself.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize
from scipy.special import ndtri

from migkit._core.errors import tails
from migkit.nowcast._likelihood import blocks
from migkit.nowcast._model import UNITS, SharedShocks, one_thread

_MOST_DOUBLINGS = 20  # a likelihood that is still flat by then puts no upper limit


class ParameterTable(pd.DataFrame):
    """A DataFrame of estimates that can also be called, with a level, for their intervals.

    Anything made from it is a plain DataFrame.
    """

    _intervals: Callable[[float], pd.DataFrame]

    @classmethod
    def of(
        cls, estimates: pd.DataFrame, intervals: Callable[[float], pd.DataFrame]
    ) -> "ParameterTable":
        table = cls(estimates)
        table.attrs = estimates.attrs
        object.__setattr__(table, "_intervals", intervals)  # pandas would take it for a column
        return table

    def __call__(self, level: float = 0.95) -> pd.DataFrame:
        """The interval of each parameter, indexed by its name."""
        if isinstance(level, pd.DataFrame):
            # Methods such as `where` call any argument that can be called, with their own table.
            return self.copy()
        return self._intervals(level)

    def __reduce__(self) -> Any:
        """It is pickled as a plain DataFrame, without the fit behind it."""
        return self.copy().__reduce__()


@one_thread
def likelihood_intervals(
    model: SharedShocks, params: np.ndarray, level: float
) -> dict[tuple[str, Any], np.ndarray]:
    """By kind and series: the lower limit, the estimate and the upper limit.

    An interval holds the values that a likelihood ratio test would not reject, with the other
    parameters at their estimates.
    """
    critical = ndtri(tails(level)[-1])
    intervals = {}
    for block, places in blocks(model):
        for (kind, series), members in _parameters_of_each_sd(block).items():
            if kind == "shock" and not block.monthly.has_shocks:
                continue  # the figures say nothing of it
            limits = _interval(block, params[places], members, critical)
            intervals[kind, series] = UNITS[kind] * limits
    return intervals


def _parameters_of_each_sd(block: SharedShocks) -> dict[tuple[str, Any], list[int]]:
    """The scale of a stream's errors is the length of a row of parameters. Others are just one."""
    members: dict[tuple[str, Any], list[int]] = {}
    for place, term in enumerate(block.terms):
        series = term.series[0] if term.kind == "error" else term.series
        members.setdefault((term.kind, series), []).append(place)
    return members


def _interval(
    block: SharedShocks, params: np.ndarray, members: list[int], critical: float
) -> np.ndarray:
    estimate = float(np.linalg.norm(params[members]))
    direction = params[members] / estimate if estimate else np.eye(len(members))[-1]
    maximum = block.loglike(params)

    @cache
    def excess(sd: float) -> float:
        """Above zero if `sd` is rejected. The statistic's root is nearly linear, so soon solved."""
        moved = params.copy()
        moved[members] = sd * direction
        statistic = 2 * (maximum - block.loglike(moved))
        return np.sqrt(np.clip(statistic, 0, (3 * critical) ** 2)) - critical

    def crossing(start: float, end: float) -> float:
        return optimize.brentq(excess, start, end, xtol=1e-4, rtol=1e-3)

    lower = crossing(0, estimate) if excess(0) > 0 else 0
    upper = np.inf
    for far in estimate + 2.0 ** np.arange(_MOST_DOUBLINGS):
        if excess(far) > 0:
            upper = crossing(estimate, far)
            break
    return np.array([lower, estimate, upper])
