"""The data assessment model node by node, to read and to extend."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from migkit.bayes._libraries import library
from migkit.priors import Gamma
from migkit.uk._cells import Cells
from migkit.uk._counts import poisson
from migkit.uk._priors import ACCURACIES, AREAS, DISTORTIONS, FLOWS, SOURCES, SPREAD, is_learned
from migkit.uk._sources import STREAMS


def assessment_in_pymc(cells: Cells, priors: Mapping[str, Any]) -> Any:
    """A stream without flows is left out, as is the accuracy of a source without counts."""
    pm = library("pymc")
    with pm.Model(coords={"area": AREAS}) as model:
        for number in np.unique(cells.stream):
            stream, rows = STREAMS[number], cells.table[cells.stream == number]
            labels = (rows["citizenship"].map(str) + ", " + rows["year"].map(str)).to_numpy()
            eu, flow = rows["eu"].to_numpy(int), priors[FLOWS[stream]]
            model.add_coord(f"{stream}_cell", labels.tolist())

            centre, precision = flow.mean, flow.precision
            if is_learned(priors, stream):
                centre = pm.Normal(f"{stream}_centre", flow.mean, flow.sd, dims="area")[eu]
                precision = _variable(f"{stream}_precision", SPREAD)
            log_flow = pm.Normal(f"{stream}_log_flow", centre, tau=precision, dims=f"{stream}_cell")

            for source, accuracy in zip(SOURCES, ACCURACIES[stream], strict=True):
                shift = sum(
                    _variable(name, priors[name]) * np.array(signs)
                    for name, (its_stream, its_source, signs, _) in DISTORTIONS.items()
                    if (its_stream, its_source) == (stream, source)
                )  # outside the EU, and inside it
                if not len(seen := np.flatnonzero(rows[source].notna())):
                    continue
                name, dims = f"{stream}_{source}", f"{stream}_{source}_cell"
                model.add_coord(dims, labels[seen].tolist())
                log_mean = pm.Normal(
                    f"{name}_log_mean",
                    log_flow[seen] + shift[eu[seen]],  # type: ignore[index]
                    tau=_variable(accuracy, priors[accuracy]),
                    dims=dims,
                )
                poisson(name, pm.math.exp(log_mean), rows[source].to_numpy()[seen], dims)
    return model


def _variable(name: str, prior: Any) -> Any:
    pm = library("pymc")
    if isinstance(prior, Gamma):
        return pm.Gamma(name, prior.shape, prior.rate)
    return pm.Normal(name, prior.mean, prior.sd)
