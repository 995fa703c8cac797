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

    Each flow is predicted by a fit that did not see it. Chapter 7 teaches it. ::

        error = sum(abs(predicted - observed)) / sum(observed)

    Args:
        fits: Results of :func:`fit` by name, all to the same flows.
        folds: The number of parts that the flows are split into.
        seed: Makes the split repeatable.

    Returns:
        Each fit's ``flows`` (those observed, and predicted by every fit); ``log_error`` (the
        median absolute error in log(1 + flow)); ``error`` (absolute errors over the observed
        total); and ``total`` (the predicted total over the observed).

    Examples:
        >>> origins = pd.Index(list("abcdef"), name="origin")
        >>> flows = pd.Series([10, 21, 39, 80, 165, 310], origins)
        >>> sizes = pd.DataFrame({"population": [1, 4, 16, 64, 256, 1024]}, origins)
        >>> fits = {
        ...     "logged": mk.gravity.fit(flows, sizes, log="population"),
        ...     "linear": mk.gravity.fit(flows, sizes),
        ... }
        >>> mk.gravity.compare(fits, folds=6)["log_error"].round(2).to_dict()
        {'logged': 0.04, 'linear': 1.05}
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
