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
from migkit.gravity._estimate import Estimate
from migkit.gravity._inference import Inference


def results_for(design: Design, fit: Estimate, errors: Inference, method: str) -> Any:
    if fit.used.sum() * fit.parameters > MOST_ENTRIES:
        raise InputError(
            f"statsmodels would need {fit.used.sum():,} flows by {fit.parameters:,} columns, past "
            f"the limit of {MOST_ENTRIES:,} entries. Use .coefficients() and .effects."
        )
    exog = pd.concat([_dummies(design, fit, errors), design.covariates[fit.kept][fit.used]], axis=1)
    exog, flows = exog.set_axis(design.index[fit.used]), design.flows[fit.used]
    options: dict[str, Any] = {"cov_type": "nonrobust" if method == "ols" else "HC0"}
    if design.clusters:
        groups = np.column_stack(
            [pd.factorize(each.codes[fit.used])[0] for each in design.clusters]
        )
        options = {"cov_type": "cluster", "cov_kwds": {"groups": groups.squeeze()}}

    # statsmodels' usual solver takes a column that is tiny beside another for zero.
    (rows, width), sizes = exog.shape, exog.abs().max().to_numpy()
    if method == "ols":
        model, options["method"] = OLS(np.log(flows), exog), "qr"
    else:
        start = np.linalg.lstsq(exog / sizes, np.log(fit.weights[fit.used]))[0] / sizes
        model = GLM(flows, exog, Poisson())
        options |= {"start_params": start, "method": "newton", "max_start_irls": 0}
    model.df_model, model.df_resid = width - 1, rows - width
    with warnings.catch_warnings(action="ignore", category=PerfectSeparationWarning):
        results = model.fit(**options)  # that warning fires on any exact fit
    if design.clusters:
        results.cov_params_default[:] *= (rows - width) / (rows - errors.counted)
    return results


def _dummies(design: Design, fit: Estimate, errors: Inference) -> pd.DataFrame:
    """The intercept, and every level but the references and any that earlier ones imply."""
    names = [
        f"{effect.name}[{', '.join(map(str, as_tuple(label)))}]"
        for effect in design.effects
        for label in effect.labels
    ]
    others = np.setdiff1d(fit.effects.levels[fit.used], errors.reference)
    values = np.c_[np.ones(fit.used.sum()), fit.effects.members[fit.used][:, others].toarray()]
    titles, rows = ["intercept", *(names[n] for n in others)], np.flatnonzero(fit.used)
    gram, kept = values.T @ values, np.zeros(len(titles), bool)
    factor = np.zeros(gram.shape)
    for n in range(len(titles)):  # Cholesky's method, passing over a column with nothing left
        left = gram[n:, n] - factor[n:, :n] @ factor[n, :n]
        if left[0] > 1e-9 * gram[n, n]:
            kept[n], factor[n:, n] = True, left / np.sqrt(left[0])
    return pd.DataFrame(values, rows, titles).loc[:, kept]
