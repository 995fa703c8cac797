"""Judging each component of a return, and smoothing, repairing or inferring it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from migkit import schedules
from migkit._core.grid import ratio
from migkit.schedules._diagnose import POOR_FIT
from migkit.survey._errors import RELIABLE
from migkit.survey._return_layout import AGE, GROUP_OF_AGE, LAST_AGE, SEX, by_age_group, cube

METHOD_COLUMNS = ["direction", "component", "label", "contacts", "reliable", "treatment"]

_AGES = np.arange(LAST_AGE + 1)
_OPEN = GROUP_OF_AGE.codes == GROUP_OF_AGE.codes[-1]
_FOR_A_CELL = RELIABLE**-2  # the effective contacts that the 25% rule asks for


@dataclass(frozen=True)
class Evidence:
    """Weighted counts and their variances, in arrays of one shape."""

    counts: np.ndarray
    variances: np.ndarray

    @classmethod
    def of(cls, records: pd.DataFrame, classification: str) -> "Evidence":
        return cls(cube(records, classification), cube(records, classification, power=2))

    def __getitem__(self, where: Any) -> "Evidence":
        return Evidence(self.counts[where], self.variances[where])

    def sum(self, axis: int | tuple[int, ...] | None = None) -> "Evidence":
        return Evidence(np.asarray(self.counts.sum(axis)), np.asarray(self.variances.sum(axis)))

    def by_age_group(self) -> "Evidence":
        return Evidence(by_age_group(self.counts), by_age_group(self.variances))

    @property
    def contacts(self) -> np.ndarray:
        """The effective number of contacts in each cell."""
        return ratio(self.counts**2, self.variances)


@dataclass
class Judge:
    """Decides each component of one direction, and writes down what it did."""

    direction: str
    keep: str
    min_contacts: float
    design_effect: float
    borrow: Mapping[str, str]
    rows: list[list[Any]] = field(default_factory=list)

    def note(
        self, component: str, label: Any, contacts: Any, needed: float, treatment: str
    ) -> None:
        contacts = float(contacts) / self.design_effect
        is_group_profile = component.endswith("× age") and "sex" not in component
        if is_group_profile and not contacts and self.keep == "all":
            treatment = "none needed: no migrants"
        self.rows.append(
            [self.direction, component, label, contacts, contacts >= needed, treatment]
        )

    def enough(self, contacts: Any, needed: float) -> Any:
        return contacts / self.design_effect >= needed

    def totals(
        self, name: str, labels: pd.Index, year: Evidence, fallback: np.ndarray, source: str
    ) -> np.ndarray:
        """One-way totals. If only reliable ones are kept, the rest come from the fallback."""
        weak = ~self.enough(year.contacts, _FOR_A_CELL) & (self.keep == "reliable")
        for label, contacts, replaced in zip(labels, year.contacts, weak, strict=True):
            treatment = source if replaced else "survey total kept"
            self.note(name, label, contacts, _FOR_A_CELL, treatment)
        totals = np.where(weak, fallback / fallback.sum() * year.counts.sum(), year.counts)
        return totals / totals.sum() * year.counts.sum()

    def profile(
        self,
        component: str,
        label: Any,
        year: Evidence,
        pooled: Evidence,
        otherwise: np.ndarray,
        auxiliary: np.ndarray | None = None,
    ) -> np.ndarray:
        """Shares by single age: from this year, an auxiliary source, all years, or imposed."""
        contacts = year.sum().contacts
        if self.enough(contacts, self.min_contacts):
            shares, treatment = smooth_profile(year.counts)
        elif auxiliary is not None and auxiliary.any():
            shares = _positive(auxiliary)
            treatment = "inferred from the auxiliary source"
        elif self.enough(pooled.sum().contacts, self.min_contacts):
            shares, treatment = smooth_profile(pooled.counts)
            treatment = f"pooled over all years, then {treatment}"
        else:
            shares = otherwise
            treatment = "imposed: the overall profile"
        self.note(component, label, contacts, self.min_contacts, treatment)
        return shares

    def sex_shares(
        self, component: str, label: Any, year: Evidence, pooled: Evidence, otherwise: np.ndarray
    ) -> np.ndarray:
        """A split is reliable if the count of each sex passes the 25% rule."""
        if self.enough(year.contacts.min(), _FOR_A_CELL):
            counts = year.counts
            treatment = "as observed"
        elif self.enough(pooled.contacts.min(), _FOR_A_CELL):
            counts = pooled.counts
            treatment = "pooled over all years"
        else:
            counts = otherwise
            treatment = "imposed: the overall split"
        self.note(component, label, year.contacts.min(), _FOR_A_CELL, treatment)
        return counts / counts.sum()

    def group_patterns(
        self,
        name: str,
        labels: pd.Index,
        year: Evidence,
        pooled: Evidence,
        overall: np.ndarray,
        auxiliary: np.ndarray | None,
    ) -> np.ndarray:
        """Each group's shares by sex and age, given the `overall` counts by sex and age."""
        ages = _positive(overall.sum(SEX))
        sexes = overall.sum(AGE)
        profiles = {}
        splits = {}
        for n, label in enumerate(labels):
            splits[label] = self.sex_shares(
                f"{name} × sex", label, year[n].sum(AGE), pooled[n].sum(AGE), sexes
            )
            borrows = self.borrow.get(label) in labels
            if not borrows:
                other_source = None if auxiliary is None else auxiliary[n]
                profiles[label] = self.profile(
                    f"{name} × age", label, year[n].sum(SEX), pooled[n].sum(SEX), ages, other_source
                )
        # Those that borrow come last, when every donor has its profile.
        for n, label in enumerate(labels):
            if label not in profiles:
                donor = self.borrow[label]
                profiles[label] = profiles[donor]
                contacts = year[n].sum().contacts
                self.note(
                    f"{name} × age", label, contacts, self.min_contacts, f"borrowed from {donor}"
                )
        self.note(
            f"{name} × sex × age",
            "median cell",
            np.median(year.by_age_group().contacts),
            _FOR_A_CELL,
            "left out: no three-way interaction",
        )
        sex_by_age = ratio(overall, np.outer(sexes, ages))
        return np.stack([np.outer(splits[label], profiles[label]) * sex_by_age for label in labels])


def smooth_profile(counts: np.ndarray) -> tuple[np.ndarray, str]:
    """Shares by single age from the smallest schedule that suits them, and what was done."""
    for size in (7, 11):
        fit = schedules.fit(pd.Series(counts, _AGES), size, warn=False)
        shares = fit.fitted.to_numpy()
        # Single years are too noisy to judge by: the shape must suit the five-year groups.
        errors = by_age_group(counts - shares)
        r_squared = 1 - ratio(np.mean(errors**2), by_age_group(counts).var())
        if fit.converged and r_squared >= POOR_FIT:
            treatment = f"smoothed by a schedule with {size} parameters (R² {r_squared:.2f})"
            break
    else:
        shares = spread_evenly(by_age_group(counts))
        treatment = "averaged within five-year groups, since no schedule fits"
    # A schedule levels off in old age, but the numbers of people do not.
    halvings = np.where(_OPEN, (_AGES - _AGES[_OPEN][0]) / 5, 0)
    return _positive(shares * 0.5**halvings), treatment


def spread_evenly(by_group: np.ndarray) -> np.ndarray:
    """From five-year groups to single years, with the same count at each age of a group."""
    return (by_group / np.bincount(GROUP_OF_AGE.codes))[..., GROUP_OF_AGE.codes]


def _positive(counts: np.ndarray) -> np.ndarray:
    """Shares with no zero in them, so that any total can be reached."""
    shares = counts / counts.sum() + 1e-6
    return shares / shares.sum()
