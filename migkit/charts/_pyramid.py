"""Population pyramids."""

from typing import Any

import altair as alt

from migkit._core.errors import InputError
from migkit.charts._colours import colours
from migkit.charts._rows import ChartData, rows_of
from migkit.charts._style import finished


def pyramid(data: ChartData, title: str, unit: str, *, source: Any = None) -> Any:
    """A population by age, with one sex to the left and the other to the right.

    Chapter 24 draws one.

    Args:
        data: Two series indexed by age, as columns or in a dict. Two more are drawn as outlines.
        title: What the chart shows.
        unit: The title of the horizontal axis.
        source: Text, or other data whose credit applies.

    Examples:
        >>> people = pd.DataFrame({"Women": [48, 61], "Men": [51, 58]}, ["0-19", "20-39"])
        >>> mk.charts.pyramid(people.rename_axis("age"), "Immigrants", "Thousands").description
        'Immigrants. Population pyramid of Women and Men.'
    """
    rows = rows_of(data)
    names = rows.distinct("series")
    if len(names) not in (2, 4):
        raise InputError("A pyramid takes two series, one for each sex, or four with outlines.")
    filled = names[:2]
    outlined = names[2:]
    ages = rows.labels_in_order
    x_axis = alt.Axis(labelExpr="format(abs(datum.value), ',')", tickCount=6)
    y_axis = alt.Axis(values=ages[:: len(ages) // 10 + 1])
    base = alt.Chart().encode(
        alt.X("signed:Q", title=unit, axis=x_axis),
        alt.Y("x:O", title=rows.x_title, sort=ages[::-1], axis=y_axis),
        alt.Color("series:N", scale=colours(names, outlined)),
        tooltip=[
            alt.Tooltip("series:N", title="Series"),
            alt.Tooltip("x:N", title="Age"),
            alt.Tooltip("value:Q", title=unit, format=",.0f"),
        ],
    )
    on_left = alt.FieldOneOfPredicate(field="series", oneOf=names[::2])

    def both_sides(mark: alt.Chart, series: list[str]) -> list[alt.Chart]:
        is_chosen = alt.FieldOneOfPredicate(field="series", oneOf=series)
        left = mark.transform_filter(on_left).transform_filter(is_chosen)
        right = mark.transform_filter(~on_left).transform_filter(is_chosen)
        return [
            left.transform_calculate(signed="-datum.value"),
            right.transform_calculate(signed="datum.value"),
        ]

    layers = both_sides(base.mark_bar(aria=False), filled)
    if outlined:
        outline = base.mark_line(aria=False, orient="horizontal", strokeWidth=1)
        layers += both_sides(outline.encode(order="order:Q"), outlined)
    chart = alt.layer(*layers, data=rows.frame).properties(width=520, height=340)
    description = f"Population pyramid of {' and '.join(filled)}."
    return finished(chart, title, description, rows.sources, source)
