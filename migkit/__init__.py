"""Methods for estimating migration from imperfect data.

Subpackages load on first use, so that ``import migkit`` stays quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from migkit._core.errors import ConvergenceWarning, InputError, InputWarning

if TYPE_CHECKING:
    from migkit import (
        admin,
        bayes,
        charts,
        course,
        datasets,
        europe,
        files,
        gravity,
        indirect,
        nowcast,
        priors,
        projection,
        schedules,
        survey,
        tables,
        uk,
        widgets,
    )
    from migkit._core.totals import treating
    from migkit.files import read_table

__version__ = "0.1.0"

__all__ = [
    "ConvergenceWarning",
    "InputError",
    "InputWarning",
    "admin",
    "bayes",
    "charts",
    "course",
    "datasets",
    "europe",
    "files",
    "gravity",
    "indirect",
    "nowcast",
    "priors",
    "projection",
    "read_table",
    "schedules",
    "survey",
    "tables",
    "treating",
    "uk",
    "widgets",
]


def __getattr__(name: str) -> Any:
    if name == "read_table":
        return import_module("migkit.files").read_table
    if name == "treating":
        return import_module("migkit._core.totals").treating
    if name in __all__:
        return import_module(f"migkit.{name}")
    raise AttributeError(f"module 'migkit' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
