"""Reasons to distrust a fitted schedule, read from the fit itself."""

from dataclasses import dataclass

import numpy as np

from migkit.schedules._curve import PARTS, PEAKS
from migkit.schedules._model import PEAK_AGE, SLOPE, Model
from migkit.schedules._profile import Profile

POOR_FIT = 0.8  # R² below this: the data do not follow a schedule
_LABOUR_AGES = [(15, 24), (25, 39)]  # the peak's rise, and its fall


@dataclass(frozen=True)
class Diagnosis:
    problems: tuple[str, ...]
    at_bounds: tuple[str, ...]  # those of the problems that say only that a bound was reached
    usable: bool  # whether the curve can be used in spite of them


def diagnose(
    model: Model, working: np.ndarray, profile: Profile, r_squared: float, settled: bool
) -> Diagnosis:
    problems = []
    if not settled:
        problems.append("The search did not converge. Try a family with fewer parameters.")
    _, (jacobian,) = model.evaluate(working[None])
    # The derivative by a part's amplitude is its shape, so this is the part's greatest value.
    absent = [
        part
        for part, columns in model.columns.items()
        if working[columns.start] * jacobian[columns.start].max() < 1e-6
    ]
    unlike = []
    if not r_squared >= POOR_FIT:
        unlike.append(f"R² is only {r_squared:.2f}")
    occupied = int(np.count_nonzero(profile.observed))
    if occupied <= len(working):
        unlike.append(f"only {occupied} ages are above zero")
    if "labour" in absent:
        unlike.append("there is no labour peak")
    if unlike:
        problems.append(
            f"The data look nothing like a migration schedule: {' and '.join(unlike)}. "
            "If the counts are small, pool years or borrow a larger group's profile. If there "
            "is a second peak, try another family with compare()."
        )
    first, last = profile.limits.T
    lacking = [f"{a} to {b}" for a, b in _LABOUR_AGES if not ((first <= b) & (last >= a)).any()]
    if lacking:
        problems.append(
            f"The profile has no ages from {lacking[0]}, so it cannot show the labour peak. Give "
            "the young adult ages too, or borrow a whole profile."
        )
    at_bounds = []
    for part in absent:
        amplitude, *shape = PARTS[part]
        loose = f", so {', '.join(shape)} cannot be identified" if shape else ""
        at_bounds.append(f"{amplitude} is at its bound of zero: there is no {part} part{loose}.")

    present = np.array([part not in absent for part in model.parts for _ in PARTS[part]])
    bounded = present & np.isclose(working, model.bounds, rtol=0, atol=1e-6).any(axis=0)
    if bounded.any():
        at_bounds.append(
            f"At a bound: {_names(model, bounded)}. The bound sets the value, not the data."
        )
    problems += at_bounds
    unidentified = _unidentified(model, working, jacobian, present & ~bounded)
    if unidentified.any():
        problems.append(
            f"Not identified: {_names(model, unidentified)}. Other values give almost the same "
            "fit, so use the fitted values and not these parameters."
        )
    usable = settled and not unlike and not lacking
    return Diagnosis(tuple(problems), tuple(at_bounds), usable)


def _unidentified(
    model: Model, working: np.ndarray, jacobian: np.ndarray, free: np.ndarray
) -> np.ndarray:
    """Parameters that can change a lot while the rest make up for it to 0.01% of the peak."""
    # "A lot" is the whole peak for an amplitude, a factor of e for a slope, five years for an age.
    change = np.ones(len(working))
    for part, columns in model.columns.items():
        if part in PEAKS:
            change[columns.start + PEAK_AGE] = 5.0
        elif part != "constant":
            change[columns.start + SLOPE] = max(working[columns.start + SLOPE], 0.05)
    effects = (jacobian * change[:, None])[free]
    variance = np.diag(np.linalg.inv(effects @ effects.T + 1e-12 * np.eye(len(effects))))
    loose = np.zeros(len(working), dtype=bool)
    loose[free] = variance > 1e8
    return loose


def _names(model: Model, chosen: np.ndarray) -> str:
    names = [name for name, wanted in zip(model.names, chosen, strict=True) if wanted]
    return ", ".join(f"{name} (the peak's age)" if name[:2] == "mu" else name for name in names)
