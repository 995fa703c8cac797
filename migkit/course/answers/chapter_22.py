from migkit.course.answers._answer import Answer


def thousands() -> Answer:
    return Answer(
        1_234,
        why="If the comma marks decimals, the point must separate thousands.",
        hint="Tell read_table which mark is the decimal one.",
        mistakes={"That takes the point as the decimal mark. In Germany it is the comma.": 1.234},
    )


def not_a_zero() -> Answer:
    return Answer(
        300,
        why="A missing figure drops out of both the sum and the count.",
        hint="Average the two figures that exist.",
        mistakes={"That treats the colon as a zero.": 200},
    )


def counted_eight_times() -> Answer:
    return Answer(
        100_000,
        why="Each dimension with a total doubles the sum.",
        hint="With two such dimensions everyone was counted four times. And with three?",
        mistakes={"That allows for two of the three dimensions.": 200_000},
    )


EXERCISES = [thousands, not_a_zero, counted_eight_times]
