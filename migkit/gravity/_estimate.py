"""Estimating a gravity model on some rows, and predicting all of them."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.genmod.families import Poisson
from statsmodels.genmod.generalized_linear_model import GLM
from statsmodels.regression.linear_model import OLS
from statsmodels.tools.sm_exceptions import PerfectSeparationWarning

from migkit._core.errors import InputError, listed
from migkit.gravity._design import Design


@dataclass(frozen=True)
class Estimate:
    results: Any
    predicted: np.ndarray
    factor: float  # the retransformation correction
    converged: bool
    dropped: tuple[str, ...]
    problems: tuple[str, ...]


def estimate(design: Design, rows: np.ndarray, method: str, correction: str | None) -> Estimate:
    observed = rows & ~np.isnan(design.flows)
    positive = observed & (design.flows > 0)
    dummies, reached = design.dummies(positive)
    matrix = pd.concat([dummies, design.covariates], axis=1)
    # Zeros cannot pin a coefficient down: under either method they only push it towards -∞.
    dropped = _redundant(matrix, positive, design.index) if positive.any() else {}
    matrix = matrix.drop(columns=list(dropped))
    if positive.sum() <= matrix.shape[1] or len(design.covariates.columns) >= positive.sum():
        raise InputError(
            f"Only {positive.sum()} flows are above zero, too few for the coefficients of this "
            "model. Pool more years, or use fewer covariates."
        )
    used = positive if method == "ols" else observed & reached
    exog, flows = matrix[used].set_axis(design.index[used]), design.flows[used]
    units = design.units[used]
    errors: dict[str, Any] = {"cov_type": "nonrobust" if method == "ols" else "HC0"}
    if len(np.unique(units)) < len(units):
        errors = {"cov_type": "cluster", "cov_kwds": {"groups": units}}

    factor, converged = 1.0, True
    if method == "ols":
        results = OLS(np.log(flows), exog).fit(**errors)
        factors = {"normal": np.exp(results.scale / 2), "smearing": np.exp(results.resid).mean()}
        factor = float(factors.get(str(correction), 1.0))
    else:
        with warnings.catch_warnings(action="ignore", category=PerfectSeparationWarning):
            # The warning fires on any exact fit; separation was ruled out above.
            results = GLM(flows, exog, Poisson()).fit(atol=1e-12 * flows.sum(), **errors)
        score, size = exog.T @ (flows - results.mu), exog.abs().T @ flows
        converged = bool((score.abs() <= 1e-6 * size).all())
    predicted = factor * np.exp(matrix.to_numpy() @ results.params.to_numpy())

    problems = [f"{name!r} cannot be estimated: {why}" for name, why in dropped.items()]
    if not reached.all():
        predicted[~reached] = np.nan
        if method == "ppml":
            predicted[~reached & observed] = 0.0
        if (lost := np.isnan(predicted)).any():
            problems.append(
                f"No prediction for {listed(design.index[lost])}: their effect has no flow above "
                "zero to be estimated from."
            )
    if not converged:
        problems.append("The fit did not converge. Rescale or drop extreme covariates.")
    return Estimate(results, predicted, factor, converged, tuple(dropped), tuple(problems))


def _redundant(matrix: pd.DataFrame, rows: np.ndarray, index: pd.Index) -> dict[str, str]:
    """Columns that earlier ones reproduce on these rows, each with the reason."""
    values = matrix.to_numpy()
    lengths = np.linalg.norm(values[rows], axis=0)
    values = values / np.where(lengths > 0, lengths, 1)
    gram = values[rows].T @ values[rows]
    kept: list[int] = []
    reasons = {}
    for column, name in enumerate(matrix.columns):
        weights = np.linalg.solve(gram[np.ix_(kept, kept)], gram[kept, column])
        if gram[column, column] - weights @ gram[kept, column] > 1e-11:
            kept.append(column)
            continue
        partners = matrix.columns[kept][np.abs(weights) > 1e-6]
        partners = dict.fromkeys(partner.partition("[")[0] for partner in partners)
        why = f"it is collinear with {listed(partners)}"
        if not set(partners) - {"intercept"}:
            why = "it is the same for every flow above zero"
        differs = np.abs(values[:, column] - values[:, kept] @ weights) > 1e-5
        affected = f" Predictions for {listed(index[differs])} ignore it." if differs.any() else ""
        reasons[name] = f"{why}, so it was left out.{affected}"
    return reasons
