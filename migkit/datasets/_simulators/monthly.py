"""Simulated monthly UK series, through the spring of 2020."""

from functools import cache

import numpy as np
import pandas as pd

SEED = 2020
MONTHS = pd.period_range("2010-01", "2020-06", freq="M")

# People a month at the start and the end, the height of the September peak, and the survey's error.
_STREAMS = {
    ("immigration", "GB"): (7_500, 6_000, 0.35, 0.33),
    ("immigration", "EU"): (14_000, 17_000, 0.55, 0.28),
    ("immigration", "non-EU"): (21_000, 27_000, 1.2, 0.17),
    ("emigration", "GB"): (11_000, 10_500, 0.45, 0.22),
    ("emigration", "EU"): (7_500, 11_500, 0.3, 0.3),
    ("emigration", "non-EU"): (8_500, 7_500, 0.4, 0.2),
}
# From March to June: each border count against its usual level, and the share by ferry and train.
_LOCKDOWN = {"immigration": [0.62, 0.07, 0.09, 0.16], "emigration": [1.25, 0.22, 0.2, 0.3]}
_BY_SEA = {
    "immigration": [0.15, 0.18, 0.55, 0.58, 0.45],
    "emigration": [0.15, 0.17, 0.48, 0.52, 0.42],
}


def _usual(first: float, last: float, peak: float, random: np.random.Generator) -> np.ndarray:
    bends = random.normal(0, 0.0008, len(MONTHS)).cumsum().cumsum()
    trend = np.linspace(np.log(first), np.log(last) - bends[-1], len(MONTHS)) + bends
    pattern = peak * np.exp(-(((np.arange(12) - 7.8) / 1.1) ** 2)) + random.normal(0, 0.08, 12)
    return np.exp(trend + (pattern - pattern.mean())[MONTHS.month - 1])


def _by_sea(direction: str) -> np.ndarray:
    """From April 2015 to January 2020. Ferries are busiest in summer."""
    random = np.random.default_rng([SEED, len(direction)])
    months = MONTHS.month[63:-5].to_numpy()
    return random.normal(0.18 + 0.03 * np.cos((months - 8) * np.pi / 6), 0.012).round(3)


def _after_february(factors: np.ndarray | list[float]) -> np.ndarray:
    return np.r_[np.ones(len(MONTHS) - 4), factors]


@cache
def truth() -> pd.DataFrame:
    """The streams follow the paper's assumptions, give or take a few per cent."""
    random = np.random.default_rng(SEED)
    tables = []
    for (direction, name), (*shape, _) in _STREAMS.items():
        (opposite,) = set(_LOCKDOWN) - {direction}
        shock = np.array(_LOCKDOWN[opposite if name == "GB" else direction])
        if name == "EU":
            air = 1 - np.array(_BY_SEA[direction])
            shock[1:] *= air[1] / air[2:]
        usual = _usual(shape[0], shape[1], shape[2], random)
        value = usual * _after_february(shock * random.lognormal(0, 0.04, 4))
        columns = {"direction": direction, "series": name, "value": value, "without_shock": usual}
        tables.append(pd.DataFrame({"month": MONTHS.astype(str), **columns}))
    return pd.concat(tables, ignore_index=True)


def series() -> pd.DataFrame:
    random = np.random.default_rng(SEED + 1)
    tables = []
    shared = {direction: random.standard_normal(len(MONTHS)) for direction in _LOCKDOWN}
    for (direction, name), rows in truth().groupby(["direction", "series"], sort=False):
        usual = rows["without_shock"]
        error = _STREAMS[direction, name][3] * (usual / usual.mean()) ** -0.3
        noise = 0.5 * shared[direction] + 0.75**0.5 * random.standard_normal(len(MONTHS))
        # March is scaled up from its first half, and so misses the lockdown.
        value = usual * np.exp(error * noise)
        if (direction, name) == ("immigration", "non-EU"):
            value *= np.where(rows["month"] == "2020-01", 2.2, 1)
        tables.append(rows.assign(value=value.round(-1), se=(value * error).round(-1))[:-3])
    for direction, level in [("immigration", 260_000), ("emigration", 240_000)]:
        counts = _usual(0.7 * level, level, 0.6, random) * _after_february(_LOCKDOWN[direction])
        values = {
            "border": (counts * random.lognormal(0, 0.03, len(MONTHS))).round()[63:],
            "sea_share": np.r_[_by_sea(direction), _BY_SEA[direction]],
        }
        for name, value in values.items():
            months = MONTHS[-len(value) :].astype(str)
            tables.append(
                pd.DataFrame(
                    {"month": months, "direction": direction, "series": name, "value": value}
                )
            )
    return pd.concat(tables, ignore_index=True)[["month", "direction", "series", "value", "se"]]
