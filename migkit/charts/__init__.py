"""Altair charts and HTML tables that carry a title, units and the source of their data.

``plot(result)`` draws the chart that you would want first, for any result or its tables.

The other charts take ``data`` in one form: a DataFrame with a column for each series, or a mapping
from names to Series. A mapping may also hold frames with ``lower``, ``median`` and ``upper``.
The source line comes from the data; ``source`` adds text, or the credit of other data.

A series keeps its colour from one chart of a notebook to the next. "Survey, with 95% interval"
and "survey" count as one series. Two series that got the same colour in unrelated charts cannot
both keep it when they meet, and then the newer one changes.
"""

from migkit.charts._assessment import assessment
from migkit.charts._bars import bars
from migkit.charts._corridor import corridor
from migkit.charts._heatmap import heatmap
from migkit.charts._lines import lines
from migkit.charts._pyramid import pyramid
from migkit.charts._ranges import ranges
from migkit.charts._results.plot import plot
from migkit.charts._stories import timeline, waterfall
from migkit.charts._table import table

__all__ = [
    "assessment",
    "bars",
    "corridor",
    "heatmap",
    "lines",
    "plot",
    "pyramid",
    "ranges",
    "table",
    "timeline",
    "waterfall",
]
