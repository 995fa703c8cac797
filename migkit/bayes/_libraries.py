"""PyMC and ArviZ, imported on first use, with the differences between their versions."""

from importlib import import_module
from typing import Any

import xarray as xr

from migkit._core.compiler import avoid_unusable_compiler
from migkit._core.quiet import quieten


def library(name: str) -> Any:
    quieten()
    if name.startswith(("pymc", "pytensor")):
        avoid_unusable_compiler()
    return import_module(name)


def arviz_data(groups: dict[str, xr.Dataset]) -> Any:
    arviz = library("arviz")
    old = arviz.__version__.startswith("0.")
    return arviz.InferenceData(**groups) if old else xr.DataTree.from_dict(groups)


def group(trace: Any, name: str) -> xr.Dataset:
    found = trace[name]
    return found.to_dataset() if isinstance(found, xr.DataTree) else found
