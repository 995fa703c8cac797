"""Flows between countries."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from migkit._core.sources import credited, sources_of
from migkit.charts._lines import lines
from migkit.charts._ranges import ranges
from migkit.charts._results.sketch import (
    MOST_ROWS,
    Sketch,
    as_lines,
    as_rows,
    intervals_by,
    one_series_each,
)
from migkit.charts._rows import sentence_case

_BINS = 10
_WIDE_INTERVAL = 5  # times the estimate, which a plain scale would then press against its axis


def harmonised(result: Any) -> Sketch:
    factors = result.factors[["sent", "received"]].dropna(how="all")
    notes: tuple[str, ...] = ()
    if len(factors) > MOST_ROWS:
        notes = (f"the {MOST_ROWS} largest corrections, of {len(factors):,} countries",)
        corrections = np.log(factors).abs().max(axis="columns")
        factors = factors.loc[corrections.nlargest(MOST_ROWS).index]
    series = {"Emigration reports": factors["sent"], "Immigration reports": factors["received"]}
    title = f"What each country's reports are multiplied by, to count as {result.benchmark} does"
    unit = "Factor, on a log scale (1 is no correction)"
    return Sketch(ranges, series, title, unit, sources_of(result.factors), {"log": True}, notes)


def completed(result: Any) -> Sketch:
    flows = result.flows[result.flows["year"] == result.flows["year"].max()]
    parts = {"Harmonised reports": ~flows["imputed"], "Imputed": flows["imputed"]}
    series = {}
    for name, is_part in parts.items():
        arrivals = flows["flow"].where(is_part, 0).groupby([flows["destination"], flows["year"]])
        series[name] = credited(arrivals.sum(), result.flows)
    return as_rows(series, "Immigration from the other countries", "Migrants", stacked=True)


def imem(fit: Any) -> Sketch:
    series = _immigration_and_emigration(fit.totals(), "country", "year")
    sketch = as_lines(series, "Estimated migration by country", "Migrants a year")
    shown = pd.concat(sketch.data.values())
    if sketch.draw is lines and (shown["upper"] > _WIDE_INTERVAL * shown["median"]).any():
        options = {**sketch.options, "log": "y"}
        return replace(sketch, options=options, unit="Migrants a year (log scale)")
    return sketch


def ages(split: Any) -> Sketch:
    detail = "age" if "age" in split.overall.index.names else "sex"
    totals = split.totals(by=["country", "year", "measure", detail])
    latest = totals[totals["year"] == totals["year"].max()]
    series = _immigration_and_emigration(latest, "country", "year", detail)
    return as_lines(series, f"Estimated migration by country and {detail}", "Migrants")


def _immigration_and_emigration(totals: pd.DataFrame, *labels: str) -> dict[str, pd.DataFrame]:
    gross = totals[totals["measure"] != "net"]
    return one_series_each(intervals_by(gross, "measure", *labels), "measure")


def goodness(check: Any) -> Sketch:
    shares = check.histogram("direction", bins=_BINS)
    series = {sentence_case(direction): shares[direction] for direction in shares}
    series["A well-calibrated model"] = pd.Series(1 / _BINS, shares.index)
    reports = "hidden from the fit" if check.held_out else "that the fit saw, which flatters it"
    title = f"P-values of reports {reports}"
    options = {"dashed": ["A well-calibrated model"]}
    return Sketch(lines, series, title, "Share in each tenth", sources_of(shares), options)
