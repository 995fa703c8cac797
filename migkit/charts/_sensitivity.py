"""A prior and its posterior above the flows that they lead to, each beside a baseline."""

from typing import Any

import altair as alt

from migkit.charts._style import PALETTE, finished

DENSITIES = "densities"
OVER_TIME = "over time"
BY_NAME = "by name"
SERIES = ["Baseline prior", "Baseline posterior", "Your prior", "Your posterior"]


def sensitivity(title: str, unit: str, *, from_zero: bool, slanted: bool, source: Any) -> Any:
    """A chart that waits for data under the name "rows".

    Each row has a `panel`, one of the SERIES and a `value`. DENSITIES have a number as `x`. Flows
    have a `label`, with `order`, `lower` and `upper`.
    """
    shades = alt.Scale(domain=SERIES, range=["#999999", "#444444", PALETTE[4], PALETTE[1]])
    dashes = alt.Scale(domain=SERIES, range=[[5, 3], [1, 0]] * 2)
    base = alt.Chart().encode(
        alt.Color("series:N", scale=shades, legend=alt.Legend(symbolOpacity=1, symbolType="stroke"))
    )
    x_tip = alt.Tooltip("x:Q", format=",.4~r")
    flow_tips = [alt.Tooltip(f"{name}:Q", format=",.4~r") for name in ("value", "lower", "upper")]
    densities = (
        base.mark_line(aria=False)
        .encode(
            alt.X(
                "x:Q", title="Value, on the natural scale", scale=alt.Scale(zero=False, nice=False)
            ),
            alt.Y("value:Q", title="Relative density", axis=alt.Axis(tickCount=2)),
            alt.StrokeDash("series:N", scale=dashes),
            tooltip=["series:N", x_tip],
        )
        .transform_filter(alt.datum.panel == DENSITIES)
        .properties(width=560, height=130)
    )
    # One axis of labels serves years, months and names, since a control may switch between them.
    along = base.encode(
        alt.X(
            "label:O",
            title=None,
            sort=alt.EncodingSortField("order", "min"),
            scale=alt.Scale(type="point", padding=0.5),
            axis=alt.Axis(
                labelAngle=-35 if slanted else 0, labelOverlap=True, labelSeparation=2, ticks=False
            ),
        ),
        tooltip=["series:N", "label:O", *flow_tips],
    )
    middle = alt.Y("value:Q", title=f"{unit}, with 95% interval", scale=alt.Scale(zero=from_zero))
    ends: dict[str, Any] = {"y": "lower:Q", "y2": "upper:Q"}
    aside = alt.ExprRef(f"datum.series === '{SERIES[1]}' ? -3 : 3")
    over_time = along.transform_filter(alt.datum.panel == OVER_TIME)
    by_name = along.transform_filter(alt.datum.panel == BY_NAME)
    flows = alt.layer(
        over_time.mark_area(opacity=0.2, aria=False).encode(**ends),
        over_time.mark_line(aria=False, point=alt.OverlayMarkDef(aria=False)).encode(middle),
        by_name.mark_rule(aria=False, strokeWidth=2, xOffset=aside).encode(**ends),
        by_name.mark_circle(aria=False, opacity=1, size=45, xOffset=aside).encode(middle),
    ).properties(width=560, height=200)
    description = "Above, the prior and posterior densities. Below, the flows that follow."
    chart = alt.vconcat(densities, flows, data=alt.NamedData("rows"))
    return finished(chart, title, description, source)
