"""The precision controls in a running notebook."""

import inspect
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import ipywidgets

from migkit.bayes._adjustable import Adjustable, Estimated
from migkit.priors import Gamma, Normal
from migkit.priors._adjust import adjusted, centre_and_precision, centre_range, is_signed
from migkit.widgets._live import LOOK, LiveChart
from migkit.widgets._prior_view import PriorView, label_of

_OWN = "your own"
_CENTRES: dict[type, str] = {Normal: "Median", Gamma: "Median (as the mean)"}


class PriorPanel:
    def __init__(self, fit: Adjustable, spec: dict[str, Any], name: str, choice: Any) -> None:
        self.fit, self.priors, menu = fit, dict(fit.priors), fit.prior_menu()
        self.result: Estimated = fit
        self.view = PriorView(fit)
        self.presets = {"baseline": {}, **menu.presets}
        self.listening = True
        choices = menu.choices
        self.name = ipywidgets.Dropdown(options=menu.names, value=name, description="Prior", **LOOK)
        self.choice = ipywidgets.Dropdown(
            options=[(label_of(each), each) for each in choices],
            value=choice,
            description=str(choices.name or "Show"),
            **LOOK,
        )
        self.precision = ipywidgets.FloatLogSlider(
            step=0.05, description="Precision", readout_format=".5g", **LOOK
        )
        # The second is for a centre that may be zero or negative. Only one is on show at a time.
        self.centres = [
            kind(readout_format=".5g", **LOOK)
            for kind in (ipywidgets.FloatLogSlider, ipywidgets.FloatSlider)
        ]
        self.preset = ipywidgets.Dropdown(
            options=[*self.presets, _OWN], description="Preset", **LOOK
        )
        self.button = ipywidgets.Button(
            description="Refit exactly", layout={"margin": "2px 0 2px 175px"}
        )
        self.inputs = ipywidgets.Box(layout={"flex_flow": "row wrap"})
        self.chart = LiveChart(spec=spec)
        self._show_prior()
        self._draw()

        self._on(self.name, self._show_prior)
        self._on(self.choice, lambda: None)
        self._on(self.precision, lambda: self._adjust(precision=self.precision.value))
        for slider in self.centres:
            self._on(slider, lambda: self._adjust(centre=self.inputs.children[1].value))
        self._on(self.preset, self._apply_preset)
        self.button.on_click(lambda _: self._respond(self._refit))
        self.box = ipywidgets.VBox([self.inputs, self.chart])

    def _on(self, control: Any, action: Callable[[], None]) -> None:
        def changed(change: Any) -> None:
            if self.listening and not _only_snapped(control, change["old"], change["new"]):
                self._respond(action)

        control.observe(changed, "value")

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
        slider = self.centres[is_signed(baseline)]
        with self._quietly():
            _set(self.precision, precision, usual / 10, usual * 100)
            _set(slider, centre, *centre_range(baseline))
            slider.step = (slider.max - slider.min) / 100
            slider.description = _CENTRES.get(type(prior), "Centre")
        others = self.name, self.choice, self.preset, self.button
        self.inputs.children = self.precision, slider, *others

    def _adjust(self, **change: float) -> None:
        self.priors[self.name.value] = adjusted(self.priors[self.name.value], **change)
        self.result = self.fit.approximate(self.priors)
        with self._quietly():
            self.preset.value = _OWN

    def _apply_preset(self) -> None:
        if self.preset.value != _OWN:
            self.priors = {**self.fit.priors, **self.presets[self.preset.value]}
        self.result = self.fit.approximate(self.priors)
        self._show_prior()

    def _refit(self) -> None:
        self.button.disabled = True
        self.chart.state = self.chart.state | {"note": "Fitting again with these priors…"}
        takes = inspect.signature(self.fit.refit).parameters
        takes_any = any(each.kind is each.VAR_KEYWORD for each in takes.values())
        quiet = {name: False for name in ("warn", "progress") if takes_any or name in takes}
        try:
            self.result = self.fit.refit(self.priors, **quiet)
        finally:
            self.button.disabled = False

    def _draw(self) -> None:
        self.chart.state = self.view.state(self.result, self.name.value, self.choice.value)


def _only_snapped(control: Any, old: Any, new: Any) -> bool:
    """A browser moves a slider to its nearest step when it draws it. The reader has not."""
    if isinstance(control, ipywidgets.FloatLogSlider):
        old, new = math.log10(old), math.log10(new)
    return hasattr(control, "step") and abs(new - old) <= 0.501 * control.step


def _set(slider: Any, value: float, low: float, high: float) -> None:
    ends = min(low, value), max(high, value)
    logs = isinstance(slider, ipywidgets.FloatLogSlider)
    with slider.hold_sync():
        # Wide open first, so that no step in between is out of range.
        slider.min, slider.max = (-300, 300) if logs else (-1e300, 1e300)
        slider.value = value
        slider.min, slider.max = map(math.log10, ends) if logs else ends
