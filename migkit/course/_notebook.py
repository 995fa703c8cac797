"""Setting a notebook up, and writing sentences that hold computed figures."""

from html import escape
from typing import Any

import pandas as pd
from IPython.core.getipython import get_ipython
from IPython.display import display

from migkit._display import CHART_MIME
from migkit._quiet import quieten
from migkit._sources import source_line


def start() -> None:
    """Make Altair charts draw offline, and make pandas objects display their source."""
    import altair as alt

    alt.renderers.register("migkit", _chart_bundle)
    alt.renderers.enable("migkit")
    quieten()
    alt.data_transformers.disable_max_rows()
    if (shell := get_ipython()) and shell.display_formatter:
        html = shell.display_formatter.formatters["text/html"]
        html.for_type(pd.DataFrame, _credited_html)
        html.for_type(pd.Series, lambda series: _credited_html(series.to_frame()))


def say(text: str) -> None:
    """Show a sentence as a paragraph. The book shows the sentence and hides the cell."""
    paragraph = f'<p class="migkit-said mathjax_ignore">{escape(text)}</p>'
    display({"text/html": paragraph, "text/plain": text}, raw=True)


def _chart_bundle(spec: dict[str, Any], **_: Any) -> dict[str, Any]:
    spec = {name: value for name, value in spec.items() if name != "$schema"}
    return {CHART_MIME: spec, "text/plain": spec.get("description", "A chart")}


def _credited_html(frame: pd.DataFrame) -> str:
    from migkit.charts._table import framed

    body = frame.to_html(border=0, max_rows=pd.get_option("display.max_rows"), max_cols=20)
    return framed(body, source_line(frame))
