"""An account's yearly totals under other priors for its shared errors, without a new fit.

In a normal posterior, a new prior for a few parameters changes only their joint distribution, and
all else follows them along its regression on them. That is exact for a linear model. The identity
is not linear in logs, so the answer is trusted only for moderate changes.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from migkit._core.errors import InputError, check_choice, listed, tails
from migkit._core.results import Result
from migkit._core.sources import estimated
from migkit.bayes._adjustable import PriorEffect
from migkit.priors import Normal
from migkit.projection._account_model import AccountModel, Posterior
from migkit.projection._sources import FLOWS

TOTALS = pd.Index(["population", "immigration", "emigration", "births", "deaths"], name="Show")
_MOST_MOVE, _MOST_WIDENING, _MOST_SURPRISE = 0.1, 0.1, 3.0


@dataclass(frozen=True)
class Totals:
    """By draw and year, with what is needed to move them.

    Attributes:
        slopes: By shared error and year: for the population in people, and for a flow in logs.
        errors: The shared errors' draws, in the order of `priors`.
    """

    priors: Mapping[str, Normal]
    years: pd.Index
    draws: Mapping[str, np.ndarray]
    slopes: Mapping[str, np.ndarray]
    errors: np.ndarray
    centre: np.ndarray
    covariance: np.ndarray
    sources: tuple[str, ...]

    @classmethod
    def of(
        cls, model: AccountModel, fit: Posterior, cells: Mapping[str, np.ndarray], sources: Any
    ) -> "Totals":
        ledger, at = model.ledger, np.array(list(model.shared.values()), int)
        unknowns, years = ledger.unknowns, ledger.cells.levels[0]
        covariance, sizes = fit.covariances[at], np.exp(fit.point[: len(unknowns)])
        moves = np.linalg.solve(covariance, fit.covariances[: len(unknowns)].T) * sizes
        people = (ledger.identity[0] @ moves.T).reshape(*ledger.shape, len(at)).sum(axis=(1, 2))
        slopes = {"population": people.T / ledger.unit}
        year = ledger.cells.codes[0][unknowns["cell"]]
        for name in FLOWS:
            own = np.equal.outer(year, range(1, len(years))) & (unknowns[["part"]] == name).values
            slopes[name] = moves @ own / (sizes @ own)
        draws = {name: each.sum(axis=(2, 3))[:, name in FLOWS :] for name, each in cells.items()}
        priors = {name: model.errors.shared[name] for name in model.shared}
        return cls(priors, years, draws, slopes, fit.errors, fit.point[at], covariance, sources)

    def intervals(self, name: str, errors: np.ndarray, level: float) -> pd.DataFrame:
        """By year, for "population" or a flow, if the shared errors had these draws."""
        check_choice("name", name, TOTALS)
        change = (errors - self.errors) @ self.slopes[name]
        if name in FLOWS:
            draws = self.draws[name] * np.exp(change)
            years = self.years[1:]
        else:
            draws = self.draws[name] + change
            years = self.years
        limits = np.quantile(draws, tails(level), axis=0).T
        table = pd.DataFrame(limits, years.rename("year"), ["lower", "median", "upper"])
        return estimated(table, self.sources)

    def effect(self, name: str, choice: str, errors: np.ndarray) -> PriorEffect:
        check_choice("The prior's name", name, self.priors)
        check_choice("choice", choice, TOTALS)
        factors = np.exp(errors[:, list(self.priors).index(name)])
        return PriorEffect(factors, self.intervals(choice, errors, 0.95).rename_axis(choice))

    def under(self, priors: Mapping[str, Normal], doubted: bool) -> "ApproximateAccount":
        if list(priors) != list(self.priors):
            raise InputError(
                f"The fast answer can move the shared errors of {listed(self.priors)}, but cannot "
                "add or remove one. Use .refit()."
            )
        (old_mean, old), (new_mean, new) = (
            np.array([[p.mean for p in each.values()], [p.precision for p in each.values()]])
            for each in (self.priors, priors)
        )
        inverse = np.linalg.inv(self.covariance)
        covariance = np.linalg.inv(inverse + np.diag(new - old))
        pull = new * (new_mean - self.centre) - old * (old_mean - self.centre)
        centre = self.centre + covariance @ pull
        stretch = np.linalg.cholesky(covariance) @ np.linalg.inv(
            np.linalg.cholesky(self.covariance)
        )
        errors = centre + (self.errors - self.centre) @ stretch.T

        widening = np.sqrt((covariance - self.covariance).diagonal().clip(0))
        spread = np.sqrt((1 / new - covariance.diagonal()).clip(1e-6 / new))
        doubts = {
            "the fit that this starts from has problems": doubted,
            "the new prior conflicts with the sources": (
                np.abs(centre - new_mean) > _MOST_SURPRISE * spread
            ).any(),
            "the change is too large for the fast answer": (
                (np.abs(centre - self.centre) > _MOST_MOVE) | (widening > _MOST_WIDENING)
            ).any(),
        }
        return ApproximateAccount(priors, self, errors, tuple(d for d in doubts if doubts[d]))


@dataclass(frozen=True, repr=False, eq=False)
class ApproximateAccount(Result):
    """An account's yearly totals under changed priors."""

    priors: Mapping[str, Normal]
    _totals: Totals
    _errors: np.ndarray
    _doubts: tuple[str, ...]

    @property
    def trusted(self) -> bool:
        return not self._doubts

    @property
    def verdict(self) -> str:
        """``trusted`` as a sentence."""
        if self.trusted:
            return "Fast approximation, for a change small enough to trust it."
        return f"NOT TO BE TRUSTED: {self._doubts[0]}. Refit exactly."

    def estimates(self, name: str = "population", *, level: float = 0.95) -> pd.DataFrame:
        """Intervals by year, for "population" or a flow. For more detail, refit."""
        return self._totals.intervals(name, self._errors, level).reset_index()

    def prior_effect(self, name: str, choice: str) -> PriorEffect:
        """A source's factor, and the yearly totals of "population" or a flow."""
        return self._totals.effect(name, choice, self._errors)

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        changed = [name for name, own in self.priors.items() if own != self._totals.priors[name]]
        return "Demographic account, approximated", [
            ("Changed", listed(changed) or "nothing"),
            ("Quality", self.verdict),
        ]
