"""Heat maps."""

from typing import Any

import altair as alt
import pandas as pd

from migkit.charts._parts import description, tooltip
from migkit.charts._rows import rows_of
from migkit.charts._style import finished


def heatmap(
    data: pd.DataFrame,
    title: str,
    unit: str,
    *,
    centre: float | None = None,
    limits: tuple[float, float] | None = None,
    decimals: int | None = None,
    source: Any = None,
) -> Any:
    """A wide table as coloured cells.

    Chapter 5 draws one first.

    Args:
        data: The figures, in the rows and columns that the chart is to have.
        title: What the chart shows.
        unit: The title of the key.
        centre: Such as 1 for ratios. Values below it are blue, and those above it orange.
        limits: Values beyond these take the strongest colour.
        decimals: Print each figure in its cell, to so many places.
        source: Text, or other data whose credit applies.

    Examples:
        >>> ratios = pd.DataFrame({"EU": [1.2, 0.7], "UK": [0.6, 1.9]}, ["20-39", "40-59"])
        >>> mk.charts.heatmap(ratios.rename_axis("age"), "Ages", "Ratio", centre=1).description
        "Ages. Heat map of 'EU', 'UK' by age. Ratio, from 0.6 to 1.9."
    """
    rows = rows_of(data)
    names = rows.distinct("series")
    # Pale ends keep the figures legible.
    shades = ["#f7fbff", "#4f9fd1"] if centre is None else ["#4f9fd1", "#f7f7f7", "#e8853a"]
    scale = alt.Scale(
        range=shades,
        domain=limits or alt.Undefined,
        domainMid=alt.Undefined if centre is None else centre,
        clamp=True,
        interpolate="rgb",
    )
    axis = alt.Axis(orient="top", labelAngle=0 if len(names) < 9 else -90)
    base = alt.Chart().encode(
        alt.X("series:N", title=None, sort=names, axis=axis),
        alt.Y("x:N", title=rows.x_title, sort=rows.labels_in_order),
        tooltip=tooltip(rows, unit),
    )
    legend = alt.Legend(title=unit, orient="bottom", titleLimit=320, titleFontWeight="normal")
    layers = [base.mark_rect(aria=False).encode(alt.Color("value:Q", scale=scale, legend=legend))]
    if decimals is not None:
        figures = base.mark_text(aria=False, fontSize=11).transform_filter("isValid(datum.value)")
        layers.append(figures.encode(alt.Text("value:Q", format=f",.{decimals}f")))
    chart = alt.layer(*layers, data=rows.frame).properties(
        width=520, height=19 * len(rows.distinct("x"))
    )
    return finished(chart, title, description("Heat map", rows, unit), rows.sources, source)
