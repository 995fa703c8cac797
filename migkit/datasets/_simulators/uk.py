"""Simulated UK sources for 31 citizenships in 2002-2010, and the true flows behind them.

The flows are invented. Each source is distorted by the posterior medians in Table 7.1 of Disney
(2015).
"""

from functools import cache

import numpy as np
import pandas as pd

from migkit._core.sources import credited, note_loaded
from migkit.datasets._simulators.survey import simulate_survey
from migkit.datasets._simulators.survey_detail import nearest_five
from migkit.uk import streams

CREDIT = "Simulated data: migkit's simulator of UK sources"
SEED = 2015
YEARS = np.arange(2002, 2011)
KEYS = ["citizenship", "year", "stream"]
CONTACTS = 2_600

# Thousands of students and of others a year, in the middle of the period.
_EU = {
    "Poland": (4, 105), "Germany": (7, 16), "France": (7, 17), "Ireland": (4, 9),
    "Spain": (2.5, 10), "Italy": (2, 9), "Lithuania": (1, 14), "Slovakia": (0.5, 13),
    "Netherlands": (1.2, 5), "Greece": (5, 2.5), "Portugal": (0.8, 7), "Sweden": (1.2, 3.5),
    "Czech Republic": (0.5, 6),
}  # fmt: skip
_NON_EU = {
    "India": (22, 33), "China": (28, 8), "Australia": (1.2, 19), "Pakistan": (8, 14),
    "USA": (9, 10), "South Africa": (0.8, 16), "Philippines": (2, 9), "Nigeria": (7, 6),
    "New Zealand": (0.4, 7), "Bangladesh": (3.5, 5), "Canada": (2.5, 4), "Japan": (3.5, 3),
    "Malaysia": (5, 2), "Sri Lanka": (2.5, 3), "Zimbabwe": (1, 4), "South Korea": (3, 1.5),
    "Thailand": (3, 1.5), "All other": (42, 55),
}  # fmt: skip
_JOINED_IN_2004 = ("Poland", "Lithuania", "Slovakia", "Czech Republic")
_SURGE = np.array([0.04, 0.07, 0.5, 1.1, 1.35, 1.6, 1.2, 0.7, 0.6])

# What each source records for one true migrant, by stream and by whether the citizenship is EU.
SURVEY_FACTORS = {
    ("student", False): 0.99 * 1.00 * 0.98,
    ("student", True): 0.99 / 1.51 * 0.98,
    ("other", False): 1.01 * 1.02 * 1.01,
    ("other", True): 1.01 / 1.84 * 1.01,
}
ADMIN_FACTORS = {
    ("student", False): 1.12 / 1.45,
    ("student", True): 1.12 / 1.45,
    ("other", False): 1.04 / 0.71,
    ("other", True): 1.25 / 0.71,
}
_OTHER_REASONS = {
    "definite job": 0.42,
    "looking for work": 0.22,
    "accompany or join": 0.26,
    "other": 0.1,
}
_UNSTATED = 0.05


def simulate_uk_sources(*, seed: int | None = None) -> pd.DataFrame:
    """Another draw of the set "uk_sources", from the same true flows ("uk_truth").

    Each source records the true flow times a factor for its definition, coverage and bias. The
    survey then interviews about 2,600 people a year, and the administrative count is::

        admin ~ Poisson(true flow * factor * exp(e)),  e ~ Normal(0, sd 0.08)

    Chapter 11 teaches the model that recovers the true flows.

    Args:
        seed: Makes the draw repeatable.

    Returns:
        ``citizenship``, ``year``, ``stream`` ("student" or "other"), the ``survey`` estimate, the
        ``admin`` count, and whether the citizenship is ``eu``.

    Examples:
        >>> sources = mk.datasets.simulate_uk_sources(seed=1)
        >>> totals = sources.groupby("stream")[["survey", "admin"]].sum()
        >>> (totals["admin"] > totals["survey"]).to_dict()
        {'other': True, 'student': False}
    """
    random = np.random.default_rng(seed)
    by_reason = _survey_by_reason(random).set_index(["citizenship", "year", "reason"])["count"]
    survey = streams(by_reason)
    sources = truth().drop(columns="count")
    sources["survey"] = survey[pd.MultiIndex.from_frame(sources)].round().astype(int).to_numpy()
    expected = _expected_counts(ADMIN_FACTORS) * random.lognormal(0, 0.08, len(sources))
    counts = random.poisson(expected)
    sources["admin"] = np.where(sources["stream"] == "student", nearest_five(counts), counts)
    sources["eu"] = sources["citizenship"].isin(list(_EU))
    note_loaded("simulated")
    return credited(sources, CREDIT)


@cache
def truth() -> pd.DataFrame:
    random = np.random.default_rng(SEED)
    rows = []
    for citizenship, (students, others) in (_EU | _NON_EU).items():
        for stream, thousands, growth in [("student", students, 0.07), ("other", others, 0.0)]:
            trend = random.normal(growth, 0.07) * (YEARS - 2006)
            factors = np.exp(trend + random.normal(0, 0.06, len(YEARS)))
            if citizenship in _JOINED_IN_2004:  # workers surge and ebb, while students build up
                factors = _SURGE if stream == "other" else np.cumsum(_SURGE) / 3
            for year, count in zip(YEARS, 1_000 * thousands * factors, strict=True):
                rows.append((citizenship, year, stream, count))
    return pd.DataFrame(rows, columns=[*KEYS, "count"])


def sources() -> pd.DataFrame:
    return simulate_uk_sources(seed=SEED)


def survey_by_reason() -> pd.DataFrame:
    return _survey_by_reason(np.random.default_rng(SEED))


def census() -> pd.DataFrame:
    """A year's arrivals before the period began, undercounted unevenly."""
    first = truth().query("year == 2002").groupby("citizenship", sort=False)["count"].sum()
    counted = first * np.random.default_rng(SEED).lognormal(np.log(0.8), 0.2, len(first))
    return counted.round().astype(int).reset_index()


def flag4() -> pd.DataFrame:
    """Patient registrations: they lag arrival, and catch fewer of the EU's young workers."""
    registering = truth()["count"] * np.where(truth()["citizenship"].isin(list(_EU)), 0.7, 1.05)
    arrivals = registering.groupby(truth()["year"]).sum()
    return (0.7 * arrivals + 0.3 * arrivals.shift().bfill()).round().astype(int).reset_index()


def local_areas() -> pd.DataFrame:
    """One year's arrivals in eight invented areas: true, and in the administrative sources."""
    shares = {
        "Capital": (30, 38), "University city": (24, 5), "College town": (13, 2),
        "Industrial city": (15, 17), "Port": (7, 10), "Commuter belt": (6, 14),
        "Farming district": (1, 11), "Seaside": (4, 3),
    }  # fmt: skip
    percentages = pd.DataFrame.from_dict(shares, orient="index", columns=["student", "other"])
    percentages = percentages.rename_axis(index="area", columns="stream")
    totals = truth().query("year == 2010").groupby("stream")["count"].sum()
    areas = (percentages / 100 * totals).stack().rename("count").reset_index()
    factors = areas["stream"].map({name: ADMIN_FACTORS[name, False] for name in percentages})
    noise = np.random.default_rng(SEED).lognormal(0, 0.08, len(areas))
    return areas.assign(admin=(areas["count"] * factors * noise).round().astype(int))


def local_sources() -> pd.DataFrame:
    return local_areas().drop(columns="count")


def local_truth() -> pd.DataFrame:
    return local_areas().drop(columns="admin")


def _expected_counts(factors: dict[tuple[str, bool], float]) -> np.ndarray:
    """What a source with these factors would record of each true flow, but for chance."""
    classes = zip(truth()["stream"], truth()["citizenship"].isin(list(_EU)), strict=True)
    return truth()["count"].to_numpy() * [factors[stream, is_eu] for stream, is_eu in classes]


def _survey_by_reason(random: np.random.Generator) -> pd.DataFrame:
    reasons = [("student", "formal study", 1 - _UNSTATED)]
    reasons += [("other", name, share * (1 - _UNSTATED)) for name, share in _OTHER_REASONS.items()]
    reasons += [(stream, "no reason stated", _UNSTATED) for stream in ("student", "other")]
    shares = pd.DataFrame(reasons, columns=["stream", "reason", "share"])
    cells = truth().assign(count=_expected_counts(SURVEY_FACTORS)).merge(shares)
    labels = ["citizenship", "year", "reason"]
    reachable = (cells["count"] * cells["share"]).groupby([cells[name] for name in labels]).sum()
    contacts = simulate_survey(
        reachable.rename("count").reset_index(), CONTACTS, seed=int(random.integers(2**32))
    )
    table = contacts.groupby(labels)["weight"].agg(contacts="size", count="sum")
    return table.reindex(reachable.index, fill_value=0).reset_index()
