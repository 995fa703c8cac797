"""Population pyramids."""

from typing import Any

import altair as alt

from migkit._core.errors import InputError
from migkit.charts._colours import colours
from migkit.charts._rows import ChartData, rows_of
from migkit.charts._style import finished


def pyramid(data: ChartData, title: str, unit: str, *, source: Any = None) -> Any:
    """The first two series by age, as bars to the left and right. Two more are outlines."""
    rows = rows_of(data)
    if len(names := rows.distinct("series")) not in (2, 4):
        raise InputError("A pyramid takes two series, one for each sex, or four with outlines.")
    left = alt.FieldOneOfPredicate(field="series", oneOf=names[::2])
    ages = rows.frame.sort_values("order", ascending=False)["x"].unique().tolist()
    base = alt.Chart().encode(
        alt.X(
            "signed:Q",
            title=unit,
            axis=alt.Axis(labelExpr="format(abs(datum.value), ',')", tickCount=6),
        ),
        alt.Y(
            "x:O",
            title=rows.x_title,
            sort=ages,
            axis=alt.Axis(values=ages[::-1][:: len(ages) // 10 + 1]),
        ),
        alt.Color("series:N", scale=colours(names, names[2:])),
        tooltip=[
            alt.Tooltip("series:N", title="Series"),
            alt.Tooltip("x:N", title="Age"),
            alt.Tooltip("value:Q", title=unit, format=",.0f"),
        ],
    )
    sides = [
        mark.transform_filter(side)
        .transform_filter(alt.FieldOneOfPredicate(field="series", oneOf=own))
        .transform_calculate(signed=f"{sign}datum.value")
        for mark, own in [
            (base.mark_bar(aria=False), names[:2]),
            (
                base.mark_line(aria=False, orient="horizontal", strokeWidth=1).encode(
                    order="order:Q"
                ),
                names[2:],
            ),
        ]
        for side, sign in [(left, "-"), ({"not": left}, "")]
        if own
    ]
    chart = alt.layer(*sides, data=rows.frame).properties(width=520, height=340)
    return finished(
        chart, title, f"Population pyramid of {' and '.join(names[:2])}.", rows.sources, source
    )
