"""Net migration from two nowcasts."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from migkit._core.errors import InputError, check_choice, tails
from migkit._core.sources import estimated
from migkit.nowcast._fit import Nowcast, Period


def net(
    immigration: Nowcast,
    emigration: Nowcast,
    period: Period = None,
    *,
    method: str = "simulation",
    level: float = 0.95,
    parameter_uncertainty: bool = False,
) -> pd.DataFrame:
    """Total immigration less total emigration, by ``month``. The two are taken as independent.

    Args:
        immigration: One direction's fit.
        emigration: The other's.
        period: A first and last month. The result is then one row, for their sum.
        method: "simulation" subtracts joint draws. "paper" turns each stream's interval into a
            variance and adds those up, which gives a symmetric interval.
        level: That of the interval.
        parameter_uncertainty: In the simulation, allow for the variances being estimates.
    """
    check_choice("method", method, ["simulation", "paper"])
    fits = immigration, emigration
    if not all(isinstance(each, Nowcast) for each in fits):
        raise InputError("Give two results of mk.nowcast.fit: immigration, then emigration.")
    if method == "paper" and parameter_uncertainty:
        raise InputError("The paper's method has no parameter uncertainty. Use 'simulation'.")
    months = immigration._months(period).intersection(emigration._months(period))
    if months.empty:
        raise InputError("The two fits have no month in common. Fit them over the same months.")
    if method == "simulation":
        arriving, leaving = (
            each._draws(months, parameter_uncertainty, number).sum(axis=1)
            for number, each in enumerate(fits)
        )
        table = immigration._summed(arriving - leaving, months, period, level)
    else:
        points, centre, variance = ndtri(tails(level)), 0, 0
        for sign, each in zip((1, -1), fits, strict=True):
            means, spreads = (
                part[each._data.logs.index.get_indexer(months)] for part in each._moments
            )
            lower, median, upper = (np.exp(means + z * np.sqrt(spreads)) for z in points)
            axis = None if period else 1
            centre += sign * median.sum(axis)
            variance += (((upper - lower) / (2 * points[2])) ** 2).sum(axis)
        table = immigration._by_month(centre + points[:, None] * np.sqrt(variance), months, period)
    return estimated(table, immigration._series, emigration._series)
