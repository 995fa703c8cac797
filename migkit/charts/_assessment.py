"""A source assessment as a grid of ratings."""

from typing import Any

import altair as alt
import pandas as pd

from migkit._core.checks import require_columns
from migkit.charts._style import finished
from migkit.survey._sources import CRITERIA, RATINGS


def assessment(
    ratings: pd.DataFrame, title: str = "How well each source shows the true flow"
) -> Any:
    """Draw the table that :func:`migkit.survey.assess` edits. Tooltips give the reasons.

    Chapter 1 teaches it.

    Args:
        ratings: ``source``, ``criterion``, ``rating`` and ``reason``.
        title: What the chart shows.

    Examples:
        >>> ratings = mk.datasets.load("source_assessment")
        >>> mk.charts.assessment(ratings.head(1), "Our sources").description
        'Our sources. Grid of ratings. Passenger survey definition: good.'
    """
    columns = ["source", "criterion", "rating", "reason"]
    require_columns(ratings, columns, "the assessment")
    sources = ratings["source"].unique().tolist()
    base = alt.Chart().encode(
        alt.X("criterion:N", title=None, sort=CRITERIA, axis=alt.Axis(orient="top", labelAngle=0)),
        alt.Y("source:N", title=None, sort=sources, axis=alt.Axis(labelLimit=200)),
        tooltip=[f"{column}:N" for column in columns],
    )
    shades = alt.Scale(domain=RATINGS, range=["#8fc7e8", "#f4f1e3", "#eda36b"])
    cells = base.mark_rect(stroke="white", strokeWidth=2, aria=False)
    chart = alt.layer(
        cells.encode(alt.Color("rating:N", scale=shades, legend=None)),
        base.mark_text(aria=False).encode(text="rating:N"),
        data=ratings[columns],
    ).properties(width=440, height=34 * len(sources))
    spoken = "; ".join(
        f"{row.source} {row.criterion}: {row.rating}" for row in ratings.itertuples()
    )
    return finished(chart, title, f"Grid of ratings. {spoken}.", ratings)
