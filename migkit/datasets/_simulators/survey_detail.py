"""More about the simulated survey's migrants: students, births, residence and emigration."""

from functools import cache

import numpy as np
import pandas as pd

from migkit.datasets._simulators.survey import (
    COUNTRIES,
    SEED,
    simulate_survey,
    single_year_truth,
    survey_truth,
)

HOME = "United Kingdom"

_STUDENT_SHARES = {
    "China": 0.85, "Malaysia": 0.75, "Greece": 0.7, "Japan": 0.55, "Nigeria": 0.55, "Norway": 0.6,
    "India": 0.3, "Poland": 0.04, "Lithuania": 0.05, "Slovakia": 0.04, "Australia": 0.06,
    "South Africa": 0.05, "New Zealand": 0.05, "Philippines": 0.1,
}  # fmt: skip
_STUDYING_AT = {"15-19": 1.15, "20-24": 1.0, "25-29": 0.6, "30-34": 0.4, "35-39": 0.3}
_BRITISH_ABROAD = {"Australia": 0.3, "Spain": 0.25, "United States of America": 0.22,
                   "South Africa": 0.1, "India": 0.06, "Switzerland": 0.02}  # fmt: skip


def student_records() -> pd.DataFrame:
    """First-year students in 2007, rounded to the nearest five."""
    cells = survey_truth().query("year == 2007 and citizenship != 'UK'")
    cells = cells[cells["age"].isin(list(_STUDYING_AT))].astype({"age": str})
    share = cells["country"].map(_STUDENT_SHARES).fillna(0.35) * cells["age"].map(_STUDYING_AT)
    students = np.random.default_rng(SEED).poisson(cells["count"] * share)
    rounded = nearest_five(students)
    return cells[["country", "age", "sex"]].assign(students=rounded).reset_index(drop=True)


def nearest_five(counts: np.ndarray) -> np.ndarray:
    """As HESA rounds its counts of students, so that 0, 1 and 2 become 0."""
    return (counts + 2) // 5 * 5


@cache
def return_truth() -> pd.DataFrame:
    """Both directions in 2007-2009. Emigrants are older, and more often British."""
    rows = []
    for countries in COUNTRIES.values():
        for country in countries:
            rows += [(country, *route) for route in _routes(country)]
    routes = pd.DataFrame(rows, columns=["citizenship", "birth", "residence", "share"])
    arrivals = single_year_truth().query("year >= 2007").drop(columns="citizenship")
    arrivals = arrivals.rename(columns={"country": "citizenship"}).merge(routes)
    arrivals["count"] *= arrivals.pop("share")
    british = arrivals["citizenship"] == HOME
    departures = arrivals.assign(
        count=arrivals["count"] * np.where(british, 1.6, 0.42),
        age=arrivals["age"] + np.where(british | (arrivals["age"] < 5), 0, 2),
    )
    both = pd.concat({"immigration": arrivals, "emigration": departures}, names=["direction"])
    labels = ["direction", "year", "citizenship", "birth", "residence", "sex"]
    both = both.reset_index("direction").astype(dict.fromkeys(set(labels) - {"year"}, "category"))
    return both[[*labels, "age", "count"]].reset_index(drop=True)


def return_contacts() -> pd.DataFrame:
    contacts = simulate_survey(return_truth(), 4_800, seed=SEED)
    return contacts.astype(dict.fromkeys(contacts.select_dtypes("category"), str))


def _routes(citizenship: str) -> list[tuple[str, str, float]]:
    """Country of birth, the other country of residence, and their share of a citizenship."""
    if citizenship == HOME:
        born_here = [(HOME, country, share * 0.88) for country, share in _BRITISH_ABROAD.items()]
        born_there = [
            (country, country, share * 0.12) for country, share in _BRITISH_ABROAD.items()
        ]
        return [*born_here, *born_there, (HOME, "unknown", 0.05)]
    return [
        (citizenship, citizenship, 0.88),
        (citizenship, "Germany", 0.06),
        ("India", citizenship, 0.04),
        (HOME, citizenship, 0.015),
        ("unknown", citizenship, 0.005),
    ]
