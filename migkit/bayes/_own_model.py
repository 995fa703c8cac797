"""Sampling a user's own PyMC model, which may change between one run and the next."""

import hashlib
import pickle
from collections.abc import Hashable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from migkit._core.errors import InputError, warn_about_input
from migkit.bayes._libraries import arviz_data, group, library
from migkit.bayes._posterior import Posterior, with_groups
from migkit.bayes._runs import sampling_from, settled
from migkit.bayes._sampler import compiled, run

_UNIT = (
    "One element of an observed variable. Nothing is integrated out, so an element with a latent "
    "term of its own will have a high Pareto k."
)


def sample(
    model: Any,
    *,
    data: Mapping[str, Any] | None = None,
    seed: int | None = None,
    warn: bool = True,
    **sampling: Any,
) -> Posterior:
    """Sample your own PyMC model with nutpie, and check the result.

    A run that only just fails its checks is repeated, at most twice, with shorter steps or for
    longer. It is not if you give ``tune``, ``target_accept`` or fewer ``draws``. After divergences,
    a repeat has converged only if the sampler no longer even comes near to diverging.

    Args:
        model: A ``pymc.Model``. It is compiled on first use, and again if anything has changed
            but the values of its ``pm.Data`` variables.
        data: New values for its ``pm.Data`` variables, for this run only.
        seed: Makes the draws repeatable.
        warn: Issue a ConvergenceWarning if the checks fail. They are printed either way.
        **sampling: ``draws`` (1,000) and ``tune`` (1,000) for each of ``chains`` (4);
            ``target_accept`` (about 0.9; nearer 1 takes shorter steps); and ``progress`` (a bar,
            shown by default in a notebook or a terminal).

    Chapter 10 samples a first model in this way, and chapter 12 explains the checks.

    Example:
        Two counts of 90 and 110, under a vague gamma prior for their mean:

        >>> import pymc as pm
        >>> with pm.Model() as model:
        ...     flow = pm.Gamma("flow", alpha=1, beta=0.001)
        ...     counts = pm.Poisson("counts", flow, observed=[90, 110])
        >>> posterior = mk.bayes.sample(model, seed=1)
        >>> print(round(posterior.summary().loc["flow", "median"], -1))
        100.0
    """
    settings = sampling_from(seed, sampling)
    if not isinstance(model, library("pymc").Model) or not model.free_RVs:
        raise InputError("Give a pymc.Model with at least one variable that is not observed.")
    as_sampled = _with_data(model, data or {})
    values = {variable.name: variable.get_value() for variable in _data(as_sampled)}
    key = model, _structure(model), _shapes(as_sampled)
    ready = compiled(key, lambda: _copied(as_sampled))
    for name, value in values.items():
        ready.model[name].set_value(value)  # the chains' starting points are made from these
    posterior = settled(lambda each: run(ready, values, each), settings, warn)
    return with_groups(posterior, partial(_arviz_groups, as_sampled, posterior.draws, seed))


def _data(model: Any) -> list[Any]:
    """Its pm.Data, without any that were frozen into constants."""
    return [variable for variable in model.data_vars if hasattr(variable, "set_value")]


def _copied(model: Any) -> Any:
    try:
        return pickle.loads(library("cloudpickle").dumps(model))
    except (pickle.PicklingError, TypeError):
        return model.copy()  # which would refuse a model with initial values


def _with_data(model: Any, data: Mapping[str, Any]) -> Any:
    """A copy, which later changes to the model cannot reach."""
    names = [variable.name for variable in _data(model)]
    copy = _copied(model)
    if unknown := set(data) - set(names):
        raise InputError(f"The model has no pm.Data named {sorted(unknown)}. It has {names}.")
    for name, given in data.items():
        try:
            values = np.asarray(given, copy[name].dtype)
            if values.dtype.kind != "f" and (values != np.asarray(given)).any():
                raise ValueError(f"it holds {values.dtype}, so make it from floats")
            copy.set_data(name, values)
        except (TypeError, ValueError, library("pymc").exceptions.ShapeError) as error:
            raise InputError(f"These values do not suit the pm.Data {name!r}: {error}") from None
    return copy


def _structure(model: Any) -> Hashable:
    """What compiling fixes, apart from shapes: variables, labels, constants and starting values."""
    graph = library("pytensor.graph")
    digest = hashlib.sha256()
    observed = [model.rvs_to_values[variable] for variable in model.observed_RVs]
    data = set(_data(model))
    for node in graph.ancestors([*model.named_vars.values(), *observed]):
        if node.owner is None and node not in data:
            value = node.get_value() if hasattr(node, "get_value") else getattr(node, "data", None)
            if isinstance(value, np.ndarray):
                digest.update(str(value.shape).encode() + value.tobytes())
    starts = [model.rvs_to_initial_values[variable] for variable in model.free_RVs]
    return (
        tuple(model.named_vars.values()),
        tuple((name, repr(labels)) for name, labels in model.coords.items()),
        tuple(start.tobytes() if isinstance(start, np.ndarray) else str(start) for start in starts),
        digest.digest(),
    )


def _shapes(model: Any) -> Hashable:
    """Worked out, since a shape may follow from the values of data, such as a mask's."""
    if not _data(model) and not model.coords:
        return ()
    shapes = [variable.shape for variable in model.named_vars.values()]
    found = library("pytensor").function([], shapes, mode="FAST_COMPILE")()
    return tuple(tuple(shape) for shape in found)


def _arviz_groups(model: Any, draws: xr.Dataset, seed: int | None) -> dict[str, xr.Dataset]:
    if not model.observed_RVs:
        return {}
    pm = library("pymc")
    groups = {}
    for variable in model.free_RVs:
        model.set_initval(variable, None)  # PyMC refuses to work on a model that has any
    trace = arviz_data({"posterior": draws, "constant_data": _constant_data(model)})
    options = {"model": model, "progressbar": False}
    try:
        pm.compute_log_likelihood(trace, **options)
        groups["log_likelihood"] = group(trace, "log_likelihood").assign_attrs(unit=_UNIT)
        predicted = pm.sample_posterior_predictive(trace, random_seed=seed, **options)
        for name in ("observed_data", "posterior_predictive"):
            groups[name] = group(predicted, name)
    except Exception as error:  # such as a custom distribution with no way to draw from it
        lacking = "replicates" if groups else "log likelihood or replicates"
        warn_about_input(f"The ArviZ data have no {lacking}, since PyMC says: {error}")
    return groups


def _constant_data(model: Any) -> xr.Dataset:
    """Without these, PyMC takes the data to have changed, and draws some variables afresh."""
    data = {
        each.name: ([f"{each.name}_{axis}" for axis in range(each.ndim)], each.get_value())
        for each in _data(model)
    }
    labels: dict[str, Any] = {}
    for name, values in model.coords.items():
        if name in data:
            continue
        if values is None:
            labels[name] = range(int(model.dim_lengths[name].eval()))
        else:
            labels[name] = pd.Index(values, tupleize_cols=False)
    return xr.Dataset(data, labels)
