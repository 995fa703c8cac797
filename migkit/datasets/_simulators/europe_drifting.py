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
    """The gravity model, plus a centred random walk for each origin, destination and pair."""
    labels, log_flows = europe.gravity(np.random.default_rng(europe.SEED + 3))
    random = np.random.default_rng(seed)
    elapsed = _years_elapsed(labels)
    drifts = {}
    for shared_by, sd in STEPS.items():
        group = labels.groupby(list(shared_by)).ngroup().to_numpy()
        steps = random.normal(0, sd, (group.max() + 1, len(europe.YEARS)))
        walks = steps.cumsum(axis=1)
        centred = walks - walks.mean(axis=1, keepdims=True)
        drifts[shared_by] = centred[group, elapsed]
    for (origin, destination), factor in TRENDS.items():
        corridor = (
            (labels["origin"] == origin) & (labels["destination"] == destination)
        ).to_numpy()
        from_middle = elapsed[corridor] / elapsed.max() - 0.5
        drifts["origin", "destination"][corridor] = np.log(factor) * from_middle
    return labels.assign(count=np.exp(random.normal(log_flows + sum(drifts.values()), 0.04)))


def flows(seed: int = SEED) -> pd.DataFrame:
    random = np.random.default_rng(seed + 1)
    true_flows = truth(seed)
    z_scores = {side: _correlated_errors(true_flows, random) for side in europe.REPORTERS}
    return europe.reports_of(true_flows, random, z_scores)


def _correlated_errors(labels: pd.DataFrame, random: np.random.Generator) -> np.ndarray:
    """Standard normal errors, correlated between the years of a pair."""
    pair = labels.groupby(["origin", "destination"]).ngroup().to_numpy()
    lag = np.abs(np.subtract.outer(europe.YEARS, europe.YEARS))
    correlation = CONSTANT + FADING * MEMORY**lag + NEW * np.eye(len(europe.YEARS))
    independent = random.standard_normal((pair.max() + 1, len(europe.YEARS)))
    correlated = independent @ np.linalg.cholesky(correlation).T
    return correlated[pair, _years_elapsed(labels)]


def _years_elapsed(labels: pd.DataFrame) -> np.ndarray:
    return labels["year"].to_numpy() - europe.YEARS[0]
