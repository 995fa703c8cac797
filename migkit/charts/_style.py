"""What every chart shares: typeface, title, source line and alternative text."""

import textwrap
from typing import Any

import altair as alt

from migkit._core.look import FONTS, LIGHT, PALETTE
from migkit._core.sources import source_line

__all__ = ["GRID", "PALETTE", "finished"]

GRID = "#eeeeee"


def finished(chart: Any, title: str, description: str, *origins: Any) -> Any:
    """The chart in the house style, credited to `origins`: text, or data with credits."""
    heading = alt.Title(
        textwrap.wrap(title, 80),
        subtitle=textwrap.wrap(source_line(*origins), 105),
        anchor="start",
        color=LIGHT["ink"],
        subtitleColor=LIGHT["muted"],
    )
    return (
        chart.properties(title=heading, description=f"{title}. {description}")
        .configure(background=LIGHT["paper"], font=FONTS)
        .configure_view(stroke=None)
        .configure_axis(
            labelFontSize=11,
            titleFontSize=12,
            titleFontWeight="normal",
            titlePadding=8,
            labelColor=LIGHT["ink"],
            titleColor=LIGHT["ink"],
        )
        .configure_axisBand(labelLimit=220)
        .configure_axisX(grid=False)
        .configure_axisY(gridColor=GRID)
        .configure_legend(orient="top", title=None, labelFontSize=12, labelLimit=280, columns=4)
        .configure_header(labelFontSize=12, labelFontWeight="bold")
    )
