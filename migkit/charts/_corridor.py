"""One corridor over the years: what each end reported, and what IMEM estimates."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from migkit._core import gate
from migkit._core.checks import require_columns
from migkit._core.errors import InputError, listed
from migkit._core.sources import credited
from migkit.charts._plots import lines

_INTERVAL = ["lower", "median", "upper"]


def corridor(
    fit: Any,
    origin: Any,
    destination: Any,
    *,
    forecast: pd.DataFrame | None = None,
    truth: pd.DataFrame | None = None,
    title: str | None = None,
    log: bool = False,
) -> Any:
    """The flow from one country to another: both reports, and the estimate with its interval.

    Args:
        fit: A result of :func:`migkit.europe.imem`; or several by name, to compare them.
        origin: The country left.
        destination: The country entered.
        forecast: The table that the fit's ``forecast`` gives, to draw after the estimate.
        truth: For a simulation, a ``count`` for each ``origin``, ``destination`` and ``year``.
        title: By default it names the corridor.
        log: Use a log scale, on which equal ratios look equal. It cannot show a report of zero.
    """
    fits = dict(fit) if isinstance(fit, Mapping) else {"Estimate": fit}
    if not fits or not all(
        hasattr(each, "flow_draws") and hasattr(each, "parameters") for each in fits.values()
    ):
        raise InputError("Give the chart a fit from mk.europe.imem, or a dict of them by name.")
    pair = origin, destination
    bands = {name: _rows(each.flows, pair, _INTERVAL, "the fit") for name, each in fits.items()}
    first = next(iter(fits.values()))
    given = getattr(first, "fit", first).inputs["flows"]
    reports = _rows(given, pair, ["sent", "received"], "the flows", needed=False)
    dots = {
        f"{side.capitalize()}, as {country} reports": reports[side].dropna()
        for side, country in zip(reports, pair, strict=True)
        if reports[side].notna().any()
    }
    if forecast is not None:
        ahead, last = _rows(forecast, pair, _INTERVAL, "the forecast"), list(bands.values())[-1]
        joined = last[last.index < ahead.index[0]].tail(1)  # so that even one year has a band
        bands["Forecast"] = credited(pd.concat([joined, ahead]), forecast)
    title = f"Migration from {origin} to {destination}" if title is None else title
    if log and (zeros := sum(int((each == 0).sum()) for each in dots.values())):
        dots = {name: each[each > 0] for name, each in dots.items()}
        title += f" (reports of zero, not shown: {zeros})"
    true = {} if truth is None else {"Truth": _rows(truth, pair, ["count"], "the truth")["count"]}
    # One year makes no line, so it is drawn as a point.
    points = [name for name, each in (bands | true).items() if len(each) == 1]
    return lines(
        bands | dots | true,
        title,
        "Migrants a year",
        dots=[*dots, *points],
        dashed=list(true),
        log="y" if log else "",
        # A fit's flows are always at 95%, but a forecast may have been asked for at any level.
        interval="95% interval" if forecast is None else "Interval",
    )


def _rows(
    table: pd.DataFrame, pair: tuple[Any, Any], figures: list[str], what: str, needed: bool = True
) -> pd.DataFrame:
    """One corridor's figures, by year."""
    require_columns(table, ["origin", "destination", "year", *figures], what)
    own = table
    for end, country in zip(("origin", "destination"), pair, strict=True):
        own = own[gate.positions(own[end], [country]) == 0]
    if needed and own.empty:
        raise InputError(
            f"There is no flow from {listed(pair[:1])} to {listed(pair[1:])} in {what}. Use two "
            f"of {listed(table['origin'].unique(), 40)}."
        )
    years = pd.Index([gate.by_value(year) for year in own["year"]], name="year")
    numbers = own[figures].apply(pd.to_numeric).astype(float)
    return credited(numbers.set_axis(years).sort_index(), table)
