"""The models that combine a survey with administrative sources."""

from typing import Any

import pandas as pd

from migkit.charts._results.sketch import Sketch, as_lines, as_rows, intervals_by


def offsets(fit: Any) -> Sketch:
    sketch = _by_citizenship(fit.flows)
    if fit.sample_size is None:
        return sketch.with_note("with no sample size, the intervals are too narrow for a survey")
    return sketch


def flows(fit: Any) -> Sketch:
    """Any of the three Bayesian models, or its fast approximation."""
    table = fit.intervals()
    if "citizenship" in table:
        return _by_citizenship(table)
    corridors = intervals_by(table, "origin", "destination")
    return as_rows({"Estimate": corridors}, "Estimated flows", "Migrants")


def _by_citizenship(table: pd.DataFrame) -> Sketch:
    is_total = table["stream"] == "total"
    has_total = is_total.groupby([table["citizenship"], table["year"]], observed=True).any()
    if has_total.all():
        shown = intervals_by(table[is_total], "citizenship", "year")
    else:  # only a citizenship with both streams has a total
        shown = intervals_by(table[~is_total], "citizenship", "stream", "year")
    return as_lines({"Estimate": shown}, "Estimated migration by citizenship", "Migrants a year")
