"""Immigration by citizenship from a survey and administrative sources, after Disney (2015).

The models take ``sources``: a row for each ``citizenship``, ``year`` and ``stream`` ("student" or
"other"), with the ``survey`` estimate and the ``admin`` count. An empty cell is missing.
"""

from migkit.uk._assessment import AssessmentFit, assessment
from migkit.uk._estimates import Approximation
from migkit.uk._loglinear import LoglinearFit, loglinear
from migkit.uk._loglinear_priors import loglinear_priors
from migkit.uk._offsets import OffsetFit, offsets
from migkit.uk._priors import assessment_priors
from migkit.uk._quasi_independence import QuasiIndependenceFit, quasi_independence
from migkit.uk._sources import streams

__all__ = [
    "Approximation",
    "AssessmentFit",
    "LoglinearFit",
    "OffsetFit",
    "QuasiIndependenceFit",
    "assessment",
    "assessment_priors",
    "loglinear",
    "loglinear_priors",
    "offsets",
    "quasi_independence",
    "streams",
]
