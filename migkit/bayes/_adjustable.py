"""All that a control for priors may ask of a fit, whether it was sampled or solved exactly."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol, runtime_checkable

import numpy as np
import pandas as pd

from migkit.priors import Prior


@dataclass(frozen=True)
class PriorMenu:
    """What can be moved, and what can be watched meanwhile."""

    names: list[str]  # the priors that have a fast answer; they may be of any family
    choices: pd.Index  # such as countries; its name is the control's label
    # A preset need name only the priors that it changes.
    presets: Mapping[str, Mapping[str, Prior]] = field(default_factory=dict)
    unit: str = "Migrants"  # of the flows, for their axis
    from_zero: bool = True  # False for populations, whose intervals are slight beside their size
    titles: Mapping[str, str] = field(default_factory=dict)  # each parameter in words; no two alike
    remarks: Mapping[str, str] = field(default_factory=dict)  # what to know before moving one
    report: str | None = None  # the report in data/reports.toml whose settings take these priors

    def title(self, name: str) -> str:
        return self.titles.get(name, name)


@dataclass(frozen=True)
class PriorEffect:
    """One prior's parameter, and the flows that it bears on.

    Flows by year or month are drawn as a band, and flows by name as points, in the order given.
    They may be negative.
    """

    draws: np.ndarray  # on the prior's natural scale; evenly spaced quantiles serve as well
    flows: pd.DataFrame  # `lower`, `median` and `upper`; the index's name says which flows


class Estimated(Protocol):
    """Results under one set of priors, exact or approximated.

    The controls print its `verdict`, if it has one: a sentence on how far to trust it, which starts
    "NOT TO BE TRUSTED" if it is not. Without one it is called exact, unless `converged` is False.
    """

    @property
    def priors(self) -> Mapping[str, Any]: ...

    def prior_effect(self, name: str, choice: Any) -> PriorEffect: ...


@runtime_checkable
class Adjustable(Estimated, Protocol):
    """`priors` may name some of the priors or all of them; the rest stay as in this fit."""

    def prior_menu(self) -> PriorMenu: ...

    def approximate(self, priors: Mapping[str, Prior]) -> Estimated: ...

    def refit(self, priors: Mapping[str, Prior] | None = None, **options: Any) -> Estimated:
        """The controls pass `warn=False` and `progress=False`, if this takes them."""
