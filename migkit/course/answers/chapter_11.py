import numpy as np

from migkit import priors
from migkit.course.answers._answer import Answer
from migkit.course.answers._normal_assessment import non_student_medians, under_either_flow_prior


def undo_the_distortions() -> Answer:
    return Answer(
        200_000 / 1.25 * 0.71,
        why="Both factors lower the figure: a coverage factor under 1 means overcount.",
        hint="The count is the true flow × definition ÷ coverage. Solve for the flow.",
        mistakes={
            "Coverage is subtracted in the equation, so it multiplies the count.": 200_000
            / 1.25
            / 0.71,
            "That distorts the count again. Undo the distortions.": 200_000 * 1.25 / 0.71,
        },
        is_people=True,
    )


def share_the_blame() -> Answer:
    return Answer(
        0.4,
        why="The register's prior has four times the variance, so it takes four fifths.",
        hint="Share the gap in proportion to the variances, which are 1 over the precisions.",
        mistakes={
            "That shares by precision. The less certain source takes more of the blame.": 0.1,
            "That shares equally, but the priors are not equally sure.": 0.25,
        },
    )


def whole_factor() -> Answer:
    logs = non_student_medians({})
    definition, coverage = np.exp(logs[["dwp_eu_definition", "dwp_coverage"]])
    right, tolerance = under_either_flow_prior(
        lambda factors: factors["dwp_eu_definition"] / factors["dwp_coverage"], {}
    )
    return Answer(
        right,
        why="Working draw by draw keeps the correlation between the two factors.",
        hint="Divide the draws of 'dwp_eu_definition' by those of 'dwp_coverage'; take the median.",
        mistakes={
            "Coverage is subtracted in the equation, so divide by it.": definition * coverage,
            "That leaves out coverage.": definition,
        },
        tolerance=tolerance,
    )


def biased_survey() -> Answer:
    study = {"survey_other_bias": priors.Normal(mean=np.log(0.8), sd=0.01)}
    terms = ["survey_other_definition", "survey_other_coverage", "survey_other_bias"]
    before = non_student_medians({})[terms].sum()
    after = non_student_medians(study)[terms].sum()
    return Answer(
        np.exp(before - after),
        why="No count changed, yet the flow rose by about a quarter. Its level rests on priors.",
        hint="Pass {'survey_other_bias': mk.priors.Normal(mean=np.log(0.8), sd=0.01)} to "
        "fit.approximate. Divide the new median by the old.",
        mistakes={
            "If the survey misses people, the true flow is higher. Divide the new by the old.": 0.8,
            "That is no change. Read the flows of the result of approximate.": 1,
        },
        tolerance=0.04,
    )


def shifted_blame() -> Answer:
    doubt = {"survey_other_bias": priors.Normal(mean=0, sd=0.2)}
    return Answer(
        np.exp(non_student_medians(doubt)["dwp_coverage"]),
        why="The survey is now the less certain source, so it takes most of the blame, and DWP "
        "coverage stays nearer to its prior median of 1.1.",
        hint="Pass {'survey_other_bias': mk.priors.Normal(mean=0, sd=0.2)} to fit.approximate, and "
        "read .parameters().",
        mistakes={
            "That is the value in fit. Read the result of approximate.": np.exp(
                non_student_medians({})["dwp_coverage"]
            ),
            "That is the prior's median. DWP coverage still takes some of the blame.": 1.1,
        },
        tolerance=0.05,
    )


EXERCISES = [undo_the_distortions, share_the_blame, whole_factor, biased_survey, shifted_blame]
