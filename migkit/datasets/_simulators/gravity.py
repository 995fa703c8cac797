"""Simulated flows for gravity models. All places and covariates are invented, except Ireland's."""

from functools import cache

import numpy as np
import pandas as pd

from migkit.datasets._catalogue import load
from migkit.datasets._simulators.survey import YEARS, simulate_survey

SEED = 2011
ORIGINS = 220  # with Ireland
# How many origins are of each kind, and the mean and standard deviation of their log populations.
_KINDS = pd.DataFrame(
    [[29, 15.7, 1.4], [12, 9.6, 1.0], [5, 17.2, 1.2], [173, 15.0, 2.3]],
    index=["eu", "overseas", "english", "rest"],
    columns=["origins", "mean", "sd"],
)
_IRELAND = {
    "origin": "Ireland",
    "population": 4.5e6,
    "english_speaking": True,
    "visa": False,
    "eu": True,
    "distance": 425,
    "overseas_territory": False,
    "commonwealth": True,
}


@cache
def origin_covariates() -> pd.DataFrame:
    """Origins of the kinds and sizes that the UK has."""
    random = np.random.default_rng(SEED)
    kind = _KINDS.index.repeat(_KINDS["origins"]).to_numpy()
    distance = np.where(kind == "eu", 1_300, 6_500) * random.lognormal(0, 0.45, len(kind))
    log_population = random.normal(_KINDS.loc[kind, "mean"], _KINDS.loc[kind, "sd"])
    rest = kind == "rest"
    origins = pd.DataFrame(
        {
            "origin": [f"Origin {number}" for number in range(1, ORIGINS)],
            "population": np.exp(log_population).clip(2e3, 1.3e9).round(-2),
            "english_speaking": kind == "english",
            "visa": rest & (random.random(len(kind)) < 0.62),
            "eu": kind == "eu",
            "distance": distance.clip(300, 19_000).round(),
            "overseas_territory": kind == "overseas",
            "commonwealth": (kind == "english") | (rest & (random.random(len(kind)) < 0.28)),
        }
    )
    origins.loc[len(origins)] = _IRELAND
    return origins.set_index("origin").astype(int).reset_index()


@cache
def origin_truth() -> pd.DataFrame:
    """Ten-year flows from the paper's own coefficients, spread over years and sexes."""
    random = np.random.default_rng(SEED + 1)
    terms = origin_covariates().set_index("origin").assign(intercept=1)
    terms["log(population)"] = np.log(terms["population"])
    terms["log(distance)"] = np.log(terms["distance"])
    coefficients = load("ips_gravity").set_index("term")["coefficient"]
    totals = np.exp(terms[coefficients.index] @ coefficients + random.normal(0, 1.0, ORIGINS))
    totals["Ireland"] = 134_000  # ten times the survey's yearly average for 2008 and 2009
    growth = random.normal(0.04, 0.05, (ORIGINS, 1))
    year_shares = np.exp(growth * (YEARS - YEARS.mean()))
    year_shares /= year_shares.sum(axis=1, keepdims=True)
    log_odds_male = random.normal(0.4 * terms["visa"] - 0.05, 0.2)
    share_male = 1 / (1 + np.exp(-log_odds_male))
    sex_shares = np.column_stack([1 - share_male, share_male])

    # By origin, year and sex.
    cells = totals.to_numpy()[:, None, None] * year_shares[:, :, None] * sex_shares[:, None, :]
    index = pd.MultiIndex.from_product(
        [terms.index, YEARS, ["female", "male"]], names=["origin", "year", "sex"]
    )
    return pd.Series(cells.ravel(), index, name="count").reset_index()


def origin_flows() -> pd.DataFrame:
    """The survey's estimates of those flows. It leaves out Ireland before 2008."""
    labels = ["origin", "year", "sex"]
    counts = simulate_survey(origin_truth(), seed=SEED).groupby(labels)["weight"].sum().round()
    every_cell = pd.MultiIndex.from_frame(origin_truth()[labels])
    flows = counts.reindex(every_cell, fill_value=0).rename("count").reset_index()
    unobserved = (flows["origin"] == "Ireland") & (flows["year"] < 2008)
    return flows.assign(count=flows["count"].mask(unobserved))


def region_flows() -> pd.DataFrame:
    """Moves between twelve regions, whose pull is not all explained by their size."""
    random = np.random.default_rng(SEED)
    names = [f"Region {letter}" for letter in "ABCDEFGHIJKL"]
    places = random.uniform(0, 600, (12, 2))
    people = random.lognormal(15.2, 0.5, 12).round(-3)
    push, pull = people * random.lognormal(0, 0.3, (2, 12))
    origin, destination = np.nonzero(~np.eye(12, dtype=bool))
    distance = (30 + np.linalg.norm(places[origin] - places[destination], axis=1)).round()
    expected = 2e-7 * push[origin] * pull[destination] * distance**-1.2
    return pd.DataFrame(
        {
            "origin": np.take(names, origin),
            "destination": np.take(names, destination),
            "count": random.poisson(expected * random.lognormal(0, 0.15, len(origin))),
            "distance": distance,
            "origin_population": people[origin],
            "destination_population": people[destination],
        }
    )
