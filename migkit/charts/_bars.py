"""Bar charts."""

from typing import Any

import altair as alt

from migkit.charts._colours import colours
from migkit.charts._parts import NUMBER, description, row_axis, series_colour, tooltip
from migkit.charts._rows import ChartData, rows_of
from migkit.charts._style import finished


def bars(
    data: ChartData, title: str, unit: str, *, stacked: bool = False, source: Any = None
) -> Any:
    """Horizontal bars for each label of the index.

    Chapter 6 draws one first.

    Args:
        data: A DataFrame with a column for each series, one Series, or a dict of Series by name.
        title: What the chart shows.
        unit: The title of the horizontal axis.
        stacked: Put a label's bars end to end, and not side by side.
        source: Text, or other data whose credit applies.

    Examples:
        >>> arrivals = pd.Series({"India": 64, "Poland": 32}, name="Survey").rename_axis("country")
        >>> mk.charts.bars(arrivals, "Immigration", "Thousands").description
        "Immigration. Bar chart of 'Survey' by country. Thousands, from 32 to 64."
    """
    rows = rows_of(data)
    names = rows.distinct("series")
    chart = alt.Chart(rows.frame).mark_bar(aria=False)
    chart = chart.encode(
        alt.X("value:Q", title=unit, axis=alt.Axis(format=NUMBER, tickCount=6, grid=True)),
        row_axis(),
        series_colour(colours(names)),
        tooltip=tooltip(rows, unit),
    )
    if not stacked:
        chart = chart.encode(yOffset=alt.YOffset("series:N", sort=names))
    thickness = 22 if stacked else 10 + 12 * len(names)
    chart = chart.properties(width=520, height=thickness * len(rows.distinct("x")))
    return finished(chart, title, description("Bar chart", rows, unit), rows.sources, source)
