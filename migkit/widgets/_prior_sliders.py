"""The prior controls: move a prior's centre or precision, and watch the posterior flows."""

from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache
from typing import Any

from migkit._core.checks import as_tuple
from migkit._core.errors import InputError, check_choice
from migkit.bayes._adjustable import Adjustable, Estimated
from migkit.charts._sensitivity import sensitivity
from migkit.widgets._control import Control
from migkit.widgets._explorer import MOST_STATES, Explorer
from migkit.widgets._prior_setting import PriorSetting, centre_stops
from migkit.widgets._prior_state import PriorState
from migkit.widgets._prior_view import PriorView, is_time, label_of, labels_of

_TITLE = "What one prior does"
_MULTIPLES = {f"× {times:g}": times for times in (0.1, 0.3, 1, 3, 10, 30, 100)}
# How far along JupyterLab's slider for the centre each of the book's settings lies.
_PLACES = {"lowest": 0, "lower": 0.25, "baseline": 0.5, "higher": 0.75, "highest": 1}


class PriorSliders(Explorer):
    """In the book, stored answers for a few priors. In JupyterLab, live ones for all."""

    def __init__(self, fit: Adjustable, names: Sequence[str], choices: Sequence[Any]) -> None:
        self._fit = fit
        self._menu = fit.prior_menu()
        self._first = names[0], choices[0]
        self._chosen = PriorState(fit)
        self._view = PriorView(fit)
        # The book goes through all the flows for one setting before it takes the next.
        self._moved = lru_cache(maxsize=1)(self._move_one)

        choice_label = str(self._menu.choices.name or "Show")
        controls = {
            "name": Control("Prior", {self._menu.title(name): name for name in names}),
            "place": Control("Centre", _PLACES, start=_PLACES["baseline"]),
            "multiple": Control("Precision", _MULTIPLES, start=1),
            "choice": Control(choice_label, {label_of(label): label for label in choices}),
        }
        if len(names) * len(_PLACES) * len(_MULTIPLES) * len(choices) > MOST_STATES:
            del controls["place"]  # the page has room for the precisions alone
        super().__init__(self._stored_state, controls, title=_TITLE)

    @property
    def priors(self) -> dict[str, Any]:
        """Every prior as the controls now have it, by name."""
        return self._chosen.priors

    @property
    def result(self) -> Any:
        """The fit under those priors: an exact one if there is one, or else the fast answer."""
        return self._chosen.result

    @cached_property
    def widget(self) -> Any:
        return self._panel.box

    @cached_property
    def _panel(self) -> Any:
        from migkit.widgets._prior_panel import PriorPanel

        return PriorPanel(self._chosen, self._spec(), *self._first)

    def _move_one(self, name: str, place: float, multiple: float) -> tuple[PriorSetting, Estimated]:
        baseline = self._fit.priors[name]
        stops = centre_stops(baseline)
        centre = stops[round(place * (len(stops) - 1))]
        precision = multiple * PriorSetting.of(baseline).precision
        setting = PriorSetting(baseline, centre, precision)
        if setting.prior == baseline:
            return setting, self._fit
        return setting, self._fit.approximate({name: setting.prior})

    def _stored_state(
        self, name: str, multiple: float, choice: Any, place: float = _PLACES["baseline"]
    ) -> dict[str, Any]:
        setting, result = self._moved(name, place, multiple)
        return self._view.state(result, name, setting, choice)

    def _state(self, positions: Iterable[int]) -> dict[str, Any]:
        return self._run(positions)[0]

    def _spec(self) -> dict[str, Any]:
        flows = self._fit.prior_effect(*self._first).flows
        slanted = not is_time(labels_of(flows.index))
        chart = sensitivity(
            _TITLE, self._menu.unit, from_zero=self._menu.from_zero, slanted=slanted, source=flows
        )
        return chart.to_dict()


def prior_sliders(fit: Any, priors: Sequence[str] = (), show: Sequence[Any] = ()) -> PriorSliders:
    """Controls for a fit's priors, showing prior, posterior and flows beside the fit's own.

    In JupyterLab you can slide or type any prior's centre and precision, try the source's presets,
    and refit exactly. Changes to several priors add up, and are listed, each with a reset. One
    button gives them as lines for a report's settings. The book has the two sliders, with answers
    worked out in advance. The last line under the chart says whether to trust the fast answer.
    Chapter 12 teaches it.

    Args:
        fit: Any fit that has priors. Its ``prior_menu()`` lists those that can be moved.
        priors: The priors that the book offers; the first is where both start. By default, three.
        show: Likewise, the citizenships, countries or other flows to watch.

    Returns:
        An :class:`Explorer` to display. Its ``priors`` are all the priors as you have set them, by
        name, ready for ``fit.refit``. Its ``result`` is the fit under them: the exact one if you
        have refitted or changed nothing, and otherwise what ``fit.approximate`` gives.

    Examples:
        >>> sources = pd.DataFrame(
        ...     [
        ...         ("census", 2020, 50_000, 50),
        ...         ("births", 2021, 600, 9),
        ...         ("deaths", 2021, 450, 9),
        ...         ("immigration", 2021, 700, 40),
        ...         ("emigration", 2021, 400, 40),
        ...     ],
        ...     columns=["source", "year", "value", "se"],
        ... )
        >>> fit = mk.projection.account(sources, seed=1)
        >>> sliders = mk.widgets.prior_sliders(fit, ["emigration"])
        >>> list(sliders.priors), sliders.result is fit  # nothing has been moved yet
        (['immigration', 'emigration'], True)
    """
    menu = fit.prior_menu() if isinstance(fit, Adjustable) else None
    if menu is None or not menu.names:
        raise InputError(
            f"This {type(fit).__name__} has no priors to move. Give the fit of a model that has "
            "some, such as mk.uk.assessment, or mk.nowcast.fit with pass_through='uncertain'."
        )
    priors = as_tuple(priors)
    show = as_tuple(show)
    for name in priors:
        check_choice("The prior's name", name, menu.names)
    for choice in show:
        check_choice("A label in show", choice, menu.choices)
    return PriorSliders(fit, list(priors) or menu.names[:3], list(show) or list(menu.choices[:3]))
