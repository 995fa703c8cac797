"""The assessment model in closed form, near enough to check an answer without sampling."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from migkit import datasets, uk
from migkit.uk._assessment.data import Cells
from migkit.uk._assessment.priors import is_learned


def non_student_medians(changes: Mapping[str, Any], preset: str = "learned") -> pd.Series:
    """Log distortions, taking every prior as normal and using only the means of the data."""
    rows = datasets.load("uk_sources").query("stream == 'other' and survey > 0")
    priors = uk.assessment_priors(preset) | dict(changes)
    areas = Cells(rows.drop_duplicates("eu").sort_values("eu"), list(priors))  # a cell from each
    survey_signs = areas.signs[:, 0]
    admin_signs = areas.signs[:, 1]

    # In each area, the mean gap between the sources measures a contrast of the distortions.
    gaps = np.log(rows["admin"] / rows["survey"]).groupby(rows["eu"])
    contrasts = admin_signs - survey_signs
    measured = gaps.mean().to_numpy()
    noise = gaps.sem().to_numpy() ** 2
    if not is_learned(priors, "other"):
        # A fixed flow prior, repeated in every cell, is also a weak measurement of the level.
        levels = np.log(rows["admin"]).groupby(rows["eu"])
        flow = priors["other_flow"]
        contrasts = np.vstack([contrasts, admin_signs])
        measured = np.concatenate([measured, levels.mean() - flow.mean])
        noise = np.concatenate([noise, flow.sd**2 / levels.size()])

    names = [term.name for term in areas.distortions]
    mean = np.array([priors[name].mean for name in names])
    variance = np.array([priors[name].sd ** 2 for name in names])
    covariance = (contrasts * variance) @ contrasts.T + np.diag(noise)
    surprise = np.linalg.solve(covariance, measured - contrasts @ mean)
    return pd.Series(mean + variance * (surprise @ contrasts), names)


def under_either_flow_prior(
    figure: Callable[[pd.Series], float], changes: Mapping[str, Any]
) -> tuple[float, float]:
    """An answer and a tolerance that accept a figure from the default fit or from the thesis's."""
    ours = figure(np.exp(non_student_medians(changes, "learned")))
    thesis = figure(np.exp(non_student_medians(changes, "thesis")))
    return (ours + thesis) / 2, abs(ours - thesis) / (ours + thesis) + 0.03
