"""Estimates with their intervals, one label to a row."""

from typing import Any

import altair as alt

from migkit.charts._colours import colours
from migkit.charts._plots import _IN_ORDER, _NUMBER, _colour, _description, _interval_key, _tooltip
from migkit.charts._rows import ChartData, rows_of
from migkit.charts._style import GRID, finished

_BAR = "M-1,-0.08H1V0.08H-1Z"  # a thin rectangle, as an SVG path


def ranges(
    data: ChartData, title: str, unit: str, *, interval: str = "Interval", source: Any = None
) -> Any:
    """A point for each label of the index, with a line across its interval if it has one.

    ``interval`` names those lines in the key, as it does the bands of :func:`lines`.
    """
    rows = rows_of(data)
    names = rows.distinct("series")
    shades = colours(names)
    base = alt.Chart().encode(
        alt.Y("x:N", title=None, sort=_IN_ORDER, axis=alt.Axis(labelLimit=220, grid=True)),
        _colour(shades),
        yOffset=alt.YOffset("series:N", sort=names),
        tooltip=_tooltip(rows, unit),
    )
    axis = alt.Axis(format=_NUMBER, tickCount=6, grid=True, gridColor=GRID)
    spans = base.mark_rule(aria=False, strokeWidth=2).encode(x="lower:Q", x2="upper:Q")
    if rows.with_intervals:
        spans = spans.encode(_interval_key(rows, interval, shades, opacity=1, symbol=_BAR))
    points = base.mark_circle(aria=False, size=55, opacity=1)
    chart = alt.layer(
        spans.transform_filter("isValid(datum.lower)"),
        points.encode(alt.X("value:Q", title=unit, axis=axis)),
        data=rows.frame,
    ).properties(width=480, height=(14 + 8 * len(names)) * len(rows.distinct("x")))
    return finished(chart, title, _description("Dot chart", rows, unit), rows.sources, source)
