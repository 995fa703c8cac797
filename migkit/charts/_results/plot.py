"""Finding the chart for a result, and drawing it."""

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from migkit._core.errors import InputError
from migkit._core.results import Result
from migkit.charts._results import bayes, classical, europe, monthly, population, tables, uk
from migkit.charts._results.sketch import Sketch

_WIDEST_LABEL = 440  # pixels; a row is often named by several labels, or by a sentence

# Results are listed by name, so that drawing one never imports the libraries behind the others.
_BY_CLASS: dict[str, Callable[[Any], Sketch]] = {
    "admin.Classified": monthly.classified,
    "admin.Provisional": monthly.provisional,
    "bayes.Backtest": bayes.backtest,
    "bayes.Posterior": bayes.posterior,
    "europe.CompletedFlows": europe.completed,
    "europe.FlowsByAgeAndSex": europe.ages,
    "europe.Goodness": europe.goodness,
    "europe.Harmonised": europe.harmonised,
    "europe.ImemApproximation": europe.imem,
    "europe.ImemFit": europe.imem,
    "files.Tidy": classical.tidy,
    "gravity.GravityFit": classical.gravity,
    "indirect.StockFlows": population.stock_flows,
    "indirect.SurvivalResidual": population.survival_residual,
    "indirect.VitalResidual": population.vital_residual,
    "nowcast.Backtest": monthly.rolling_forecasts,
    "nowcast.Diagnostics": monthly.diagnostics,
    "nowcast.Nowcast": monthly.nowcast,
    "priors.Prior": bayes.prior,
    "projection.Account": population.account,
    "projection.ApproximateAccount": population.account,
    "projection.Projection": population.projection,
    "projection.ReferenceRates": population.reference_rates,
    "schedules.ScheduleFit": classical.schedule,
    "survey.EurostatReturn": classical.eurostat_return,
    "tables.Components": classical.components,
    "tables.LoglinearFit": classical.loglinear,
    "tables.ProportionalFit": classical.proportional_fit,
    "tables.RoundedTable": classical.rounded,
    "uk.OffsetFit": uk.offsets,
    "uk": uk.flows,  # all the package's other results
    "bayes.Estimate": bayes.estimate,
}


def plot(result: Any, *, title: str | None = None, source: Any = None) -> Any:
    """The chart that you would draw first, for any result.

    It shows at most 6 panels or 20 rows, the largest, and its title says so. The title also warns
    of a fit that did not converge. To choose what is shown, take some rows of one of the result's
    tables, and plot those. The manual introduces it.

    Args:
        result: What any method returns, such as a fit, a prior or a backtest. Or a table: one with
            labels and ``lower``, ``median`` and ``upper``, as ``totals()`` and ``parameters()``
            give; one with ``given`` and ``gap``, from ``agreement()``; or a Series of counts with a
            named index.
        title: In place of the usual one. Any warning, or note of what is left out, is still added.
        source: Text, or other data whose credit applies.

    Returns:
        An Altair chart, which a notebook displays. Its ``save`` writes a PNG, SVG or PDF file.

    Examples:
        >>> survey = mk.datasets.load("ips_2009").set_index(["citizenship", "age"])["count"]
        >>> chart = mk.charts.plot(mk.tables.components(survey))
        >>> chart.title.text
        ['The citizenship-by-age interaction']
    """
    if not isinstance(title, str | None):
        raise InputError(f"title must be text, and not this {type(title).__name__}.")
    sketch = _sketch_of(result)
    if isinstance(result, Result) and hasattr(result, "trusted"):
        sketch = sketch.with_note("a fast approximation")
    heading = sketch.title if title is None else title
    if sketch.notes:
        heading += f" ({'; '.join(sketch.notes)})"
    if warning := _warning(result):
        heading = f"{warning}. {heading}"
    credits = [*sketch.sources, source]
    chart = sketch.draw(sketch.data, heading, sketch.unit, source=credits, **sketch.options)
    chart = chart.configure_axisBand(labelLimit=_WIDEST_LABEL)
    return chart if sketch.from_zero else chart.configure_scale(zero=False)


def _sketch_of(result: Any) -> Sketch:
    if isinstance(result, pd.DataFrame):
        return tables.frame(result)
    if isinstance(result, pd.Series):
        return tables.series(result)
    if isinstance(result, Result):
        for kind in type(result).__mro__:
            package = kind.__module__.removeprefix("migkit.").partition(".")[0]
            for name in (f"{package}.{kind.__name__}", package):
                if name in _BY_CLASS:
                    return _BY_CLASS[name](result)
    advice = "Give it what a method returns, such as a fit, or one of that result's tables."
    if isinstance(result, Mapping | list | tuple):
        advice = "Give it one of the items at a time."
    raise InputError(
        f"plot has no chart for this {type(result).__name__}. {advice} {tables.OTHER_CHARTS}"
    )


def _warning(result: Any) -> str:
    if not isinstance(result, Result):
        return ""
    parts = getattr(result, "fits", {}).values()  # an offset model has a fit for each stream
    if not all(getattr(fit, "converged", True) for fit in [result, *parts]):
        return "NOT CONVERGED, so do not use these figures"
    if not getattr(result, "trusted", True):
        return "NOT TO BE TRUSTED, so refit exactly"
    if getattr(result, "verdict", "").startswith("NOT TO BE TRUSTED"):
        return "NOT TO BE TRUSTED: print the fit to see why"
    return ""
