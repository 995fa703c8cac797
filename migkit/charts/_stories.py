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
    """Each step as a bar that starts where the last one ended, and then their ``total``."""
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
        }
    ).assign(change=[*changes, ends[-1]], edge=lambda table: table[["from", "to"]].max(axis=1))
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

    Args:
        events: ``row``, ``start``, ``end`` (empty for a moment) and a ``label`` for the colour.
        title: Whose story it is.
        source: Text, or other data whose credit applies.
    """
    require_columns(events, ["row", "start", "end", "label"], "the events")
    rows = pd.DataFrame(
        {name: events[name].astype("str") for name in ("row", "label")}
        | {name: pd.to_datetime(events[name]).dt.strftime("%Y-%m-%d") for name in ("start", "end")}
    )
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
