"""A projection's births and deaths."""

import numpy as np
import pandas as pd

from migkit._core import gate
from migkit._core.errors import InputError, check_positive, warn_about_input
from migkit.projection._axes import CELL, Axes, of_year, women_among


class Mortality:
    """Chances of dying, a year at a time.

    Where they are given above the open age, the open group's own ages are followed from year to
    year. At the base they are those of the life table's stationary population.
    """

    def __init__(self, axes: Axes, mortality: pd.Series | None) -> None:
        self._ages = ages = len(axes.age)
        self._chances = np.zeros((1, 1, 1, ages + 1))  # from birth, then by age at the year's start
        if mortality is not None:
            self._chances = _life_table(axes, mortality)
        oldest = self._chances[0, ..., ages:]
        alive = np.cumprod(np.insert(1 - oldest[..., :-1], 0, 1, axis=-1), axis=-1)
        alive[..., -1] /= oldest[..., -1].clip(0.01)
        self._mix = alive / alive.sum(axis=-1, keepdims=True)

    @property
    def assumed(self) -> str:
        if (last := self._chances.shape[3] - 2) < self._ages:
            return ""
        return (
            f"mortality is used up to {last}; the base's {self._ages - 1} and over are spread "
            "over those ages as in the life table"
        )

    def step(self, year: int, start: np.ndarray) -> np.ndarray:
        """By age at the year's end. Two cohorts meet in the open age. Call it for each year."""
        chances, ages = of_year(self._chances, year), self._ages
        merged = np.broadcast_to(chances[..., :ages], start.shape).copy()
        younger, older = start[..., -2].clip(0), start[..., -1].clip(0)
        within = (self._mix * chances[..., ages:]).sum(axis=-1)
        merged[..., -1] += (within - merged[..., -1]) * older / (younger + older).clip(1e-300)
        if self._mix.shape[-1] > 1:
            before = np.concatenate([younger[..., None], older[..., None] * self._mix], axis=-1)
            alive = before * (1 - chances[..., ages - 1 :])
            alive[..., -2] += alive[..., -1]
            alive[..., 0] += 1e-300  # any migrants into an empty group are of its first age
            self._mix = alive[..., :-1] / alive[..., :-1].sum(axis=-1, keepdims=True)
        return merged


def _life_table(axes: Axes, mortality: pd.Series) -> np.ndarray:
    read, ages = gate.table(mortality, "mortality", adds=False, years="year"), len(axes.age)
    chances = axes.array(read, "mortality", CELL, counts=False, gaps=True, life_table=True)
    if chances.shape[3] == 1:
        chances = chances * np.r_[np.nan, np.ones(ages)]
    axes.require_complete(chances[..., 1 : ages + 1], "mortality")
    _require_at_most(1, chances, "mortality")
    if axes.is_lifelong and (young := np.median(chances[..., 1:51])) > 0.2:
        warn_about_input(
            f"mortality is taken as the chance of dying, so that {young:.0%} of those under 50 die "
            "each year. If it is the chance of surviving, give 1 less it; if it is a percentage "
            "or per 1,000, divide it."
        )
    chances[..., 0] = np.where(np.isnan(chances[..., 0]), chances[..., 1] / 2, chances[..., 0])
    for age in range(ages + 1, chances.shape[3]):  # one region's table may end before another's
        np.copyto(chances[..., age], chances[..., age - 1], where=np.isnan(chances[..., age]))
    return chances


def birth_rates(axes: Axes, fertility: pd.Series) -> np.ndarray:
    """Per woman, by year, region, one sex and age."""
    read = gate.table(fertility, "fertility", needs=["age"], adds=False, years="year")
    rates = axes.array(read, "fertility", CELL, counts=False)
    _require_at_most(2, rates, "fertility")
    if rates.shape[2] > 1:
        female = women_among(axes.sex)
        if rates[:, :, ~female].any():
            warn_about_input(
                "Men's fertility is set apart, since births come from women's alone. If the sex is "
                "the child's, add the two sexes' rates together."
            )
        rates = rates[:, :, female]
    children = rates.sum(axis=3).max()
    if axes.is_lifelong and (children > 12 or (0 < children < 0.1 and (rates > 0).sum() > 20)):
        warn_about_input(
            f"fertility is taken as births per woman in one year, which makes {children:.3g} "
            "children in a lifetime. Check its unit."
        )
    return rates


def babies_by_sex(female: np.ndarray, boys_per_girl: float) -> np.ndarray:
    """Each sex's share of births."""
    ratio = check_positive("boys_per_girl", boys_per_girl)
    if ratio > 10:
        raise InputError(
            f"boys_per_girl is {ratio:g}. Give boys for one girl, such as 1.05, and not for 100 "
            "or 1,000."
        )
    if not 0.8 <= ratio <= 1.3:
        warn_about_input(
            f"boys_per_girl is {ratio:g}, which makes {ratio / (1 + ratio):.0%} of babies boys. "
            "It is a ratio, usually near 1.05, and not a share."
        )
    return np.where(female, 1, ratio) / (1 + ratio)


def _require_at_most(most: float, values: np.ndarray, what: str) -> None:
    if (highest := np.nanmax(values)) > most:
        raise InputError(
            f"{what} reaches {highest:,.4g}. Give it per person, not per 100, 1,000 or 100,000."
        )
