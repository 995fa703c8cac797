"""A projection's moves between its own regions."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from migkit._core import gate
from migkit._core.errors import InputError, listed, warn_about_input
from migkit.projection._axes import Axes, of_year

FLOW = ["sex", "age", "origin", "destination"]
_MOST_LEAVING = 0.3  # a year, over all ages; an inner city loses about half as many


@dataclass(frozen=True)
class Crossing:
    values: np.ndarray  # by year, sex, age, origin and destination
    are_rates: bool
    reference: np.ndarray | None
    described: str

    @classmethod
    def of(
        cls,
        axes: Axes,
        rates: pd.Series | None,
        moves: pd.Series | None,
        reference: np.ndarray | None,
    ) -> "Crossing":
        if rates is not None and moves is not None:
            raise InputError("Give rates or moves, not both.")
        if reference is not None and rates is None:
            raise InputError("Only rates can be adjusted. Give rates, or leave adjust off.")
        shape = tuple(len(axes.labels(name)) for name in FLOW)
        if rates is None and moves is None:
            return cls(np.broadcast_to(0.0, (1, *shape)), False, None, "none")
        what = "the moves" if rates is None else "the rates"
        counts = rates is None
        read = gate.table(moves if counts else rates, what, adds=counts, years="year")
        values = axes.array(read, what, FLOW, counts=counts)
        if (within := np.diagonal(values, axis1=3, axis2=4).any(axis=(0, 1, 2))).any():
            raise InputError(
                f"In {what}, {listed(axes.region[within])} is its own destination. Drop those rows."
            )
        if not counts:
            _check_rates(axes, values.sum(axis=4))
        described = (
            "fixed numbers"
            if rates is None
            else "rates"
            if reference is None
            else "rates, adjusted for the destination's share"
        )
        return cls(
            np.broadcast_to(values, (len(values), *shape)), rates is not None, reference, described
        )

    def pull(self, start: np.ndarray) -> np.ndarray:
        """What the rates to each destination are multiplied by."""
        if self.reference is None or not (sizes := start.sum(axis=(1, 2)).clip(0)).any():
            return np.ones(len(start))
        return sizes / sizes.sum() / self.reference

    def in_year(
        self, year: int, cohorts: np.ndarray, ages: slice, pull: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Arrivals and departures by region, sex and age, and the flows between the regions."""
        values = of_year(self.values, year)[:, ages]
        leaving = (values.reshape(len(values), -1, len(pull)) @ pull).reshape(values.shape[:3])
        at_risk = np.ones(leaving.shape)
        if self.are_rates:
            # The adjustment could lift the rates above 1; then everyone leaves, and no more.
            at_risk = np.maximum(cohorts[..., ages], 0).transpose(1, 2, 0) / np.maximum(leaving, 1)
        arriving = (at_risk[:, :, None] @ values)[:, :, 0] * pull
        flows = (at_risk.transpose(0, 2, 1)[:, :, None] @ values.swapaxes(1, 2)).sum((0, 2)) * pull
        return arriving.transpose(2, 0, 1), (at_risk * leaving).transpose(2, 0, 1), flows


def _check_rates(axes: Axes, leaving: np.ndarray) -> None:
    """`leaving` is by year, sex, age and origin."""
    if (over := leaving.max(axis=(0, 1, 2)) > 1 + 1e-12).any():
        raise InputError(
            f"The rates out of {listed(axes.region[over])} add up to over 1: as much as "
            f"{leaving.max():.3g}. Give them per person: divide rates per 1,000 by 1,000, and "
            "percentages by 100."
        )
    if axes.is_lifelong and (mean := leaving.mean(axis=(0, 1, 2))).max() > _MOST_LEAVING:
        warn_about_input(
            f"The rates are taken as per person, so that {mean.max():.0%} of those of an average "
            f"age leave {listed(axes.region[[mean.argmax()]])} each year. If they are percentages "
            "or per 1,000, divide them."
        )


def reference_shares(axes: Axes, base: np.ndarray, reference: pd.Series | None) -> np.ndarray:
    """Each region's share of the population in the reference period."""
    sizes = pd.Series(base.sum(axis=(1, 2)), axes.region)
    if reference is not None:
        if isinstance(reference, pd.Series) and reference.index.nlevels == 1:
            reference = reference.rename_axis("region")
        read = gate.table(reference, "the reference", needs=["region"])
        regions = gate.spelled_like(read.index.get_level_values("region").to_series(), axes.region)
        sizes = read.groupby(regions.to_numpy(), sort=False).sum()
    if odd := set(axes.region) ^ set(sizes.index[sizes > 0]):
        raise InputError(
            f"The reference and the population do not match at {listed(sorted(odd, key=str))}. "
            "Give a reference population above zero for each region."
        )
    return (sizes / sizes.sum()).loc[axes.region].to_numpy()
