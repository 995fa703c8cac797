"""Schedules, tables, gravity models, the Eurostat return, and files."""

from typing import Any

import numpy as np
import pandas as pd

from migkit._core.sources import credited, sources_of
from migkit.charts._lines import lines
from migkit.charts._results.sketch import Sketch, as_grid, as_lines
from migkit.charts._results.tables import counts
from migkit.charts._rows import sentence_case

_RETURN_TABLES = {"Immigration": "IMM1CTZ", "Emigration": "EMI1CTZ"}
_MOST_POINTS = 1_500


def schedule(fit: Any) -> Sketch:
    series = {
        "Schedule": fit.fitted.rename_axis("age"),
        "Observed": fit.observed.rename_axis("age"),
    }
    # A fit does not record what its profile measures.
    unit = "Migrants" if fit.observed.max() > 1 else "Rate or share"
    sketch = as_lines(series, "A Rogers–Castro schedule, and its data", unit, dots=["Observed"])
    if fit.converged and not fit.usable:
        return sketch.with_note("NOT USABLE: the data do not look like a schedule")
    return sketch


def loglinear(fit: Any) -> Sketch:
    series = {"Fitted": fit.fitted, "Observed": fit.observed}
    return as_lines(series, "A log-linear model, and its data", "Migrants", dots=["Observed"])


def components(parts: Any) -> Sketch:
    """The first interaction, since that is what gets repaired."""
    sizes = parts.table()
    labels = sizes.index.to_frame(index=False).nunique()
    pairs = [term for term in parts.terms if len(term) == 2 and labels[list(term)].min() > 1]
    if not pairs:
        return counts(parts[labels.idxmax()], "The main effect", "Share of the total")
    first, second = pairs[0]
    title = f"The {first}-by-{second} interaction"
    if parts.repairs:
        title += ", after repair"
    unit = "Ratio to what the main effects give"
    return as_grid(parts[first, second], sizes, title, unit, centre=1, limits=(0, 3), decimals=2)


def proportional_fit(fit: Any) -> Sketch:
    return counts(fit.fitted, "The table scaled to its margins", "Migrants")


def rounded(table: Any) -> Sketch:
    return counts(table.fitted, "The table in whole numbers", "Migrants")


def gravity(fit: Any) -> Sketch:
    """Observed against predicted flows. Flows differ so much in size that both axes are logs."""
    flows = pd.DataFrame({"predicted": fit.fitted, "observed": fit.observed}).dropna()
    shown = flows[(flows > 0).all(axis="columns")].sort_values("predicted")
    notes = []
    if len(shown) < len(flows):
        notes.append(f"flows of zero, not shown: {len(flows) - len(shown):,}")
    if len(shown) > _MOST_POINTS:
        notes.append(f"{_MOST_POINTS:,} of {len(shown):,} flows, evenly spaced by predicted size")
        shown = shown.iloc[np.linspace(0, len(shown) - 1, _MOST_POINTS).astype(int)]
    predicted = pd.Index(shown["predicted"], name="predicted flow")
    ends = predicted[[0, -1]]
    series = {
        "Observed": shown["observed"].set_axis(predicted),
        "Equal to the prediction": ends.to_series(),
    }
    options = {"dots": ["Observed"], "dashed": ["Equal to the prediction"], "log": "xy"}
    title = "Observed against predicted flows, on log scales"
    sources = sources_of(fit.fitted, fit.observed)
    return Sketch(lines, series, title, "Observed migrants", sources, options, tuple(notes))


def eurostat_return(made: Any) -> Sketch:
    """By citizenship and age. Totals by age alone would show nothing: they are the survey's."""
    series = {"Return": _by_citizenship(made.tables), "Survey": _by_citizenship(made.observed)}
    title = f"The return for {made.year} by citizenship, and the survey"
    return as_lines(series, title, "Migrants", dots=["Survey"])


def _by_citizenship(tables: Any) -> pd.Series:
    both_sexes = {
        direction: tables[name].groupby(["citizenship", "age"], observed=True).sum()
        for direction, name in _RETURN_TABLES.items()
        if name in tables
    }
    return credited(pd.concat(both_sexes, names=["direction"]), list(tables.values()))


def tidy(table: Any) -> Sketch:
    *labels, figures = table.parts.columns
    parts = table.parts.set_index(labels) if labels else table.parts.rename_axis("row")
    return counts(parts[figures], "The table without its totals", sentence_case(figures))
