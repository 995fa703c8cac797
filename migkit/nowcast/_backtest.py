"""Rolling forecasts from the trend-and-seasonal benchmark."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
from scipy.special import ndtri

from migkit._core import gate
from migkit._core.checks import as_tuple
from migkit._core.errors import InputError, check_choice, listed, tails
from migkit._core.results import Result
from migkit._core.sources import credited, estimated
from migkit.nowcast._fit import fit
from migkit.nowcast._inputs import LEAST_MONTHS, UNSTATED_ERROR, monthly_of
from migkit.nowcast._sums import parts_of, summed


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
    def log_error(self) -> pd.DataFrame:
        """The mean absolute error in logs, by series, for "all" and each year."""
        return self._by_year(np.log(self.forecasts["median"] / self.forecasts["observed"]).abs())

    @property
    def mape(self) -> pd.DataFrame:
        """Likewise, the paper's mean absolute percentage error. It favours low forecasts."""
        table = self.forecasts
        return self._by_year(100 * (table["median"] / table["observed"] - 1).abs())

    @property
    def coverage(self) -> pd.DataFrame:
        """Likewise, the share of observed figures that lie in their intervals."""
        table = self.forecasts
        return self._by_year(table["observed"].between(table["lower"], table["upper"]))

    @property
    def width(self) -> pd.DataFrame:
        """Likewise, the intervals' mean width in logs."""
        return self._by_year(np.log(self.forecasts["upper"] / self.forecasts["lower"]))

    def _by_year(self, values: pd.Series) -> pd.DataFrame:
        names, years = self.forecasts["series"], self.forecasts["month"].str[:4].rename(None)
        whole = values.groupby(names, sort=False).mean().to_frame("all")
        return credited(
            whole.join(values.groupby([names, years], sort=False).mean().unstack()), self.forecasts
        )

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        errors, held, width = self.log_error["all"], self.coverage["all"], self.width["all"]
        facts = [
            (
                str(name),
                f"log error {errors[name]:.2f}; {held[name]:.0%} in their {self.level:.0%} "
                f"intervals, of log width {width[name]:.2f}",
            )
            for name in errors.index
        ]
        return "Rolling forecasts", [*facts, ("Converged", "yes" if self.converged else "NO")]


def backtest(
    series: pd.DataFrame,
    years: Sequence[int],
    *,
    horizon: int = 4,
    level: float = 0.95,
    weights: str = "fitted",
) -> Backtest:
    """Forecast each stream, and their sum as "All", from only what was known at the time.

    Each has its own trend-and-seasonal model, whose variances are estimated afresh every time.

    Args:
        series: As the package describes. Administrative series play no part.
        years: The years to forecast.
        horizon: The months in each forecast. With 4, they start in January, May and September.
        level: That of the intervals.
        weights: As in :func:`fit`.
    """
    check_choice("horizon", horizon, [1, 2, 3, 4, 6, 12])
    horizon = int(horizon)
    (data, _), points = monthly_of(series, None), ndtri(tails(level))
    if not (years := sorted(set(gate.whole_years(as_tuple(years), "years").tolist()))):
        raise InputError("Give at least one year to forecast.")
    for year in years:
        check_choice("A year", year, data.logs.index.year.unique())
    parts = parts_of(data)
    tables = [summed(data, [name], name) for name in data.logs.columns[: data.streams]]
    if len(parts) > 1 and "All" not in data.logs.columns[: data.streams]:
        tables.insert(0, summed(data, parts, "All"))
    starts = [pd.Period(year=y, month=m, freq="M") for y in years for m in range(1, 13, horizon)]
    trials = []
    for table, start in product(tables, starts):
        ahead = table["month"].between(start, start + horizon - 1) & table["value"].notna()
        if ahead.any():
            trials.append(_forecast(table, ahead, points, weights))
    if not trials:
        raise InputError("No stream is observed in those years. Choose earlier ones.")
    forecasts = pd.concat([rows for rows, _ in trials], ignore_index=True)
    return Backtest(estimated(forecasts, series), level, all(good for _, good in trials))


def _forecast(
    table: pd.DataFrame, ahead: pd.Series, points: np.ndarray, weights: str
) -> tuple[pd.DataFrame, bool]:
    """One series' months ahead from those before them, and whether the fit converged."""
    hidden = table[ahead]
    table = table.loc[table["value"].first_valid_index() : hidden.index[-1]]
    start = hidden["month"].iloc[0]
    months = table.loc[table["value"].notna() & (table["month"] < start), "month"]
    if len(months) < LEAST_MONTHS or months.dt.month.nunique() < 12:
        raise InputError(
            f"{listed(hidden['series'][:1])} has {len(months)} months before {start}, and a "
            f"forecast needs {LEAST_MONTHS}, with each calendar month. Choose later years."
        )
    known = table.assign(**table[["value", "se"]].where(table["month"] < start, axis=0))
    result = fit(known, weights=weights)
    flows = result.estimates.set_index("month").loc[hidden["month"]]
    errors = (hidden["se"] / hidden["value"]).fillna(UNSTATED_ERROR).to_numpy()
    sds = np.hypot(
        np.log(flows["upper"] / flows["median"]).to_numpy() / ndtri(0.975),
        errors * result.parameters["error_scale"].iloc[0],
    )
    lower, median, upper = flows["median"].to_numpy() * np.exp(np.outer(points, sds))
    rows = hidden.assign(month=hidden["month"].astype(str), observed=hidden["value"])
    rows = rows[["month", "series", "observed"]].assign(lower=lower, median=median, upper=upper)
    return rows, result.converged
