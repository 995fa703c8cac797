"""A projection's moves between its own regions."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from migkit._core import gate
from migkit._core.errors import InputError, listed, warn_about_input
from migkit.projection._axes import SEX_AND_AGE, Axes, of_year

FLOW = ["sex", "age", "origin", "destination"]
# The axes of an array by year and those.
_YEAR_SEX_AND_AGE = (0, 1, 2)
_ORIGIN = 3
_DESTINATION = 4
_MOST_LEAVING = 0.3  # a year, over all ages; an inner city loses about half as many


class Moves(NamedTuple):
    arrivals: np.ndarray  # by region, sex and age
    departures: np.ndarray  # likewise
    between_regions: np.ndarray  # by origin and destination


@dataclass(frozen=True)
class Crossing:
    values: np.ndarray  # by year, sex, age, origin and destination
    are_rates: bool  # or else fixed numbers
    reference: np.ndarray | None  # each region's share in the reference period, to adjust rates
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
        if rates is None:
            values = _read_flows(axes, moves, "the moves", counts=True)
            described = "fixed numbers"
        else:
            values = _read_flows(axes, rates, "the rates", counts=False)
            _check_rates(axes, values.sum(axis=_DESTINATION))
            described = "rates"
            if reference is not None:
                described += ", adjusted for the destination's share"
        values = np.broadcast_to(values, (len(values), *shape))
        return cls(values, rates is not None, reference, described)

    def adjustment(self, start: np.ndarray) -> np.ndarray:
        """What the rates to each destination are multiplied by."""
        sizes = start.sum(axis=SEX_AND_AGE).clip(0)
        if self.reference is None or not sizes.any():
            return np.ones(len(start))
        return sizes / sizes.sum() / self.reference

    def in_year(self, year: int, cohorts: np.ndarray, ages: slice, adjustment: np.ndarray) -> Moves:
        """The moves at those ages. Sums are matrix products, which is fast with many regions."""
        values = of_year(self.values, year)[:, ages]
        leaving = values @ adjustment  # by sex, age and origin, as is `at_risk`
        if self.are_rates:
            people = np.moveaxis(cohorts[..., ages].clip(0), 0, -1)
            # The adjustment could lift the rates above 1; then everyone leaves, and no more.
            at_risk = people / np.maximum(leaving, 1)
        else:
            at_risk = np.ones(leaving.shape)

        over_origins = at_risk[:, :, None] @ values  # by sex, age, one row, and destination
        arrivals = over_origins[:, :, 0] * adjustment
        # With age and origin swapped, the same product adds over ages.
        over_ages = at_risk.swapaxes(1, 2)[:, :, None] @ values.swapaxes(1, 2)
        between_regions = over_ages[:, :, 0].sum(axis=0) * adjustment
        return Moves(
            arrivals=np.moveaxis(arrivals, -1, 0),
            departures=np.moveaxis(at_risk * leaving, -1, 0),
            between_regions=between_regions,
        )


def _read_flows(axes: Axes, given: pd.Series | None, what: str, counts: bool) -> np.ndarray:
    table = gate.table(given, what, adds=counts, years="year")
    values = axes.array(table, what, FLOW, counts=counts)
    within_regions = np.diagonal(values, axis1=_ORIGIN, axis2=_DESTINATION)
    to_itself = within_regions.any(axis=_YEAR_SEX_AND_AGE)
    if to_itself.any():
        raise InputError(
            f"In {what}, {listed(axes.region[to_itself])} is its own destination. Drop those rows."
        )
    return values


def _check_rates(axes: Axes, leaving: np.ndarray) -> None:
    """`leaving` is by year, sex, age and origin."""
    is_over_one = leaving.max(axis=_YEAR_SEX_AND_AGE) > 1 + 1e-12
    if is_over_one.any():
        raise InputError(
            f"The rates out of {listed(axes.region[is_over_one])} add up to over 1: as much as "
            f"{leaving.max():.3g}. Give them per person: divide rates per 1,000 by 1,000, and "
            "percentages by 100."
        )
    mean = leaving.mean(axis=_YEAR_SEX_AND_AGE)
    if axes.is_lifelong and mean.max() > _MOST_LEAVING:
        warn_about_input(
            f"The rates are taken as per person, so that {mean.max():.0%} of those of an average "
            f"age leave {listed(axes.region[[mean.argmax()]])} each year. If they are percentages "
            "or per 1,000, divide them."
        )


def reference_shares(axes: Axes, base: np.ndarray, reference: pd.Series | None) -> np.ndarray:
    """Each region's share of the population in the reference period."""
    sizes = pd.Series(base.sum(axis=SEX_AND_AGE), axes.region)
    if reference is not None:
        if isinstance(reference, pd.Series) and reference.index.nlevels == 1:
            reference = reference.rename_axis("region")
        read = gate.table(reference, "the reference", needs=["region"])
        regions = gate.spelled_like(read.index.get_level_values("region").to_series(), axes.region)
        sizes = read.groupby(regions.to_numpy(), sort=False).sum()
    unmatched = set(axes.region) ^ set(sizes.index[sizes > 0])
    if unmatched:
        raise InputError(
            "The reference and the population do not match at "
            f"{listed(sorted(unmatched, key=str))}. Give a reference population above zero for "
            "each region."
        )
    return (sizes / sizes.sum()).loc[axes.region].to_numpy()
