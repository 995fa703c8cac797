"""The latest months: nowcasts, and administrative records."""

from datetime import timedelta
from typing import Any

from migkit._core.sources import credited, sources_of
from migkit.charts._heatmap import heatmap
from migkit.charts._results.sketch import Sketch, as_lines, as_rows, intervals_by, latest_months
from migkit.charts._rows import sentence_case

_MONTHS = 36
_TESTS = {"S": "Skewness", "K": "Kurtosis", "N": "Normality", "H": "Constant variance"}


def nowcast(fit: Any) -> Sketch:
    """With the figures that it was given, so that the chart shows where they stop."""
    estimates = intervals_by(latest_months(fit.intervals(), _MONTHS), "series", "month")
    given = fit.agreement().set_index(["series", "month"])["given"]
    series = {"Estimate": estimates, "Observed": given.reindex(estimates.index)}
    return as_lines(series, "The nowcast's latest months", "Migrants a month", dots=["Observed"])


def rolling_forecasts(trial: Any) -> Sketch:
    forecasts = trial.forecasts
    series = {
        "Forecast": intervals_by(forecasts, "series", "month"),
        "Observed": forecasts.set_index(["series", "month"])["observed"],
    }
    return as_lines(
        series,
        "Forecasts, and what was later observed",
        "Migrants a month",
        dots=["Observed"],
        interval=f"{100 * trial.level:g}% interval",
    )


def diagnostics(checks: Any) -> Sketch:
    p_values = checks.table.xs("p-value", level=1)[list(_TESTS)].rename(columns=_TESTS)
    title = "Tests of the residuals: a p-value under 0.05 counts against the model"
    options = {"limits": (0.1, 0), "decimals": 3}  # reversed, so that small p-values stand out
    return Sketch(heatmap, p_values, title, "P-value", sources_of(checks.table), options)


def classified(outcome: Any) -> Sketch:
    counts = outcome.counts()
    cases = credited(counts.rename(sentence_case, level="status"), counts)
    return as_rows({"Cases": cases}, "Cases by status and reason", "Cases")


def provisional(fit: Any) -> Sketch:
    table = fit.estimates()
    # Part of a month would pass for a fall.
    unfinished = (fit.as_of + timedelta(days=1)).strftime("%Y-%m")
    table = latest_months(table[table["month"] < unfinished], _MONTHS)
    directions = table["direction"].replace({"in": "Immigration", "out": "Emigration"})
    table = credited(table.assign(direction=directions), table)
    series = {
        "Estimate": intervals_by(table, "direction", "month"),
        "Already settled": table.set_index(["direction", "month"])["settled"],
    }
    title = f"Provisional migration in the latest months, as of {fit.as_of}"
    return as_lines(series, title, "Migrants a month", dashed=["Already settled"])
