"""A chart that is redrawn when a control moves."""

import json
import math
import os
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from itertools import product
from typing import Any

import altair as alt

from migkit import charts
from migkit._core.display import BOOK_VARIABLE, EXPLORER_MIME
from migkit._core.errors import InputError
from migkit.charts._rows import rows_of
from migkit.widgets._control import Control

MOST_STATES = 2_000


class Explorer:
    """Controls above a chart. Display it as the last line of a cell.

    In JupyterLab ``compute`` runs whenever a control moves. For the book it runs once for every
    combination of settings (2,000 at most) and the page holds the results. Chapter 1 has one.

    Args:
        compute: Takes a keyword for each control. Returns the chart's data, or a pair of the data
            and a sentence to show under it. The series' names must be the same every time.
        controls: A :class:`Control` for each keyword.
        chart: ``lines``, ``bars``, ``heatmap`` or ``pyramid`` from :mod:`migkit.charts`.
        **options: The chart's other arguments, such as ``title`` and ``unit``.

    Examples:
        >>> def schedule(peak):
        ...     return mk.schedules.curve(range(90), mu2=peak)
        >>> controls = {"peak": mk.widgets.Control("Labour peak", [18, 20, 22], start=20)}
        >>> mk.widgets.Explorer(schedule, controls, title="Moving the peak", unit="Rate")
        Explorer: Moving the peak
    """

    def __init__(
        self,
        compute: Callable[..., Any],
        controls: Mapping[str, Control],
        chart: Callable[..., Any] = charts.lines,
        **options: Any,
    ) -> None:
        self._compute = compute
        self._controls = dict(controls)
        self._chart = chart
        self._options = options

    @cached_property
    def widget(self) -> Any:
        """The ipywidgets box. Its children are the controls, in a box, and the chart."""
        from migkit.widgets._live import live_box

        return live_box(self._spec(), list(self._controls.values()), self._state)

    def _run(self, positions: Iterable[int]) -> tuple[Any, str]:
        """The data and the note, with each control at that position among its values."""
        settings = {}
        for (name, control), position in zip(self._controls.items(), positions, strict=True):
            settings[name] = control.values[position]
        result = self._compute(**settings)
        return result if isinstance(result, tuple) else (result, "")

    def _state(self, positions: Iterable[int]) -> dict[str, Any]:
        data, note = self._run(positions)
        return state_of(data, note, self._options.get("panels"))

    def _spec(self) -> dict[str, Any]:
        """The chart, waiting for data under the name "rows"."""
        data, _ = self._run(control.start for control in self._controls.values())
        with alt.data_transformers.enable("default", max_rows=None):
            spec = self._chart(data, **self._options).to_dict()
        del spec["datasets"]
        return spec | {"data": {"name": "rows"}}

    def _for_book(self) -> dict[str, Any]:
        positions = [range(len(control.values)) for control in self._controls.values()]
        count = math.prod(map(len, positions))
        if count > MOST_STATES:
            raise InputError(
                f"The controls have {count:,} combinations and a page can hold {MOST_STATES:,}. "
                "Give them fewer values."
            )
        states = [self._state(combination) for combination in product(*positions)]
        spec = self._spec()
        if '"order"' not in json.dumps(spec):  # the page need not hold a column that is not used
            for state in states:
                del state["columns"]["order"]
        packed = pack(states)
        return {"spec": spec, "controls": self._inputs(), "packed": packed, "states": states}

    def _inputs(self) -> list[dict[str, Any]]:
        return [
            {
                "label": control.label,
                "kind": control.kind,
                "names": control.names,
                "start": control.start,
            }
            for control in self._controls.values()
        ]

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        if os.environ.get(BOOK_VARIABLE):
            return {EXPLORER_MIME: self._for_book()}
        return self.widget._repr_mimebundle_(**options)

    def __repr__(self) -> str:
        return f"Explorer: {self._options.get('title', '')}"


def state_of(data: Any, note: str, panels: str | None) -> dict[str, Any]:
    """A chart's columns and its note, ready for JSON."""
    columns = rows_of(data, panels).frame.to_dict("list")
    for name, values in columns.items():
        columns[name] = [_for_json(value) for value in values]
    return {"columns": columns, "note": note}


def _for_json(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def pack(states: list[dict[str, Any]]) -> dict[str, list[Any]]:
    """Each column's distinct versions. The states are left with positions among these."""
    packed = {}
    for name in states[0]["columns"]:
        positions: dict[tuple[Any, ...], int] = {}
        for state in states:
            values = tuple(state["columns"][name])
            state["columns"][name] = positions.setdefault(values, len(positions))
        packed[name] = [list(values) for values in positions]
    return packed
