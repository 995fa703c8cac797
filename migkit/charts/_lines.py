"""Line charts."""

from collections.abc import Sequence
from typing import Any

import altair as alt
import pandas as pd

from migkit._core.errors import check_choice
from migkit.charts._colours import colours
from migkit.charts._parts import NUMBER, description, interval_key, series_colour, tooltip
from migkit.charts._rows import ChartData, Rows, rows_of
from migkit.charts._style import finished

_SWATCH = "M-1,-0.45H1V0.45H-1Z"  # a wide rectangle, as an SVG path


def lines(
    data: ChartData,
    title: str,
    unit: str,
    *,
    dots: Sequence[str] = (),
    dashed: Sequence[str] = (),
    panels: str | None = None,
    limits: tuple[float, float] | None = None,
    log: str = "",
    interval: str = "Interval",
    source: Any = None,
) -> Any:
    """Series along the index, with a band for each interval.

    Chapter 1 draws one first.

    Args:
        data: A DataFrame with a column for each series, one Series, or a dict of Series by name.
            A dict may also hold frames with ``lower``, ``median`` and ``upper``, for bands.
        title: What the chart shows.
        unit: The title of the vertical axis.
        dots: Series to draw as points, such as observations.
        dashed: Series to draw dashed, such as the truth.
        panels: An index level to split into small charts, each with its own vertical scale.
        limits: A fixed vertical range.
        log: Axes on a log scale: "x", "y" or "xy".
        interval: The bands' name in the key, such as "95% interval". A table of limits does not
            record its level, so by default none is stated.
        source: Text, or other data whose credit applies.

    Examples:
        >>> flows = pd.DataFrame({"In": [520, 560], "Out": [310, 340]}, index=[2008, 2009])
        >>> chart = mk.charts.lines(flows.rename_axis("year"), "Migration", "Thousands")
        >>> chart.description
        "Migration. Line chart of 'In', 'Out' by year. Thousands, from 310 to 560."
    """
    check_choice("log", log, ["", "x", "y", "xy"])
    rows = rows_of(data, panels)
    names = rows.distinct("series")
    y_scale = alt.Scale(type="log" if "y" in log else "linear", domain=limits or alt.Undefined)
    shades = colours(names, dashed[:1])
    base = alt.Chart().encode(
        _x_axis(rows, log="x" in log), series_colour(shades, **_key_symbols(names, dots, dashed))
    )
    marks = base.encode(
        alt.Y("value:Q", title=unit, scale=y_scale, axis=alt.Axis(format=NUMBER, tickCount=5)),
        tooltip=tooltip(rows, unit),
    )
    clip = limits is not None

    layers = []
    if rows.with_intervals:
        key = interval_key(rows, interval, shades, opacity=0.18, symbol=_SWATCH)
        band = base.mark_area(clip=clip, aria=False)
        band = band.encode(alt.Y("lower:Q", scale=y_scale), key, y2="upper:Q")
        layers.append(band.transform_filter("isValid(datum.lower)"))
    solid = [name for name in names if name not in (*dots, *dashed)]
    for chosen, mark in [
        (solid, marks.mark_line(clip=clip, aria=False)),
        (dashed, marks.mark_line(clip=clip, aria=False, strokeDash=[5, 3])),
        (dots, marks.mark_circle(clip=clip, aria=False, size=36, opacity=0.9)),
    ]:
        if chosen:
            is_chosen = alt.FieldOneOfPredicate(field="series", oneOf=list(chosen))
            layers.append(mark.transform_filter(is_chosen))
    # Unseen points give every value a tooltip.
    layers.append(marks.mark_circle(clip=clip, aria=False, size=120, opacity=0))

    chart: Any = alt.layer(*layers, data=rows.frame)
    if panels is None:
        chart = chart.properties(width=580, height=280)
    else:
        facet = alt.Facet("panel:N", title=None, sort=rows.distinct("panel"))
        chart = chart.properties(width=260, height=140).facet(facet, columns=2)
        chart = chart.resolve_scale(y="independent", x="independent")
    return finished(chart, title, description("Line chart", rows, unit), rows.sources, source)


def _x_axis(rows: Rows, log: bool) -> alt.X:
    if not pd.api.types.is_numeric_dtype(rows.frame["x"]):
        axis = alt.Axis(labelAngle=-45, labelOverlap=True)
        return alt.X("x:O", title=rows.x_title, axis=axis, sort=rows.labels_in_order)
    if log:
        axis = alt.Axis(format=NUMBER, tickCount=5)
        return alt.X("x:Q", title=rows.x_title, axis=axis, scale=alt.Scale(type="log"))
    axis = alt.Axis(format=NUMBER)
    are_years = rows.frame["x"].between(1800, 2200).all()
    if are_years:  # a short span gets ticks at half years, which would repeat a year's label
        axis = alt.Axis(format="d", tickMinStep=1, labelExpr="datum.value % 1 ? '' : datum.label")
    scale = alt.Scale(zero=False, nice=False, padding=6)
    return alt.X("x:Q", title=rows.x_title, axis=axis, scale=scale)


def _key_symbols(
    names: Sequence[str], dots: Sequence[str], dashed: Sequence[str]
) -> dict[str, Any]:
    """Legend keys that look like the marks. They go by position, since names are users' text."""

    def among(chosen: Sequence[str]) -> str:
        positions = [position for position, name in enumerate(names) if name in chosen]
        return f"indexof({positions}, datum.index) >= 0"

    return {
        "symbolType": alt.ExprRef(f"{among(dots)} ? 'circle' : 'stroke'"),
        "symbolSize": alt.ExprRef(f"{among(dots)} ? 40 : 330"),
        "symbolDash": alt.ExprRef(f"{among(dashed)} ? [5, 3] : []"),
        "symbolStrokeWidth": 2.5,
    }
