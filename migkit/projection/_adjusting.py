"""An account's yearly totals under other priors for its shared errors, without a new fit.

In a normal posterior, a new prior for a few parameters changes only their joint distribution, and
all else follows them along its regression on them. That is exact for a linear model, and needs no
reweighting. The identity is not linear in logs, so the answer is trusted only for moderate changes.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from migkit._core.errors import InputError, check_choice, listed
from migkit._core.results import Result
from migkit.bayes._adjustable import PriorEffect
from migkit.priors import Normal
from migkit.projection._axes import SEX_AND_AGE
from migkit.projection._posterior import Draws, NormalApproximation
from migkit.projection._sources import FLOWS
from migkit.projection._summing import DrawnFigures

CHOICES = pd.Index(["population", "immigration", "emigration", "births", "deaths"], name="Show")
# How far the fast answer is trusted. The first two are in a shared error's log, and the last in
# standard deviations.
_MOST_MOVE = 0.1
_MOST_WIDENING = 0.1
_MOST_CONFLICT = 3.0


@dataclass(frozen=True)
class YearlyTotals:
    """The totals' draws, with what is needed to move them.

    Attributes:
        priors: Those of the shared errors in the fit.
        draws: Of "population" and each flow, by draw and year.
        regressions: Their change for a unit change in each shared error, by error and year. It is
            in people for the population, and in logs for a flow.
        errors: The shared errors' draws, in the order of `priors`.
        mean: The shared errors' posterior mean.
        covariance: Their posterior covariance.
    """

    priors: Mapping[str, Normal]
    years: pd.Index
    draws: Mapping[str, np.ndarray]
    regressions: Mapping[str, np.ndarray]
    errors: np.ndarray
    mean: np.ndarray
    covariance: np.ndarray
    credits: tuple[str, ...]

    @classmethod
    def of(cls, posterior: NormalApproximation, draws: Draws) -> "YearlyTotals":
        model = posterior.model
        ledger = model.ledger
        shared = list(model.shared_errors.values())
        covariances = posterior.covariance_with_shared_errors()
        unknowns = model.unknowns_at(posterior.centre)
        # By error and unknown: first the regression of the unknown's log, and then in people.
        in_logs = np.linalg.solve(covariances[shared], covariances[: len(unknowns)].T)
        in_people = in_logs * unknowns

        by_cell = (ledger.identity @ in_people.T).T.reshape(len(shared), *ledger.shape)
        regressions = {"population": by_cell.sum(axis=SEX_AND_AGE) / ledger.unit}
        for flow in FLOWS:
            numbers, cells = ledger.unknowns_of(flow)
            regressions[flow] = np.zeros((len(shared), len(ledger.years)))
            for year in range(1, len(ledger.years)):
                in_year = numbers[ledger.cells.codes[0][cells] == year]
                change = in_people[:, in_year].sum(axis=1)
                regressions[flow][:, year] = change / unknowns[in_year].sum()
        return cls(
            priors=model.priors,
            years=ledger.years,
            draws={name: part.sum(axis=SEX_AND_AGE) for name, part in draws.parts.items()},
            regressions=regressions,
            errors=draws.shared_errors,
            mean=posterior.centre[shared],
            covariance=covariances[shared],
            credits=model.sources.credits,
        )

    def given(self, errors: np.ndarray) -> DrawnFigures:
        """The totals if the shared errors had these draws."""
        moves = errors - self.errors
        parts = {"population": self.draws["population"] + moves @ self.regressions["population"]}
        for flow in FLOWS:
            parts[flow] = self.draws[flow] * np.exp(moves @ self.regressions[flow])
        factors = dict(zip(self.priors, np.exp(errors).T, strict=True))
        return DrawnFigures(pd.DataFrame({"year": self.years}), parts, factors, self.credits)

    def under(self, priors: Mapping[str, Normal], fit_has_problems: bool) -> "ApproximateAccount":
        if set(priors) != set(self.priors):
            raise InputError(
                f"The fast answer can move the shared errors of {listed(self.priors)}, but cannot "
                "add or remove one. Use .refit()."
            )
        priors = {name: priors[name] for name in self.priors}
        old_mean, old_precision = _means_and_precisions(self.priors)
        new_mean, new_precision = _means_and_precisions(priors)

        # Divide the old prior out of the posterior, and multiply the new one in.
        precision = np.linalg.inv(self.covariance) + np.diag(new_precision - old_precision)
        covariance = np.linalg.inv(precision)
        gradient = new_precision * (new_mean - self.mean) - old_precision * (old_mean - self.mean)
        mean = self.mean + covariance @ gradient

        # Shift and stretch the draws to that mean and covariance.
        old_root = np.linalg.cholesky(self.covariance)
        stretch = np.linalg.cholesky(covariance) @ np.linalg.inv(old_root)
        errors = mean + (self.errors - self.mean) @ stretch.T

        # Absent a conflict, the two means differ with the prior's variance less the posterior's.
        gap_variance = (1 / new_precision - covariance.diagonal()).clip(1e-6 / new_precision)
        conflict = np.abs(mean - new_mean) / np.sqrt(gap_variance)
        widening = np.sqrt((covariance - self.covariance).diagonal().clip(0))
        if fit_has_problems:
            objection = "the fit that this starts from has problems"
        elif (conflict > _MOST_CONFLICT).any():
            objection = "the new prior conflicts with the sources"
        elif (np.abs(mean - self.mean) > _MOST_MOVE).any() or (widening > _MOST_WIDENING).any():
            objection = "the change is too large for the fast answer"
        else:
            objection = None
        changed = [name for name, prior in priors.items() if prior != self.priors[name]]
        return ApproximateAccount(priors, self.given(errors), changed, objection)


def _means_and_precisions(priors: Mapping[str, Normal]) -> tuple[np.ndarray, np.ndarray]:
    means = np.array([prior.mean for prior in priors.values()])
    precisions = np.array([prior.precision for prior in priors.values()])
    return means, precisions


def prior_effect(figures: DrawnFigures, source: str, measure: str) -> PriorEffect:
    check_choice("The prior's name", source, figures.factors)
    check_choice("choice", measure, CHOICES)
    yearly = figures.intervals(measure, ["year"], 0.95).set_index("year")
    return PriorEffect(figures.factors[source], yearly.rename_axis(measure))


@dataclass(frozen=True, repr=False, eq=False)
class ApproximateAccount(Result):
    """An account's yearly totals under changed priors. For sexes and ages, refit."""

    priors: Mapping[str, Normal]
    _figures: DrawnFigures
    _changed: list[str]
    _objection: str | None

    @property
    def trusted(self) -> bool:
        return self._objection is None

    @property
    def verdict(self) -> str:
        """``trusted`` as a sentence."""
        if self.trusted:
            return "Fast approximation, for a change small enough to trust it."
        return f"NOT TO BE TRUSTED: {self._objection}. Refit exactly."

    def intervals(self, level: float = 0.95, *, measure: str = "population") -> pd.DataFrame:
        """As :meth:`Account.intervals`, but by year alone."""
        return self._figures.intervals(measure, ["year"], level)

    def totals(
        self, *, by: Any = None, change: tuple[Any, Any] | None = None, level: float = 0.95
    ) -> pd.DataFrame:
        """As :meth:`Account.totals`, where the only label to keep is "year"."""
        return self._figures.totals(by, change, level)

    def parameters(self, level: float = 0.95) -> pd.DataFrame:
        """As :meth:`Account.parameters`."""
        return self._figures.parameters(level)

    def estimates(self, name: str = "population", *, level: float = 0.95) -> pd.DataFrame:
        """Intervals by year, for "population" or a flow. Prefer :meth:`totals`."""
        check_choice("name", name, CHOICES)
        return self.intervals(level, measure=name)

    def prior_effect(self, name: str, choice: str) -> PriorEffect:
        """A source's factor, and the yearly totals of "population" or a flow."""
        return prior_effect(self._figures, name, choice)

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        return "Demographic account, approximated", [
            ("Changed", listed(self._changed) or "nothing"),
            ("Quality", self.verdict),
        ]
