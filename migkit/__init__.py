"""Methods for estimating migration from imperfect data.

Subpackages load on first use, so that ``import migkit`` stays quick.
"""

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

from migkit._errors import ConvergenceWarning, InputError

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
        nowcast,
        priors,
        projection,
        schedules,
        survey,
        tables,
        uk,
        widgets,
    )

__version__ = "0.1.0"

__all__ = [
    "ConvergenceWarning",
    "InputError",
    "admin",
    "bayes",
    "charts",
    "course",
    "datasets",
    "europe",
    "files",
    "gravity",
    "nowcast",
    "priors",
    "projection",
    "schedules",
    "survey",
    "tables",
    "uk",
    "widgets",
]


def __getattr__(name: str) -> ModuleType:
    if name in __all__:
        return import_module(f"migkit.{name}")
    raise AttributeError(f"module 'migkit' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
