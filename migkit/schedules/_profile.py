"""An age profile, checked and put in the form that the search takes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from migkit._core.ages import OLDEST, spans
from migkit._core.checks import numbers, require_series, require_unique
from migkit._core.errors import InputError, check_whole, listed
from migkit.schedules._curve import averaging_matrix, closed

MOST_AGES = 2_000


@dataclass(frozen=True)
class Profile:
    observed: pd.Series  # rates, if there is an exposure
    exposure: np.ndarray | None
    points: np.ndarray
    averaging: np.ndarray
    assumption: str
    doubts: tuple[str, ...]


def read_profile(
    profile: pd.Series, exposure: pd.Series | None, summed: bool | None, last_age: int | None
) -> Profile:
    require_series(profile, "the profile")
    if profile.index.nlevels > 1:
        raise InputError(
            f"The profile is indexed by {listed(profile.index.names)}, but a schedule needs age "
            "alone. Select one group, or add the groups together."
        )
    if len(profile) > MOST_AGES:
        raise InputError(
            f"The profile has {len(profile):,} rows and the limit is {MOST_AGES:,}. "
            "Give one row for each age or age group."
        )
    if last_age is not None:
        check_whole("last_age", last_age, 0, OLDEST)
    require_unique(profile.index, "the profile")
    values = numbers(profile, "the profile")
    if not values.any():
        raise InputError("The profile is zero at every age. Pool it with other years or groups.")
    limits = closed(spans(profile.index), last_age)
    points, averaging = averaging_matrix(limits)
    widths = limits[:, 1] - limits[:, 0] + 1

    at_risk, guessed = None, summed is None and exposure is None
    if exposure is not None:
        at_risk = _aligned_exposure(exposure, profile.index, values)
        values, summed = values / at_risk, False
    elif summed is None:
        summed = bool((values == values.round()).all() or np.isclose(values.sum(), 1))

    assumption = f"{len(values)} points on the curve"
    if (widths > 1).any():
        assumption = f"{len(values)} age groups, the last ending at {points.max():g}"
    if np.ptp(widths) > 0:
        assumption += "; widths differ, and values are read as "
        assumption += "sums over ages (summed=True)" if summed else "averages (summed=False)"
        if summed:
            # Heights stay in the profile's units: they are for a group of the usual width.
            averaging = averaging * (widths / np.median(widths))[:, None]
    doubts = []
    if guessed and len(set(widths[np.isfinite(spans(profile.index)[:, 1])])) > 1:
        reading = "counts, summed over ages" if summed else "rates, averaged over ages"
        doubts.append(f"The groups differ in width and were read as {reading}. Set summed to say.")
    observed = pd.Series(values, profile.index, name="observed")
    return Profile(observed, at_risk, points, averaging, assumption, tuple(doubts))


def _aligned_exposure(exposure: pd.Series, ages: pd.Index, counts: np.ndarray) -> np.ndarray:
    require_series(exposure, "the exposure")
    require_unique(exposure.index, "the exposure")
    if unmatched := set(ages) ^ set(exposure.index):
        raise InputError(
            f"The ages {listed(sorted(unmatched, key=str))} are in only one of the profile and "
            "the exposure. Give both the same labels."
        )
    at_risk = numbers(exposure.reindex(ages), "the exposure")
    if (empty := at_risk == 0).any():
        migrants = ", yet there are migrants" if counts[empty].any() else ""
        raise InputError(
            f"The exposure is zero at ages {listed(ages[empty])}{migrants}. "
            "Leave those ages out of both, or merge them into an open last group."
        )
    return at_risk
