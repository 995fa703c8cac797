"""A simulated Europe: real country codes, with invented covariates, systems and flows.

Reports are distorted as in the IMEM draft's equations 3-8, by its estimates of duration effects
and undercount. The few facts that it gives about countries' systems are kept.
"""

from functools import cache
from itertools import permutations

import numpy as np
import pandas as pd
from scipy.special import expit

SEED = 2002
YEARS = range(2002, 2009)

# Rough millions of people, longitude and latitude.
_COUNTRIES = {
    "AT": (8, 15, 48), "BE": (10, 4, 51), "BG": (8, 25, 43), "CH": (7, 8, 47),
    "CY": (1, 33, 35), "CZ": (10, 15, 50), "DE": (80, 10, 51), "DK": (5, 11, 56),
    "EE": (1, 25, 59), "ES": (45, -4, 40), "FI": (5, 25, 62), "FR": (60, 2, 47),
    "GB": (60, -1, 53), "GR": (11, 23, 38), "HU": (10, 19, 47), "IE": (4, -7, 53),
    "IS": (0.3, -20, 64), "IT": (60, 12, 43), "LI": (0.04, 10, 47), "LT": (3, 24, 55),
    "LU": (0.5, 6, 50), "LV": (2, 24, 57), "MT": (0.4, 14, 36), "NL": (16, 5, 52),
    "NO": (5, 10, 61), "PL": (40, 20, 52), "PT": (10, -9, 39), "RO": (20, 25, 46),
    "SE": (9, 16, 59), "SI": (2, 15, 46), "SK": (5, 19, 49),
}  # fmt: skip
_JOINED = dict.fromkeys(["CY", "CZ", "EE", "HU", "LT", "LV", "MT", "PL", "SI", "SK"], 2004)
_JOINED |= {"BG": 2007, "RO": 2007}
_NORDIC = ("DK", "FI", "IS", "NO", "SE")
_SURVEYS = ("CY", "GB", "IE")
_EXCELLENT = ("DK", "FI", "NL", "NO", "SE")
_KNOWN_DURATIONS = {
    "DE": "none",
    "DK": "3m",
    "IS": "none",
    "NO": "6m",
    "PL": "permanent",
    "SE": "12m",
    "FI": "12m",
    "GB": "12m",
}

DURATION_FACTORS = {"none": 0.67, "3m": 0.76, "6m": 0.84, "12m": 1.0, "permanent": 2.91}
SHARES_RECORDED = {"sent": 0.62, "received": 0.77}
PRECISIONS = {
    "sent": {"nordic": 12, "register": 2.0, "survey": 0.5},
    "received": {"nordic": 16, "register": 5.0, "survey": 0.8},
}


@cache
def countries() -> pd.DataFrame:
    random = np.random.default_rng(SEED)
    rows = []
    for code, (millions, _, _) in _COUNTRIES.items():
        new = code in _JOINED
        income = random.lognormal(np.log(7_000 if new else 30_000), 0.3)
        growth = 0.14 if new else 0.07
        old = random.normal(0.155, 0.02)
        life = random.normal(78 if new else 82, 1)
        outside = 1e6 * millions * random.lognormal(np.log(0.025 if new else 0.055), 0.5)
        schengen = not new and code not in ("CH", "GB", "IE", "LI")
        rows += [
            {
                "country": code,
                "year": year,
                "population": round(1e6 * millions * (0.997 if new else 1.006) ** step),
                "gni_per_head": round(income * (1 + growth) ** step, -1),
                "share_65_plus": round(old + 0.0015 * step, 4),
                "female_life_expectancy": round(life + 0.2 * step, 1),
                "member": int(year >= _JOINED.get(code, 0)),
                "schengen": int(schengen),
                "stock_from_outside": round(outside),
            }
            for step, year in enumerate(YEARS)
        ]
    return pd.DataFrame(rows)


@cache
def pairs() -> pd.DataFrame:
    random = np.random.default_rng(SEED + 1)
    table = pd.DataFrame(permutations(_COUNTRIES, 2), columns=["origin", "destination"])
    origin, destination = (np.array([_COUNTRIES[code] for code in table[end]]) for end in table)
    distance = np.linalg.norm((origin - destination)[:, 1:] * [72, 111], axis=1).clip(100).round()
    income = countries().groupby("country")["gni_per_head"].first()
    pull = table["destination"].map(income) / table["origin"].map(income)
    tongue = dict(zip(_COUNTRIES, random.integers(0, 18, len(_COUNTRIES)), strict=True))
    mass = origin[:, 0] * destination[:, 0]
    nearness = 1_000 / distance
    table["contiguous"] = ((distance < 520) | table.isin(_NORDIC).all(axis=1)).astype(int)
    table["distance_km"] = distance
    table["common_language"] = (
        table["origin"].map(tongue) == table["destination"].map(tongue)
    ).astype(int)
    ties = mass**0.8 * nearness * pull**0.6 * np.exp(table["common_language"])
    table["stock"] = random.poisson(90 * ties * random.lognormal(0, 1.0, len(table)))
    table["trade_musd"] = (25 * mass**0.9 * nearness * random.lognormal(0, 0.7, len(table))).round(
        2
    )
    return table


@cache
def measurement() -> pd.DataFrame:
    random = np.random.default_rng(SEED + 2)
    rows = []
    for code in _COUNTRIES:
        drawn = str(random.choice(list(DURATION_FACTORS), p=[0.1, 0.15, 0.15, 0.4, 0.2]))
        accuracy = "nordic" if code in _NORDIC else "survey" if code in _SURVEYS else "register"
        system = [_KNOWN_DURATIONS.get(code, drawn), accuracy]
        system += [
            "excellent" if code in _EXCELLENT else "standard",
            "high" if code in _JOINED else "low",
        ]
        # As really happened, most others move to the twelve-month rule along the way.
        changed = 9_999 if code in _KNOWN_DURATIONS else 2005 + 2 * list(_COUNTRIES).index(code) % 3
        rows += [
            (code, year, side, system[0] if year < changed else "12m", *system[1:])
            for year in YEARS
            for side in SHARES_RECORDED
        ]
    columns = ["country", "year", "direction", "duration", "accuracy", "coverage", "undercount"]
    return pd.DataFrame(rows, columns=columns)


@cache
def truth() -> pd.DataFrame:
    random = np.random.default_rng(SEED + 3)
    labels, logs = gravity(random)
    return labels.assign(count=np.exp(random.normal(logs, 0.15)))


def gravity(random: np.random.Generator) -> tuple[pd.DataFrame, pd.Series]:
    """Every flow's labels, and its log as the covariates and a constant pair effect give it."""
    both = pairs().set_index(["origin", "destination"])
    both["effect"] = random.normal(0, 0.45, len(both))
    both["reverse"] = both["stock"].reindex(both.index.swaplevel()).to_numpy()
    table = both.reset_index().merge(countries().rename(columns={"country": "origin"}))
    table = table.merge(
        countries().rename(columns={"country": "destination"}), on=["destination", "year"]
    )
    logs = (
        0.33 * np.log(table["population_x"] * table["population_y"] / 1e14)
        + 0.35 * np.log(table["gni_per_head_y"] / table["gni_per_head_x"])
        + 0.15 * np.log(table["trade_musd"])
        + 0.3 * np.log1p(table["stock"])
        + 0.15 * np.log1p(table["reverse"])
        + 0.5 * table["member_x"] * table["member_y"]
        + 0.04 * (table["year"] - YEARS[0])
        + table["effect"]
    )
    return table[["origin", "destination", "year"]], logs + 0.6


def flows() -> pd.DataFrame:
    return reports_of(truth(), np.random.default_rng(SEED + 4))


def reports_of(
    true: pd.DataFrame, random: np.random.Generator, scores: dict[str, np.ndarray] | None = None
) -> pd.DataFrame:
    """Each side's `scores` are its errors in standard deviations; by default, independent ones."""
    table = true.drop(columns="count")
    coverage = pd.Series(expit(random.normal(0.8, 0.8, len(_COUNTRIES))), list(_COUNTRIES))
    coverage[list(_EXCELLENT)] = 1
    for side, end in [("sent", "origin"), ("received", "destination")]:
        recorded = true["count"] * SHARES_RECORDED[side] * table[end].map(coverage)
        errors = scores[side] if scores else None
        table[side] = _reported(recorded, table[end], table["year"], side, random, errors)
    return table


def world() -> pd.DataFrame:
    random = np.random.default_rng(SEED + 6)
    table = countries()[["country", "year"]].copy()
    expected = countries()["stock_from_outside"] ** 0.6 * countries()["population"] ** 0.3
    for side, level, share in [("sent", 0.06, 0.38), ("received", 0.12, 0.51)]:
        lasting = random.lognormal(0, 0.4, len(_COUNTRIES)).repeat(len(YEARS))
        true = level * expected * lasting * random.lognormal(0, 0.15, len(table))
        table[side] = _reported(share * true, table["country"], table["year"], side, random)
    return table


def _reported(
    recorded: pd.Series,
    reporter: pd.Series,
    year: pd.Series,
    side: str,
    random: np.random.Generator,
    scores: np.ndarray | None = None,
) -> np.ndarray:
    cells = pd.MultiIndex.from_arrays([reporter, year])
    systems = (
        measurement().query("direction == @side").set_index(["country", "year"]).reindex(cells)
    )
    means = recorded.to_numpy() / systems["duration"].map(DURATION_FACTORS).to_numpy()
    sd = systems["accuracy"].map(PRECISIONS[side]).to_numpy() ** -0.5
    errors = random.lognormal(0, sd) if scores is None else np.exp(sd * scores)
    counts = random.poisson(means * errors)
    return np.where(year >= reporter.map(_first_reports()), counts, np.nan)


@cache
def _first_reports() -> dict[str, int]:
    """Eight countries never report, and five start late."""
    random = np.random.default_rng(SEED + 5)
    named = {*_NORDIC, *_KNOWN_DURATIONS, "EE", "FR", "HU", "NL"}
    others = random.permutation(sorted(set(_COUNTRIES) - named)).tolist()
    late = dict(zip(others[6:11], random.integers(2004, 2008, 5).tolist(), strict=True))
    return dict.fromkeys(_COUNTRIES, 0) | dict.fromkeys(["FR", "HU", *others[:6]], 9_999) | late
