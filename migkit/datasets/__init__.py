"""The data that the book uses: figures printed in the papers, and seeded simulations."""

from migkit.datasets._catalogue import catalogue, load, replaced
from migkit.datasets._people import simulate_people
from migkit.datasets._survey import simulate_survey
from migkit.datasets._uk import simulate_uk_sources

__all__ = [
    "catalogue",
    "load",
    "replaced",
    "simulate_people",
    "simulate_survey",
    "simulate_uk_sources",
]
