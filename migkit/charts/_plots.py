"""Line charts, bar charts and heat maps."""

from collections.abc import Sequence
from typing import Any

import altair as alt
import pandas as pd

from migkit._core.errors import check_choice, listed
from migkit._core.look import LIGHT
from migkit.charts._colours import colours
from migkit.charts._rows import ChartData, Rows, rows_of
from migkit.charts._style import finished

_IN_ORDER = alt.EncodingSortField("order", op="min")
_NUMBER = ",.6~r"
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

    Args:
        data: The series.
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
    """
    check_choice("log", log, ["", "x", "y", "xy"])
    rows = rows_of(data, panels)
    names = rows.distinct("series")
    if pd.api.types.is_numeric_dtype(rows.frame["x"]):
        years = rows.frame["x"].between(1800, 2200).all()
        axis = alt.Axis(format=_NUMBER)
        if years:  # a short span gets ticks at half years, which would repeat a year's label
            axis = alt.Axis(
                format="d", tickMinStep=1, labelExpr="datum.value % 1 ? '' : datum.label"
            )
        scale = alt.Scale(zero=False, nice=False, padding=6)
        if "x" in log:
            scale, axis = alt.Scale(type="log"), alt.Axis(format=_NUMBER, tickCount=5)
        x = alt.X("x:Q", title=rows.x_title, axis=axis, scale=scale)
    else:
        axis = alt.Axis(labelAngle=-45, labelOverlap=True)
        x = alt.X(
            "x:O",
            title=rows.x_title,
            axis=axis,
            sort=rows.frame.sort_values("order")["x"].unique().tolist(),
        )
    height = alt.Scale(type="log" if "y" in log else "linear", domain=limits or alt.Undefined)
    shades = colours(names, dashed[:1])
    base = alt.Chart().encode(x, _colour(shades, **_keys(names, dots, dashed)))
    marks = base.encode(
        alt.Y("value:Q", title=unit, scale=height, axis=alt.Axis(format=_NUMBER, tickCount=5)),
        tooltip=_tooltip(rows, unit),
    )
    clip = limits is not None

    def among(chosen: Sequence[str]) -> alt.FieldOneOfPredicate:
        return alt.FieldOneOfPredicate(field="series", oneOf=list(chosen))

    solid = [name for name in names if name not in (*dots, *dashed)]
    layers = []
    if rows.with_intervals:
        key = _interval_key(rows, interval, shades, opacity=0.18, symbol=_SWATCH)
        band = base.mark_area(clip=clip, aria=False)
        band = band.encode(alt.Y("lower:Q", scale=height), key, y2="upper:Q")
        layers.append(band.transform_filter("isValid(datum.lower)"))
    for chosen, mark in [
        (solid, marks.mark_line(clip=clip, aria=False)),
        (dashed, marks.mark_line(clip=clip, aria=False, strokeDash=[5, 3])),
        (dots, marks.mark_circle(clip=clip, aria=False, size=36, opacity=0.9)),
    ]:
        if chosen:
            layers.append(mark.transform_filter(among(chosen)))
    # Unseen points give every value a tooltip.
    layers.append(marks.mark_circle(clip=clip, aria=False, size=120, opacity=0))
    chart = _panelled(alt.layer(*layers, data=rows.frame), rows, panels, 280)
    return finished(chart, title, _description("Line chart", rows, unit), rows.sources, source)


def bars(
    data: ChartData, title: str, unit: str, *, stacked: bool = False, source: Any = None
) -> Any:
    """Horizontal bars for each label of the index: side by side, or ``stacked``."""
    rows = rows_of(data)
    names = rows.distinct("series")
    chart = alt.Chart(rows.frame).mark_bar(aria=False)
    chart = chart.encode(
        alt.X("value:Q", title=unit, axis=alt.Axis(format=_NUMBER, tickCount=6, grid=True)),
        alt.Y("x:N", title=None, sort=_IN_ORDER, axis=alt.Axis(labelLimit=220)),
        _colour(colours(names)),
        tooltip=_tooltip(rows, unit),
    )
    if not stacked:
        chart = chart.encode(yOffset=alt.YOffset("series:N", sort=names))
    thickness = 22 if stacked else 10 + 12 * len(names)
    chart = chart.properties(width=520, height=thickness * len(rows.distinct("x")))
    return finished(chart, title, _description("Bar chart", rows, unit), rows.sources, source)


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
    """A wide table as coloured cells, with figures in them if ``decimals`` is given.

    With a ``centre``, such as 1 for ratios, values below it are blue and those above it orange.
    Values beyond ``limits`` take the strongest colour.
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
        alt.Y(
            "x:N", title=rows.x_title, sort=rows.frame.sort_values("order")["x"].unique().tolist()
        ),
        tooltip=_tooltip(rows, unit),
    )
    legend = alt.Legend(title=unit, orient="bottom", titleLimit=320, titleFontWeight="normal")
    layers = [base.mark_rect(aria=False).encode(alt.Color("value:Q", scale=scale, legend=legend))]
    if decimals is not None:
        figures = base.mark_text(aria=False, fontSize=11).transform_filter("isValid(datum.value)")
        layers.append(figures.encode(alt.Text("value:Q", format=f",.{decimals}f")))
    chart = alt.layer(*layers, data=rows.frame).properties(
        width=520, height=19 * len(rows.distinct("x"))
    )
    return finished(chart, title, _description("Heat map", rows, unit), rows.sources, source)


def _keys(names: Sequence[str], dots: Sequence[str], dashed: Sequence[str]) -> dict[str, Any]:
    """Legend keys that look like the marks. They go by position, since names are users' text."""

    def among(chosen: Sequence[str]) -> str:
        return f"indexof({[n for n, name in enumerate(names) if name in chosen]}, datum.index) >= 0"

    return {
        "symbolType": alt.ExprRef(f"{among(dots)} ? 'circle' : 'stroke'"),
        "symbolSize": alt.ExprRef(f"{among(dots)} ? 40 : 330"),
        "symbolDash": alt.ExprRef(f"{among(dashed)} ? [5, 3] : []"),
        "symbolStrokeWidth": 2.5,
    }


def _colour(scale: alt.Scale, **keys: Any) -> alt.Color:
    legend = alt.Legend(symbolOpacity=1, **keys) if len(scale["domain"]) > 1 else None
    return alt.Color("series:N", scale=scale, legend=legend)


def _interval_key(
    rows: Rows, name: str, scale: alt.Scale, opacity: float, symbol: str
) -> alt.Opacity:
    """The opacity of bands or error bars. As an encoding it has a key, which can name them."""
    colour = LIGHT["muted"]
    if len(rows.with_intervals) == 1:
        colour = scale["range"][scale["domain"].index(rows.with_intervals[0])]
    legend = alt.Legend(
        orient="bottom",
        offset=6,
        values=[name],
        symbolType=symbol,
        symbolSize=600,
        symbolFillColor=colour,
        symbolStrokeWidth=0,
    )
    # Every series has the one opacity, and the key lists only the name that it is given.
    constant = alt.Scale(domain=[name, *scale["domain"]], range=[opacity, opacity])
    return alt.Opacity("series:N", scale=constant, legend=legend)


def _tooltip(rows: Rows, unit: str) -> list[alt.Tooltip]:
    fields = [
        alt.Tooltip("series:N", title="Series"),
        alt.Tooltip("x:N", title=rows.x_title or "Label"),
        alt.Tooltip("value:Q", title=unit, format=_NUMBER),
    ]
    if rows.with_intervals:
        fields.append(alt.Tooltip("lower:Q", title="Interval from", format=_NUMBER))
        fields.append(alt.Tooltip("upper:Q", title="Interval to", format=_NUMBER))
    return fields


def _panelled(chart: Any, rows: Rows, panels: str | None, height: int) -> Any:
    if panels is None:
        return chart.properties(width=580, height=height)
    facet = alt.Facet("panel:N", title=None, sort=rows.distinct("panel"))
    small = chart.properties(width=260, height=height // 2).facet(facet, columns=2)
    return small.resolve_scale(y="independent", x="independent")


def _description(kind: str, rows: Rows, unit: str) -> str:
    values = rows.frame["value"]
    return (
        f"{kind} of {listed(rows.distinct('series'), 8)} by {rows.x_title.lower() or 'label'}. "
        f"{unit}, from {values.min():,.6g} to {values.max():,.6g}."
    )
