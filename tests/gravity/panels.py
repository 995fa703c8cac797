"""Simulated flows between areas over years, in which each pair has a lasting error."""

import numpy as np
import pandas as pd

ENDS = ["origin", "destination"]
DECAY = -1.0
PULL = 0.5


def panel(seed, areas=12, years=6, *, size=1e5, lasting=0.5, of_places=0.0):
    """The flows, and the covariates: distance by pair, and wages by destination and year.

    `lasting` is the spread of the pairs' errors, and `of_places` that of each end's.
    """
    random = np.random.default_rng(seed)
    names = [f"area {n}" for n in range(areas)]
    times = range(2010, 2010 + years)
    pairs = pd.MultiIndex.from_product([names, names], names=ENDS)
    pairs = pairs[pairs.codes[0] != pairs.codes[1]]
    distance = pd.DataFrame({"distance": random.uniform(20, 1000, len(pairs))}, pairs)
    places = pd.MultiIndex.from_product([names, times], names=["destination", "year"])
    wages = pd.DataFrame({"wage": random.normal(0, 0.5, len(places))}, places)
    ends = random.normal(0, of_places, (2, areas))
    error = (
        random.normal(0, lasting, len(pairs)) + ends[0, pairs.codes[0]] + ends[1, pairs.codes[1]]
    )
    rows = distance.assign(error=error).reset_index().merge(wages.reset_index())
    rows = rows.set_index([*ENDS, "year"])
    noise = random.normal(0, 0.1, len(rows))
    means = size * rows["distance"] ** DECAY * np.exp(PULL * rows["wage"] + rows["error"] + noise)
    return pd.Series(random.poisson(means), rows.index, name="flow"), [distance, wages]


def as_records(flows, tables):
    rows = flows.reset_index()
    for table in tables:
        rows = rows.merge(table.reset_index())
    return rows.assign(pair=rows["origin"] + rows["destination"])
