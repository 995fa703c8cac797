import math

from migkit.course.answers._answer import Answer


def undo_the_distortions() -> Answer:
    return Answer(
        15_000 * 2.91 / 0.62 / 0.5,
        why="Three modest corrections multiply to more than nine.",
        hint="A duration factor multiplies the report. A share recorded or covered divides it.",
        mistakes={
            "The shares must divide: the report is that share of the truth.": 15_000 * 2.91 * 0.31,
            "The duration factor multiplies: permanent moves are the fewest.": 15_000 / 2.91 / 0.31,
            "Coverage is still to be undone.": 15_000 * 2.91 / 0.62,
        },
        is_people=True,
    )


def two_reports() -> Answer:
    return Answer(
        400**0.25 * 1_000**0.75,
        why="The more precise report gets three quarters of the weight, on the log scale.",
        hint="Average the logs, with the precisions as weights, and exponentiate.",
        mistakes={
            "The weights are right, but the errors are normal for the logs.": 850,
            "That trusts both equally. Weight them by precision.": 400_000**0.5,
        },
        is_people=True,
    )


def a_total() -> Answer:
    mean = 100_000 * math.exp(0.3**2 / 2)
    unshared = math.expm1(0.3**2) / 100  # the variance that is left of the flows' own errors
    return Answer(
        mean * math.exp(1.96 * math.sqrt(0.2**2 + unshared)),
        why="The flows' own errors all but cancel. The shared one does not shrink at all.",
        hint="Draw the shared error once for each simulated total, and the others 100 times.",
        mistakes={
            "That adds up the flows' upper ends.": 100_000 * math.exp(1.96 * math.sqrt(0.13)),
            "That leaves out the shared error.": mean * math.exp(1.96 * math.sqrt(unshared)),
        },
        tolerance=0.03,
        is_people=True,
    )


def gloomier_experts() -> Answer:
    return Answer(
        2,
        why="The reports are the same, so halving the shares recorded about doubles every flow.",
        hint="Divide the median of the new fit's flow_draws by that of the old fit's.",
        mistakes={"That is upside down: fewer recorded means more migrants.": 0.5},
        tolerance=0.1,
    )


def a_ratio() -> Answer:
    return Answer(
        "narrower",
        why="Both flows share the doubt about undercount, and it cancels in their ratio.",
        hint="Compare the spread of the logs' differences, before and after shuffling one of them.",
        mistakes={"A shared error widens a sum, but it cancels in a ratio.": "wider"},
    )


EXERCISES = [undo_the_distortions, two_reports, a_total, gloomier_experts, a_ratio]
