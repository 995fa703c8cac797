"""Net migration from two nowcasts."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from migkit._core.errors import InputError, check_choice, tails
from migkit._core.periods import months_of
from migkit._core.sources import estimated
from migkit.nowcast._fit import Nowcast
from migkit.nowcast._results import Period, intervals_of_paths, month_rows, within


def net(
    immigration: Nowcast,
    emigration: Nowcast,
    period: Period = None,
    *,
    method: str = "simulation",
    level: float = 0.95,
    parameter_uncertainty: bool = False,
) -> pd.DataFrame:
    """Estimate total immigration less total emigration, by ``month``.

    The two are taken as independent. Chapter 16 teaches it.

    Args:
        immigration: One direction's fit.
        emigration: The other's.
        period: A first and last month. The result is then one row, for their sum.
        method: "simulation" subtracts joint draws. "paper" turns each stream's interval into a
            variance and adds those up, which gives a symmetric interval.
        level: That of the interval.
        parameter_uncertainty: In the simulation, allow for the variances being estimates.

    Examples:
        >>> rows = mk.datasets.load("uk_monthly").query("series == 'non-EU'")
        >>> arriving = mk.nowcast.fit(rows.query("direction == 'immigration'"), seed=1)
        >>> leaving = mk.nowcast.fit(rows.query("direction == 'emigration'"), seed=2)
        >>> mk.nowcast.net(arriving, leaving, ("2019-01", "2019-12")).round(-4)
                        month     lower    median     upper
        0  2019-01 to 2019-12  230000.0  260000.0  280000.0
    """
    check_choice("method", method, ["simulation", "paper"])
    if not (isinstance(immigration, Nowcast) and isinstance(emigration, Nowcast)):
        raise InputError("Give two results of mk.nowcast.fit: immigration, then emigration.")
    if method == "paper" and parameter_uncertainty:
        raise InputError("The paper's method has no parameter uncertainty. Use 'simulation'.")
    months = within(immigration.model.monthly.months, period)
    months = months.intersection(within(emigration.model.monthly.months, period))
    if months.empty:
        raise InputError("The two fits have no month in common. Fit them over the same months.")
    together = period is not None
    if method == "paper":
        return _as_in_the_paper(immigration, emigration, months, together, level)

    span = (months[0], months[-1])
    arriving = immigration.total_draws(span, parameter_uncertainty=parameter_uncertainty)
    leaving = emigration.total_draws(span, parameter_uncertainty=parameter_uncertainty)
    # Fits with one seed share their random numbers, so each path meets another one's.
    paths = arriving - np.roll(leaving, len(leaving) // 2, axis=0)
    return intervals_of_paths(estimated(paths, arriving, leaving), together, level)


def _as_in_the_paper(
    immigration: Nowcast, emigration: Nowcast, months: pd.PeriodIndex, together: bool, level: float
) -> pd.DataFrame:
    arriving = _medians_and_variances(immigration, months, level)
    leaving = _medians_and_variances(emigration, months, level)
    table = month_rows(pd.Index(arriving["month"].unique()), together)

    def by_row(column: pd.Series) -> np.ndarray:
        return column.to_numpy().reshape(len(table), -1).sum(axis=1)

    centre = by_row(arriving["median"]) - by_row(leaving["median"])
    sd = np.sqrt(by_row(arriving["variance"]) + by_row(leaving["variance"]))
    lower, median, upper = centre + np.outer(ndtri(tails(level)), sd)
    return estimated(table.assign(lower=lower, median=median, upper=upper), arriving, leaving)


def _medians_and_variances(fit: Nowcast, months: pd.PeriodIndex, level: float) -> pd.DataFrame:
    """Each stream's interval in each month, read as if it were normal."""
    table = fit.intervals(level)
    is_in_period = months_of(table["month"], "the fit").isin(months)
    table = table[table["series"].isin(fit.parts) & is_in_period]
    sd = (table["upper"] - table["lower"]) / (2 * ndtri(tails(level)[-1]))
    return table.assign(variance=sd**2)
