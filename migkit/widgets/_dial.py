"""A number to type or to slide."""

from collections.abc import Iterable

import ipywidgets

from migkit._core.errors import InputError
from migkit.widgets._live import LOOK
from migkit.widgets._prior_setting import number_text


class Dial:
    """A box and a slider that show one number.

    A browser rounds a slider's value to its step, so the slider holds only a position in a list
    of stops. A value from elsewhere becomes a stop too, and so can be slid back to.
    """

    def __init__(self, label: str, stops: Iterable[float]) -> None:
        self.text = ipywidgets.Text(
            description=label,
            continuous_update=False,
            style=LOOK["style"],
            layout={"width": "290px", "flex": "none"},
        )
        self.slider = ipywidgets.IntSlider(readout=False, layout={"flex": "1 1 auto"})
        self.box = ipywidgets.HBox([self.text, self.slider], layout={"width": "100%"})
        self._stops = sorted(stops)

    def show(self, value: float) -> None:
        self._stops = sorted({*self._stops, value})
        self.text.value = number_text(value)
        with self.slider.hold_sync():
            self.slider.max = len(self._stops) - 1
            self.slider.value = self._stops.index(value)

    def slid_value(self) -> float:
        return self._stops[self.slider.value]

    def typed_value(self) -> float:
        text = self.text.value.strip()
        try:
            value = float(text.replace("−", "-"))
        except ValueError:
            raise InputError(
                f"{text[:30]!r} is not a number that can be read. Write one such as 1250.5, with "
                "a point for decimals and no commas."
            ) from None
        # Someone who types back what the box showed means the unrounded value behind it.
        shown_alike = [stop for stop in self._stops if float(number_text(stop)) == value]
        return shown_alike[0] if shown_alike else value
