"""One prior as the two numbers that a reader moves, and the values at which its sliders stop."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from migkit._core.errors import InputError
from migkit.priors._adjust import adjusted, centre_and_precision, centre_limits, centre_range

_STOPS = 20  # on each side of the centre, and in each tenfold step of the precision
_SMALLEST = 1e-12
_LARGEST = 1e12


@dataclass(frozen=True)
class PriorSetting:
    """A prior is always worked out afresh from `start`, so that going back restores it exactly.

    Attributes:
        start: The baseline's prior, or a preset's.
        centre: On the natural scale.
        precision: As :func:`centre_and_precision` defines it for this family.
    """

    start: Any
    centre: float
    precision: float

    @classmethod
    def of(cls, prior: Any) -> "PriorSetting":
        return cls(prior, *centre_and_precision(prior))

    @cached_property
    def prior(self) -> Any:
        first = PriorSetting.of(self.start)
        changes = {}
        if self.centre != first.centre:
            _check("centre", self.centre, *centre_limits(self.start))
            changes["centre"] = self.centre
        if self.precision != first.precision:
            _check("precision", self.precision, _SMALLEST, _LARGEST)
            changes["precision"] = self.precision
        return adjusted(self.start, **changes) if changes else self.start

    def has_numbers_of(self, prior: Any) -> bool:
        return (self.centre, self.precision) == centre_and_precision(prior)

    def __str__(self) -> str:
        return f"centre {number_text(self.centre)}, precision {number_text(self.precision)}"


def precision_stops(baseline: Any) -> list[float]:
    """From a tenth of the baseline's precision to a hundred times it."""
    usual = PriorSetting.of(baseline).precision
    steps = [step for step in range(-_STOPS, 2 * _STOPS + 1) if step != 0]
    others = [float(f"{usual * 10 ** (step / _STOPS):.3g}") for step in steps]
    return sorted([usual, *others])


def centre_stops(baseline: Any) -> list[float]:
    """The baseline's centre, with as many round numbers below it as above."""
    usual = PriorSetting.of(baseline).centre
    stops = [usual]
    for end in centre_range(baseline):
        step = abs(end - usual) / _STOPS
        decimals = 1 - math.floor(math.log10(step))
        stops += np.linspace(usual, end, _STOPS + 1)[1:].round(decimals).tolist()
    return sorted(stops)


def number_text(value: float) -> str:
    """In full if someone could have typed it, and otherwise to five figures."""
    in_full = f"{value:z.12g}"
    return in_full if float(in_full) == value else f"{value:z.5g}"


def _check(what: str, value: float, low: float, high: float) -> None:
    low = max(low, -_LARGEST)
    high = min(high, _LARGEST)
    if not low < value < high:
        raise InputError(
            f"This prior cannot have a {what} of {value:g}. Give one above {low:g} and below "
            f"{high:g}."
        )
