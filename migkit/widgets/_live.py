"""An explorer in a running notebook. Only the data travel when a control moves."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import anywidget
import ipywidgets
import traitlets

from migkit._core.display import vega_script
from migkit._core.errors import InputError
from migkit.widgets._control import Control

LOOK: dict[str, Any] = {"style": {"description_width": "165px"}, "layout": {"width": "400px"}}


class LiveChart(anywidget.AnyWidget):
    # Vega comes from the installed package, so the chart needs no network.
    _esm = vega_script() + Path(__file__).with_name("live.js").read_text("utf-8")
    spec = traitlets.Dict().tag(sync=True)
    state = traitlets.Dict().tag(sync=True)

    @contextmanager
    def showing_errors(self) -> Iterator[None]:
        """Jupyter hides errors in callbacks, which would leave a stale chart looking current."""
        try:
            yield
        except Exception as error:
            self.state = {"columns": {"x": []}, "note": f"{type(error).__name__}: {error}"}
            if not isinstance(error, InputError):
                raise


def live_box(
    spec: dict[str, Any],
    controls: Sequence[Control],
    state_at: Callable[[list[int]], dict[str, Any]],
) -> ipywidgets.VBox:
    inputs = [_input(control) for control in controls]
    chart = LiveChart(spec=spec, state=state_at([control.start for control in controls]))

    def redraw(_: Any) -> None:
        with chart.showing_errors():
            chart.state = state_at([int(widget.value) for widget in inputs])

    for widget in inputs:
        widget.observe(redraw, "value")
    row = ipywidgets.Box(inputs, layout={"flex_flow": "row wrap"})
    return ipywidgets.VBox([row, chart])


def _input(control: Control) -> Any:
    if control.kind == "checkbox":
        return ipywidgets.Checkbox(bool(control.start), description=control.label, indent=False)
    kind = ipywidgets.SelectionSlider if control.kind == "slider" else ipywidgets.Dropdown
    return kind(
        options=[(name, position) for position, name in enumerate(control.names)],
        value=control.start,
        description=control.label,
        **LOOK,
    )
