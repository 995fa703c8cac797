from migkit.course.answers._answer import Answer


def the_residual() -> Answer:
    return Answer(
        900,
        why="Found this way, emigration inherits the errors of all the other four figures.",
        hint="Rearrange the accounting identity.",
        mistakes={"The deaths explain 100 of the gap.": 1_000, "Deaths reduce the cohort.": 1_100},
    )


def two_witnesses() -> Answer:
    return Answer(
        50_200,
        why="A third of the standard error earns nine times the weight.",
        hint="Weight each figure by one over its variance.",
        mistakes={
            "Weight by the variances, not the standard errors.": 50_500,
            "The census is the surer.": 51_800,
        },
        tolerance=0.001,
    )


def errors_that_last() -> Answer:
    return Answer(
        35e6**0.5,
        why="The smaller error matters more, because it never cancels.",
        hint="Independent errors add in variance. A bias adds up in people, and is then squared.",
        mistakes={"The bias is the same each year, so it grows tenfold.": 12.5e6**0.5},
    )


EXERCISES = [the_residual, two_witnesses, errors_that_last]
