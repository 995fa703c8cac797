"""The data assessment model node by node, to read and to extend. `terms.py` has its equations."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from migkit.bayes._libraries import library
from migkit.priors import Gamma
from migkit.uk._assessment.data import Cells
from migkit.uk._assessment.priors import is_learned
from migkit.uk._assessment.terms import ACCURACY_OF, AREAS, FLOW_PRECISION, FLOW_PRIOR_OF, SOURCES
from migkit.uk._counts import poisson
from migkit.uk._sources import STREAMS


def in_pymc(cells: Cells, priors: Mapping[str, Any]) -> Any:
    """A stream without flows is left out, as is the accuracy of a source without counts."""
    with library("pymc").Model(coords={"area": AREAS}) as model:
        for number in np.unique(cells.stream):
            _add_stream(model, STREAMS[number], cells, priors)
    return model


def _add_stream(model: Any, stream: str, cells: Cells, priors: Mapping[str, Any]) -> None:
    pm = library("pymc")
    rows = cells.table[cells.table["stream"] == stream]
    labels = (rows["citizenship"].map(str) + ", " + rows["year"].map(str)).to_numpy()
    model.add_coord(f"{stream}_cell", labels.tolist())

    flow_prior = priors[FLOW_PRIOR_OF[stream]]
    if is_learned(priors, stream):
        centres = pm.Normal(f"{stream}_centre", flow_prior.mean, flow_prior.sd, dims="area")
        centre = centres[rows["eu"].to_numpy(int)]
        precision = _variable(f"{stream}_precision", FLOW_PRECISION)
    else:
        centre = flow_prior.mean
        precision = flow_prior.precision
    log_flow = pm.Normal(f"{stream}_log_flow", centre, tau=precision, dims=f"{stream}_cell")

    for source in SOURCES:
        distorted = log_flow
        for term in cells.distortions:
            if term.stream == stream and term.source == source:
                distortion = _variable(term.name, priors[term.name])
                distorted = distorted + distortion * np.where(term.applies_to(rows), term.sign, 0)

        seen = np.flatnonzero(rows[source].notna())
        if len(seen) == 0:
            continue
        name = f"{stream}_{source}"
        dims = f"{name}_cell"
        model.add_coord(dims, labels[seen].tolist())
        accuracy_name = ACCURACY_OF[stream, source]
        accuracy = _variable(accuracy_name, priors[accuracy_name])
        log_mean = pm.Normal(f"{name}_log_mean", distorted[seen], tau=accuracy, dims=dims)
        poisson(name, pm.math.exp(log_mean), rows[source].to_numpy()[seen], dims)


def _variable(name: str, prior: Any) -> Any:
    pm = library("pymc")
    if isinstance(prior, Gamma):
        return pm.Gamma(name, prior.shape, prior.rate)
    return pm.Normal(name, prior.mean, prior.sd)
