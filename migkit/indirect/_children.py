"""Net migration of children born between two censuses, where their births are not known."""

import numpy as np

from migkit._core.grid import ratio
from migkit.indirect._cohorts import ByAge
from migkit.indirect._tables import keys_of


def mothers_of(census: ByAge) -> np.ndarray:
    """For each group, the row of its women: its own if there is no sex, and -1 if there is none."""
    if "sex" not in census.names:
        return np.arange(len(census.groups))
    keys = keys_of(census.groups, ["sex", *(name for name in census.names if name != "sex")])
    rows = {key: row for row, key in enumerate(keys)}
    return np.array([rows.get(("female", *key[1:]), -1) for key in keys])


def net_per_child(
    child_edges: np.ndarray,
    adult_edges: np.ndarray,
    adults: np.ndarray,
    net: np.ndarray,
    years: int,
) -> np.ndarray:
    """The child-woman ratio method: children move at their mothers' rate, once they are born.

    Over ten years, those aged 0-4 were alive for a quarter of the time and have mothers aged 15-44.
    Those aged 5-9 were alive for three quarters, and have mothers aged 20-49. All ages are at the
    second census. The result is NaN where the cohorts cover under half of the mothers' ages.
    """
    middle = (child_edges[:-1] + child_edges[1:]) / 2
    youngest, oldest = middle + 12.5, middle + 42.5
    low, high = adult_edges[:-1, None], adult_edges[1:, None]
    overlap = (np.minimum(high, oldest) - np.maximum(low, youngest)).clip(0)
    shares = overlap / (high - low)
    covered = (overlap * np.isfinite(high)).sum(axis=0) >= 15
    return np.where(covered, middle / years * ratio(net @ shares, adults @ shares), np.nan)
