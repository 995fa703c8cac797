"""What every chart shares: palette, title, source line and alternative text."""

import textwrap
from collections.abc import Sequence
from itertools import cycle
from typing import Any

import altair as alt

from migkit._core.sources import source_line

# Okabe and Ito's colour-blind-safe colours, with purple and grey for their yellow and black.
PALETTE = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#6A3D9A", "#888888"]


def colours(names: Sequence[str], reference: Sequence[str] = ()) -> alt.Scale:
    """The palette in order, but black for a reference line, so that it looks alike everywhere."""
    palette = cycle(PALETTE)
    shades = ["#222222" if name in reference else next(palette) for name in names]
    return alt.Scale(domain=list(names), range=shades)


def finished(chart: Any, title: str, description: str, *origins: Any) -> Any:
    heading = alt.Title(
        textwrap.wrap(title, 80),
        subtitle=textwrap.wrap(source_line(*origins), 105),
        anchor="start",
        subtitleColor="#555555",
    )
    return (
        chart.properties(title=heading, description=f"{title}. {description}")
        .configure(background="white")
        .configure_view(stroke=None)
        .configure_axis(
            labelFontSize=11, titleFontSize=12, titleFontWeight="normal", titlePadding=8
        )
        .configure_axisX(grid=False)
        .configure_axisY(gridColor="#eeeeee")
        .configure_legend(orient="top", title=None, labelFontSize=12, labelLimit=280, columns=4)
        .configure_header(labelFontSize=12, labelFontWeight="bold")
    )
