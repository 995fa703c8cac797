"""A simulated passenger survey, and the true flows behind it.

The flows are invented. Group sizes are near the averages that Raymer, Abel and others (2011) give
for 2000-2009, with a jump for the countries that joined the EU in 2004.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from migkit._core import gate
from migkit._core.ages import group_ages
from migkit._core.checks import require_columns
from migkit._core.errors import InputError, check_positive
from migkit._core.grid import ratio
from migkit._core.sources import credited, note_loaded
from migkit.schedules import curve

CREDIT = "Simulated data: migkit's passenger survey simulator"
SEED = 2009
YEARS = np.arange(2000, 2010)
AGES = np.arange(100)
MOST_CONTACTS = 10_000_000

# Thousands of immigrants a year by citizenship, in the middle of the period.
COUNTRIES: dict[str, dict[str, float]] = {
    "CC3_07": {"Turkey": 1.8, "Croatia": 0.4},
    "EFTA": {"Norway": 1.1, "Switzerland": 0.9, "Iceland": 0.2},
    "EU27": {
        "Poland": 48, "Germany": 17, "France": 16, "Ireland": 11, "Spain": 10, "Lithuania": 9,
        "Slovakia": 8, "Italy": 7, "Netherlands": 6, "Greece": 5, "Sweden": 4, "Portugal": 4,
    },
    "HDC": {
        "Australia": 28, "United States of America": 22, "New Zealand": 11, "Canada": 7,
        "Japan": 7, "Malaysia": 7, "Brazil": 4, "Russia": 2,
    },
    "LDC": {"Nigeria": 9, "Zimbabwe": 6, "Somalia": 2, "Uganda": 2},
    "MDC": {
        "India": 44, "China": 33, "South Africa": 23, "Pakistan": 21, "Philippines": 13,
        "Bangladesh": 8, "Sri Lanka": 6, "Ghana": 5,
    },
    "UK": {"United Kingdom": 91},
}  # fmt: skip
JOINED_IN_2004 = ("Poland", "Lithuania", "Slovakia")


class _Group(NamedTuple):
    """The first five are parameters of its Rogers-Castro schedule."""

    a0: float
    a1: float
    alpha2: float
    mu2: float
    lambda2: float
    share_male: float
    yearly_growth: float


_GROUPS = {
    "CC3_07": _Group(0.0001, 0.003, 0.14, 21.0, 0.32, 0.55, 0.02),
    "EFTA": _Group(0.0002, 0.003, 0.13, 19.0, 0.45, 0.47, 0.0),
    "EU27": _Group(0.0002, 0.003, 0.11, 20.0, 0.42, 0.51, 0.03),
    "HDC": _Group(0.0002, 0.005, 0.13, 22.0, 0.30, 0.48, -0.02),
    "LDC": _Group(0.0003, 0.005, 0.10, 23.0, 0.22, 0.56, 0.03),
    "MDC": _Group(0.0001, 0.003, 0.16, 21.0, 0.40, 0.57, 0.05),
    "UK": _Group(0.0030, 0.012, 0.055, 21.0, 0.30, 0.52, -0.01),
}


def simulate_survey(
    truth: pd.DataFrame | None = None, contacts: float = 3_000, *, seed: int | None = None
) -> pd.DataFrame:
    """Interview a random sample of migrants, and weight it.

    Weights vary as they do between busy and quiet ports: their coefficient of variation is 0.7.
    The sum of the weights in any cell is an unbiased estimate of its true flow::

        w = the year's true total / contacts
        contacts in a cell ~ Poisson(its true count / w)
        a contact's weight ~ w Gamma(shape 2, mean 1)

    Chapter 1 teaches how to estimate from such a survey.

    Args:
        truth: Labels, a ``year`` and the true ``count``. By default, the set "survey_truth".
        contacts: The expected number of interviews each year.
        seed: Makes the sample repeatable.

    Returns:
        One row for each contact, with the labels of its cell and its ``weight``.

    Examples:
        >>> truth = pd.DataFrame({"year": 2009, "sex": ["female", "male"], "count": [4000, 6000]})
        >>> sample = mk.datasets.simulate_survey(truth, contacts=3000, seed=1)
        >>> sample.groupby("sex")["weight"].sum().round(-3).to_dict()
        {'female': 4000.0, 'male': 6000.0}
    """
    truth = survey_truth() if truth is None else truth
    require_columns(truth, ["year", "count"], "the truth")
    labels = [
        name for name in truth if name == "year" or (name != "count" and truth[name].notna().all())
    ]
    truth = gate.cases(truth, labels, "count", "the truth")
    flows = truth["count"].reset_index(drop=True)
    if check_positive("contacts", contacts) * truth["year"].nunique() > MOST_CONTACTS:
        raise InputError(f"That is over {MOST_CONTACTS:,} contacts in all. Ask for fewer.")
    random = np.random.default_rng(seed)
    year_totals = flows.groupby(truth["year"].to_numpy()).transform("sum").to_numpy()
    mean_weight = year_totals / contacts
    expected_contacts = ratio(flows.to_numpy(), mean_weight)
    rows = np.repeat(np.arange(len(truth)), random.poisson(expected_contacts))
    sample = truth.drop(columns="count").iloc[rows].reset_index(drop=True)
    sample["weight"] = mean_weight[rows] * random.gamma(shape=2.0, scale=0.5, size=len(rows))
    note_loaded("simulated")
    return credited(sample, truth, CREDIT)


@cache
def age_shares(group: str, sex: str, younger: bool = False) -> np.ndarray:
    """True shares by single year of age. Men's peak is a little later and wider than women's."""
    schedule = _GROUPS[group]
    if younger:
        schedule = schedule._replace(a1=0.002, alpha2=0.19, mu2=20.0)
    if sex == "male":
        schedule = schedule._replace(alpha2=schedule.alpha2 * 0.85, mu2=schedule.mu2 + 0.5)
    rates = curve(
        AGES,
        a0=schedule.a0,
        a1=schedule.a1,
        alpha2=schedule.alpha2,
        mu2=schedule.mu2,
        lambda2=schedule.lambda2,
    ).to_numpy()
    # The population at risk thins out with age, so the truth is not exactly a schedule.
    people = rates * np.exp(-((AGES / 80) ** 8))
    return people / people.sum()


@cache
def single_year_truth() -> pd.DataFrame:
    """True immigration by year, citizenship, country, sex and single year of age."""
    random = np.random.default_rng(SEED)
    labels = []
    counts = []
    for group, countries in COUNTRIES.items():
        share_male = _GROUPS[group].share_male
        trend = _GROUPS[group].yearly_growth * (YEARS - 2004.5)
        for country, thousands in countries.items():
            levels = 1_000 * thousands * np.exp(trend + random.normal(0, 0.04, len(YEARS)))
            if country in JOINED_IN_2004:
                levels[YEARS < 2004] *= 0.06
            for year, level in zip(YEARS, levels, strict=True):
                is_new_member = country in JOINED_IN_2004 and year >= 2004
                for sex, share in [("female", 1 - share_male), ("male", share_male)]:
                    labels.append((year, group, country, sex))
                    counts.append(level * share * age_shares(group, sex, younger=is_new_member))
    cells = pd.DataFrame(labels, columns=["year", "citizenship", "country", "sex"])
    cells = cells.loc[cells.index.repeat(len(AGES))].reset_index(drop=True)
    return cells.assign(age=np.tile(AGES, len(labels)), count=np.concatenate(counts))


@cache
def survey_truth() -> pd.DataFrame:
    truth = single_year_truth()
    grouped = truth.assign(age=group_ages(truth["age"].to_numpy()))
    return grouped.groupby(["year", "citizenship", "country", "age", "sex"], as_index=False).sum()


def survey_contacts() -> pd.DataFrame:
    return simulate_survey(seed=SEED)


def survey() -> pd.DataFrame:
    labels = list(survey_truth().columns.drop("count"))
    cells = survey_contacts().groupby(labels)["weight"].agg(contacts="size", count="sum")
    every_cell = pd.MultiIndex.from_frame(survey_truth()[labels])
    return cells.reindex(every_cell, fill_value=0).reset_index()


def long_term_parts() -> pd.DataFrame:
    """The survey's totals, and invented adjustments that add about a tenth."""
    random = np.random.default_rng(SEED)
    true_totals = survey_truth().groupby("year")["count"].sum()
    parts = survey_contacts().groupby("year")["weight"].sum().to_frame("survey")
    shares = {"visitor_switchers": 0.06, "migrant_switchers": 0.035, "northern_ireland": 0.022}
    for name, share in shares.items():
        parts[name] = true_totals * share * random.lognormal(0, 0.08, len(YEARS))
    parts.insert(3, "asylum_seekers", np.interp(YEARS, [2000, 2002, 2005], [70e3, 80e3, 24e3]))
    return parts.round().astype(int).reset_index()
