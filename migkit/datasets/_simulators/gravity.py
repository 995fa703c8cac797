"""Simulated flows for gravity models. All places and covariates are invented, except Ireland's."""

from functools import cache

import numpy as np
import pandas as pd

from migkit.datasets._catalogue import load
from migkit.datasets._simulators.survey import YEARS, simulate_survey

SEED = 2011
ORIGINS = 220


@cache
def origin_covariates() -> pd.DataFrame:
    """Origins of the kinds and sizes that the UK has."""
    random = np.random.default_rng(SEED)
    kind = np.repeat(["eu", "overseas", "english", "rest"], [29, 12, 5, ORIGINS - 47])
    centre, spread = np.select(
        [kind == "eu", kind == "overseas", kind == "english"],
        [np.array([[15.7], [1.4]]), np.array([[9.6], [1.0]]), np.array([[17.2], [1.2]])],
        np.array([[15.0], [2.3]]),
    )
    far = np.where(kind == "eu", 1_300, 6_500) * random.lognormal(0, 0.45, len(kind))
    rest = kind == "rest"
    origins = pd.DataFrame(
        {
            "origin": [f"Origin {number}" for number in range(1, ORIGINS)],
            "population": np.exp(random.normal(centre, spread)).clip(2e3, 1.3e9).round(-2),
            "english_speaking": kind == "english",
            "visa": rest & (random.random(len(kind)) < 0.62),
            "eu": kind == "eu",
            "distance": far.clip(300, 19_000).round(),
            "overseas_territory": kind == "overseas",
            "commonwealth": (kind == "english") | (rest & (random.random(len(kind)) < 0.28)),
        }
    )
    origins.loc[len(origins)] = ["Ireland", 4.5e6, True, False, True, 425, False, True]
    return origins.set_index("origin").astype(int).reset_index()


@cache
def origin_truth() -> pd.DataFrame:
    """Ten-year flows from the paper's own coefficients, spread over years and sexes."""
    random = np.random.default_rng(SEED + 1)
    terms = origin_covariates().set_index("origin").assign(intercept=1)
    terms = terms.assign(
        **{f"log({name})": np.log(terms[name]) for name in ("population", "distance")}
    )
    coefficients = load("ips_gravity").set_index("term")["coefficient"]
    totals = np.exp(terms[coefficients.index] @ coefficients + random.normal(0, 1.0, ORIGINS))
    totals["Ireland"] = 134_000  # ten times the survey's yearly average for 2008 and 2009
    years = np.exp(random.normal(0.04, 0.05, (ORIGINS, 1)) * (YEARS - YEARS.mean()))
    years /= years.sum(axis=1, keepdims=True)
    men = 1 / (1 + np.exp(-random.normal(0.4 * terms["visa"] - 0.05, 0.2)))
    cells = totals.to_numpy()[:, None, None] * years[..., None] * np.c_[1 - men, men][:, None]
    index = pd.MultiIndex.from_product([terms.index, YEARS, ["female", "male"]])
    return pd.Series(
        cells.ravel(), index.set_names(["origin", "year", "sex"]), name="count"
    ).reset_index()


def origin_flows() -> pd.DataFrame:
    labels = ["origin", "year", "sex"]
    counts = simulate_survey(origin_truth(), seed=SEED).groupby(labels)["weight"].sum().round()
    every = pd.MultiIndex.from_frame(origin_truth()[labels])
    flows = counts.reindex(every, fill_value=0).rename("count").reset_index()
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
