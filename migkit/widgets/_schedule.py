"""A slider for every parameter of a schedule."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from migkit.schedules import curve
from migkit.schedules._curve import PARTS, PEAKS, STANDARD
from migkit.widgets._control import Control
from migkit.widgets._explorer import Explorer, pack


class _Slider(NamedTuple):
    meaning: str
    lowest: float
    highest: float
    step: float
    start: float


_SLIDERS = {
    "a0": _Slider("constant", 0, 0.01, 0.0005, STANDARD["a0"]),
    "a1": _Slider("childhood height", 0, 0.05, 0.001, STANDARD["a1"]),
    "alpha1": _Slider("childhood fall", 0.01, 0.4, 0.01, STANDARD["alpha1"]),
    "a2": _Slider("labour height", 0, 0.12, 0.002, STANDARD["a2"]),
    "alpha2": _Slider("labour fall", 0.02, 0.4, 0.01, STANDARD["alpha2"]),
    "mu2": _Slider("labour position", 14, 35, 0.5, STANDARD["mu2"]),
    "lambda2": _Slider("labour rise", 0.1, 1.5, 0.05, STANDARD["lambda2"]),
    "a3": _Slider("retirement height", 0, 0.04, 0.001, 0.012),
    "alpha3": _Slider("retirement fall", 0.1, 0.6, 0.02, 0.26),
    "mu3": _Slider("retirement position", 55, 75, 0.5, 64),
    "lambda3": _Slider("retirement rise", 0.1, 0.8, 0.02, 0.3),
    "a4": _Slider("late-life height", 0, 0.0001, 0.000005, 0.00002),
    "lambda4": _Slider("late-life rise", 0.02, 0.08, 0.002, 0.06),
    "a5": _Slider("student height", 0, 0.12, 0.005, 0.06),
    "alpha5": _Slider("student fall", 0.4, 3, 0.1, 1.0),
    "mu5": _Slider("student position", 16, 22, 0.5, 18),
    "lambda5": _Slider("student rise", 0.5, 4, 0.1, 2.0),
}
_AGES = np.arange(0, 90.5, 0.5)


class _ScheduleExplorer(Explorer):
    def _for_book(self) -> dict[str, Any]:
        """There are too many combinations to store, so the page evaluates the formula."""
        spec = self._spec()
        spec["params"] = [
            {"name": name, "value": control.values[control.start]}
            for name, control in self._controls.items()
        ]
        formula = " + ".join(_formula(part) for part in PARTS if PARTS[part][0] in self._controls)
        moved = f"datum.series === 'Yours' ? {formula} : datum.value"
        spec["transform"] = [{"calculate": moved, "as": "value"}]
        inputs = self._inputs()
        for described, (name, control) in zip(inputs, self._controls.items(), strict=True):
            described.update(signal=name, values=control.values)
        start = self._state(control.start for control in self._controls.values())
        packed = pack([start])
        return {"spec": spec, "controls": inputs, "packed": packed, "states": [start]}


def schedule_sliders(every_part: bool = False) -> Explorer:
    """A schedule beside the standard one, with a slider for each parameter.

    Chapter 3 teaches it, and :func:`migkit.schedules.curve` gives the equation.

    Args:
        every_part: Add the retirement, late-life and student parts: 17 sliders, not 7.

    Examples:
        >>> mk.widgets.schedule_sliders()
        Explorer: A model migration schedule
    """
    controls = {}
    for name, slider in _SLIDERS.items():
        if every_part or name in STANDARD:
            stops = np.arange(slider.lowest, slider.highest + slider.step / 2, slider.step)
            label = f"{name}: {slider.meaning}"
            controls[name] = Control(label, stops.round(6).tolist(), slider.start)

    def compute(**parameters: float) -> dict[str, pd.Series]:
        return {"Yours": curve(_AGES, **parameters), "Standard schedule": curve(_AGES)}

    return _ScheduleExplorer(
        compute,
        controls,
        title="A model migration schedule",
        unit="Moves per person per year",
        dashed=["Standard schedule"],
        limits=(0, 0.08),
        source="Computed from the formula; no data",
    )


def _formula(part: str) -> str:
    """One part of the schedule in Vega's expression language."""
    height, *shape = PARTS[part]
    if part in PEAKS:
        fall, position, rise = shape
        since = f"(datum.x - {position})"
        return f"{height} * exp(-{fall} * {since} - exp(-{rise} * {since}))"
    sign = "-" if part == "childhood" else ""
    return f"{height} * exp({sign}{shape[0]} * datum.x)" if shape else height
