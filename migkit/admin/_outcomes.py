"""A model of how undecided crossings turn out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit
from statsmodels.genmod.families import Binomial
from statsmodels.genmod.generalized_linear_model import GLM

from migkit._core.errors import InputError

STATE = ["days_new_side", "days_old_side", "still_there", "first_in_line"]
MOST_CATEGORIES = 300
_STEP = 7  # days are rounded to weeks, so that millions of crossings make a few thousand cells
_NEW_KNOTS = (0, 14, 35, 91, 182, 273, 365)
_OLD_KNOTS = (0, 28, 70, 126)
_PRIOR_SD = 3.0


@dataclass(frozen=True)
class OutcomeModel:
    """A logistic regression for each direction, piecewise linear in the days on each side."""

    result: Any
    categories: Mapping[str, list[str]]
    examples: int

    @property
    def predictors(self) -> list[str]:
        return list(self.categories)

    @classmethod
    def trained(
        cls, crossings: pd.DataFrame, migrated: np.ndarray, predictors: Sequence[str]
    ) -> "OutcomeModel":
        cells, cell = _cells(crossings, predictors)
        categories = {name: sorted(cells[name].unique()) for name in predictors}
        if (count := sum(map(len, categories.values()))) > MOST_CATEGORIES:
            raise InputError(
                f"The predictors have {count:,} categories and the limit is {MOST_CATEGORIES}. "
                "Put numbers into bands, and join small categories."
            )
        design = _design(cells, categories)
        outcomes = np.column_stack([np.bincount(cell, migrated), np.bincount(cell, ~migrated)])
        # One imagined case for each coefficient acts as a weak prior, and keeps it finite.
        imagined = pd.DataFrame(np.eye(design.shape[1]) * 2 / _PRIOR_SD, columns=design.columns)
        outcomes = np.vstack([outcomes, np.full((len(imagined), 2), 0.5)])
        result = GLM(outcomes, pd.concat([design, imagined], ignore_index=True), Binomial()).fit()
        return cls(result, categories, len(crossings))

    def probabilities(self, crossings: pd.DataFrame) -> np.ndarray:
        cells, cell = _cells(crossings, self.predictors)
        return expit(_design(cells, self.categories).to_numpy() @ self.result.params.to_numpy())[
            cell
        ]

    def totals(
        self, crossings: pd.DataFrame, group: np.ndarray, groups: int, draws: int, seed: int
    ) -> np.ndarray:
        """Simulated migrations by draw and group. Each draw has coefficients of its own."""
        random, totals = np.random.default_rng(seed), np.zeros((groups, draws))
        coefficients = random.multivariate_normal(
            self.result.params, self.result.cov_params(), draws, method="cholesky"
        )
        cells, cell = _cells(crossings, self.predictors)
        design = _design(cells, self.categories).to_numpy()
        pairs, sizes = np.unique(np.column_stack([group, cell]), axis=0, return_counts=True)
        for first in range(0, len(pairs), 1_000):
            own, counts = pairs[first : first + 1_000], sizes[first : first + 1_000, None]
            np.add.at(
                totals,
                own[:, 0],
                random.binomial(counts, expit(design[own[:, 1]] @ coefficients.T)),
            )
        return totals.T


def _cells(crossings: pd.DataFrame, predictors: Sequence[str]) -> tuple[pd.DataFrame, np.ndarray]:
    table = crossings[["direction", *STATE]]
    for name in STATE[:2]:
        table[name] = crossings[name].to_numpy(int) // _STEP * _STEP + _STEP // 2
    for name in predictors:
        table[name] = crossings[name].astype("str").fillna("unknown")
    groups = table.groupby(list(table))
    return groups.size().index.to_frame(index=False), groups.ngroup().to_numpy()


def _design(cells: pd.DataFrame, categories: Mapping[str, list[str]]) -> pd.DataFrame:
    def tents(name: str, knots: tuple[int, ...]) -> dict[str, np.ndarray]:
        return {
            f"{name} {k}": np.interp(cells[name].to_numpy(float), knots, np.equal(knots, k))
            for k in knots
        }

    there, first = cells["still_there"].to_numpy(float), cells["first_in_line"].to_numpy(float)
    time = tents("days_new_side", _NEW_KNOTS)
    columns = {"constant": np.ones(len(cells)), "still there": there, "first in line": first}
    columns |= {f"{name}, still there": first * there * tent for name, tent in time.items()}
    columns |= {f"{name}, gone back": first * (1 - there) * tent for name, tent in time.items()}
    columns |= tents("days_old_side", _OLD_KNOTS)
    stayed = cells["days_new_side"].to_numpy(float) / _NEW_KNOTS[-1]
    for name, labels in categories.items():
        for label in labels:
            member = (cells[name] == label).to_numpy(float)
            columns |= {
                f"{name} {label}": member,
                f"{name} {label} × days": member * stayed,
                f"{name} {label} × first": member * first,
            }
    return pd.DataFrame(
        {
            f"{way}: {name}": (cells["direction"] == way).to_numpy() * values
            for way in ("in", "out")
            for name, values in columns.items()
        }
    )
