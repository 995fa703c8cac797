"""Projections, accounts, and estimates from stocks and censuses."""

from typing import Any

import pandas as pd

from migkit._core.sources import credited
from migkit.charts._results.sketch import (
    LIMITS,
    Sketch,
    as_lines,
    as_rows,
    intervals_by,
)
from migkit.charts._rows import sentence_case

_KINDS = {
    "outward": "From the country of birth",
    "return": "Back to it",
    "onward": "Between two others",
}


def projection(result: Any) -> Sketch:
    people = result.population.groupby(["region", "year"], sort=False, observed=True).sum()
    series = {"Projection": credited(people, result.population)}
    sketch = as_lines(series, "Projected population, from the base in year 0", "People")
    if len(result.shortfalls):
        sketch = sketch.with_note(f"NEGATIVE cells among these: {len(result.shortfalls):,}")
    return sketch.magnified()


def reference_rates(result: Any) -> Sketch:
    first, last = result.period
    title = f"Rates of cross-border migration, {first} to {last}"
    return as_lines({"Rate": result.rates}, title, "Moves per person per year")


def account(fit: Any) -> Sketch:
    """An account, or its fast approximation."""
    totals = fit.totals(by=["year"])
    totals = totals.assign(measure=totals["measure"].map(sentence_case))
    table = intervals_by(totals, "measure", "year")
    sketch = as_lines({"Estimate": table}, "The demographic account", "People, in the data's unit")
    return sketch.magnified()


def stock_flows(result: Any) -> Sketch:
    series = {name: credited(result.kinds[kind], result.flows) for kind, name in _KINDS.items()}
    title = "People who changed country between the two dates"
    return as_rows(series, title, "Migrants", stacked=True)


def vital_residual(result: Any) -> Sketch:
    title = "Net migration, from vital statistics"
    if result.level is not None:
        interval = f"{100 * result.level:g}% interval"
        return as_rows({"Estimate": result.table[LIMITS]}, title, "People", interval=interval)
    if len(result.table) > 1:
        return as_rows({"Estimate": result.table["net"]}, title, "People")
    # One bar would say little, so it is shown with the two figures that it is the difference of.
    steps = result.table.iloc[0][["change", "natural_change", "net"]]
    names = pd.Index(["Change in population", "Births less deaths", "Net migration"], name="part")
    return as_rows({"Estimate": credited(steps.set_axis(names), result.table)}, title, "People")


def survival_residual(result: Any) -> Sketch:
    title = f"Net migration over {result.years} years, by age at the second census"
    return as_lines({"Estimate": credited(result.net, result.table)}, title, "People")
