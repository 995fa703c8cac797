"""The quasi-independence model node by node, to read and to extend. `terms.py` has its terms."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from migkit.bayes._libraries import library
from migkit.uk._quasi_independence.data import Reports
from migkit.uk._quasi_independence.terms import PRECISIONS


def in_pymc(reports: Reports, priors: Mapping[str, Any]) -> Any:
    pm = library("pymc")
    seen = np.flatnonzero(reports.seen)
    labels = reports.labels
    coords = {"name": reports.design.columns, "pair": labels, "reported": labels[seen]}
    with pm.Model(coords=coords) as model:
        effect = pm.Normal("effect", priors["effects"].mean, priors["effects"].sd, dims="name")
        for name in PRECISIONS:
            pm.Gamma(name, priors[name].shape, priors[name].rate)
        expected = pm.math.dot(reports.design.to_numpy(), effect)
        log_flow = pm.Normal("log_flow", expected, tau=model["model_precision"], dims="pair")
        pm.LogNormal(
            "report",
            log_flow[seen],
            tau=model["report_precision"],
            observed=reports.table.to_numpy()[seen],
            dims="reported",
        )
    return model
