"""Rolling forecasts from the trend-and-seasonal benchmark."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri

from migkit._core.checks import as_tuple
from migkit._core.errors import InputError, check_choice, tails
from migkit._core.results import Result
from migkit._core.sources import credited, estimated
from migkit.nowcast._fit import fitted, summed
from migkit.nowcast._inputs import LEAST_MONTHS, Monthly, monthly_of


@dataclass(frozen=True, repr=False, eq=False)
class Backtest(Result):
    """Forecasts beside what was later observed.

    Attributes:
        forecasts: ``month``, ``series``, ``observed`` and the interval, which is for the observed
            figure and so includes its sampling error.
        level: That of the intervals.
        converged: Whether every fit did.
    """

    forecasts: pd.DataFrame
    level: float
    converged: bool

    @property
    def mape(self) -> pd.DataFrame:
        """The mean absolute percentage error, by series, for "all" and each year."""
        table = self.forecasts
        return self._by_year(100 * (table["median"] / table["observed"] - 1).abs())

    @property
    def coverage(self) -> pd.DataFrame:
        """Likewise, the share of observed figures that lie in their intervals."""
        table = self.forecasts
        return self._by_year(table["observed"].between(table["lower"], table["upper"]))

    def _by_year(self, values: pd.Series) -> pd.DataFrame:
        names, years = self.forecasts["series"], self.forecasts["month"].str[:4].rename(None)
        whole = values.groupby(names, sort=False).mean().to_frame("all")
        return credited(whole.join(values.groupby([names, years]).mean().unstack()), self.forecasts)

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        errors, held = self.mape["all"], self.coverage["all"]
        facts = [
            (
                str(name),
                f"MAPE {errors[name]:.0f}%; {held[name]:.0%} in their {self.level:.0%} intervals",
            )
            for name in errors.index
        ]
        return "Rolling forecasts", [*facts, ("Converged", "yes" if self.converged else "NO")]


def backtest(
    series: pd.DataFrame, years: Sequence[int], *, horizon: int = 4, level: float = 0.95
) -> Backtest:
    """Forecast each stream, and their sum as "All", from only what was known at the time.

    Each has its own trend-and-seasonal model, whose variances are estimated afresh every time.

    Args:
        series: As the package describes. Administrative series play no part.
        years: The years to forecast.
        horizon: The months in each forecast. With 4, they start in January, May and September.
        level: That of the intervals.
    """
    check_choice("horizon", horizon, [1, 2, 3, 4, 6, 12])
    data, points = monthly_of(series, None), ndtri(tails(level))
    if not (years := as_tuple(years)):
        raise InputError("Give at least one year to forecast.")
    for year in years:
        check_choice("A year", year, data.logs.index.year.unique())
    parts = [data.part([number]) for number in range(data.streams)]
    rows: list[tuple[object, ...]] = []
    converged = True
    for part in [summed(data, "All"), *parts] if len(parts) > 1 else parts:
        for start in (
            pd.Period(year=y, month=m, freq="M") for y in years for m in range(1, 13, horizon)
        ):
            logs = part.logs.iloc[:, 0]
            ahead = np.flatnonzero(
                (logs.index >= start) & (logs.index < start + horizon) & logs.notna()
            )
            if not ahead.size:
                continue
            fit = fitted(_known_before(part, start), series, {}, 0)
            converged &= fit.converged
            means, variances = (each[ahead, 0] for each in fit._moments)
            variances += part.errors[ahead, 0] ** 2 * fit.parameters["error_scale"].iloc[0] ** 2
            limits = np.exp(means + points[:, None] * np.sqrt(variances))
            observed = np.exp(logs.iloc[ahead])
            rows += zip(
                observed.index.astype(str), [logs.name] * len(ahead), observed, *limits, strict=True
            )
    if not rows:
        raise InputError("No stream is observed in those years. Choose earlier ones.")
    table = pd.DataFrame(rows, columns=["month", "series", "observed", "lower", "median", "upper"])
    return Backtest(estimated(table, series), level, converged)


def _known_before(part: Monthly, start: pd.Period) -> Monthly:
    known = part.hidden_from(start)
    months = known.logs.dropna().index
    if len(months) < LEAST_MONTHS or months.month.nunique() < 12:
        raise InputError(
            f"{part.logs.columns[0]!r} has {len(months)} months before {start}, and a forecast "
            f"needs {LEAST_MONTHS}. Choose later years."
        )
    return known
