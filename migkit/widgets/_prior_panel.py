"""The precision controls in a running notebook."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import ipywidgets

from migkit.bayes._adjustable import Adjustable, Estimated
from migkit.priors import Gamma, Normal
from migkit.priors._adjust import adjusted, centre_and_precision, centre_range
from migkit.widgets._explorer import state_of
from migkit.widgets._live import LOOK, LiveChart
from migkit.widgets._prior_view import view

_OWN = "your own"
_CENTRES: dict[type, str] = {Normal: "Median", Gamma: "Median (as the mean)"}


class PriorPanel:
    def __init__(self, fit: Adjustable, spec: dict[str, Any], name: str, choice: Any) -> None:
        self.fit, self.priors, menu = fit, dict(fit.priors), fit.prior_menu()
        self.result: Estimated = fit
        self.presets = {"baseline": dict(fit.priors), **menu.presets}
        self.listening = True
        choices = menu.choices
        self.name = ipywidgets.Dropdown(options=menu.names, value=name, description="Prior", **LOOK)
        self.choice = ipywidgets.Dropdown(
            options=list(choices), value=choice, description=choices.name, **LOOK
        )
        self.precision = ipywidgets.FloatLogSlider(
            step=0.05, description="Precision", readout_format=".5g", **LOOK
        )
        self.median = ipywidgets.FloatLogSlider(description="Median", readout_format=".5g", **LOOK)
        self.preset = ipywidgets.Dropdown(
            options=[*self.presets, _OWN], description="Preset", **LOOK
        )
        self.button = ipywidgets.Button(
            description="Refit exactly", layout={"margin": "2px 0 2px 175px"}
        )
        self.chart = LiveChart(spec=spec)
        self._show_prior()
        self._draw()

        self._on(self.name, self._show_prior)
        self._on(self.choice, lambda: None)
        self._on(self.precision, lambda: self._adjust(precision=self.precision.value))
        self._on(self.median, lambda: self._adjust(centre=self.median.value))
        self._on(self.preset, self._apply_preset)
        self.button.on_click(lambda _: self._respond(self._refit))
        inputs = [self.precision, self.median, self.name, self.choice, self.preset, self.button]
        self.box = ipywidgets.VBox(
            [ipywidgets.Box(inputs, layout={"flex_flow": "row wrap"}), self.chart]
        )

    def _on(self, control: Any, action: Callable[[], None]) -> None:
        control.observe(lambda _: self._respond(action) if self.listening else None, "value")

    def _respond(self, action: Callable[[], None]) -> None:
        with self.chart.showing_errors():
            action()
            self._draw()

    @contextmanager
    def _quietly(self) -> Iterator[None]:
        self.listening = False
        try:
            yield
        finally:
            self.listening = True

    def _show_prior(self) -> None:
        """Set the sliders to the chosen prior, with ranges around the baseline's."""
        baseline, prior = (priors[self.name.value] for priors in (self.fit.priors, self.priors))
        (centre, precision), usual = centre_and_precision(prior), centre_and_precision(baseline)[1]
        with self._quietly():
            _set(self.precision, precision, usual / 10, usual * 100)
            _set(self.median, centre, *centre_range(baseline))
            self.median.step = (self.median.max - self.median.min) / 100
            self.median.description = _CENTRES.get(type(prior), "Centre")

    def _adjust(self, **change: float) -> None:
        self.priors[self.name.value] = adjusted(self.priors[self.name.value], **change)
        self.result = self.fit.approximate(self.priors)
        with self._quietly():
            self.preset.value = _OWN

    def _apply_preset(self) -> None:
        self.priors = dict(self.presets.get(self.preset.value, self.priors))
        self.result = self.fit.approximate(self.priors)
        self._show_prior()

    def _refit(self) -> None:
        self.button.disabled = True
        self.chart.state = self.chart.state | {"note": "Sampling again with these priors…"}
        try:
            self.result = self.fit.refit(self.priors, warn=False, progress=False)
        finally:
            self.button.disabled = False

    def _draw(self) -> None:
        self.chart.state = state_of(
            *view(self.fit, self.result, self.name.value, self.choice.value), "panel"
        )


def _set(slider: Any, value: float, low: float, high: float) -> None:
    with slider.hold_sync():
        slider.min, slider.max = -300, 300  # so that no step in between is out of range
        slider.value = value
        slider.min, slider.max = math.log10(min(low, value)), math.log10(max(high, value))
