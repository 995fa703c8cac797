"""What notebooks and the book builder share in order to show outputs offline."""

import sys
from typing import Any

BOOK_VARIABLE = "MIGKIT_BOOK"  # set in the kernels that build the book
REPORT_VARIABLE = "MIGKIT_REPORT_DATA"  # the data folder, in the kernels that make reports

# JupyterLab draws this type with its own copy of Vega, so charts need no network.
CHART_MIME = "application/vnd.vegalite.v5+json"
CAUTION_MIME = "application/vnd.migkit.caution+json"
FINDING_MIME = "application/vnd.migkit.finding+json"
SHEET_MIME = "application/vnd.migkit.sheet+json"
EXPLORER_MIME = "application/vnd.migkit.explorer+json"
VERDICT_MIME = "application/vnd.migkit.verdict+json"
WARNING_MIME = "application/vnd.migkit.warning+json"
WIDGET_MIME = "application/vnd.jupyter.widget-view+json"


def vega_script() -> str:
    """Vega as one script that defines window.vegaEmbed and keeps its other names to itself."""
    import vl_convert

    return f"(() => {{{vl_convert.javascript_bundle()}\n}})();"  # type: ignore[call-arg]


def draw_offline() -> None:
    """Make Altair hand over its charts as data, which JupyterLab and the book draw themselves."""
    import altair as alt

    alt.renderers.register("migkit", _chart_bundle)
    alt.renderers.enable("migkit")
    alt.data_transformers.disable_max_rows()


def draw_offline_by_default() -> None:
    """In a notebook, draw charts offline unless the user has chosen one of Altair's renderers."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if shell:
        load_ipython_extension(shell)


def load_ipython_extension(shell: Any) -> None:
    """The kernels of `migkit lab` call this as they start."""
    # Naming the class of all charts, in place of importing it, leaves Altair unloaded.
    formatter = shell.display_formatter.mimebundle_formatter
    formatter.for_type_by_name("altair.vegalite.v6.api", "TopLevelMixin", _displayed)


def _displayed(chart: Any) -> Any:
    """What a notebook shows for a chart. Altair's settings are left as they were found."""
    import altair as alt

    if alt.renderers.active != "default":  # the default asks the network for Vega
        return chart._repr_mimebundle_()
    alt.renderers.register("migkit", _chart_bundle)
    with alt.renderers.enable("migkit"), alt.data_transformers.disable_max_rows():
        return chart._repr_mimebundle_()


def _chart_bundle(spec: dict[str, Any], **_: Any) -> dict[str, Any]:
    spec = {name: value for name, value in spec.items() if name != "$schema"}
    return {CHART_MIME: spec, "text/plain": spec.get("description", "A chart")}
