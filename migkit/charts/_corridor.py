"""One corridor over the years: what each end reported, and what IMEM estimates."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from migkit._core import gate
from migkit._core.checks import require_columns
from migkit._core.errors import InputError, listed
from migkit._core.sources import credited
from migkit.charts._lines import lines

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

    Chapter 14 draws one first.

    Args:
        fit: A result of :func:`migkit.europe.imem`; or several by name, to compare them.
        origin: The country left.
        destination: The country entered.
        forecast: The table that the fit's ``forecast`` gives, to draw after the estimate.
        truth: For a simulation, a ``count`` for each ``origin``, ``destination`` and ``year``.
        title: By default it names the corridor.
        log: Use a log scale, on which equal ratios look equal. It cannot show a report of zero.

    Examples:
        >>> names = ["flows", "measurement", "countries", "pairs"]
        >>> flows, *others = (mk.datasets.load(f"europe_{name}") for name in names)
        >>> few = ["DE", "DK", "FI", "NL", "NO", "PL", "SE"]
        >>> flows = flows.query("origin in @few and destination in @few and year >= 2007")
        >>> fit = mk.europe.imem(
        ...     flows, *others, covariates=["population"], method="quick", seed=1, warn=False
        ... )
        >>> mk.charts.corridor(fit, "PL", "SE").data["series"].unique().tolist()
        ['Estimate', 'Sent, as PL reports', 'Received, as SE reports']
    """
    fits = dict(fit) if isinstance(fit, Mapping) else {"Estimate": fit}
    if not fits or not all(map(_is_imem, fits.values())):
        raise InputError("Give the chart a fit from mk.europe.imem, or a dict of them by name.")
    pair = (origin, destination)
    if title is None:
        title = f"Migration from {origin} to {destination}"

    bands = {name: _rows(fits[name].flows, pair, _INTERVAL, "the fit") for name in fits}
    if forecast is not None:
        ahead = _rows(forecast, pair, _INTERVAL, "the forecast")
        estimate = list(bands.values())[-1]
        # It starts from the year before, so that even one year has a band.
        year_before = estimate[estimate.index < ahead.index[0]].tail(1)
        bands["Forecast"] = credited(pd.concat([year_before, ahead]), forecast)

    reports = _reports(next(iter(fits.values())), pair)
    zeros = sum(int((counts == 0).sum()) for counts in reports.values())
    if log and zeros:
        reports = {name: counts[counts > 0] for name, counts in reports.items()}
        title += f" (reports of zero, not shown: {zeros})"

    true = {} if truth is None else {"Truth": _rows(truth, pair, ["count"], "the truth")["count"]}
    # One year makes no line, so it is drawn as a point.
    points = [name for name, years in (bands | true).items() if len(years) == 1]
    return lines(
        bands | reports | true,
        title,
        "Migrants a year",
        dots=[*reports, *points],
        dashed=list(true),
        log="y" if log else "",
        # A fit's flows are always at 95%, but a forecast may have been asked for at any level.
        interval="95% interval" if forecast is None else "Interval",
    )


def _is_imem(fit: Any) -> bool:
    """Asking for its class would import the model, and the libraries behind it."""
    return hasattr(fit, "flow_draws") and hasattr(fit, "priors")


def _reports(fit: Any, pair: tuple[Any, Any]) -> dict[str, pd.Series]:
    """What each end reported, if it reported anything."""
    given = getattr(fit, "fit", fit).inputs["flows"]
    counts = _rows(given, pair, ["sent", "received"], "the flows", needed=False)
    origin, destination = pair
    reports = {
        f"Sent, as {origin} reports": counts["sent"].dropna(),
        f"Received, as {destination} reports": counts["received"].dropna(),
    }
    return {name: years for name, years in reports.items() if len(years)}


def _rows(
    table: pd.DataFrame, pair: tuple[Any, Any], figures: list[str], what: str, needed: bool = True
) -> pd.DataFrame:
    """One corridor's figures, by year."""
    require_columns(table, ["origin", "destination", "year", *figures], what)
    origin, destination = pair
    rows = table[gate.positions(table["origin"], [origin]) == 0]
    rows = rows[gate.positions(rows["destination"], [destination]) == 0]
    if needed and rows.empty:
        raise InputError(
            f"There is no flow from {listed([origin])} to {listed([destination])} in {what}. Use "
            f"two of {listed(table['origin'].unique(), 40)}."
        )
    years = pd.Index([gate.by_value(year) for year in rows["year"]], name="year")
    numbers = rows[figures].apply(pd.to_numeric).astype(float)
    return credited(numbers.set_axis(years).sort_index(), table)
