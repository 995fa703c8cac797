"""Sampling with nutpie: a PyMC model, compiled once, or a density with its own gradient."""

import ctypes
import os
import sys
import time
from collections import OrderedDict
from collections.abc import Callable, Hashable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from migkit._core.display import BOOK_VARIABLE
from migkit.bayes._libraries import group, library
from migkit.bayes._posterior import Posterior
from migkit.bayes._runs import Sampling

CHEAP_STEPS = {"target_accept": 0.9, "cores": 1}  # threads would only queue
_MOST_MODELS = 8
_SMALL = 600  # unknowns; with fewer, the data are few and the posterior awkward
# Below this mean acceptance along a path, the steps were too long there: a near divergence.
_STRAIN = 0.5
# In a notebook: one bar, which goes when the chains finish.
_BAR = """{% if running_chains %}Sampling
<progress max="{{ total_draws }}" value="{{ total_finished_draws }}"></progress>{% endif %}"""
_compiled: OrderedDict[Hashable, "Compiled"] = OrderedDict()


@dataclass(frozen=True)
class Compiled:
    model: Any
    sampler: Any

    @classmethod
    def of(cls, model: Any) -> "Compiled":
        return cls(model, library("nutpie").compile_pymc_model(model))


def compiled(key: Hashable, build: Callable[[], Any]) -> Compiled:
    """The model with this structure. Whatever it holds as pm.Data can change without compiling."""
    if key not in _compiled:
        _compiled[key] = Compiled.of(build())
    _compiled.move_to_end(key)
    if len(_compiled) > _MOST_MODELS:
        _compiled.popitem(last=False)
    return _compiled[key]


def run(ready: Compiled, data: Mapping[str, np.ndarray], sampling: Sampling) -> Posterior:
    """Sample a compiled PyMC model, with these values for its pm.Data."""
    sampling.require_room(ready.sampler.n_dim)
    names = [variable.name for variable in [*ready.model.free_RVs, *ready.model.deterministics]]
    sampler = ready.sampler
    for name, values in data.items():
        with suppress(KeyError):  # data that nothing sampled depends on
            sampler = sampler.with_data(**{name: values})
    return _sample(sampler, names, sampling, target_accept=0.9)


def _the_point(point: np.ndarray, _: np.random.Generator) -> dict[str, np.ndarray]:
    return {"point": point.copy()}


@dataclass(frozen=True)
class Density:
    """A model that brings its own gradient. Its coordinates should be roughly standard normal."""

    size: int
    evaluate: Callable[[np.ndarray], tuple[float, np.ndarray]]  # the log density and its gradient
    # What is kept of each draw.
    keep: Callable[[np.ndarray, np.random.Generator], dict[str, np.ndarray]] = _the_point


def run_density(density: Density, sampling: Sampling, **tuning: Any) -> Posterior:
    """Sample a density. `tuning` is passed to nutpie, in place of the usual settings."""
    example = density.keep(np.zeros(density.size), np.random.default_rng(0))
    sampling.require_room(sum(map(len, example.values())))

    def make_keeper(_seed: int, _second_seed: int, chain: int) -> Callable[[np.ndarray], Any]:
        random = np.random.default_rng(None if sampling.seed is None else [sampling.seed, chain])
        return lambda point: density.keep(point, random)

    def make_evaluator() -> Callable[[np.ndarray], tuple[float, np.ndarray]]:
        # This runs on the chain's thread. Python would make and free that thread's state at every
        # step, which costs more than most densities do. An unreleased claim makes it keep one.
        ctypes.pythonapi.PyGILState_Ensure()
        return density.evaluate

    sampler = library("nutpie.compiled_pyfunc").from_pyfunc(
        density.size,
        make_evaluator,
        make_keeper,
        [values.dtype for values in example.values()],
        [values.shape for values in example.values()],
        list(example),
        make_initial_point_fn=lambda seed: np.random.default_rng(seed).uniform(-1, 1, density.size),
    )
    # In such coordinates long steps are safe, and a deep tree is only ever wasted warm-up.
    usual = {"target_accept": 0.85, "maxdepth": 7}
    if density.size < _SMALL:
        usual = CHEAP_STEPS | {"mindepth": 5}  # long paths explore an awkward posterior
    return _sample(sampler, list(example), sampling, **(tuning or usual))


def _sample(sampler: Any, names: list[str], sampling: Sampling, **tuning: Any) -> Posterior:
    started = time.monotonic()
    tuning["target_accept"] = sampling.target_accept or tuning["target_accept"]
    trace = library("nutpie").sample(
        sampler,
        draws=sampling.draws * sampling.thin,
        tune=sampling.tune,
        chains=sampling.chains,
        seed=sampling.seed,
        save_warmup=False,
        progress_template=_BAR,
        progress_style="",
        progress_bar=_is_watched() if sampling.progress is None else sampling.progress,
        **tuning,
    )
    every_step = group(trace, "sample_stats")
    draws = _thin(group(trace, "posterior")[names], sampling)
    statistics = _thin(every_step[["diverging", "energy", "step_size", "n_steps"]], sampling)
    faults = {
        "diverging": every_step["diverging"],
        "strained": every_step["mean_tree_accept"] < _STRAIN,
    }
    for name, is_faulty in faults.items():
        # No fault is thinned away: a draw that is kept answers for those that are dropped.
        any_faulty = is_faulty.coarsen(draw=sampling.thin).max()
        statistics[name] = ("chain", "draw"), any_faulty.to_numpy()
    return Posterior(draws, statistics, time.monotonic() - started)


def _thin(data: xr.Dataset, sampling: Sampling) -> xr.Dataset:
    kept = data.drop_attrs().isel(draw=slice(None, None, sampling.thin))
    return kept.assign_coords(draw=range(sampling.draws))


def _is_watched() -> bool:
    return not os.environ.get(BOOK_VARIABLE) and ("ipykernel" in sys.modules or sys.stderr.isatty())
