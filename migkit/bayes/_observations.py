"""What ArviZ needs, beyond the draws, to compare models and to check them against their data."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr


@dataclass(frozen=True, repr=False, eq=False)
class Observations:
    """The figures that a model was fitted to, and what each posterior draw makes of them.

    The two large arrays have a row for each draw, with the chains end to end as in
    ``Posterior.flat``, and a column for each figure. Missing figures are left out of them all.

    Attributes:
        name: The variable's name in ArviZ, such as "report". Its dimension is "report_name".
        unit: What leaving one out means, in words: which figure goes, and what is integrated out.
        labels: Each figure's name.
        observed: The figures.
        log_likelihood: Each figure's log probability, with its constants. A latent term that only
            this figure informs must be integrated out, or ``az.loo`` cannot be trusted.
        replicates: The figures as the model would make them afresh.
    """

    name: str
    unit: str
    labels: Sequence[str]
    observed: np.ndarray
    log_likelihood: np.ndarray
    replicates: np.ndarray


def arviz_groups(observations: Observations, draws: xr.Dataset) -> dict[str, xr.Dataset]:
    figures = {f"{observations.name}_name": list(observations.labels)}
    each_draw = {name: draws[name].to_numpy() for name in ("chain", "draw")} | figures

    def dataset(values: np.ndarray, coords: dict) -> xr.Dataset:
        shaped = np.reshape(values, [len(labels) for labels in coords.values()])
        return xr.Dataset({observations.name: (list(coords), shaped)}, coords)

    return {
        "observed_data": dataset(observations.observed, figures),
        "log_likelihood": dataset(observations.log_likelihood, each_draw).assign_attrs(
            unit=observations.unit
        ),
        "posterior_predictive": dataset(observations.replicates, each_draw),
    }
