"""The priors that a reader has chosen, and the result under them. Controls only show this."""

import inspect
from collections import deque
from dataclasses import replace
from itertools import count
from typing import Any

from migkit.bayes._adjustable import Adjustable, Estimated
from migkit.widgets._prior_setting import PriorSetting

BASELINE = "baseline"
_READERS_SET = "your own"
_REFITS_KEPT = 5  # each holds all its draws

Changes = dict[str, PriorSetting]  # by name, the priors that differ from the baseline's


class PriorState:
    """Named sets of priors, of which one is in use.

    The baseline and the presets never change. Moving a prior in one of them starts a new set of
    the reader's own, so that trying a preset cannot lose any work. A step that fails changes
    nothing.

    Attributes:
        fit: The baseline's fit.
        chosen: The name of the set in use.
        result: The fit under that set: exact if there is such a fit, and otherwise the fast answer.
    """

    def __init__(self, fit: Adjustable) -> None:
        self.fit = fit
        self.chosen = BASELINE
        self.result: Estimated = fit
        self._presets: dict[str, Changes] = {BASELINE: {}}
        for preset, priors in fit.prior_menu().presets.items():
            self._presets[preset] = {
                name: PriorSetting.of(prior)
                for name, prior in priors.items()
                if prior != fit.priors[name]
            }
        self._readers_sets: dict[str, Changes] = {}
        self._refits: deque[tuple[dict[str, Any], Estimated]] = deque(maxlen=_REFITS_KEPT)

    @property
    def set_names(self) -> list[str]:
        return [*self._presets, *self._readers_sets]

    @property
    def changes(self) -> Changes:
        return self._changes_in(self.chosen)

    @property
    def priors(self) -> dict[str, Any]:
        return self._priors_with(self.changes)

    @property
    def is_fitted(self) -> bool:
        """Whether fitting again would add nothing."""
        return self._exact_fit(self.priors) is not None

    def setting(self, name: str) -> PriorSetting:
        return self.changes.get(name) or PriorSetting.of(self.fit.priors[name])

    def choose(self, set_name: str) -> None:
        self.result = self._result_with(self._changes_in(set_name))
        self.chosen = set_name

    def move(self, name: str, **numbers: float) -> None:
        """Give one prior another `centre` or `precision`."""
        setting = replace(self.setting(name), **numbers)
        baseline = self.fit.priors[name]
        # A preset's prior may be taken back to the baseline's numbers by hand.
        typed_back = setting.has_numbers_of(baseline) and not setting.has_numbers_of(setting.start)
        if typed_back or setting.prior == baseline:
            self.reset(name)
        else:
            self._use(self.changes | {name: setting})

    def reset(self, name: str) -> None:
        self._use({other: setting for other, setting in self.changes.items() if other != name})

    def refit(self) -> None:
        arguments = inspect.signature(self.fit.refit).parameters
        takes_any = any(argument.kind is argument.VAR_KEYWORD for argument in arguments.values())
        # The panel gives its own verdict, and has no room for a progress bar.
        quiet = {name: False for name in ("warn", "progress") if takes_any or name in arguments}
        self.result = self.fit.refit(self.priors, **quiet)
        self._refits.append((self.priors, self.result))

    def _use(self, changes: Changes) -> None:
        self.result = self._result_with(changes)
        same_presets = [name for name, preset in self._presets.items() if preset == changes]
        if same_presets:  # the reader has undone all that was their own
            self._readers_sets.pop(self.chosen, None)
            self.chosen = same_presets[0]
            return
        if self.chosen in self._presets:
            self.chosen = self._unused_name()
        self._readers_sets[self.chosen] = changes

    def _unused_name(self) -> str:
        names = (_READERS_SET if number == 1 else f"{_READERS_SET} {number}" for number in count(1))
        return next(name for name in names if name not in self._readers_sets)

    def _changes_in(self, set_name: str) -> Changes:
        return dict((self._presets | self._readers_sets)[set_name])

    def _priors_with(self, changes: Changes) -> dict[str, Any]:
        return dict(self.fit.priors) | {name: setting.prior for name, setting in changes.items()}

    def _result_with(self, changes: Changes) -> Estimated:
        priors = self._priors_with(changes)
        exact = self._exact_fit(priors)
        return self.fit.approximate(priors) if exact is None else exact

    def _exact_fit(self, priors: dict[str, Any]) -> Estimated | None:
        for fitted_with, fit in [(dict(self.fit.priors), self.fit), *self._refits]:
            if fitted_with == priors:
                return fit
        return None
