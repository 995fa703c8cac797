"""Net migration from two nowcasts."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from migkit._core.errors import InputError, check_choice, tails
from migkit._core.periods import months_of
from migkit._core.sources import estimated
from migkit.nowcast._fit import Nowcast
from migkit.nowcast._results import Period, by_month, summarised, within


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
    own, other = (within(each.model.monthly.logs.index, period) for each in fits)
    if (months := own.intersection(other)).empty:
        raise InputError("The two fits have no month in common. Fit them over the same months.")
    together = period is not None
    if method == "paper":
        return _as_in_the_paper(fits, months, together, level)
    arriving, leaving = (
        each.total_draws((months[0], months[-1]), parameter_uncertainty=parameter_uncertainty)
        for each in fits
    )
    # Fits with one seed share their random numbers, so each path meets another one's.
    paths = arriving - np.roll(leaving, len(leaving) // 2, axis=0)
    return summarised(estimated(paths, arriving, leaving), together, level)


def _as_in_the_paper(
    fits: tuple[Nowcast, Nowcast], months: pd.PeriodIndex, together: bool, level: float
) -> pd.DataFrame:
    points, tables, sums = ndtri(tails(level)), [], []
    for each in fits:
        table = each.intervals(level)
        table = table[table["series"].isin(each.parts) & months_of(table["month"], "").isin(months)]
        variances = ((table["upper"] - table["lower"]) / (2 * points[2])) ** 2
        both = np.array([table["median"], variances]).reshape(2, 1 if together else len(months), -1)
        tables.append(table)
        sums.append(both.sum(axis=2))
    (arriving, of_arriving), (leaving, of_leaving) = sums
    limits = arriving - leaving + np.outer(points, np.sqrt(of_arriving + of_leaving))
    return estimated(by_month(limits, pd.Index(tables[0]["month"].unique()), together), *tables)
