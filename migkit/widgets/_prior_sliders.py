"""The precision controls: drag a prior, and watch the posterior flows move."""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import Any

from migkit._core.errors import InputError, check_choice
from migkit.bayes._adjustable import Adjustable
from migkit.charts._sensitivity import sensitivity
from migkit.priors._adjust import adjusted, centre_and_precision
from migkit.widgets._control import Control
from migkit.widgets._explorer import Explorer
from migkit.widgets._prior_view import view

_MULTIPLES = {f"× {each:g}": each for each in (0.1, 0.3, 1, 3, 10, 30, 100)}


class _PriorExplorer(Explorer):
    """In the book, stored answers for a few priors. In JupyterLab, live ones for all."""

    def __init__(self, fit: Adjustable, names: Sequence[str], choices: Sequence[Any]) -> None:
        @lru_cache(maxsize=1)
        def approximated(name: str, multiple: float) -> Any:
            prior = fit.priors[name]
            precision = multiple * centre_and_precision(prior)[1]
            return fit.approximate({name: adjusted(prior, precision=precision)})

        def compute(name: str, multiple: float, choice: Any) -> Any:
            return view(fit, approximated(name, multiple), name, choice)

        controls = {
            "name": Control("Prior", names),
            "multiple": Control("Precision", _MULTIPLES, start=1),
            "choice": Control(str(fit.prior_menu().choices.name), choices),
        }
        super().__init__(
            compute, controls, sensitivity, title="What one prior does", panels="panel"
        )
        self._fit, self._first = fit, (names[0], choices[0])

    @cached_property
    def widget(self) -> Any:
        from migkit.widgets._prior_panel import PriorPanel

        return PriorPanel(self._fit, self._spec(), *self._first).box


def prior_sliders(fit: Any, priors: Sequence[str] = (), show: Sequence[Any] = ()) -> Explorer:
    """Controls for a fit's priors, showing prior, posterior and flows beside the fit's own.

    In JupyterLab there are sliders for any prior's precision and median, the source's presets,
    and a button that refits exactly. Changes to several priors add up. The book has the precision
    slider, with answers worked out in advance.

    Args:
        fit: A result of :func:`migkit.uk.assessment`, or of :func:`migkit.europe.imem`, whose
            undercount and duration priors can be moved.
        priors: The priors that the book offers; the first is where both start. By default, three.
        show: Likewise, the citizenships or countries.
    """
    if not isinstance(fit, Adjustable):
        raise InputError(
            "This model has no fast approximation. Use mk.uk.assessment or mk.europe.imem."
        )
    menu = fit.prior_menu()
    for name in priors:
        check_choice("The prior's name", name, menu.names)
    for choice in show:
        check_choice("A label in show", choice, menu.choices)
    return _PriorExplorer(fit, list(priors) or menu.names[:3], list(show) or list(menu.choices[:3]))
