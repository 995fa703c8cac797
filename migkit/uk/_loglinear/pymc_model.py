"""The Bayesian log-linear model node by node, to read and to extend. `terms.py` has its terms."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from migkit.bayes._libraries import library
from migkit.uk._counts import poisson
from migkit.uk._loglinear.data import Survey


def in_pymc(survey: Survey, priors: Mapping[str, Any]) -> Any:
    pm = library("pymc")
    regression = survey.regression(priors)
    coords = {"name": list(survey.design), "cell": np.array(survey.labels)[survey.seen].tolist()}
    with pm.Model(coords=coords) as model:
        effect = pm.Normal(
            "effect", regression.prior_mean, tau=regression.prior_precision, dims="name"
        )
        expected = regression.exposure * pm.math.exp(pm.math.dot(regression.design, effect))
        poisson("survey", expected, regression.counts, "cell")
    return model
