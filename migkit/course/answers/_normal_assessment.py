"""The assessment model in closed form, near enough to check an answer without sampling."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from migkit import datasets, uk
from migkit.uk._cells import signs
from migkit.uk._priors import DISTORTIONS


def non_student_medians(changes: Mapping[str, Any]) -> pd.Series:
    """Log distortions, taking every prior as normal and using only the means of the data."""
    rows = datasets.load("uk_sources").query("stream == 'other' and survey > 0")
    gaps = np.log(rows["admin"] / rows["survey"]).groupby(rows["eu"])
    priors = uk.assessment_priors() | dict(changes)
    mean, variance = np.array([[priors[n].mean, priors[n].sd ** 2] for n in DISTORTIONS]).T
    # The flows' prior, repeated in every cell, is also a weak measurement of each source's level.
    levels, flow = np.log(rows["admin"]).groupby(rows["eu"]), priors["other_flow"]
    contrast = np.vstack([signs()[1, 1] - signs()[1, 0], signs()[1, 1]])
    seen = np.r_[gaps.mean(), levels.mean() - flow.mean]
    noise = np.r_[gaps.sem() ** 2, flow.sd**2 / levels.size()]
    covariance = contrast * variance @ contrast.T + np.diag(noise)
    surprise = np.linalg.solve(covariance, seen - contrast @ mean)
    return pd.Series(mean + variance * (surprise @ contrast), list(DISTORTIONS))
