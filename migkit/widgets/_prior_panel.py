"""The prior controls in a running notebook. Each action changes the state, and all then show it."""

from collections.abc import Callable
from html import escape
from typing import Any

import ipywidgets

from migkit._core.errors import InputError
from migkit.widgets._dial import Dial
from migkit.widgets._live import LOOK, LiveChart
from migkit.widgets._prior_lines import settings_lines
from migkit.widgets._prior_setting import PriorSetting, centre_stops, precision_stops
from migkit.widgets._prior_state import PriorState
from migkit.widgets._prior_view import PriorView, label_of

_ROW = {"flex_flow": "row wrap", "width": "100%"}
_LINE = '<div style="line-height: 1.4; padding: 4px 0">{}</div>'


class PriorPanel:
    def __init__(self, state: PriorState, spec: dict[str, Any], name: str, choice: Any) -> None:
        self._state = state
        self._view = PriorView(state.fit)
        self._menu = state.fit.prior_menu()
        self._listening = True
        self._dials: dict[str, tuple[Dial, Dial]] = {}  # centre and precision, by the prior's name
        self._rows: dict[str, ipywidgets.HBox] = {}  # of the list of changes, by the prior's name

        self.name = ipywidgets.Dropdown(
            options=[(self._menu.title(each), each) for each in self._menu.names],
            value=name,
            description="Prior",
            style=LOOK["style"],
            layout={"width": "auto", "flex": "1 1 100%"},
        )
        self._dial_box = ipywidgets.VBox(layout={"width": "100%"})
        self.choice = ipywidgets.Dropdown(
            options=[(label_of(each), each) for each in self._menu.choices],
            value=choice,
            description=str(self._menu.choices.name or "Show"),
            **LOOK,
        )
        self.preset = ipywidgets.Dropdown(options=state.set_names, description="Preset", **LOOK)
        self.refit = ipywidgets.Button(description="Refit exactly")
        self.give_lines = ipywidgets.ToggleButton(
            description="Lines for a report's settings", layout={"width": "auto"}
        )
        self.message = ipywidgets.HTML(layout={"width": "100%"})
        self.lines = ipywidgets.HTML(layout={"width": "100%"})
        self.changes = ipywidgets.VBox(layout={"width": "100%", "max_height": "190px"})
        self._no_changes = ipywidgets.HTML(_LINE.format("No prior differs from the baseline."))
        self.chart = LiveChart(spec=spec)
        buttons = ipywidgets.HBox([self.refit, self.give_lines], layout=_ROW)
        controls = [self.name, self._dial_box, self.choice, self.preset, self.changes, buttons]
        inputs = ipywidgets.Box([*controls, self.message, self.lines], layout=_ROW)
        self.box = ipywidgets.VBox([inputs, self.chart], layout={"max_width": "830px"})
        self._show()

        for control in (self.name, self.choice, self.give_lines):
            self._on(control, lambda: None)  # looking changes nothing
        self._on(self.preset, self._choose_preset)
        self.refit.on_click(lambda _: self._respond(self._refit))

    @property
    def centre(self) -> Dial:
        return self._dials[self.name.value][0]

    @property
    def precision(self) -> Dial:
        return self._dials[self.name.value][1]

    def _add_dials(self, name: str) -> None:
        """Each prior has its own, since a slider's last move may arrive after a menu's change."""
        baseline = self._state.fit.priors[name]
        centre = Dial("Centre", centre_stops(baseline))
        precision = Dial("Precision", precision_stops(baseline))
        self._dials[name] = centre, precision

        def move(**numbers: float) -> None:
            # A preset or a reset puts new dials in place of these, and overrules a late move.
            if self._dials.get(name) == (centre, precision):
                self._state.move(name, **numbers)

        self._on(centre.slider, lambda: move(centre=centre.slid_value()))
        self._on(centre.text, lambda: move(centre=centre.typed_value()))
        self._on(precision.slider, lambda: move(precision=precision.slid_value()))
        self._on(precision.text, lambda: move(precision=precision.typed_value()))

    def _on(self, control: Any, action: Callable[[], None]) -> None:
        def changed(_: Any) -> None:
            if self._listening:
                self._respond(action)

        control.observe(changed, "value")

    def _respond(self, action: Callable[[], None]) -> None:
        with self.chart.showing_errors():
            try:
                action()
                self.message.value = ""
            except InputError as error:
                self._say(f"Nothing was changed. {error}")
            finally:
                self._show()

    def _choose_preset(self) -> None:
        self._state.choose(self.preset.value)
        self._dials.clear()

    def _reset(self, name: str) -> None:
        self._state.reset(name)
        self._dials.pop(name, None)

    def _refit(self) -> None:
        if not self._state.is_fitted:  # a double click asks twice
            self.refit.disabled = True
            self._say("Fitting again with these priors…")
            self._state.refit()

    def _say(self, text: str) -> None:
        self.message.value = _LINE.format(f'<strong role="alert">{escape(text)}</strong>')

    def _show(self) -> None:
        self._listening = False
        try:
            self._show_controls()
        finally:
            self._listening = True
        self._show_changes()
        self._show_lines()
        name = self.name.value
        setting = self._state.setting(name)
        self.chart.state = self._view.state(self._state.result, name, setting, self.choice.value)

    def _show_controls(self) -> None:
        name = self.name.value
        if name not in self._dials:
            self._add_dials(name)
        setting = self._state.setting(name)
        self.centre.show(setting.centre)
        self.precision.show(setting.precision)
        self._dial_box.children = [self.centre.box, self.precision.box]
        with self.preset.hold_sync():
            self.preset.options = self._state.set_names
            self.preset.value = self._state.chosen
        self.refit.disabled = self._state.is_fitted

    def _show_changes(self) -> None:
        rows = []
        for name, setting in self._state.changes.items():
            baseline = PriorSetting.of(self._state.fit.priors[name])
            title = escape(self._menu.title(name))
            remark = escape(self._menu.remarks.get(name, ""))
            text = f"<b>{title}</b>: {setting} (baseline: {baseline}). {remark}"
            row = self._row(name)
            row.children[1].value = _LINE.format(text)
            rows.append(row)
        self.changes.children = rows or [self._no_changes]

    def _row(self, name: str) -> ipywidgets.HBox:
        """Rows are kept, since making widgets while a slider moves would slow it."""
        if name not in self._rows:
            reset = ipywidgets.Button(
                description="Reset",
                tooltip=f"Reset: {self._menu.title(name)}",
                layout={"width": "70px", "flex": "none"},
            )
            reset.on_click(lambda _: self._respond(lambda: self._reset(name)))
            self._rows[name] = ipywidgets.HBox([reset, ipywidgets.HTML()], layout={"flex": "none"})
        return self._rows[name]

    def _show_lines(self) -> None:
        if not self.give_lines.value:
            self.lines.value = ""
            return
        text = settings_lines(self._menu, self._state.priors, list(self._state.changes))
        style = "user-select: all; white-space: pre-wrap; line-height: 1.4"
        self.lines.value = f'<pre style="{style}">{escape(text)}</pre>'
