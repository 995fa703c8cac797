"""A slider for every parameter of a schedule."""

from typing import Any

import numpy as np
import pandas as pd

from migkit.schedules import curve
from migkit.schedules._curve import PARTS, PEAKS, STANDARD
from migkit.widgets._control import Control
from migkit.widgets._explorer import Explorer, pack

# Meaning, lowest, highest, step and start.
_SLIDERS = {
    "a0": ("constant", 0, 0.01, 0.0005, STANDARD["a0"]),
    "a1": ("childhood height", 0, 0.05, 0.001, STANDARD["a1"]),
    "alpha1": ("childhood fall", 0.01, 0.4, 0.01, STANDARD["alpha1"]),
    "a2": ("labour height", 0, 0.12, 0.002, STANDARD["a2"]),
    "alpha2": ("labour fall", 0.02, 0.4, 0.01, STANDARD["alpha2"]),
    "mu2": ("labour position", 14, 35, 0.5, STANDARD["mu2"]),
    "lambda2": ("labour rise", 0.1, 1.5, 0.05, STANDARD["lambda2"]),
    "a3": ("retirement height", 0, 0.04, 0.001, 0.012),
    "alpha3": ("retirement fall", 0.1, 0.6, 0.02, 0.26),
    "mu3": ("retirement position", 55, 75, 0.5, 64),
    "lambda3": ("retirement rise", 0.1, 0.8, 0.02, 0.3),
    "a4": ("late-life height", 0, 0.0001, 0.000005, 0.00002),
    "lambda4": ("late-life rise", 0.02, 0.08, 0.002, 0.06),
    "a5": ("student height", 0, 0.12, 0.005, 0.06),
    "alpha5": ("student fall", 0.4, 3, 0.1, 1.0),
    "mu5": ("student position", 16, 22, 0.5, 18),
    "lambda5": ("student rise", 0.5, 4, 0.1, 2.0),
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
        inputs = [
            described | {"signal": name, "values": control.values}
            for described, (name, control) in zip(
                self._inputs(), self._controls.items(), strict=True
            )
        ]
        start = self._state(control.start for control in self._controls.values())
        packed = pack([start])
        return {"spec": spec, "controls": inputs, "packed": packed, "states": [start]}


def schedule_sliders(every_part: bool = False) -> Explorer:
    """A schedule beside the standard one, with a slider for each parameter.

    Args:
        every_part: Add the retirement, late-life and student parts: 17 sliders, not 7.
    """
    controls = {
        name: Control(
            f"{name}: {meaning}", np.arange(low, high + step / 2, step).round(6).tolist(), start
        )
        for name, (meaning, low, high, step, start) in _SLIDERS.items()
        if every_part or name in STANDARD
    }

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
