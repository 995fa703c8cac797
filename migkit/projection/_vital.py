"""A projection's births and deaths."""

import numpy as np
import pandas as pd

from migkit._core import gate
from migkit._core.errors import InputError, check_positive, warn_about_input
from migkit.projection._axes import CELL, SEX_AND_AGE, Axes, of_year, women_among

_TINY = 1e-300  # keeps an empty group from dividing by zero


class Mortality:
    """Chances of dying, a year at a time.

    Where they are given above the open age, the open group's own ages are followed from year to
    year. At the base they are those of the life table's stationary population.
    """

    def __init__(self, axes: Axes, mortality: pd.Series | None) -> None:
        self._ages = len(axes.age)
        # By year, region, sex and age at the year's end: so from birth, then from age 0, and so on.
        self._chances = np.zeros((1, 1, 1, self._ages + 1))
        if mortality is not None:
            self._chances = _life_table(axes, mortality)

        in_open_group = self._chances[0, ..., self._ages :]
        survivors = np.cumprod(np.insert(1 - in_open_group[..., :-1], 0, 1, axis=-1), axis=-1)
        survivors[..., -1] /= in_open_group[..., -1].clip(0.01)  # the table's last age is open too
        self._open_shares = survivors / survivors.sum(axis=-1, keepdims=True)

    @property
    def described(self) -> str:
        oldest = self._chances.shape[-1] - 2
        if oldest < self._ages:
            return ""
        return (
            f"mortality is used up to {oldest}; the base's {self._ages - 1} and over are spread "
            "over those ages as in the life table"
        )

    def step(self, year: int, start: np.ndarray) -> np.ndarray:
        """The chances by age at the year's end. Call it once for each year, in order."""
        ages = self._ages
        chances = of_year(self._chances, year)
        by_age = np.broadcast_to(chances[..., :ages], start.shape).copy()

        # Two cohorts meet in the open age, so its chance is the mean of theirs, by their sizes.
        joining = start[..., -2].clip(0)
        staying = start[..., -1].clip(0)
        chance_if_staying = (self._open_shares * chances[..., ages:]).sum(axis=-1)
        share_staying = staying / (joining + staying).clip(_TINY)
        by_age[..., -1] += (chance_if_staying - by_age[..., -1]) * share_staying

        if self._open_shares.shape[-1] > 1:
            self._age_open_group(joining, staying, chances[..., ages - 1 :])
        return by_age

    def _age_open_group(
        self, joining: np.ndarray, staying: np.ndarray, chances: np.ndarray
    ) -> None:
        people = [joining[..., None], staying[..., None] * self._open_shares]
        survivors = np.concatenate(people, axis=-1) * (1 - chances)
        survivors[..., -2] += survivors[..., -1]
        survivors = survivors[..., :-1]
        survivors[..., 0] += _TINY  # any migrants into an empty group are of its first age
        self._open_shares = survivors / survivors.sum(axis=-1, keepdims=True)


def _life_table(axes: Axes, mortality: pd.Series) -> np.ndarray:
    ages = len(axes.age)
    table = gate.table(mortality, "mortality", adds=False, years="year")
    chances = axes.array(table, "mortality", CELL, counts=False, gaps=True, life_table=True)
    if chances.shape[-1] == 1:  # one chance for every age, and none given from birth
        chances = chances * np.append(np.nan, np.ones(ages))
    axes.require_complete(chances[..., 1 : ages + 1], "mortality")
    _require_at_most(1, chances, "mortality")
    under_50 = np.median(chances[..., 1:51])
    if axes.is_lifelong and under_50 > 0.2:
        warn_about_input(
            f"mortality is taken as the chance of dying, so that {under_50:.0%} of those under 50 "
            "die each year. If it is the chance of surviving, give 1 less it; if it is a "
            "percentage or per 1,000, divide it."
        )
    # The newborn are at risk for half of the year.
    chances[..., 0] = np.where(np.isnan(chances[..., 0]), chances[..., 1] / 2, chances[..., 0])
    for age in range(ages + 1, chances.shape[-1]):  # one region's table may end before another's
        np.copyto(chances[..., age], chances[..., age - 1], where=np.isnan(chances[..., age]))
    return chances


class Fertility:
    def __init__(self, axes: Axes, fertility: pd.Series, boys_per_girl: float) -> None:
        self._rates = _birth_rates(axes, fertility)
        self._is_female = women_among(axes.sex)
        self._shares_by_sex = _shares_by_sex(self._is_female, boys_per_girl)

    def births(self, year: int, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """By region and sex, to the mean of the women at the year's start and end."""
        women = (start[:, self._is_female].clip(0) + end[:, self._is_female].clip(0)) / 2
        by_mothers_age = women[..., 1:] * of_year(self._rates, year)[..., 1:]
        return np.outer(by_mothers_age.sum(axis=SEX_AND_AGE), self._shares_by_sex)


def _birth_rates(axes: Axes, fertility: pd.Series) -> np.ndarray:
    """Per woman, by year, region, one sex and age."""
    table = gate.table(fertility, "fertility", needs=["age"], adds=False, years="year")
    rates = axes.array(table, "fertility", CELL, counts=False)
    _require_at_most(2, rates, "fertility")
    _, _, sexes, _ = rates.shape
    if sexes > 1:
        is_female = women_among(axes.sex)
        if rates[:, :, ~is_female].any():
            warn_about_input(
                "Men's fertility is set apart, since births come from women's alone. If the sex is "
                "the child's, add the two sexes' rates together."
            )
        rates = rates[:, :, is_female]
    children = rates.sum(axis=-1).max()
    is_too_few = 0 < children < 0.1 and (rates > 0).sum() > 20
    if axes.is_lifelong and (children > 12 or is_too_few):
        warn_about_input(
            f"fertility is taken as births per woman in one year, which makes {children:.3g} "
            "children in a lifetime. Check its unit."
        )
    return rates


def _shares_by_sex(is_female: np.ndarray, boys_per_girl: float) -> np.ndarray:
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
    return np.where(is_female, 1, ratio) / (1 + ratio)


def _require_at_most(most: float, values: np.ndarray, what: str) -> None:
    highest = np.nanmax(values)
    if highest > most:
        raise InputError(
            f"{what} reaches {highest:,.4g}. Give it per person, not per 100, 1,000 or 100,000."
        )
