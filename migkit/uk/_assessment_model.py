"""The data assessment model in PyMC, with the true flows integrated out.

Given the reports' log Poisson means the log flows are normal, so they can be integrated out here
and drawn afterwards. That leaves the same posterior, without the funnel between a flow and the
precision of its sources.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from migkit.bayes._libraries import library
from migkit.bayes._variances import log_gamma_density, log_precisions
from migkit.priors import Gamma
from migkit.uk._cells import Cells, signs
from migkit.uk._priors import ACCURACIES, DISTORTIONS, FLOWS, SOURCES
from migkit.uk._sources import STREAMS

IS_GAMMA = np.array([isinstance(prior, Gamma) for *_, prior in DISTORTIONS.values()])
NORMALS, GAMMAS = (np.array(list(DISTORTIONS))[chosen].tolist() for chosen in (~IS_GAMMA, IS_GAMMA))
# A source with no counts keeps its prior for accuracy, and a vague one makes the sampler diverge.
# So an easy one is sampled, and its draws are replaced afterwards.
_STAND_IN = Gamma(shape=10, rate=10, log_scale=False)


def has_reports(cells: Cells) -> np.ndarray:
    """By stream and source."""
    return np.array([cells.seen[:, cells.stream == n].any(axis=1) for n in range(len(STREAMS))])


def model_data(cells: Cells, priors: Mapping[str, Any]) -> dict[str, np.ndarray]:
    """All that can change without recompiling."""
    flows = [priors[name] for name in FLOWS.values()]
    data = {
        "normal_mean": [priors[name].mean for name in NORMALS],
        "normal_sd": [priors[name].sd for name in NORMALS],
        "gamma_shape": [priors[name].shape for name in GAMMAS],
        "gamma_rate": [priors[name].rate for name in GAMMAS],
        "flow_mean": np.take([prior.mean for prior in flows], cells.stream),
        "flow_precision": np.take([prior.precision for prior in flows], cells.stream),
    }
    for number, source in enumerate(SOURCES):
        accuracies = [
            priors[ACCURACIES[stream][number]] if reported else _STAND_IN
            for stream, reported in zip(STREAMS, has_reports(cells)[:, number], strict=True)
        ]
        data[f"{source}_shape"] = [prior.shape for prior in accuracies]
        data[f"{source}_rate"] = [prior.rate for prior in accuracies]
        data[f"{source}_count"] = cells.table[source].fillna(0)
    return {name: np.array(values, dtype=float) for name, values in data.items()}


def build(cells: Cells, initial: Mapping[str, np.ndarray]) -> Any:
    """Only matrix products and elementwise arithmetic: indexing would double the compile time."""
    pm, pt = library("pymc"), library("pytensor.tensor")
    coords = {"normal": NORMALS, "gamma": GAMMAS, "stream": STREAMS, "cell": cells.labels}
    with pm.Model(coords=coords) as model:
        data = {name: pm.Data(name, value, shape=value.shape) for name, value in initial.items()}

        normals = data["normal_mean"] + data["normal_sd"] * pm.Normal("standard", dims="normal")
        shape, rate = data["gamma_shape"], data["gamma_rate"]
        logs, jacobian = gamma_from_scaled(pm.Flat("scaled_gamma", dims="gamma"), shape, rate, pt)
        pm.Potential("gammas", log_gamma_density(logs, shape, rate, pt) + jacobian)
        variances = pm.Flat("log_variance", dims="stream"), pm.Flat("log_ratio", dims="stream")

        total, pull, density = data["flow_precision"], 0, 0
        for number, log_accuracy in enumerate(log_precisions(*variances, pt)):
            source, seen = SOURCES[number], cells.seen[number].astype(float)
            prior = data[f"{source}_shape"], data[f"{source}_rate"]
            pm.Potential(f"{source}_accuracy", log_gamma_density(log_accuracy, *prior, pt))

            # A missing count keeps a step, which is standard normal and affects nothing.
            count, step = data[f"{source}_count"], pm.Flat(f"{source}_step", dims="cell")
            log_mean = log_mean_from_step(step, count, pt)
            density += seen * (count * log_mean - pt.exp(log_mean)) - (1 - seen) * step**2 / 2

            matrix = signs()[cells.stream, number, cells.eu]
            shift = pt.dot(matrix[:, ~IS_GAMMA], normals) + pt.dot(
                matrix[:, IS_GAMMA], pt.exp(logs)
            )
            residual = log_mean - shift - data["flow_mean"]
            log_weight = pt.dot(np.eye(2)[cells.stream], log_accuracy)
            weight = seen * pt.exp(log_weight)
            total, pull = total + weight, pull + weight * residual
            density += (seen * log_weight - weight * residual**2) / 2
        pm.Potential("reports", density + (pull**2 / total - pt.log(total)) / 2)
    return model


def log_mean_from_step(step: Any, count: Any, maths: Any = np) -> Any:
    """This only rescales, so that large and small counts take steps of one size."""
    return maths.log(count + 0.5) + step / maths.sqrt(count + 1)


def gamma_from_scaled(scaled: Any, shape: Any, rate: Any, maths: Any = np) -> tuple[Any, Any]:
    """The log of a gamma variable from a number that is roughly standard normal, and the Jacobian.

    A loosened prior has a small shape. Its log then has a long left tail and a wall on the right,
    which makes the sampler diverge; softplus leaves the tail and takes away the wall.
    """
    width = maths.sqrt(shape + 1)
    inner = (shape + scaled * width) / width
    softplus = maths.logaddexp(0, inner)
    return maths.log(softplus * width / rate), -maths.logaddexp(0, -inner) - maths.log(softplus)
