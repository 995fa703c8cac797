import numpy as np

from migkit import priors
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
    name, study = "survey_other_eu_coverage", {"dwp_coverage": priors.from_quantile(0.9, 0.88)}
    right, tolerance = under_either_flow_prior(lambda factors: factors[name], study)
    return Answer(
        right,
        why="With less of the gap blamed on DWP, more of it falls on the survey.",
        hint="Pass {'dwp_coverage': mk.priors.from_quantile(0.9, 0.88)}, and read .distortions().",
        mistakes={
            "That is the baseline. Read the result of approximate.": np.exp(
                non_student_medians({})[name]
            )
        },
        tolerance=tolerance,
    )


EXERCISES = [monte_carlo_error, draws_needed, secondary_effect]
