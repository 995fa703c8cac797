"""Estimates with their intervals, one label to a row."""

from typing import Any

import altair as alt

from migkit.charts._plots import _IN_ORDER, _NUMBER, _colour, _description, _tooltip
from migkit.charts._rows import ChartData, rows_of
from migkit.charts._style import finished


def ranges(data: ChartData, title: str, unit: str, *, source: Any = None) -> Any:
    """A point for each label of the index, with a line across its interval if it has one."""
    rows = rows_of(data)
    names = rows.distinct("series")
    base = alt.Chart().encode(
        alt.Y("x:N", title=None, sort=_IN_ORDER, axis=alt.Axis(labelLimit=220, grid=True)),
        _colour(names),
        yOffset=alt.YOffset("series:N", sort=names),
        tooltip=_tooltip(rows, unit),
    )
    axis = alt.Axis(format=_NUMBER, tickCount=6, grid=True, gridColor="#eeeeee")
    spans = base.mark_rule(aria=False, strokeWidth=2).encode(x="lower:Q", x2="upper:Q")
    points = base.mark_circle(aria=False, size=55, opacity=1)
    chart = alt.layer(
        spans.transform_filter("isValid(datum.lower)"),
        points.encode(alt.X("value:Q", title=unit, axis=axis)),
        data=rows.frame,
    ).properties(width=480, height=(14 + 8 * len(names)) * len(rows.distinct("x")))
    return finished(chart, title, _description("Dot chart", rows, unit), rows.sources, source)
