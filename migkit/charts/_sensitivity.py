"""A prior and its posterior above the flows that they lead to, each beside a baseline."""

from typing import Any

import altair as alt

from migkit.charts._rows import ChartData, rows_of
from migkit.charts._style import PALETTE, finished

DENSITIES, FLOWS = "densities", "flows"
SERIES = ["Baseline prior", "Baseline posterior", "Your prior", "Your posterior"]


def sensitivity(data: ChartData, title: str, *, panels: str, source: Any = None) -> Any:
    """`data` has the four SERIES, in a panel of DENSITIES and, for posteriors, one of FLOWS."""
    rows = rows_of(data, panels)
    shades = alt.Scale(domain=SERIES, range=["#999999", "#444444", PALETTE[4], PALETTE[1]])
    dashes = alt.Scale(domain=SERIES, range=[[5, 3], [1, 0]] * 2)
    base = alt.Chart().encode(
        alt.Color("series:N", scale=shades, legend=alt.Legend(symbolOpacity=1, symbolType="stroke"))
    )
    tooltip = [
        alt.Tooltip(f"{name}:Q", format=",.4~r") for name in ("x", "value", "lower", "upper")
    ]
    densities = (
        base.mark_line(aria=False)
        .encode(
            alt.X(
                "x:Q", title="Value, on the natural scale", scale=alt.Scale(zero=False, nice=False)
            ),
            alt.Y("value:Q", title="Relative density", axis=alt.Axis(tickCount=2)),
            alt.StrokeDash("series:N", scale=dashes),
            tooltip=["series:N", tooltip[0]],
        )
        .transform_filter(alt.datum.panel == DENSITIES)
        .properties(width=560, height=130)
    )
    years = base.encode(
        alt.X(
            "x:Q",
            title="Year",
            scale=alt.Scale(zero=False, nice=False),
            axis=alt.Axis(format="d", tickMinStep=1),
        )
    )
    flows = alt.layer(
        years.mark_area(opacity=0.2, aria=False).encode(y="lower:Q", y2="upper:Q"),
        years.mark_line(aria=False, point=True).encode(
            alt.Y("value:Q", title="Migrants, with 95% interval"),
            tooltip=["series:N", *tooltip[1:]],
        ),
    )
    flows = flows.transform_filter(alt.datum.panel == FLOWS).properties(width=560, height=200)
    description = "Above, the prior and posterior densities. Below, the flows by year."
    return finished(
        alt.vconcat(densities, flows, data=rows.frame), title, description, rows.sources, source
    )
