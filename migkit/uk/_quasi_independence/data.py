"""The reports as a regression in logs."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from migkit._core import gate
from migkit._core.errors import InputError, listed
from migkit.uk._quasi_independence.regression import Draws, NormalRegression
from migkit.uk._quasi_independence.terms import TERMS

ENDS = ["origin", "destination"]
MOST_FLOWS = 10_000


def checked_flows(flows: pd.Series) -> pd.Series:
    flows = gate.table(flows, "the flows", gaps=True)
    if set(flows.index.names) != set(ENDS):
        raise InputError("Index the flows by 'origin' and 'destination', and nothing else.")
    if len(flows) > MOST_FLOWS:
        raise InputError(f"There are over {MOST_FLOWS:,} flows. Merge the smaller places.")
    table = flows.reorder_levels(ENDS).sort_index()
    within = [(origin, other) for origin, other in table.index if origin == other]
    if within:
        raise InputError(f"{listed(within)} are moves within a place. Leave the diagonal out.")
    reported = table.dropna()
    is_zero = reported == 0
    if is_zero.any():
        raise InputError(
            f"The flows are zero at {listed(reported.index[is_zero])}, and zero has no logarithm. "
            "Make them NaN to predict them, or give a small count such as 0.5."
        )
    for end in ENDS:
        unreported = set(table.index.unique(end)) - set(reported.index.unique(end))
        if unreported:
            raise InputError(
                f"No flow is reported for the {end} {listed(unreported)}. Supply one, or leave it "
                "out."
            )
    return table.astype(float).rename("count")


def design_of(pairs: pd.Index) -> pd.DataFrame:
    """A row for each pair of places, and a column for each effect."""
    ends = pairs.to_frame()
    return pd.concat([term(ends) for term in TERMS], axis=1).astype(float)


@dataclass(frozen=True)
class Reports:
    table: pd.Series  # by origin and destination, with NaN where missing
    design: pd.DataFrame

    @cached_property
    def seen(self) -> np.ndarray:
        return self.table.notna().to_numpy()

    @cached_property
    def logs(self) -> np.ndarray:
        """Zero where there is no report."""
        return np.log(self.table.fillna(1).to_numpy())

    @cached_property
    def labels(self) -> np.ndarray:
        return np.array([f"{origin}, {destination}" for origin, destination in self.table.index])

    @cached_property
    def regression(self) -> NormalRegression:
        return NormalRegression(self.design.to_numpy()[self.seen], self.logs[self.seen])

    def conditional_flows(
        self, draws: Draws, cells: Any = slice(None)
    ) -> tuple[np.ndarray, np.ndarray]:
        """The mean and sd of these cells' log flows, given each draw of the parameters.

        The mean is that of the report and of push and pull, weighted by their precisions.
        """
        report_precision, model_precision = np.hsplit(draws.precisions, 2)
        report_weight = report_precision * self.seen[cells]
        expected = draws.effects @ self.design.to_numpy()[cells].T
        precision = report_weight + model_precision
        mean = (report_weight * self.logs[cells] + model_precision * expected) / precision
        return mean, 1 / np.sqrt(precision)
