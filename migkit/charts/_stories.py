"""Charts of one thing's story: the steps to a total, and a person's timeline."""

from typing import Any

import altair as alt
import pandas as pd

from migkit._core.checks import numbers, require_columns, require_series
from migkit._core.sources import sources_of
from migkit.charts._colours import colours
from migkit.charts._style import PALETTE, finished


def waterfall(
    steps: pd.Series, title: str, unit: str, *, total: str = "Estimate", source: Any = None
) -> Any:
    """Each step as a bar that starts where the last one ended, and then their total.

    Chapter 18 draws one.

    Args:
        steps: The starting figure and then each change, indexed by their names.
        title: What the chart shows.
        unit: The title of the horizontal axis.
        total: The name of the last bar.
        source: Text, or other data whose credit applies.

    Examples:
        >>> steps = pd.Series({"Visas": 900, "Never came": -150, "Left early": -250})
        >>> mk.charts.waterfall(steps, "From visas to migrants", "People").description
        'From visas to migrants. Waterfall chart from 900 to 500 in 2 steps.'
    """
    require_series(steps, "the steps")
    changes = numbers(steps, "the steps", signed=True)
    ends = changes.cumsum()
    kinds = ["Total", *("Adds" if change >= 0 else "Takes away" for change in changes[1:]), "Total"]
    rows = pd.DataFrame(
        {
            "step": [*map(str, steps.index), total],
            "from": [*(ends - changes), 0],
            "to": [*ends, ends[-1]],
            "kind": kinds,
            "change": [*changes, ends[-1]],
        }
    )
    rows["edge"] = rows[["from", "to"]].max(axis="columns")  # where the bar's figure is printed
    base = alt.Chart().encode(
        alt.Y("step:N", title=None, sort=rows["step"].tolist()),
        tooltip=[
            alt.Tooltip("step:N", title="Step"),
            alt.Tooltip("change:Q", title=unit, format=",.0f"),
        ],
    )
    scale = alt.Scale(domain=["Total", "Takes away", "Adds"], range=PALETTE[:3])
    bars = base.mark_bar(aria=False).encode(
        alt.X("from:Q", title=unit), x2="to:Q", color=alt.Color("kind:N", scale=scale)
    )
    figures = base.mark_text(aria=False, align="left", dx=4).encode(
        x="edge:Q", text=alt.Text("change:Q", format=",.0f")
    )
    chart = alt.layer(bars, figures, data=rows).properties(width=480, height=28 * len(rows))
    described = (
        f"Waterfall chart from {changes[0]:,.0f} to {ends[-1]:,.0f} in {len(steps) - 1} steps."
    )
    return finished(chart, title, described, sources_of(steps), source)


def timeline(events: pd.DataFrame, title: str, *, source: Any = None) -> Any:
    """Spans and moments along a time axis.

    Chapter 18 draws one.

    Args:
        events: ``row``, ``start``, ``end`` (empty for a moment) and a ``label`` for the colour.
        title: Whose story it is.
        source: Text, or other data whose credit applies.

    Examples:
        >>> events = pd.DataFrame(
        ...     [
        ...         ("Visa", "2021-09-01", "2023-01-31", "Study"),
        ...         ("Border", "2021-09-20", None, "Arrives"),
        ...     ],
        ...     columns=["row", "start", "end", "label"],
        ... )
        >>> mk.charts.timeline(events, "One student").description
        'One student. Timeline of Study; Arrives.'
    """
    require_columns(events, ["row", "start", "end", "label"], "the events")
    rows = events[["row", "label"]].astype("str")
    for name in ("start", "end"):
        rows[name] = pd.to_datetime(events[name]).dt.strftime("%Y-%m-%d")
    labels = rows["label"].unique().tolist()
    base = alt.Chart().encode(
        alt.X(
            "start:T",
            title="Date",
            axis=alt.Axis(format="%b %Y", tickCount=6),
            scale=alt.Scale(type="utc"),
        ),
        alt.Y("row:N", title=None, sort=rows["row"].unique().tolist()),
        alt.Color("label:N", scale=colours(labels), legend=alt.Legend(columns=1, labelLimit=300)),
        tooltip=[alt.Tooltip("label:N", title="What"), "start:N", "end:N"],
    )
    spans = base.mark_bar(aria=False, height=14, stroke="white", strokeWidth=1).encode(x2="end:T")
    moments = base.mark_circle(aria=False, size=90, opacity=1)
    layers = (
        spans.transform_filter("isValid(datum.end)"),
        moments.transform_filter("!isValid(datum.end)"),
    )
    chart = alt.layer(*layers, data=rows).properties(width=480, height=30 * rows["row"].nunique())
    return finished(chart, title, f"Timeline of {'; '.join(labels)}.", sources_of(events), source)
