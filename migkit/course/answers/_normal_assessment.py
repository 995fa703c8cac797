"""The assessment model in closed form, near enough to check an answer without sampling."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from migkit import datasets, uk
from migkit.uk._cells import signs
from migkit.uk._priors import DISTORTIONS, is_learned

_NON_STUDENTS = 1  # their place among the streams


def non_student_medians(changes: Mapping[str, Any], preset: str = "learned") -> pd.Series:
    """Log distortions, taking every prior as normal and using only the means of the data."""
    rows = datasets.load("uk_sources").query("stream == 'other' and survey > 0")
    gaps = np.log(rows["admin"] / rows["survey"]).groupby(rows["eu"])
    priors = uk.assessment_priors(preset) | dict(changes)
    mean = np.array([priors[name].mean for name in DISTORTIONS])
    variance = np.array([priors[name].sd ** 2 for name in DISTORTIONS])
    survey_signs, admin_signs = signs()[_NON_STUDENTS]

    # Outside the EU and within it, the mean gap measures how the sources' distortions differ.
    design = admin_signs - survey_signs
    observed = gaps.mean().to_numpy()
    noise = gaps.sem().to_numpy() ** 2
    if not is_learned(priors, "other"):
        # A fixed flow prior, repeated in every cell, also measures a source's level, weakly.
        levels = np.log(rows["admin"]).groupby(rows["eu"])
        flow = priors["other_flow"]
        design = np.vstack([design, admin_signs])
        observed = np.append(observed, levels.mean() - flow.mean)
        noise = np.append(noise, flow.sd**2 / levels.size())

    # The posterior mean of a normal linear model.
    covariance = design * variance @ design.T + np.diag(noise)
    weights = np.linalg.solve(covariance, observed - design @ mean)
    return pd.Series(mean + variance * (weights @ design), list(DISTORTIONS))


def under_either_flow_prior(
    figure: Callable[[pd.Series], float], changes: Mapping[str, Any]
) -> tuple[float, float]:
    """An answer and a tolerance that accept a figure from the default fit or from the thesis's."""
    ours = figure(np.exp(non_student_medians(changes, "learned")))
    thesis = figure(np.exp(non_student_medians(changes, "thesis")))
    return (ours + thesis) / 2, abs(ours - thesis) / (ours + thesis) + 0.03
