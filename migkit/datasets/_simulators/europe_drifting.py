"""The simulated Europe again, with two things that the IMEM draft's model does not expect.

Flows drift away from the gravity model, and a reporter's error about a partner lasts from year to
year. The countries, their covariates and their systems are those of the plain simulation.
"""

from functools import cache

import numpy as np
import pandas as pd

from migkit.datasets._simulators import europe

SEED = 2023
# The standard deviation of a year's step in the log of a flow, for those that share the step.
STEPS = {("origin",): 0.07, ("destination",): 0.09, ("origin", "destination"): 0.12}
# These corridors are multiplied by so much over the whole period, in place of their own steps.
TRENDS = {("NL", "DE"): 0.12, ("PL", "NO"): 5.0}
# The shares of an error's variance that are constant, that fade, and that are new in each year.
CONSTANT = 0.7
FADING = 0.22
NEW = 0.08
MEMORY = 0.8  # the fading part's correlation from one year to the next


@cache
def truth(seed: int = SEED) -> pd.DataFrame:
    labels, logs = europe.gravity(np.random.default_rng(europe.SEED + 3))
    random = np.random.default_rng(seed)
    step = _step(labels)
    paths = {}
    for ends, sd in STEPS.items():
        group = labels.groupby(list(ends)).ngroup().to_numpy()
        walks = random.normal(0, sd, (group.max() + 1, len(europe.YEARS))).cumsum(axis=1)
        paths[ends] = (walks - walks.mean(axis=1, keepdims=True))[group, step]
    for (origin, destination), factor in TRENDS.items():
        own = ((labels["origin"] == origin) & (labels["destination"] == destination)).to_numpy()
        paths["origin", "destination"][own] = np.log(factor) * (step[own] / step.max() - 0.5)
    return labels.assign(count=np.exp(random.normal(logs + sum(paths.values()), 0.04)))


def flows(seed: int = SEED) -> pd.DataFrame:
    random = np.random.default_rng(seed + 1)
    true = truth(seed)
    scores = {side: _lasting_scores(true, random) for side in europe.SHARES_RECORDED}
    return europe.reports_of(true, random, scores)


def _lasting_scores(labels: pd.DataFrame, random: np.random.Generator) -> np.ndarray:
    """Standard normal errors, alike within a pair."""
    pair = labels.groupby(["origin", "destination"]).ngroup().to_numpy()
    apart = np.abs(np.subtract.outer(europe.YEARS, europe.YEARS))
    correlation = CONSTANT + FADING * MEMORY**apart + NEW * (apart == 0)
    independent = random.standard_normal((pair.max() + 1, len(europe.YEARS)))
    return (independent @ np.linalg.cholesky(correlation).T)[pair, _step(labels)]


def _step(labels: pd.DataFrame) -> np.ndarray:
    return labels["year"].to_numpy() - europe.YEARS[0]
