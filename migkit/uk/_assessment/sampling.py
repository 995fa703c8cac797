"""Giving `density.py` its arrays, sampling it, and putting the draws in the model's own terms."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from migkit.bayes._posterior import Posterior, restated
from migkit.bayes._runs import Sampling
from migkit.bayes._sampler import CHEAP_STEPS, Density, run_density
from migkit.priors import Gamma
from migkit.uk._assessment import density
from migkit.uk._assessment.data import Cells
from migkit.uk._assessment.parameters import ACCURACY_NAMES, Parameters, conditional_flows
from migkit.uk._assessment.priors import is_learned
from migkit.uk._assessment.terms import ACCURACY_OF, AREAS, FLOW_PRECISION, FLOW_PRIOR_OF, SOURCES
from migkit.uk._sources import STREAMS

# A source with no counts keeps its prior for accuracy, and a vague one makes the sampler diverge.
# So this easy one is sampled, and its draws are replaced afterwards.
_STAND_IN = Gamma(shape=10, rate=10, log_scale=False)


def sample(cells: Cells, priors: Mapping[str, Any], options: Sampling, seed: int) -> Posterior:
    """One run of the sampler, and a draw of the true flows to go with each of its draws."""
    model = model_of(cells, priors)
    target = Density(len(model.sampled), lambda point: density.log_posterior(point, model))
    run = run_density(target, options, **CHEAP_STEPS)
    parameters, log_means = parameters_at(run.flat("point"), model, cells)

    for stream, source in np.ndindex(len(STREAMS), len(SOURCES)):
        if not cells.has_counts(stream, source):
            prior = priors[ACCURACY_OF[STREAMS[stream], SOURCES[source]]]
            random = np.random.default_rng([seed, stream, source, 1])
            from_prior = prior.distribution.rvs(len(log_means), random)
            parameters.accuracies[:, stream, source] = from_prior.clip(min=1e-100)

    mean, sd = conditional_flows(parameters, cells, log_means, np.arange(len(cells.table)))
    log_flows = mean + sd * np.random.default_rng(seed).standard_normal(mean.shape)

    # These names and dimensions are part of the format of a saved fit.
    variables: dict[str, Any] = {
        "distortion": (parameters.distortions, {"name": parameters.distortion_names}),
        "accuracy": (parameters.accuracies, {"source": ACCURACY_NAMES}),
    }
    learned = model.priors.is_learned
    if learned.any():
        streams = {"stream": [stream for stream in STREAMS if is_learned(priors, stream)]}
        variables["flow_centre"] = parameters.centres[:, learned], streams | {"area": list(AREAS)}
        variables["flow_precision"] = parameters.flow_precisions[:, learned], streams
    variables["log_flow"] = log_flows, {"flow": cells.labels}
    variables["log_mean"] = log_means, {"report": cells.report_labels}
    return restated(run, **variables)


def parameters_at(
    points: np.ndarray, model: density.Model, cells: Cells
) -> tuple[Parameters, np.ndarray]:
    """At each of the sampler's points: the parameters, and the reports' log means."""
    names = [term.name for term in cells.distortions]
    vectors = np.tile(model.guess, (len(points), 1))
    vectors[:, model.sampled] += model.scale[model.sampled] * points
    unknowns = [density.parts_of(vector, len(names)) for vector in vectors]
    values = [density.values_of(draw, model.priors) for draw in unknowns]
    parameters = Parameters(
        distortion_names=names,
        distortions=np.array([draw.distortions for draw in values]),
        accuracies=np.exp([draw.log_accuracies for draw in values]),
        centres=np.array([draw.centres for draw in values]),
        flow_precisions=np.exp([draw.log_flow_precisions for draw in values]),
        parents=Parameters.unmoved(len(points)),
    )
    return parameters, np.array([draw.log_means.T[cells.seen] for draw in unknowns])


def model_of(cells: Cells, priors: Mapping[str, Any]) -> density.Model:
    guess, scale = _guess_and_scale(cells, priors)
    prior_arrays = _prior_arrays(cells, priors)
    sampled = _sampled_places(len(guess), prior_arrays)
    return density.Model(prior_arrays, _data_arrays(cells), guess, scale, sampled)


def _sampled_places(size: int, priors: density.Priors) -> np.ndarray:
    """All the unknowns but those of a fixed flow prior. Their order decides what a seed draws."""
    places = density.parts_of(np.arange(size), len(priors.is_gamma))
    flows = np.column_stack([places.centres, places.log_flow_precisions])
    parts = [
        places.distortions[~priors.is_gamma],
        places.distortions[priors.is_gamma],
        places.log_variances,
        places.log_ratios,
        places.log_means.ravel(),
        flows[priors.is_learned].ravel(),
    ]
    return np.concatenate(parts)


def _prior_arrays(cells: Cells, priors: Mapping[str, Any]) -> density.Priors:
    distortions = [priors[term.name] for term in cells.distortions]
    accuracies = np.empty((len(STREAMS), len(SOURCES), 2))
    for stream, source in np.ndindex(len(STREAMS), len(SOURCES)):
        prior = priors[ACCURACY_OF[STREAMS[stream], SOURCES[source]]]
        if not cells.has_counts(stream, source):
            prior = _STAND_IN
        accuracies[stream, source] = prior.shape, prior.rate
    flows = [priors[FLOW_PRIOR_OF[stream]] for stream in STREAMS]
    return density.Priors(
        is_gamma=np.array([isinstance(prior, Gamma) for prior in distortions]),
        distortions=np.array([_two_parameters(prior) for prior in distortions], float),
        accuracies=accuracies,
        is_learned=np.array([is_learned(priors, stream) for stream in STREAMS]),
        flows=np.array([[prior.mean, prior.precision] for prior in flows], float),
        flow_precision=(float(FLOW_PRECISION.shape), float(FLOW_PRECISION.rate)),
    )


def _two_parameters(prior: Any) -> tuple[float, float]:
    if isinstance(prior, Gamma):
        return prior.shape, prior.rate
    return prior.mean, prior.sd


def _data_arrays(cells: Cells) -> density.Data:
    # Numba would compile again for another type of array, or another layout in memory.
    counts = np.array(cells.table[list(SOURCES)], float, order="C")
    group_of_cell = np.empty(len(counts), int)
    for number, group in enumerate(cells.groups):
        group_of_cell[group.cells] = number
    return density.Data(
        counts=counts,
        log_counts=np.log(counts + 0.5),
        group=group_of_cell,
        stream=np.array([group.stream for group in cells.groups], int),
        area=np.array([group.area for group in cells.groups], int),
        seen=np.array([group.seen for group in cells.groups]),
        signs=np.array([group.signs for group in cells.groups]),
    )


def _guess_and_scale(cells: Cells, priors: Mapping[str, Any]) -> tuple[np.ndarray, np.ndarray]:
    """Roughly the posterior mean and sd of each unknown. Where nothing is known, 0 and 1."""
    n_distortions = len(cells.distortions)
    size = density.count_unknowns(n_distortions, len(cells.table))
    guess_vector = np.zeros(size)
    scale_vector = np.ones(size)
    guess = density.parts_of(guess_vector, n_distortions)
    scale = density.parts_of(scale_vector, n_distortions)

    for number, term in enumerate(cells.distortions):
        prior = priors[term.name]
        if isinstance(prior, Gamma):
            guess.distortions[number] = prior.shape / np.sqrt(prior.shape + 1)
        else:
            guess.distortions[number] = prior.mean
            scale.distortions[number] = prior.sd

    guess.log_means.T[cells.seen] = np.log(cells.counts + 0.5)
    scale.log_means.T[cells.seen] = 1 / np.sqrt(cells.counts + 1)

    # For a learned flow prior, take the mean of each cell's log counts as its log flow.
    log_flows = np.log(cells.table[list(SOURCES)] + 0.5).mean(axis=1).to_numpy()
    for number, stream in enumerate(STREAMS):
        if not is_learned(priors, stream):
            continue
        is_reported = (cells.stream == number) & cells.has_report
        by_area = [log_flows[is_reported & (cells.area == area)] for area in range(len(AREAS))]
        squares = sum(len(logs) * logs.var() for logs in by_area if len(logs))
        shape = FLOW_PRECISION.shape + is_reported.sum() / 2
        precision = shape / (FLOW_PRECISION.rate + squares / 2)
        guess.log_flow_precisions[number] = np.log(precision)
        scale.log_flow_precisions[number] = 1 / np.sqrt(shape)

        prior = priors[FLOW_PRIOR_OF[stream]]
        for area, logs in enumerate(by_area):
            total_precision = prior.precision + precision * len(logs)
            weighted_sum = prior.precision * prior.mean + precision * logs.sum()
            guess.centres[number, area] = weighted_sum / total_precision
            scale.centres[number, area] = 1 / np.sqrt(total_precision)
    return guess_vector, scale_vector
