"""Estimates from a weighted sample of passengers: their errors, their sources and pooling."""

from migkit.survey._errors import effective_size, estimate, interval
from migkit.survey._pooling import moving_average, pool
from migkit.survey._return import EurostatReturn, eurostat_return
from migkit.survey._sources import assess, long_term

__all__ = [
    "EurostatReturn",
    "assess",
    "effective_size",
    "estimate",
    "eurostat_return",
    "interval",
    "long_term",
    "moving_average",
    "pool",
]
