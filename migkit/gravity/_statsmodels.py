"""The same model in statsmodels, with a dummy for each effect, for those who ask for it."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.genmod.families import Poisson
from statsmodels.genmod.generalized_linear_model import GLM
from statsmodels.regression.linear_model import OLS
from statsmodels.tools.sm_exceptions import PerfectSeparationWarning

from migkit._core.checks import as_tuple
from migkit._core.errors import InputError
from migkit.gravity._design import MOST_ENTRIES, Design
from migkit.gravity._estimate import Solution
from migkit.gravity._inference import Inference


def results_for(design: Design, fit: Solution, errors: Inference, method: str) -> Any:
    if fit.used.sum() * fit.parameters > MOST_ENTRIES:
        raise InputError(
            f"statsmodels would need {fit.used.sum():,} flows by {fit.parameters:,} columns, past "
            f"the limit of {MOST_ENTRIES:,} entries. Use .coefficients() and .effects."
        )
    exog = pd.concat([_dummies(design, fit, errors), design.covariates[fit.kept][fit.used]], axis=1)
    exog = exog.set_axis(design.index[fit.used])
    flows = design.flows[fit.used]
    options: dict[str, Any] = {"cov_type": "nonrobust" if method == "ols" else "HC0"}
    if design.clusters:
        groups = np.column_stack(
            [pd.factorize(grouping.codes[fit.used])[0] for grouping in design.clusters]
        )
        options = {"cov_type": "cluster", "cov_kwds": {"groups": groups.squeeze()}}

    # statsmodels' usual solver takes a column that is tiny beside another for zero.
    rows, width = exog.shape
    sizes = exog.abs().max().to_numpy()
    if method == "ols":
        model = OLS(np.log(flows), exog)
        options["method"] = "qr"
    else:
        start = np.linalg.lstsq(exog / sizes, np.log(fit.weights[fit.used]))[0] / sizes
        model = GLM(flows, exog, Poisson())
        options |= {"start_params": start, "method": "newton", "max_start_irls": 0}
    model.df_model = width - 1
    model.df_resid = rows - width
    with warnings.catch_warnings(action="ignore", category=PerfectSeparationWarning):
        results = model.fit(**options)  # that warning fires on any exact fit
    if design.clusters:
        results.cov_params_default[:] *= (rows - width) / (rows - errors.parameters)
    return results


def _dummies(design: Design, fit: Solution, errors: Inference) -> pd.DataFrame:
    """The intercept, and every level but the references and any that earlier ones imply."""
    names = []
    for effect in design.effects:
        for label in effect.labels:
            parts = ", ".join(map(str, as_tuple(label)))
            names.append(f"{effect.name}[{parts}]")
    others = np.setdiff1d(fit.effects.levels[fit.used], errors.reference)
    values = np.c_[np.ones(fit.used.sum()), fit.effects.members[fit.used][:, others].toarray()]
    titles = ["intercept", *(names[n] for n in others)]
    rows = np.flatnonzero(fit.used)
    gram = values.T @ values
    kept = np.zeros(len(titles), bool)
    factor = np.zeros(gram.shape)
    for n in range(len(titles)):  # Cholesky's method, passing over a column with nothing left
        remainder = gram[n:, n] - factor[n:, :n] @ factor[n, :n]
        if remainder[0] > 1e-9 * gram[n, n]:
            kept[n] = True
            factor[n:, n] = remainder / np.sqrt(remainder[0])
    return pd.DataFrame(values, rows, titles).loc[:, kept]
