"""All that a control for priors may ask of a fit."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol, runtime_checkable

import numpy as np
import pandas as pd

from migkit.priors import Prior


@dataclass(frozen=True)
class PriorMenu:
    """What can be moved, and what can be watched meanwhile."""

    names: list[str]  # the priors that have a fast answer
    choices: pd.Index  # such as countries; its name is the control's label
    presets: Mapping[str, Mapping[str, Prior]] = field(default_factory=dict)


@dataclass(frozen=True)
class PriorEffect:
    """One prior's parameter, and the flows that it bears on."""

    draws: np.ndarray  # on the prior's natural scale
    flows: pd.DataFrame  # `lower`, `median` and `upper`; the index's name says which flows


class Estimated(Protocol):
    """Results under one set of priors, exact or approximated."""

    @property
    def priors(self) -> Mapping[str, Any]: ...

    def prior_effect(self, name: str, choice: Any) -> PriorEffect: ...


@runtime_checkable
class Adjustable(Estimated, Protocol):
    def prior_menu(self) -> PriorMenu: ...

    def approximate(self, priors: Mapping[str, Prior]) -> Estimated: ...

    def refit(self, priors: Mapping[str, Prior] | None = None, **options: Any) -> Estimated: ...
