"""Rolling forecasts from the trend-and-seasonal benchmark."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from migkit import bayes
from migkit._core import gate
from migkit._core.checks import as_tuple
from migkit._core.errors import InputError, check_choice, listed, tails
from migkit._core.results import Result
from migkit._core.sources import credited, estimated
from migkit.nowcast._given import Given, Options
from migkit.nowcast._inputs import LEAST_MONTHS, UNSTATED_ERROR, first_link, monthly_of
from migkit.nowcast._likelihood import maximum_likelihood
from migkit.nowcast._states import States
from migkit.nowcast._sums import parts_of, sum_as_series

_RIVAL = "The same month of the year before"
_USUAL_HORIZON = 4


@dataclass(frozen=True, repr=False, eq=False)
class Backtest(Result):
    """Forecasts beside what was later observed, with the ONS paper's scores.

    A fit's own ``backtest()`` gives a :class:`migkit.bayes.Backtest`, which has a naive rival too.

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
        names = self.forecasts["series"]
        years = self.forecasts["month"].str[:4].rename(None)
        overall = values.groupby(names, sort=False).mean().to_frame("all")
        yearly = values.groupby([names, years], sort=False).mean().unstack()
        return credited(overall.join(yearly), self.forecasts)

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        coverage = self.coverage["all"]
        width = self.width["all"]
        facts = []
        for name, error in self.log_error["all"].items():
            text = (
                f"log error {error:.2f}; {coverage[name]:.0%} in their {self.level:.0%} "
                f"intervals, of log width {width[name]:.2f}"
            )
            facts.append((str(name), text))
        return "Rolling forecasts", [*facts, ("Converged", "yes" if self.converged else "NO")]


def backtest(
    series: pd.DataFrame,
    years: Sequence[int],
    *,
    horizon: int = _USUAL_HORIZON,
    level: float = 0.95,
    weights: str = "fitted",
) -> Backtest:
    """Forecast each stream, and their sum as "All", from only what was known at the time.

    Each has its own trend-and-seasonal model, whose variances are estimated afresh every time.
    The scores are means, over the months forecast, of::

        log_error = |log(forecast / observed)|
        mape      = 100 |forecast / observed - 1|

    Chapter 17 teaches it. For a quick test beside a naive rival, prefer :meth:`Nowcast.backtest`.

    Args:
        series: A row for each ``month`` and ``series``, with its ``value`` and its standard error
            ``se``. Series with no ``se`` play no part, unless none has one.
        years: The years to forecast.
        horizon: The months in each forecast. With 4, they start in January, May and September.
        level: That of the intervals.
        weights: "fitted" or "paper", as in :func:`fit`.

    Examples:
        >>> rows = mk.datasets.load("uk_monthly").query("direction == 'immigration'")
        >>> trial = mk.nowcast.backtest(rows.query("series == 'non-EU'"), [2018], horizon=12)
        >>> float(trial.log_error.loc["non-EU", "all"].round(2))
        0.19
    """
    check_choice("horizon", horizon, [1, 2, 3, 4, 6, 12])
    data, _ = monthly_of(series, None)
    tails(level)  # refuses a wrong level before anything is fitted
    years = sorted(set(gate.whole_years(as_tuple(years), "years").tolist()))
    if not years:
        raise InputError("Give at least one year to forecast.")
    for year in years:
        check_choice("A year", year, data.months.year.unique())
    check_choice("weights", weights, ["fitted", "paper"])

    parts = parts_of(data)
    tables = [sum_as_series(data, [name], name) for name in data.streams]
    if len(parts) > 1 and "All" not in data.streams:
        tables.insert(0, sum_as_series(data, parts, "All"))
    options = Options(weights, seed=0)  # nothing here is simulated
    forecasts = []
    for table in tables:
        forecasts += _rolling_forecasts(table, years, int(horizon), level, options)
    if not forecasts:
        raise InputError("No stream is observed in those years. Choose earlier ones.")
    rows = pd.concat([forecast.rows for forecast in forecasts], ignore_index=True)
    converged = all(forecast.converged for forecast in forecasts)
    return Backtest(estimated(rows, series), level, converged)


def beside_last_year(given: Given, level: float) -> bayes.Backtest:
    """A fit's own backtest: of its last whole year before any link, with a naive rival."""
    tails(level)  # a wrong level must not pass for too short a history
    data = given.data
    end = max(data.last_seen(name) for name in data.streams) + 1
    if link := first_link(given.links):
        end = min(end, link)
    year = end.year - 1

    tables = []
    left_out = []
    converged = True
    for name in data.streams:
        table = sum_as_series(data, [name], name)
        try:
            forecasts = _rolling_forecasts(table, [year], _USUAL_HORIZON, level, given.options)
        except InputError:  # its history is too short, which need not stop the others
            forecasts = []
        if not forecasts:
            left_out.append(name)
        for forecast in forecasts:
            months = pd.PeriodIndex(forecast.rows["month"], freq="M")
            rival = data.values[name].reindex(months - 12).to_numpy()
            tables.append(forecast.rows.assign(month=given.month_labels(months), **{_RIVAL: rival}))
            converged = converged and forecast.converged
    if not tables:
        raise InputError(
            f"No stream has figures in {year} and {LEAST_MONTHS} months before that year. A "
            "backtest needs a longer history."
        )

    design = (
        f"The months of {year} were forecast up to four months ahead, from earlier figures alone. "
        "This tests the trend and the seasonal pattern. It does not test the link to an indicator."
    )
    if left_out:
        design += f" There were too few figures to try {listed(left_out)}."
    figures = estimated(pd.concat(tables, ignore_index=True), given.series)
    return bayes.Backtest(design, figures, (_RIVAL,), level, converged)


class _Forecast(NamedTuple):
    rows: pd.DataFrame  # as in `Backtest.forecasts`
    converged: bool


def _rolling_forecasts(
    table: pd.DataFrame, years: Sequence[int], horizon: int, level: float, options: Options
) -> list[_Forecast]:
    """One series' forecasts, from the start of each year and then every `horizon` months."""
    forecasts = []
    for year in years:
        for month in range(1, 13, horizon):
            start = pd.Period(year=year, month=month, freq="M")
            hidden = table[table["month"].between(start, start + horizon - 1)]
            hidden = hidden.dropna(subset="value")
            if not hidden.empty:
                forecasts.append(_forecast(table, hidden, level, options))
    return forecasts


def _forecast(
    table: pd.DataFrame, hidden: pd.DataFrame, level: float, options: Options
) -> _Forecast:
    """Some of a series' rows, from those before them."""
    start = hidden["month"].iloc[0]
    known = table.loc[table["value"].first_valid_index() : hidden.index[-1]].copy()
    known.loc[known["month"] >= start, ["value", "se"]] = np.nan
    months = known.dropna(subset="value")["month"]
    if len(months) < LEAST_MONTHS or months.dt.month.nunique() < 12:
        raise InputError(
            f"{listed(hidden['series'][:1])} has {len(months)} months before {start}, and a "
            f"forecast needs {LEAST_MONTHS}, with each calendar month. Choose later years."
        )

    model = Given.read(known, None, None, options).model()
    params, problems = maximum_likelihood(model, options.warn)
    states = States(model, params)
    ahead = model.monthly.months.get_indexer(hidden["month"])
    means = states.means[ahead].ravel()
    # The interval is for the figure that was observed, so it includes that figure's error.
    errors = (hidden["se"] / hidden["value"]).fillna(UNSTATED_ERROR).to_numpy()
    error_variances = model.variances(params).error.item() * errors**2
    sds = np.sqrt(states.variances[ahead].ravel() + error_variances)
    lower, median, upper = np.exp(means + np.outer(ndtri(tails(level)), sds))

    rows = hidden[["month", "series", "value"]].rename(columns={"value": "observed"})
    rows = rows.assign(month=rows["month"].astype(str), lower=lower, median=median, upper=upper)
    return _Forecast(rows, converged=not problems)
