"""A simulated Europe: real country codes, with invented covariates, systems and flows.

Reports are distorted as in the IMEM draft's equations 3-8, by its estimates of duration effects
and undercount. The few facts that it gives about countries' systems are kept.
"""

from functools import cache
from itertools import permutations
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit

SEED = 2002
YEARS = range(2002, 2009)

_NEVER = 9_999  # a year after all the others
_KM_PER_DEGREE = [72, 111]  # of longitude at Europe's latitudes, and of latitude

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

# A report's mean is the true flow, times the share recorded and the country's coverage, divided by
# its duration's factor. The error in its log is normal, with these precisions.
DURATION_FACTORS = {"none": 0.67, "3m": 0.76, "6m": 0.84, "12m": 1.0, "permanent": 2.91}
SHARES_RECORDED = {"sent": 0.62, "received": 0.77}
PRECISIONS = {
    "sent": {"nordic": 12, "register": 2.0, "survey": 0.5},
    "received": {"nordic": 16, "register": 5.0, "survey": 0.8},
}


REPORTERS = {"sent": "origin", "received": "destination"}  # who makes each side's report


class Gravity(NamedTuple):
    labels: pd.DataFrame  # origin, destination and year
    log_flows: pd.Series


@cache
def countries() -> pd.DataFrame:
    """Each country's covariates by year. New members are poorer, but grow faster."""
    random = np.random.default_rng(SEED)
    rows = []
    for code, (millions, _, _) in _COUNTRIES.items():
        is_new = code in _JOINED
        income = random.lognormal(np.log(7_000 if is_new else 30_000), 0.3)
        income_growth = 0.14 if is_new else 0.07
        share_old = random.normal(0.155, 0.02)
        life_expectancy = random.normal(78 if is_new else 82, 1)
        stock_from_outside = (
            1e6 * millions * random.lognormal(np.log(0.025 if is_new else 0.055), 0.5)
        )
        schengen = not is_new and code not in ("CH", "GB", "IE", "LI")
        yearly_factor = 0.997 if is_new else 1.006
        rows += [
            {
                "country": code,
                "year": year,
                "population": round(1e6 * millions * yearly_factor**elapsed),
                "gni_per_head": round(income * (1 + income_growth) ** elapsed, -1),
                "share_65_plus": round(share_old + 0.0015 * elapsed, 4),
                "female_life_expectancy": round(life_expectancy + 0.2 * elapsed, 1),
                "member": int(year >= _JOINED.get(code, 0)),
                "schengen": int(schengen),
                "stock_from_outside": round(stock_from_outside),
            }
            for elapsed, year in enumerate(YEARS)
        ]
    return pd.DataFrame(rows)


@cache
def pairs() -> pd.DataFrame:
    """Each pair's covariates. Migrant stocks and trade follow gravity models of their own."""
    random = np.random.default_rng(SEED + 1)
    table = pd.DataFrame(permutations(_COUNTRIES, 2), columns=["origin", "destination"])
    places = pd.DataFrame(_COUNTRIES, index=["millions", "longitude", "latitude"]).T
    origin = places.loc[table["origin"]].reset_index(drop=True)
    destination = places.loc[table["destination"]].reset_index(drop=True)

    degrees_apart = (origin - destination)[["longitude", "latitude"]].to_numpy()
    distance = np.linalg.norm(degrees_apart * _KM_PER_DEGREE, axis=1).clip(100).round()
    both_nordic = table["origin"].isin(_NORDIC) & table["destination"].isin(_NORDIC)
    table["contiguous"] = ((distance < 520) | both_nordic).astype(int)
    table["distance_km"] = distance

    language = dict(zip(_COUNTRIES, random.integers(0, 18, len(_COUNTRIES)), strict=True))
    same_language = table["origin"].map(language) == table["destination"].map(language)
    table["common_language"] = same_language.astype(int)

    income = countries().groupby("country")["gni_per_head"].first()
    income_ratio = table["destination"].map(income) / table["origin"].map(income)
    mass = origin["millions"].to_numpy() * destination["millions"].to_numpy()
    nearness = 1_000 / distance
    ties = mass**0.8 * nearness * income_ratio**0.6 * np.exp(table["common_language"])
    table["stock"] = random.poisson(90 * ties * random.lognormal(0, 1.0, len(table)))
    trade = 25 * mass**0.9 * nearness * random.lognormal(0, 0.7, len(table))
    table["trade_musd"] = trade.round(2)
    return table


@cache
def measurement() -> pd.DataFrame:
    """How each country counts its migrants, by year and direction."""
    random = np.random.default_rng(SEED + 2)
    rows = []
    for position, code in enumerate(_COUNTRIES):
        drawn_duration = str(random.choice(list(DURATION_FACTORS), p=[0.1, 0.15, 0.15, 0.4, 0.2]))
        first_duration = _KNOWN_DURATIONS.get(code, drawn_duration)
        # As really happened, most others move to the twelve-month rule along the way.
        year_of_change = _NEVER if code in _KNOWN_DURATIONS else 2005 + (2 * position) % 3
        rows += [
            {
                "country": code,
                "year": year,
                "direction": side,
                "duration": first_duration if year < year_of_change else "12m",
                "accuracy": _accuracy(code),
                "coverage": "excellent" if code in _EXCELLENT else "standard",
                "undercount": "high" if code in _JOINED else "low",
            }
            for year in YEARS
            for side in REPORTERS
        ]
    return pd.DataFrame(rows)


def _accuracy(code: str) -> str:
    if code in _NORDIC:
        return "nordic"
    return "survey" if code in _SURVEYS else "register"


@cache
def truth() -> pd.DataFrame:
    """The true flows: the gravity model, with an independent error in each year."""
    random = np.random.default_rng(SEED + 3)
    model = gravity(random)
    return model.labels.assign(count=np.exp(random.normal(model.log_flows, 0.15)))


def gravity(random: np.random.Generator) -> Gravity:
    """Every flow's labels, and its log as the covariates and a constant pair effect give it."""
    by_pair = pairs().set_index(["origin", "destination"])
    by_pair["pair_effect"] = random.normal(0, 0.45, len(by_pair))
    by_pair["reverse_stock"] = by_pair["stock"].reindex(by_pair.index.swaplevel()).to_numpy()
    table = by_pair.reset_index().merge(countries().rename(columns={"country": "origin"}))
    table = table.merge(
        countries().rename(columns={"country": "destination"}),
        on=["destination", "year"],
        suffixes=("_origin", "_destination"),
    )
    log_flows = (
        0.33 * np.log(table["population_origin"] * table["population_destination"] / 1e14)
        + 0.35 * np.log(table["gni_per_head_destination"] / table["gni_per_head_origin"])
        + 0.15 * np.log(table["trade_musd"])
        + 0.3 * np.log1p(table["stock"])
        + 0.15 * np.log1p(table["reverse_stock"])
        + 0.5 * table["member_origin"] * table["member_destination"]
        + 0.04 * (table["year"] - YEARS[0])
        + table["pair_effect"]
        + 0.6
    )
    return Gravity(table[["origin", "destination", "year"]], log_flows)


def flows() -> pd.DataFrame:
    return reports_of(truth(), np.random.default_rng(SEED + 4))


def reports_of(
    true_flows: pd.DataFrame,
    random: np.random.Generator,
    z_scores: dict[str, np.ndarray] | None = None,
) -> pd.DataFrame:
    """Each side's `z_scores` are its errors in standard deviations; by default, independent."""
    table = true_flows.drop(columns="count")
    coverage = pd.Series(expit(random.normal(0.8, 0.8, len(_COUNTRIES))), list(_COUNTRIES))
    coverage[list(_EXCELLENT)] = 1
    for side, column in REPORTERS.items():
        reporter = table[column]
        recorded = true_flows["count"] * SHARES_RECORDED[side] * reporter.map(coverage)
        errors = z_scores[side] if z_scores else None
        table[side] = _reported_counts(recorded, reporter, table["year"], side, random, errors)
    return table


def world() -> pd.DataFrame:
    """Each country's reports of its flows to and from the rest of the world."""
    random = np.random.default_rng(SEED + 6)
    table = countries()[["country", "year"]].copy()
    size = countries()["stock_from_outside"] ** 0.6 * countries()["population"] ** 0.3
    for side, level, share_recorded in [("sent", 0.06, 0.38), ("received", 0.12, 0.51)]:
        country_effect = random.lognormal(0, 0.4, len(_COUNTRIES)).repeat(len(YEARS))
        true_flows = level * size * country_effect * random.lognormal(0, 0.15, len(table))
        recorded = share_recorded * true_flows
        table[side] = _reported_counts(recorded, table["country"], table["year"], side, random)
    return table


def _reported_counts(
    recorded: pd.Series,
    reporter: pd.Series,
    year: pd.Series,
    side: str,
    random: np.random.Generator,
    z_scores: np.ndarray | None = None,
) -> np.ndarray:
    """Poisson-lognormal counts under each reporter's system; NaN before it starts to report."""
    systems = measurement().query("direction == @side").set_index(["country", "year"])
    systems = systems.reindex(pd.MultiIndex.from_arrays([reporter, year]))
    means = recorded.to_numpy() / systems["duration"].map(DURATION_FACTORS).to_numpy()
    sd = systems["accuracy"].map(PRECISIONS[side]).to_numpy() ** -0.5
    errors = random.lognormal(0, sd) if z_scores is None else np.exp(sd * z_scores)
    counts = random.poisson(means * errors)
    return np.where(year >= reporter.map(_first_reporting_years()), counts, np.nan)


@cache
def _first_reporting_years() -> dict[str, int]:
    """Eight countries never report, and five start late."""
    random = np.random.default_rng(SEED + 5)
    known = {*_NORDIC, *_KNOWN_DURATIONS, "EE", "FR", "HU", "NL"}
    others = random.permutation(sorted(set(_COUNTRIES) - known)).tolist()
    never = dict.fromkeys(["FR", "HU", *others[:6]], _NEVER)
    late = dict(zip(others[6:11], random.integers(2004, 2008, 5).tolist(), strict=True))
    return dict.fromkeys(_COUNTRIES, 0) | never | late
