"""The ages and sexes of the simulated Europe's migrants.

Each flow has a Rogers-Castro schedule of its own, whose parameters depend on its origin, its
destination, the pair and the year. That is not the form of the model that estimates them.
"""

from functools import cache

import numpy as np
import pandas as pd
from scipy.special import expit

from migkit._core.ages import group_ages
from migkit.datasets._simulators import europe

SEED = 2024
AGES = list(group_ages([0]).categories)
SEXES = ["female", "male"]
# Who reports by age and sex, and from which year.
FIRST_YEARS = {
    "sent": {"DK": 2007, "PL": 2008},
    "received": {
        "DE": 2007,
        "EE": 2006,
        "ES": 2005,
        "FI": 2005,
        "NL": 2007,
        "NO": 2008,
        "SE": 2006,
    },
}
_SUNNY = ["CY", "ES", "MT", "PT"]
_NORTHERN = ["CH", "DE", "DK", "FI", "GB", "NL", "NO", "SE"]
# How much of a parameter's variation comes from each source, as a standard deviation.
_SOURCES = {
    ("origin",): 0.6,
    ("destination",): 0.6,
    ("origin", "destination"): 0.45,
    ("origin", "destination", "year"): 0.25,
}


@cache
def shares(seed: int = SEED) -> np.ndarray:
    """For each flow of `europe.truth`, the share of every age and sex."""
    random = np.random.default_rng(seed)
    labels = europe.truth()
    groups = {source: labels.groupby(list(source)).ngroup().to_numpy() for source in _SOURCES}
    age = np.arange(90.0)

    def random_effect(sd: float) -> np.ndarray:
        """A column with a value for each flow: the sum of a normal term from each source."""
        total = np.zeros(len(labels))
        for source, group in groups.items():
            total += random.normal(0, _SOURCES[source], group.max() + 1)[group]
        return sd * total[:, None]

    def peak(position: np.ndarray, descent: np.ndarray | float, ascent: float) -> np.ndarray:
        return np.exp(-descent * (age - position) - np.exp(-ascent * (age - position)))

    # The schedule's four parts, each by flow and single year of age.
    children = 0.016 * np.exp(random_effect(0.5) - 0.08 * age)
    labour_position = 21 + random_effect(1.8)
    labour_descent = 0.085 * np.exp(random_effect(0.25))
    workers = 0.075 * peak(labour_position, labour_descent, ascent=0.35)
    to_the_sun = labels["origin"].isin(_NORTHERN) & labels["destination"].isin(_SUNNY)
    retirement_level = np.where(to_the_sun, 0.03, 0.002)[:, None]
    retired = retirement_level * peak(60 + random_effect(2), descent=0.15, ascent=0.25)
    others = 0.0015 * np.exp(random_effect(0.4)) * expit((75 - age) / 6)
    schedule = children + workers + retired * np.exp(random_effect(0.4)) + others

    # Men are most of those in mid-career, and women most of the old.
    mid_career = np.exp(-(((age - 40) / 18) ** 2))
    share_male = expit((0.3 + random_effect(0.5)) * mid_career - 0.6 * expit((age - 75) / 5))
    by_sex = schedule[..., None] * np.stack([1 - share_male, share_male], axis=-1)

    # Add up each five years, and give each flow one row of all its ages and sexes.
    by_group = by_sex.reshape(len(labels), len(AGES), 5, len(SEXES)).sum(axis=2)
    cells = by_group.reshape(len(labels), -1)
    cells *= random.lognormal(0, 0.05, cells.shape)
    return cells / cells.sum(axis=1, keepdims=True)


def truth(seed: int = SEED) -> pd.DataFrame:
    flows = europe.truth()
    counts = flows[["count"]].to_numpy() * shares(seed)
    return _by_cell(flows).assign(count=counts.ravel())


def profiles(seed: int = SEED) -> pd.DataFrame:
    """Each report's migrants are a random sample of their flow's."""
    random = np.random.default_rng(seed + 1)
    flows = europe.flows()
    table = _by_cell(flows)
    for side, reporter in europe.REPORTERS.items():
        first_year = flows[reporter].map(FIRST_YEARS[side])
        given = (flows["year"] >= first_year) & flows[side].notna()
        counts = np.full(shares(seed).shape, np.nan)
        counts[given] = random.multinomial(flows.loc[given, side].astype(int), shares(seed)[given])
        table[side] = counts.ravel()
    return table.dropna(subset=list(FIRST_YEARS), how="all", ignore_index=True)


def _by_cell(flows: pd.DataFrame) -> pd.DataFrame:
    cells = pd.MultiIndex.from_product([AGES, SEXES], names=["age", "sex"]).to_frame(index=False)
    return flows[["origin", "destination", "year"]].merge(cells, how="cross")
