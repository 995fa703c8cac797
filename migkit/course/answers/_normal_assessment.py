"""The assessment model in closed form, near enough to check an answer without sampling."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from migkit import datasets, uk
from migkit.uk._cells import signs
from migkit.uk._priors import DISTORTIONS, is_learned


def non_student_medians(changes: Mapping[str, Any], preset: str = "learned") -> pd.Series:
    """Log distortions, taking every prior as normal and using only the means of the data."""
    rows = datasets.load("uk_sources").query("stream == 'other' and survey > 0")
    gaps = np.log(rows["admin"] / rows["survey"]).groupby(rows["eu"])
    priors = uk.assessment_priors(preset) | dict(changes)
    mean, variance = np.array([[priors[n].mean, priors[n].sd ** 2] for n in DISTORTIONS]).T
    # A fixed flow prior, repeated in every cell, is also a weak measurement of each source's level.
    levels, flow = np.log(rows["admin"]).groupby(rows["eu"]), priors["other_flow"]
    contrast = np.vstack([signs()[1, 1] - signs()[1, 0], signs()[1, 1]])
    seen = np.r_[gaps.mean(), levels.mean() - flow.mean]
    noise = np.r_[gaps.sem() ** 2, flow.sd**2 / levels.size()]
    if is_learned(priors, "other"):
        contrast, seen, noise = contrast[:2], seen[:2], noise[:2]
    covariance = contrast * variance @ contrast.T + np.diag(noise)
    surprise = np.linalg.solve(covariance, seen - contrast @ mean)
    return pd.Series(mean + variance * (surprise @ contrast), list(DISTORTIONS))


def under_either_flow_prior(
    figure: Callable[[pd.Series], float], changes: Mapping[str, Any]
) -> tuple[float, float]:
    """An answer and a tolerance that accept a figure from the default fit or from the thesis's."""
    ours, thesis = (
        figure(np.exp(non_student_medians(changes, preset))) for preset in ("learned", "thesis")
    )
    return (ours + thesis) / 2, abs(ours - thesis) / (ours + thesis) + 0.03
