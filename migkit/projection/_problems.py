"""The reasons to doubt an account, in words for a programmer and for a report's reader."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from migkit._core.errors import listed
from migkit._core.wording import joined
from migkit.projection._conflicts import smoothed_away
from migkit.projection._posterior import Draws, NormalApproximation

_MOST_NEGATIVE = 0.01  # the share of a cell's draws that may be below zero


@dataclass(frozen=True)
class Problems:
    """What was found wrong.

    Attributes:
        faults: Sentences on any failure of the fit itself.
        conflicts: As `Discrepancies` has them.
        in_conflict: Their sources, in the usual order.
        smoothed: The flows and years in which steady rates have overruled the source.
    """

    faults: tuple[str, ...]
    conflicts: pd.DataFrame
    in_conflict: list[str]
    smoothed: list[tuple[str, Any]]

    @classmethod
    def of(
        cls, posterior: NormalApproximation, draws: Draws, conflicts: pd.DataFrame
    ) -> "Problems":
        faults = []
        if not posterior.settled:
            faults.append("The search for the account's centre did not settle.")
        may_be_negative = (draws.parts["population"] < 0).mean(axis=0) > _MOST_NEGATIVE
        if may_be_negative.any():
            faults.append(f"The population may be negative in {may_be_negative.sum()} cells.")
        model = posterior.model
        in_conflict = [name for name in model.sources.names if name in set(conflicts["source"])]
        # A conflict bends the flows too, and is then the likelier cause.
        smoothed = [] if in_conflict else smoothed_away(model, posterior.centre)
        return cls(tuple(faults), conflicts, in_conflict, smoothed)

    @property
    def for_programmers(self) -> tuple[str, ...]:
        """With the arguments that would mend them."""
        problems = []
        if self.in_conflict:
            places = "; ".join(_size_and_place(test) for test in self.conflicts.itertuples())
            problems.append(
                "The sources conflict. In standard deviations, these differ from what the rest "
                f"imply: {places}. The account hides that gap, so its figures are not to be "
                "trusted. Check the figures and their units, or allow larger errors with se or "
                "shared_error."
            )
        if self.smoothed:
            problems.append(
                f"At {listed(self.smoothed, 3)} the source changes faster than the account's rates "
                "may, and has been smoothed away. If the change is real, raise volatility."
            )
        return (*problems, *self.faults)

    @property
    def warning(self) -> str:
        sentences = list(self.for_programmers)
        if self.faults:
            sentences.append("Check the standard errors, lower the open age, or leave age out.")
        return " ".join(sentences)

    @property
    def cautions(self) -> tuple[str, ...]:
        """A report with several accounts puts each one's name in place of "this area"."""
        cautions = []
        if self.faults:
            cautions.append(
                "The account for this area did not converge, so do not publish it. "
                + " ".join(self.faults)
            )
        if self.in_conflict:
            cautions.append(
                "The sources for this area cannot all be right within their stated errors. These "
                f"stand out from the rest: {joined(self.in_conflict)}. The account is a "
                "compromise, and its intervals are too narrow until the cause is found."
            )
        if self.smoothed:
            places = [f"{flow} in {year}" for flow, year in self.smoothed]
            cautions.append(
                "The account for this area has smoothed away a sudden change. The figures for "
                f"{joined(places, 3)} move faster than its rates may. If the change is real, the "
                "account understates it."
            )
        return tuple(cautions)


def _size_and_place(test: Any) -> str:
    size = f"{test.source} by {test.z:+.1f}"
    return size if test.kind == "overall" else f"{size} in {listed([test.at])}"
