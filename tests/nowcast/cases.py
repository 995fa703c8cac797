from functools import cache

import numpy as np
import pandas as pd

import migkit as mk

SERIES, LINKS = mk.nowcast.preset(mk.datasets.load("uk_monthly"), "immigration")
KEYS = ["month", "series"]


@cache
def baseline(direction="immigration"):
    return mk.nowcast.fit(*mk.nowcast.preset(mk.datasets.load("uk_monthly"), direction), seed=1)


def simulated(seed):
    """The paper's equations 1-17 month by month, with the shipped series' gaps. And the truth."""
    random = np.random.default_rng(seed)
    names = SERIES["series"].unique()
    level = np.full(6, 10.0)
    slope = np.zeros(6)
    waves = random.normal(0, 0.1, (6, 6, 2)) @ [1, 1j]
    turn = np.exp(-2j * np.pi * np.arange(1, 7) / 12)
    rows = []
    for month in pd.period_range("2010-01", "2020-06", freq="M").astype(str):
        if month >= "2020-03":
            opposite, adjusted, same = random.normal(0, 0.8, 3)
            level += [
                opposite,
                same if month == "2020-03" else adjusted,
                same,
                opposite,
                adjusted,
                same,
            ]
        truth = level + waves.real.sum(axis=1)
        errors = 0.25 * random.multivariate_normal(np.zeros(3), 0.3 + 0.7 * np.eye(3))
        seen = truth + np.r_[errors, random.normal(0, 0.03, 3)]
        rows += zip([month] * 6, names, np.exp(seen), np.exp(truth), strict=True)
        level = level + slope
        slope = slope + random.normal(0, 0.001, 6)
        waves = waves * turn + random.normal(0, 0.003, (6, 6, 2)) @ [1, 1j]
    table = pd.DataFrame(rows, columns=[*KEYS, "value", "truth"])
    series = SERIES.dropna(subset="value")[KEYS].merge(table)
    series["se"] = (0.25 * series["value"]).where(series["series"].isin(LINKS))
    return series, table


def coverage(seed):
    series, truth = simulated(seed)
    table = mk.nowcast.fit(series, LINKS, seed=1).estimates.merge(truth)
    held = table["truth"].between(table["lower"], table["upper"])
    return held[table["month"] >= "2020-03"].mean(), held.mean()
