"""The schedule as Rogers and Castro write it, and the measures derived from it."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from migkit._core.ages import OLD_AGE, spans
from migkit._core.checks import as_tuple
from migkit._core.errors import InputError, check_positive, listed

PARTS = {
    "constant": ("a0",),
    "childhood": ("a1", "alpha1"),
    "labour": ("a2", "alpha2", "mu2", "lambda2"),
    "retirement": ("a3", "alpha3", "mu3", "lambda3"),
    "late life": ("a4", "lambda4"),
    "student": ("a5", "alpha5", "mu5", "lambda5"),
}
PEAKS = ("labour", "retirement", "student")
STANDARD = {
    "a0": 0.003, "a1": 0.02, "alpha1": 0.1, "a2": 0.06, "alpha2": 0.1, "mu2": 20.0, "lambda2": 0.4,
}  # fmt: skip


def curve(ages: Iterable[float | str], **parameters: float) -> pd.Series:
    """Evaluate a schedule.

    Chapter 3 teaches it. At age x::

        m(x) = a0 + a1 exp(-alpha1 x) + a2 exp(-alpha2 (x - mu2) - exp(-lambda2 (x - mu2)))

    Args:
        ages: Numbers are points on the curve. A label such as "20-24" gives the mean of the
            curve at its single years.
        **parameters: ``a0, a1, alpha1, a2, alpha2, mu2, lambda2``; any left out takes its value in
            the standard schedule. ``a3, alpha3, mu3, lambda3`` add a retirement peak and
            ``a5, alpha5, mu5, lambda5`` a student peak, both shaped like the labour peak.
            ``a4, lambda4`` add a4 exp(lambda4 x), a rise in late life.

    Examples:
        >>> mk.schedules.curve([0, 20]).round(7).tolist()
        [0.023, 0.0277795]
    """
    index = pd.Index(ages if isinstance(ages, pd.Index) else list(as_tuple(ages)), name="age")
    points, averaging = averaging_matrix(spans(index))
    values = sum(part_values(points, _complete(parameters)).values())
    return pd.Series(averaging @ values, index, name="schedule")


def measures(last_age: int = 89, **parameters: float) -> pd.Series:
    """Summary measures of a schedule, such as the age at which migration peaks.

    Chapter 3 teaches them. The labour peak's own curve is highest at::

        mu2 + log(lambda2 / alpha2) / lambda2

    Args:
        last_age: The last age in the sum and the mean.
        **parameters: ``a0, a1, alpha1, a2, alpha2, mu2, lambda2``, and those of any further part,
            as in :func:`curve`. Any of those seven left out takes its standard value.

    Returns:
        ``peak_age`` and ``low_age`` (the highest point at ages 12–50, and the lowest before it);
        ``labour_peak_age`` and the like (where each peak's own curve is highest);
        ``gross_migraproduction`` (the sum over ages 0 to ``last_age``); ``mean_age``;
        ``child_dependency`` (a1 / a2); and ``labour_asymmetry`` (lambda2 / alpha2).

    Examples:
        >>> float(mk.schedules.measures()["labour_peak_age"].round(3))
        23.466
    """
    parameters = _complete(parameters)
    check_positive("last_age", last_age)
    years = np.arange(last_age + 1.0)
    fine = np.arange(5001) / 100  # ages 0 to 50, in hundredths
    yearly = np.sum(list(part_values(years, parameters).values()), axis=0)
    detail = np.sum(list(part_values(fine, parameters).values()), axis=0)
    peak = int(np.argmax(np.where(fine >= 12, detail, -np.inf)))
    result = {"peak_age": fine[peak], "low_age": fine[np.argmin(detail[: peak + 1])]}
    with np.errstate(divide="ignore", invalid="ignore"):
        for part in PEAKS:
            if PARTS[part][0] in parameters:
                amplitude, descent, position, ascent = [parameters[name] for name in PARTS[part]]
                age = position + np.log(ascent / descent) / ascent
                result[f"{part}_peak_age"] = age if amplitude > 0 else np.nan
        result["gross_migraproduction"] = yearly.sum()
        result["mean_age"] = years @ yearly / yearly.sum()
        result["child_dependency"] = parameters["a1"] / parameters["a2"]
        result["labour_asymmetry"] = parameters["lambda2"] / parameters["alpha2"]
    return pd.Series(result, name="value").rename_axis("measure")


def part_values(ages: np.ndarray, parameters: Mapping[str, float]) -> dict[str, np.ndarray]:
    """Each part of the schedule at the given ages."""
    values = {}
    for part, names in PARTS.items():
        if names[0] not in parameters:
            continue
        amplitude, *shape = [parameters[name] for name in names]
        if part in PEAKS:
            descent, position, ascent = shape
            before = np.minimum(-ascent * (ages - position), 700)  # exp overflows beyond
            exponent = -descent * (ages - position) - np.exp(before)
        elif part == "childhood":
            exponent = -shape[0] * ages
        elif part == "late life":
            exponent = shape[0] * ages
        else:
            exponent = np.zeros(len(ages))
        values[part] = amplitude * np.exp(exponent)
    return values


def averaging_matrix(
    limits: np.ndarray, last_age: int | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """The ages at which to evaluate the curve, and the weights that average them into groups."""
    members = [np.arange(first, last + 0.5) for first, last in closed(limits, last_age)]
    points = np.concatenate(members) if members else np.empty(0)
    sizes = np.array([len(group) for group in members], dtype=int)
    return points, np.repeat(np.diag(1 / sizes), sizes, axis=1)


def closed(limits: np.ndarray, last_age: int | None) -> np.ndarray:
    """End an open group at `last_age`, or else at the later of 89 and one group's width."""
    limits = limits.copy()
    for row in np.flatnonzero(np.isinf(limits[:, 1])):
        first = limits[row, 0]
        if last_age is not None and last_age < first:
            raise InputError(f"last_age is {last_age}, below the open group {first:g}+. Raise it.")
        younger = limits[limits[:, 0] < first]
        width = np.ptp(younger[younger[:, 0].argmax()]) if len(younger) else 4
        limits[row, 1] = max(first + max(width, 4), OLD_AGE + 4) if last_age is None else last_age
    return limits


def _complete(parameters: Mapping[str, float]) -> dict[str, float]:
    known = [name for names in PARTS.values() for name in names]
    if unknown := [name for name in parameters if name not in known]:
        raise InputError(f"A schedule has no parameter {listed(unknown)}. Use {listed(known, 20)}.")
    given = pd.to_numeric(pd.Series({**STANDARD, **parameters}, dtype=object), errors="coerce")
    complete = dict(zip(given.index, given.to_numpy(dtype=float), strict=True))
    for part, names in PARTS.items():
        absent = [name for name in names if name not in complete]
        if 0 < len(absent) < len(names):
            raise InputError(f"The {part} part also needs {listed(absent)}. Give all or none.")
    if bad := [name for name, value in complete.items() if not 0 <= value < np.inf]:
        raise InputError(
            f"{listed(bad)} is negative or not a number. Give numbers of zero or more."
        )
    return complete
