"""The precision controls: drag a prior, and watch the posterior flows move."""

from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache
from typing import Any

from migkit._core.checks import as_tuple
from migkit._core.errors import InputError, check_choice
from migkit.bayes._adjustable import Adjustable
from migkit.charts._sensitivity import sensitivity
from migkit.priors._adjust import adjusted, centre_and_precision
from migkit.widgets._control import Control
from migkit.widgets._explorer import Explorer
from migkit.widgets._prior_view import PriorView, is_time, label_of, labels_of

_MULTIPLES = {f"× {each:g}": each for each in (0.1, 0.3, 1, 3, 10, 30, 100)}
_TITLE = "What one prior does"


class _PriorExplorer(Explorer):
    """In the book, stored answers for a few priors. In JupyterLab, live ones for all."""

    def __init__(self, fit: Adjustable, names: Sequence[str], choices: Sequence[Any]) -> None:
        self._fit, self._menu, self._first = fit, fit.prior_menu(), (names[0], choices[0])
        view = PriorView(fit)

        @lru_cache(maxsize=1)
        def approximated(name: str, multiple: float) -> Any:
            prior = fit.priors[name]
            precision = multiple * centre_and_precision(prior)[1]
            return fit.approximate({name: adjusted(prior, precision=precision)})

        def compute(name: str, multiple: float, choice: Any) -> Any:
            return view.state(approximated(name, multiple), name, choice)

        controls = {
            "name": Control("Prior", names),
            "multiple": Control("Precision", _MULTIPLES, start=1),
            "choice": Control(
                str(self._menu.choices.name or "Show"), {label_of(c): c for c in choices}
            ),
        }
        super().__init__(compute, controls, title=_TITLE)

    @cached_property
    def widget(self) -> Any:
        from migkit.widgets._prior_panel import PriorPanel

        return PriorPanel(self._fit, self._spec(), *self._first).box

    def _state(self, positions: Iterable[int]) -> dict[str, Any]:
        return self._run(positions)[0]

    def _spec(self) -> dict[str, Any]:
        flows, menu = self._fit.prior_effect(*self._first).flows, self._menu
        slanted = not is_time(labels_of(flows.index))
        return sensitivity(
            _TITLE, menu.unit, from_zero=menu.from_zero, slanted=slanted, source=flows
        ).to_dict()


def prior_sliders(fit: Any, priors: Sequence[str] = (), show: Sequence[Any] = ()) -> Explorer:
    """Controls for a fit's priors, showing prior, posterior and flows beside the fit's own.

    In JupyterLab there are sliders for any prior's precision and median, the source's presets,
    and a button that refits exactly. Changes to several priors add up. The book has the precision
    slider, with answers worked out in advance. A sentence under the chart says whether the fast
    answer can be trusted.

    Args:
        fit: Any fit that has priors. Its ``prior_menu()`` lists those that can be moved.
        priors: The priors that the book offers; the first is where both start. By default, three.
        show: Likewise, the citizenships, countries or other flows to watch.
    """
    if not isinstance(fit, Adjustable) or not (menu := fit.prior_menu()).names:
        raise InputError(
            f"This {type(fit).__name__} has no priors to move. Give the fit of a model that has "
            "some, such as mk.uk.assessment, or mk.nowcast.fit with pass_through='uncertain'."
        )
    priors, show = as_tuple(priors), as_tuple(show)
    for name in priors:
        check_choice("The prior's name", name, menu.names)
    for choice in show:
        check_choice("A label in show", choice, menu.choices)
    return _PriorExplorer(fit, list(priors) or menu.names[:3], list(show) or list(menu.choices[:3]))
