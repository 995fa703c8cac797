"""The data that the book uses: figures printed in the papers, and seeded simulations."""

from migkit.datasets._catalogue import catalogue, load
from migkit.datasets._survey import simulate_survey

__all__ = ["catalogue", "load", "simulate_survey"]
