"""What notebooks and the book builder share in order to show outputs offline."""

BOOK_VARIABLE = "MIGKIT_BOOK"  # set in the kernels that build the book

# JupyterLab draws this type with its own copy of Vega, so charts need no network.
CHART_MIME = "application/vnd.vegalite.v5+json"
EXPLORER_MIME = "application/vnd.migkit.explorer+json"
VERDICT_MIME = "application/vnd.migkit.verdict+json"
WARNING_MIME = "application/vnd.migkit.warning+json"
WIDGET_MIME = "application/vnd.jupyter.widget-view+json"


def vega_script() -> str:
    """Vega as one script that defines window.vegaEmbed and keeps its other names to itself."""
    import vl_convert

    return f"(() => {{{vl_convert.javascript_bundle()}\n}})();"  # type: ignore[call-arg]
