"""The data that the book uses: figures printed in the papers, and seeded simulations."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from migkit.datasets._catalogue import catalogue, load, replaced

if TYPE_CHECKING:
    from migkit.datasets._simulators.people import simulate_people
    from migkit.datasets._simulators.survey import simulate_survey
    from migkit.datasets._simulators.uk import simulate_uk_sources

__all__ = [
    "catalogue",
    "load",
    "replaced",
    "simulate_people",
    "simulate_survey",
    "simulate_uk_sources",
]
# These load on first use, since they bring in the models whose data they simulate.
_SIMULATORS = {
    "simulate_people": "people",
    "simulate_survey": "survey",
    "simulate_uk_sources": "uk",
}


def __getattr__(name: str) -> Any:
    if name in _SIMULATORS:
        return getattr(import_module(f"migkit.datasets._simulators.{_SIMULATORS[name]}"), name)
    raise AttributeError(f"module 'migkit.datasets' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
