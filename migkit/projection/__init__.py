"""Populations: projecting them forward, and reconciling their past in one account.

Ages are single years from 0, and the last is open. Migrants and deaths are counted by their age at
the *end* of the year, so those aged 0 were born during it.
"""

from migkit.projection._account import Account, account
from migkit.projection._assumptions import ReferenceRates, extrapolate, reference_rates
from migkit.projection._project import Projection, project

__all__ = [
    "Account",
    "Projection",
    "ReferenceRates",
    "account",
    "extrapolate",
    "project",
    "reference_rates",
]
