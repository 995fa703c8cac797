"""Simulated monthly UK series, through the spring of 2020."""

from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

SEED = 2020
MONTHS = pd.period_range("2010-01", "2020-06", freq="M")

_FIRST_BORDER_MONTH = MONTHS.get_loc("2015-04")
_LOCKDOWN_MONTHS = 4  # March to June
_UNSURVEYED_MONTHS = 3  # April to June
_OPPOSITE = {"immigration": "emigration", "emigration": "immigration"}


class _Stream(NamedTuple):
    first_level: float  # people a month
    last_level: float
    september_peak: float  # on the log scale
    survey_error: float  # the standard deviation of the log of a usual month's estimate


_STREAMS = {
    ("immigration", "GB"): _Stream(7_500, 6_000, 0.35, 0.33),
    ("immigration", "EU"): _Stream(14_000, 17_000, 0.55, 0.28),
    ("immigration", "non-EU"): _Stream(21_000, 27_000, 1.2, 0.17),
    ("emigration", "GB"): _Stream(11_000, 10_500, 0.45, 0.22),
    ("emigration", "EU"): _Stream(7_500, 11_500, 0.3, 0.3),
    ("emigration", "non-EU"): _Stream(8_500, 7_500, 0.4, 0.2),
}
# From March to June: each border count against its usual level.
_LOCKDOWN = {"immigration": [0.62, 0.07, 0.09, 0.16], "emigration": [1.25, 0.22, 0.2, 0.3]}
# From February to June: the share of travellers who go by ferry and train.
_BY_SEA = {
    "immigration": [0.15, 0.18, 0.55, 0.58, 0.45],
    "emigration": [0.15, 0.17, 0.48, 0.52, 0.42],
}


def _without_shock(
    first_level: float, last_level: float, september_peak: float, random: np.random.Generator
) -> np.ndarray:
    """A smooth trend between the two levels, times a fixed seasonal pattern."""
    integrated_walk = random.normal(0, 0.0008, len(MONTHS)).cumsum().cumsum()
    line = np.linspace(np.log(first_level), np.log(last_level) - integrated_walk[-1], len(MONTHS))
    trend = line + integrated_walk
    bell = np.exp(-(((np.arange(12) - 7.8) / 1.1) ** 2))  # January is 0
    season = september_peak * bell + random.normal(0, 0.08, 12)
    centred_season = season - season.mean()
    return np.exp(trend + centred_season[MONTHS.month - 1])


def _usual_sea_shares(direction: str) -> np.ndarray:
    """From April 2015 to January 2020. Ferries are busiest in summer."""
    random = np.random.default_rng([SEED, len(direction)])
    months = MONTHS.month[_FIRST_BORDER_MONTH : -len(_BY_SEA[direction])].to_numpy()
    return random.normal(0.18 + 0.03 * np.cos((months - 8) * np.pi / 6), 0.012).round(3)


def _after_february(factors: np.ndarray | list[float]) -> np.ndarray:
    """A factor for every month: 1 until the lockdown, and then these."""
    return np.concatenate([np.ones(len(MONTHS) - _LOCKDOWN_MONTHS), factors])


@cache
def truth() -> pd.DataFrame:
    """The streams follow the paper's assumptions, give or take a few per cent."""
    random = np.random.default_rng(SEED)
    tables = []
    for (direction, name), stream in _STREAMS.items():
        # British migrants follow the border count of the other direction.
        shock = np.array(_LOCKDOWN[_OPPOSITE[direction] if name == "GB" else direction])
        if name == "EU":  # from April, some go by sea who would have flown in March
            by_air = 1 - np.array(_BY_SEA[direction])
            shock[1:] *= by_air[1] / by_air[2:]
        usual = _without_shock(stream.first_level, stream.last_level, stream.september_peak, random)
        value = usual * _after_february(shock * random.lognormal(0, 0.04, _LOCKDOWN_MONTHS))
        columns = {"direction": direction, "series": name, "value": value, "without_shock": usual}
        tables.append(pd.DataFrame({"month": MONTHS.astype(str), **columns}))
    return pd.concat(tables, ignore_index=True)


def series() -> pd.DataFrame:
    """What is observed: the survey's estimates, and the indicators that go on after it stops."""
    random = np.random.default_rng(SEED + 1)
    estimates = _survey_estimates(random)
    indicators = _indicators(random)
    table = pd.concat([*estimates, *indicators], ignore_index=True)
    return table[["month", "direction", "series", "value", "se"]]


def _survey_estimates(random: np.random.Generator) -> list[pd.DataFrame]:
    """A direction's streams share a quarter of their errors' variance."""
    shared_noise = {direction: random.standard_normal(len(MONTHS)) for direction in _LOCKDOWN}
    tables = []
    for (direction, name), rows in truth().groupby(["direction", "series"], sort=False):
        # March is scaled up from its first half, and so misses the lockdown.
        usual = rows["without_shock"]
        sd = _STREAMS[direction, name].survey_error * (usual / usual.mean()) ** -0.3
        noise = 0.5 * shared_noise[direction] + 0.75**0.5 * random.standard_normal(len(MONTHS))
        value = usual * np.exp(sd * noise)
        if (direction, name) == ("immigration", "non-EU"):  # one outlier
            value *= np.where(rows["month"] == "2020-01", 2.2, 1)
        estimates = rows.assign(value=value.round(-1), se=(value * sd).round(-1))
        tables.append(estimates[:-_UNSURVEYED_MONTHS])
    return tables


def _indicators(random: np.random.Generator) -> list[pd.DataFrame]:
    """Each direction's border counts, and its share by sea."""
    months = MONTHS[_FIRST_BORDER_MONTH:].astype(str)
    tables = []
    for direction, level in [("immigration", 260_000), ("emigration", 240_000)]:
        usual = _without_shock(0.7 * level, level, 0.6, random)
        expected = usual * _after_february(_LOCKDOWN[direction])
        counts = (expected * random.lognormal(0, 0.03, len(MONTHS))).round()
        indicators = {
            "border": counts[_FIRST_BORDER_MONTH:],
            "sea_share": np.concatenate([_usual_sea_shares(direction), _BY_SEA[direction]]),
        }
        for name, value in indicators.items():
            columns = {"month": months, "direction": direction, "series": name, "value": value}
            tables.append(pd.DataFrame(columns))
    return tables
