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
    return np.array([rows.get(("female", *others), -1) for _sex, *others in keys])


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
    youngest = middle + 12.5  # the mothers' ages, for each group of children
    oldest = middle + 42.5
    low = adult_edges[:-1, None]
    high = adult_edges[1:, None]
    # The years of age that each cohort (in rows) shares with each group's mothers (in columns).
    overlap = (np.minimum(high, oldest) - np.maximum(low, youngest)).clip(0)
    shares = overlap / (high - low)
    covered = np.where(np.isfinite(high), overlap, 0).sum(axis=0) >= 15
    mothers_rate = ratio(net @ shares, adults @ shares)
    share_of_time_alive = middle / years
    return np.where(covered, share_of_time_alive * mothers_rate, np.nan)
