"""Immigration by citizenship from a survey and administrative sources, after Disney (2015).

The models take ``sources``: a row for each ``citizenship``, ``year`` and ``stream`` ("student" or
"other"), with the ``survey`` estimate and the ``admin`` count. An empty cell is missing.
"""

from migkit.uk._assessment.fit import AssessmentFit, assessment
from migkit.uk._assessment.priors import assessment_priors
from migkit.uk._assessment.tables import Approximation
from migkit.uk._loglinear.fit import LoglinearFit, loglinear
from migkit.uk._loglinear.priors import loglinear_priors
from migkit.uk._offsets import OffsetFit, offsets
from migkit.uk._quasi_independence.fit import QuasiIndependenceFit, quasi_independence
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
