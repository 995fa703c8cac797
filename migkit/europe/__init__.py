"""Flows between countries, from the reports of both their senders and their receivers.

``flows`` has a row for each ``origin``, ``destination`` and ``year``, with the number ``sent`` (the
origin's report) and ``received`` (the destination's). An empty cell is missing. The data catalogue
gives the columns of ``countries`` and ``pairs``.
"""

from migkit.europe._ages._split import FlowsByAgeAndSex, by_age_and_sex
from migkit.europe._complete import CompletedFlows, complete
from migkit.europe._harmonise import Harmonised, harmonise
from migkit.europe._imem.checks import Goodness, hide
from migkit.europe._imem.fit import ImemFit, imem
from migkit.europe._imem.priors import imem_priors
from migkit.europe._imem.sensitivity import ImemApproximation
from migkit.europe._spread import spread

__all__ = [
    "CompletedFlows",
    "FlowsByAgeAndSex",
    "Goodness",
    "Harmonised",
    "ImemApproximation",
    "ImemFit",
    "by_age_and_sex",
    "complete",
    "harmonise",
    "hide",
    "imem",
    "imem_priors",
    "spread",
]
