"""A model of how undecided crossings turn out."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit
from statsmodels.genmod.families import Binomial
from statsmodels.genmod.generalized_linear_model import GLM

from migkit._core.errors import InputError

STATE = ["days_new_side", "days_old_side", "still_there", "first_in_line"]
MOST_CATEGORIES = 300
_DRAWS = 2_000
_STEP = 7  # days are rounded to weeks, so that millions of crossings make a few thousand cells
_NEW_KNOTS = (0, 14, 35, 91, 182, 273, 365)
_OLD_KNOTS = (0, 28, 70, 126)
_PRIOR_SD = 3.0
_CELLS_AT_ONCE = 1_000


@dataclass(frozen=True)
class Examples:
    """Crossings that were undecided at an earlier date, and how they turned out."""

    crossings: pd.DataFrame  # the `month`, `direction`, STATE and predictors, as they were then
    years_ago: np.ndarray  # of that earlier date
    migrated: np.ndarray


@dataclass(frozen=True)
class Coefficients:
    estimates: pd.Series
    covariance: np.ndarray
    converged: bool


class OutcomeModel:
    """A logistic regression for each direction, piecewise linear in the days on each side.

    It is fitted at once, unless a saved fit gives its `coefficients`.
    """

    def __init__(
        self,
        examples: Examples,
        predictors: Sequence[str],
        coefficients: Coefficients | None = None,
    ) -> None:
        self.examples = examples
        self.predictors = list(predictors)
        self.categories = {
            name: sorted(_as_categories(examples.crossings[name]).unique()) for name in predictors
        }
        count = sum(map(len, self.categories.values()))
        if count > MOST_CATEGORIES:
            raise InputError(
                f"The predictors have {count:,} categories and the limit is {MOST_CATEGORIES}. "
                "Put numbers into bands, and join small categories."
            )
        self.coefficients = coefficients or Coefficients(
            estimates=self.regression.params,
            covariance=self.regression.cov_params().to_numpy(),
            converged=bool(self.regression.converged),
        )

    @cached_property
    def regression(self) -> Any:
        """The statsmodels result."""
        design, cell_of_crossing = self._design(self.examples.crossings)
        migrations = np.bincount(cell_of_crossing, self.examples.migrated)
        others = np.bincount(cell_of_crossing, ~self.examples.migrated)
        # One imagined case for each coefficient acts as a weak prior, and keeps it finite.
        imagined = pd.DataFrame(np.eye(design.shape[1]) * 2 / _PRIOR_SD, columns=design.columns)
        half_each_way = np.full((len(imagined), 2), 0.5)
        outcomes = np.vstack([np.column_stack([migrations, others]), half_each_way])
        return GLM(outcomes, pd.concat([design, imagined], ignore_index=True), Binomial()).fit()

    def probabilities(self, crossings: pd.DataFrame) -> np.ndarray:
        design, cell_of_crossing = self._design(crossings)
        scores = design.to_numpy() @ self.coefficients.estimates.to_numpy()
        return expit(scores)[cell_of_crossing]

    def simulate(
        self, crossings: pd.DataFrame, group_of_crossing: np.ndarray, group_count: int, seed: int
    ) -> np.ndarray:
        """The number of migrations, by draw and group. Each draw has coefficients of its own."""
        random = np.random.default_rng(seed)
        coefficients = random.multivariate_normal(
            self.coefficients.estimates, self.coefficients.covariance, _DRAWS, method="cholesky"
        )
        table, cell_of_crossing = self._design(crossings)
        design = table.to_numpy()
        # Crossings of one group and one cell have the same chance, so one binomial serves them all.
        both = np.column_stack([group_of_crossing, cell_of_crossing])
        pairs, sizes = np.unique(both, axis=0, return_counts=True)
        groups, cells = pairs.T
        totals = np.zeros((group_count, _DRAWS))
        for start in range(0, len(pairs), _CELLS_AT_ONCE):
            block = slice(start, start + _CELLS_AT_ONCE)
            chances = expit(design[cells[block]] @ coefficients.T)
            np.add.at(totals, groups[block], random.binomial(sizes[block, None], chances))
        return totals.T

    def _design(self, crossings: pd.DataFrame) -> tuple[pd.DataFrame, np.ndarray]:
        """A row for each cell of crossings that are alike, and the cell of each crossing."""
        table = crossings[["direction", *STATE]]
        for name in ("days_new_side", "days_old_side"):
            table[name] = crossings[name].to_numpy(int) // _STEP * _STEP + _STEP // 2
        for name in self.predictors:
            table[name] = _as_categories(crossings[name])
        alike = table.groupby(list(table))
        cells = alike.size().index.to_frame(index=False)

        terms = self._terms(cells)
        columns = {}
        for direction in ("in", "out"):
            applies = (cells["direction"] == direction).to_numpy()
            for name, values in terms.items():
                columns[f"{direction}: {name}"] = np.where(applies, values, 0)
        return pd.DataFrame(columns), alike.ngroup().to_numpy()

    def _terms(self, cells: pd.DataFrame) -> dict[str, np.ndarray]:
        """The regression's terms. Each direction has its own coefficient for every one."""
        there = cells["still_there"].to_numpy(float)
        first = cells["first_in_line"].to_numpy(float)
        terms = {"constant": np.ones(len(cells)), "still there": there, "first in line": first}

        of_new_days = _linear_spline(cells["days_new_side"], _NEW_KNOTS)
        for name, values in of_new_days.items():
            terms[f"{name}, still there"] = first * there * values
        for name, values in of_new_days.items():
            terms[f"{name}, gone back"] = first * (1 - there) * values
        terms |= _linear_spline(cells["days_old_side"], _OLD_KNOTS)

        share_of_year = cells["days_new_side"].to_numpy(float) / _NEW_KNOTS[-1]
        for name, labels in self.categories.items():
            for label in labels:
                member = (cells[name] == label).to_numpy(float)
                terms[f"{name} {label}"] = member
                terms[f"{name} {label} × days"] = member * share_of_year
                terms[f"{name} {label} × first"] = member * first
        return terms


def _as_categories(column: pd.Series) -> pd.Series:
    return column.astype("str").fillna("unknown")


def _linear_spline(days: pd.Series, knots: tuple[int, ...]) -> dict[str, np.ndarray]:
    """A term for each knot, which is 1 there and falls to 0 at the knots on either side."""
    return {
        f"{days.name} {knot}": np.interp(days.to_numpy(float), knots, values_at_knots)
        for knot, values_at_knots in zip(knots, np.eye(len(knots)), strict=True)
    }
