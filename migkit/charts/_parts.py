"""The axes, keys, tooltips and descriptions that several kinds of chart share."""

from typing import Any

import altair as alt

from migkit._core.errors import listed
from migkit._core.look import LIGHT
from migkit.charts._rows import Rows

NUMBER = ",.6~r"  # to six figures, with commas and no trailing zeros


def row_axis(**options: Any) -> alt.Y:
    """A row for each label, in the data's order."""
    in_order = alt.EncodingSortField("order", op="min")
    return alt.Y("x:N", title=None, sort=in_order, axis=alt.Axis(**options))


def series_colour(scale: alt.Scale, **symbols: Any) -> alt.Color:
    """A lone series needs no key."""
    legend = alt.Legend(symbolOpacity=1, **symbols) if len(scale["domain"]) > 1 else None
    return alt.Color("series:N", scale=scale, legend=legend)


def interval_key(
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


def tooltip(rows: Rows, unit: str) -> list[alt.Tooltip]:
    fields = [
        alt.Tooltip("series:N", title="Series"),
        alt.Tooltip("x:N", title=rows.x_title or "Label"),
        alt.Tooltip("value:Q", title=unit, format=NUMBER),
    ]
    if rows.with_intervals:
        fields.append(alt.Tooltip("lower:Q", title="Interval from", format=NUMBER))
        fields.append(alt.Tooltip("upper:Q", title="Interval to", format=NUMBER))
    return fields


def description(kind: str, rows: Rows, unit: str) -> str:
    values = rows.frame["value"]
    return (
        f"{kind} of {listed(rows.distinct('series'), 8)} by {rows.x_title.lower() or 'label'}. "
        f"{unit}, from {values.min():,.6g} to {values.max():,.6g}."
    )
