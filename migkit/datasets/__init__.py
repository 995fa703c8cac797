"""The data that the book uses: figures printed in the papers, and seeded simulations."""

from migkit.datasets._catalogue import catalogue, load, replaced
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
