"""Every term of the data assessment model, stated once.

A flow is the migrants of one citizenship, in one year and one stream ("student" or "other"). Nobody
sees its true size. Two sources count it: the passenger survey, and an administrative register. The
register is HESA's student records for students, and DWP's National Insurance numbers for others.
With N(mean, precision) for a normal distribution, the model is

    log(true flow) ~ N(centre, precision)                             see FLOW_PRIORS
    log(mean)      ~ N(log(true flow) + shift, accuracy)              see ACCURACIES
    count          ~ Poisson(mean)

The last two lines hold for each source. Its shift is the sum of sign × distortion, over those of
DISTORTIONS that belong to that source and apply to that flow. The two streams share no term.

To add a distortion, add it to DISTORTIONS. The sampler, the PyMC model, the sliders and the tables
all read that list. For example, if the survey may have gone wrong for non-students in 2005:

    Distortion(
        name="survey_other_2005",
        title="Survey's error in 2005, non-students",
        stream="other",
        source="survey",
        only="year == 2005",
        prior=Normal(mean=0, sd=0.2),
    ),

`only` is a pandas query on the columns citizenship, year, stream and eu. If it matches no flow, the
term keeps its prior. A prior here is for a log, so its tables show a factor; `log_scale=False`
marks one that is for a plain value.

Another kind of term, such as a third source, changes the equations. Add that to `fit.pymc_model()`.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from migkit.priors import Gamma, Normal

SOURCES = ("survey", "admin")
AREAS = ("not EU", "EU")


@dataclass(frozen=True, kw_only=True)
class Term:
    name: str  # by which a user replaces its prior, and finds it in the results
    title: str  # what the sliders call it
    stream: str
    prior: Normal | Gamma  # the default


@dataclass(frozen=True, kw_only=True)
class Distortion(Term):
    """A lasting fault of one source, as the log of a factor: 0.1 changes its counts by about 10%.

    A normal prior lets the fault go either way. A gamma prior keeps it above zero, as for a
    register whose definition can only take in too many people.
    """

    source: str
    sign: int = 1  # -1 for an undercount: the larger the distortion, the fewer are counted
    only: str | None = None  # the flows that it applies to, as a query on the table of sources

    def applies_to(self, flows: pd.DataFrame) -> np.ndarray:
        """For each row of the table of sources, whether this term is in its equation."""
        applies = flows["stream"] == self.stream
        if self.only is not None:
            applies &= flows.eval(self.only, engine="python")
        return applies.to_numpy(bool)


@dataclass(frozen=True, kw_only=True)
class Accuracy(Term):
    """The precision (1 / variance) of one source's random error, on the log scale."""

    source: str


# A source can be wrong in its definition of a migrant, in its coverage (whom it can reach), or by
# bias (whom it misses among those). The terms are those of the thesis's equations 5.13-5.19, and
# the priors are its Table 6.2, which Disney elicited for the UK's sources.
DISTORTIONS = (
    Distortion(
        name="survey_student_definition",
        title="Survey's definition, students",
        stream="student",
        source="survey",
        prior=Normal(mean=0, precision=3246),
    ),
    Distortion(
        name="survey_student_coverage",
        title="Survey's coverage, non-EU students",
        stream="student",
        source="survey",
        only="not eu",
        prior=Normal(mean=0, precision=3246),
    ),
    Distortion(
        name="survey_student_eu_coverage",
        title="Survey's undercount, EU students",
        stream="student",
        source="survey",
        only="eu",
        sign=-1,
        prior=Normal(mean=0.18, precision=115),
    ),
    Distortion(
        name="survey_student_bias",
        title="Survey's bias, students",
        stream="student",
        source="survey",
        prior=Normal(mean=0, precision=1613),
    ),
    Distortion(
        name="hesa_definition",
        title="Register's definition, students",
        stream="student",
        source="admin",
        prior=Gamma(shape=18, rate=185),
    ),
    Distortion(
        name="hesa_coverage",
        title="Register's undercount, students",
        stream="student",
        source="admin",
        sign=-1,
        prior=Normal(mean=0.38, precision=2266),
    ),
    Distortion(
        name="survey_other_definition",
        title="Survey's definition, non-students",
        stream="other",
        source="survey",
        prior=Normal(mean=0, precision=3246),
    ),
    Distortion(
        name="survey_other_coverage",
        title="Survey's coverage, non-EU non-students",
        stream="other",
        source="survey",
        only="not eu",
        prior=Normal(mean=0, precision=1613),
    ),
    Distortion(
        name="survey_other_eu_coverage",
        title="Survey's undercount, EU non-students",
        stream="other",
        source="survey",
        only="eu",
        sign=-1,
        prior=Normal(mean=0.34, precision=34),
    ),
    Distortion(
        name="survey_other_bias",
        title="Survey's bias, non-students",
        stream="other",
        source="survey",
        prior=Normal(mean=0, precision=1613),
    ),
    Distortion(
        name="dwp_definition",
        title="Register's definition, non-EU non-students",
        stream="other",
        source="admin",
        only="not eu",
        prior=Gamma(shape=3.84, rate=79),
    ),
    Distortion(
        name="dwp_eu_definition",
        title="Register's definition, EU non-students",
        stream="other",
        source="admin",
        only="eu",
        prior=Gamma(shape=19, rate=108),
    ),
    Distortion(
        name="dwp_coverage",
        title="Register's undercount, non-students",
        stream="other",
        source="admin",
        sign=-1,
        prior=Normal(mean=0.095, precision=38),
    ),
)

# Each stream has one accuracy for each source. This prior leaves it to the data. Its log_scale is
# False because it is for the precision itself, and not for the log of a factor.
_VAGUE = Gamma(shape=0.1, rate=0.1, log_scale=False)
ACCURACIES = (
    Accuracy(
        name="survey_student_accuracy",
        title="Survey's accuracy, students",
        stream="student",
        source="survey",
        prior=_VAGUE,
    ),
    Accuracy(
        name="hesa_accuracy",
        title="Register's accuracy, students",
        stream="student",
        source="admin",
        prior=_VAGUE,
    ),
    Accuracy(
        name="survey_other_accuracy",
        title="Survey's accuracy, non-students",
        stream="other",
        source="survey",
        prior=_VAGUE,
    ),
    Accuracy(
        name="dwp_accuracy",
        title="Register's accuracy, non-students",
        stream="other",
        source="admin",
        prior=_VAGUE,
    ),
)

# Each stream has one prior for the size of its log flows, which is used in one of two ways:
#   fixed, as in the thesis   its mean and precision are the centre and precision of every log flow
#   learned, the default      it is the prior for an unknown centre in each of the AREAS, and the
#                             precision around those centres is unknown too, with FLOW_PRECISION
# The kind of prior chooses: a plain Normal is fixed, and `assessment` wraps each of these in a
# LearnedNormal, from priors.py.
_ABOUT_3000_PEOPLE = Normal(mean=8, precision=0.2)
FLOW_PRIORS = (
    Term(
        name="student_flow",
        title="Size of a flow of students",
        stream="student",
        prior=_ABOUT_3000_PEOPLE,
    ),
    Term(
        name="other_flow",
        title="Size of a flow of non-students",
        stream="other",
        prior=_ABOUT_3000_PEOPLE,
    ),
)
# An sd from about 0.4 to 4. This is the one prior that a user cannot replace by name.
FLOW_PRECISION = Gamma(shape=1, rate=0.5, log_scale=False)

# The same terms, for looking up: any term by its name, and the names of a stream's terms.
TERMS = {term.name: term for term in (*DISTORTIONS, *ACCURACIES, *FLOW_PRIORS)}
ACCURACY_OF = {(term.stream, term.source): term.name for term in ACCURACIES}
FLOW_PRIOR_OF = {term.stream: term.name for term in FLOW_PRIORS}
