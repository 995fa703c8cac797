import numpy as np

from migkit import priors, uk
from migkit.course.answers._answer import Answer
from migkit.course.answers._normal_assessment import non_student_medians, under_either_flow_prior


def monte_carlo_error() -> Answer:
    return Answer(
        0.02,
        why="That is 10% of the standard deviation, so it fails. It needs four times the draws.",
        hint="Divide the standard deviation by the square root of the effective sample size.",
        mistakes={
            "Divide by the square root of the effective sample size.": 0.002,
            "That is the error as a share of the standard deviation. Give the error itself.": 0.1,
        },
    )


def draws_needed() -> Answer:
    return Answer(
        7_600,
        why="The correlations add to 9, so 19 draws are worth one.",
        hint="0.9 + 0.9² + 0.9³ + … is 0.9 / (1 - 0.9). Put that in the formula for the ESS.",
        mistakes={
            "The sum of the correlations counts twice.": 4_000,
            "That uses only the first correlation. Add them all.": 1_120,
        },
    )


def secondary_effect() -> Answer:
    name = "survey_other_eu_coverage"
    study = {"dwp_coverage": priors.from_quantile(0.9, 0.88)}
    right, tolerance = under_either_flow_prior(lambda factors: factors[name], study)
    return Answer(
        right,
        why="With less of the gap blamed on DWP, more of it falls on the survey.",
        hint="Pass {'dwp_coverage': mk.priors.from_quantile(0.9, 0.88)}, and read .parameters().",
        mistakes={
            "That is the baseline. Read the result of approximate.": np.exp(
                non_student_medians({})[name]
            )
        },
        tolerance=tolerance,
    )


def other_stream() -> Answer:
    before = _dwp_coverage(1)
    after = _dwp_coverage(100)
    return Answer(
        1,
        why="The two streams share no parameter, so a secondary effect cannot cross between them.",
        hint="Compare flows_of(...).loc[('student', 'China', 2010), 'median'] in the two results.",
        mistakes={"That is about the change for non-students. Look at students.": after / before},
        tolerance=0.02,
    )


def tipping_point() -> Answer:
    multiple = next(each for each in (1, 3, 10, 30, 100) if _dwp_coverage(each) > 0.85)
    return Answer(
        multiple,
        why="Only then is this prior about as firm as the survey's, so that they share the blame.",
        hint="Loop over the multiples. For each, approximate with "
        "prior.adjusted(precision=multiple * prior.precision), and read .parameters().",
        mistakes={
            "That is the precision itself. Give the multiple.": multiple * 38,
            "The median is still below 0.85 there.": 3,
            "A smaller multiple is enough.": 30,
        },
    )


def _dwp_coverage(multiple: float) -> float:
    """Its posterior median, if its prior were that many times as precise."""
    prior = uk.assessment_priors()["dwp_coverage"]
    firmer = {"dwp_coverage": prior.adjusted(precision=multiple * prior.precision)}
    return float(np.exp(non_student_medians(firmer)["dwp_coverage"]))


EXERCISES = [monte_carlo_error, draws_needed, secondary_effect, other_stream, tipping_point]
