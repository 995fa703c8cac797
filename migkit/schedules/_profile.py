"""An age profile, checked and put in the form that the search takes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from migkit._core import gate
from migkit._core.ages import OLD_AGE, OLDEST, as_lower_bounds, spans
from migkit._core.errors import InputError, check_choice, check_whole, listed
from migkit.schedules._curve import averaging_matrix, closed

MOST_AGES = 2_000


@dataclass(frozen=True)
class Profile:
    observed: pd.Series  # rates, if there is an exposure
    exposure: np.ndarray | None
    limits: np.ndarray  # each row's first and last age
    points: np.ndarray
    averaging: np.ndarray
    years: float  # of age, that the curve's height is a sum over
    described: str
    problems: tuple[str, ...]  # for the fit
    assumed: tuple[str, ...]  # about the ages
    unit_is_unclear: bool


def read_profile(
    profile: pd.Series,
    exposure: pd.Series | None,
    summed: bool | None,
    last_age: int | None,
    ages: str | None,
) -> Profile:
    check_choice("ages", ages, [None, "points", "groups"])
    if last_age is not None:
        check_whole("last_age", last_age, 0, OLDEST)
    profile = gate.column(profile, "the profile", "age", adds=exposure is not None or bool(summed))
    if len(profile) > MOST_AGES:
        raise InputError(
            f"The profile has {len(profile):,} rows and the limit is {MOST_AGES:,}. "
            "Give one row for each age or age group."
        )
    values = profile.to_numpy()
    if not values.any():
        raise InputError("The profile is zero at every age. Pool it with other years or groups.")
    whole = bool((values == values.round()).all())
    counts = exposure is not None or (whole if summed is None else summed)
    given, assumed = _limits(profile.index, ages, counts)
    limits = closed(given, last_age)
    points, averaging = averaging_matrix(limits)
    widths = limits[:, 1] - limits[:, 0] + 1

    at_risk = None
    guessed = summed is None and exposure is None
    if exposure is not None:
        at_risk = _aligned_exposure(exposure, profile.index, values)
        values = values / at_risk
        summed = False
    elif summed is None:
        summed = whole or bool(np.isclose(values.sum(), [1, 100], rtol=0.003).any())
    # Heights stay in the profile's units: for sums, they are for a group of the usual width.
    years = float(np.median(widths)) if summed else 1.0
    if summed:
        averaging = averaging * (widths / years)[:, None]
        if assumed and not counts:  # shares of groups, though placed at the groups' first ages
            years = float(np.median(np.diff(np.sort(limits[:, 0]))))

    reading = "counts, summed over ages" if summed else "rates, averaged over ages"
    problems = []
    is_open = np.isinf(given[:, 1])
    if guessed and len(set(widths[~is_open])) > 1:
        problems.append(
            f"The groups differ in width and were read as {reading}. Set summed to say."
        )
    maybe_counts = guessed and not summed and values.max() > 1  # weighted, or rates per 1,000
    ends_unknown = last_age is None and (given[is_open, 0] < OLD_AGE).any()
    if ends_unknown or (maybe_counts and is_open.any() and np.ptp(widths) > 0):
        assumed.append(
            f"The open group {listed(profile.index[is_open])} was taken to end at "
            f"{points.max():g}, and read as {reading}. Set last_age and summed to say."
        )
    return Profile(
        observed=pd.Series(values, profile.index, name="observed"),
        exposure=at_risk,
        limits=limits,
        points=points,
        averaging=averaging,
        years=years,
        described=_description(widths, points.max(), bool(summed)),
        problems=tuple(problems),
        assumed=tuple(assumed),
        unit_is_unclear=bool(maybe_counts and np.median(widths) > 1),
    )


def _description(widths: np.ndarray, last_age: float, summed: bool) -> str:
    text = f"{len(widths)} points on the curve"
    if (widths > 1).any():
        text = f"{len(widths)} age groups, the last ending at {last_age:g}"
    if np.ptp(widths) > 0:
        text += "; widths differ, and values are read as "
        text += "sums over ages (summed=True)" if summed else "averages (summed=False)"
    return text


def _limits(labels: pd.Index, ages: str | None, counts: bool) -> tuple[np.ndarray, list[str]]:
    """A count belongs to a whole group, whereas a rate may well be for one exact age."""
    limits = spans(labels)
    groups = None if ages == "points" else as_lower_bounds(limits)
    if groups is None:
        return limits, []
    if ages == "groups":
        return groups, []
    steps = f"The ages {listed(np.sort(limits[:, 0]).astype(int), 3)} step like lower bounds"
    if counts:
        return groups, [f'{steps}, and were read as groups. Set ages to "groups" or "points".']
    return limits, [
        f"{steps} of groups, but were read as points on the curve. If they are groups, that puts "
        'the peak too early. Set ages to "groups" or "points".'
    ]


def _labels_by_span(labels: pd.Index) -> dict[tuple[float, ...], object]:
    """Each label under its first and last age, so that different spellings match."""
    return dict(zip(map(tuple, spans(labels)), labels, strict=True))


def _aligned_exposure(exposure: pd.Series, ages: pd.Index, counts: np.ndarray) -> np.ndarray:
    exposure = gate.column(exposure, "the exposure", "age")
    in_profile = _labels_by_span(ages)
    in_exposure = _labels_by_span(exposure.index)
    labels = in_profile | in_exposure
    if unmatched := [labels[span] for span in sorted(in_profile.keys() ^ in_exposure.keys())]:
        raise InputError(
            f"The ages {listed(unmatched)} are in only one of the profile and the exposure. "
            "Give both the same ages."
        )
    by_span = dict(zip(in_exposure, exposure, strict=True))
    at_risk = np.array([by_span[span] for span in in_profile])
    empty = at_risk == 0
    if empty.any():
        migrants = ", yet there are migrants" if counts[empty].any() else ""
        raise InputError(
            f"The exposure is zero at ages {listed(ages[empty])}{migrants}. "
            "Leave those ages out of both, or merge them into an open last group."
        )
    return at_risk
