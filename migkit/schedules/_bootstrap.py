"""Uncertainty in a schedule, by refitting it to profiles simulated from the fit."""

import numpy as np

from migkit.schedules._model import Model
from migkit.schedules._search import Loss, descend


def bootstrap(
    model: Model,
    loss: Loss,
    working: np.ndarray,
    observed: np.ndarray,
    sample_size: float | None,
    draws: int,
    random: np.random.Generator,
) -> np.ndarray:
    """Working parameters refitted to `draws` profiles.

    Each value is a Poisson count times a weight, as in a survey, so its variance is the weight
    times its mean. Without a sample size, the weight is estimated from the residuals.
    """
    (fitted,), (jacobian,) = model.evaluate(working[None])
    exposure = np.ones_like(fitted) if loss.exposure is None else loss.exposure
    expected = fitted * exposure
    if sample_size is not None:
        weight = np.full(draws, (observed * exposure).sum() / sample_size)
    else:
        root_weights = np.sqrt(loss.weights(fitted))
        design = (jacobian * root_weights).T
        residual_maker = np.eye(len(fitted)) - design @ np.linalg.pinv(design, rcond=1e-8)
        covariance = residual_maker * (root_weights**2 * fitted / exposure)  # for a weight of 1
        # The residual sum of squares is about weight × a scaled chi-square (Satterthwaite).
        df = np.trace(covariance) ** 2 / np.trace(covariance @ covariance)
        estimate = ((root_weights * (observed - fitted)) ** 2).sum() / np.trace(covariance)
        weight = estimate * df / random.chisquare(df, draws)
    weight = np.maximum(weight, expected.max() * 1e-15)[:, None]
    profiles = random.poisson(expected / weight) * weight / exposure
    return descend(model, loss, profiles, np.tile(working, (draws, 1)), steps=60).working
