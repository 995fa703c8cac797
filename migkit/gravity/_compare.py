"""Comparing gravity models by how well they predict flows that they did not see."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from migkit._core.errors import InputError, listed
from migkit._core.sources import credited
from migkit.gravity._fit import GravityFit


def compare(
    fits: Mapping[str, GravityFit], folds: int = 10, *, seed: int | None = None
) -> pd.DataFrame:
    """Cross-validate fits to the same flows, with the same seed for each.

    Returns:
        Each fit's ``flows`` (those observed, and predicted by every fit); ``log_error`` (the
        median absolute error in log(1 + flow)); ``error`` (absolute errors over the observed
        total); and ``total`` (the predicted total over the observed).
    """
    if not isinstance(fits, Mapping) or not fits:
        raise InputError("There is nothing to compare. Give a mapping from names to fits.")
    if unfit := [name for name, fit in fits.items() if not isinstance(fit, GravityFit)]:
        raise InputError(f"{listed(unfit)} is not a gravity fit. Make it with mk.gravity.fit.")
    observed = next(iter(fits.values())).observed
    if others := [name for name, fit in fits.items() if not fit.observed.equals(observed)]:
        raise InputError(f"{listed(others)} was fitted to other flows. Fit all to the same table.")
    seed = int(np.random.default_rng().integers(2**32)) if seed is None else seed
    held_out = {name: fit.cross_validate(folds, seed=seed) for name, fit in fits.items()}
    predicted = pd.DataFrame(held_out)[observed.notna()].dropna()
    observed = observed[predicted.index]
    table = pd.DataFrame(
        {
            "flows": len(observed),
            "log_error": np.log1p(predicted).sub(np.log1p(observed), axis=0).abs().median(),
            "error": predicted.sub(observed, axis=0).abs().sum() / observed.sum(),
            "total": predicted.sum() / observed.sum(),
        }
    )
    return credited(table.rename_axis("model"), list(held_out.values()))
