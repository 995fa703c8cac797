"""Estimates with their intervals, one label to a row."""

from typing import Any

import altair as alt

from migkit.charts._colours import colours
from migkit.charts._parts import NUMBER, description, interval_key, row_axis, series_colour, tooltip
from migkit.charts._rows import ChartData, rows_of
from migkit.charts._style import GRID, finished

_BAR = "M-1,-0.08H1V0.08H-1Z"  # a thin rectangle, as an SVG path


def ranges(
    data: ChartData,
    title: str,
    unit: str,
    *,
    interval: str = "Interval",
    log: bool = False,
    source: Any = None,
) -> Any:
    """A point for each label of the index, with a line across its interval if it has one.

    Chapter 7 draws one first.

    Args:
        data: A dict, by name, of Series or of frames with ``lower``, ``median`` and ``upper``.
        title: What the chart shows.
        unit: The title of the horizontal axis.
        interval: The lines' name in the key, such as "95% interval".
        log: Use a log scale, on which equal ratios look equal. Every figure must be above zero.
        source: Text, or other data whose credit applies.

    Examples:
        >>> limits = {"lower": [55, 24], "median": [64, 32], "upper": [73, 40]}
        >>> survey = pd.DataFrame(limits, pd.Index(["India", "Poland"], name="country"))
        >>> mk.charts.ranges({"Survey": survey}, "Immigration", "Thousands").description
        "Immigration. Dot chart of 'Survey' by country. Thousands, from 32 to 64."
    """
    rows = rows_of(data)
    names = rows.distinct("series")
    shades = colours(names)
    base = alt.Chart().encode(
        row_axis(grid=True),
        series_colour(shades),
        yOffset=alt.YOffset("series:N", sort=names),
        tooltip=tooltip(rows, unit),
    )
    axis = alt.Axis(format=NUMBER, tickCount=6, grid=True, gridColor=GRID)
    scale = alt.Scale(type="log") if log else alt.Undefined
    spans = base.mark_rule(aria=False, strokeWidth=2).encode(x="lower:Q", x2="upper:Q")
    if rows.with_intervals:
        spans = spans.encode(interval_key(rows, interval, shades, opacity=1, symbol=_BAR))
    points = base.mark_circle(aria=False, size=55, opacity=1)
    chart = alt.layer(
        spans.transform_filter("isValid(datum.lower)"),
        points.encode(alt.X("value:Q", title=unit, axis=axis, scale=scale)),
        data=rows.frame,
    ).properties(width=480, height=(14 + 8 * len(names)) * len(rows.distinct("x")))
    return finished(chart, title, description("Dot chart", rows, unit), rows.sources, source)
