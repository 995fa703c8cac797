from migkit.course.answers._answer import Answer


def adding_and_overlapping() -> Answer:
    return Answer(
        30,
        why="Work and out-of-work benefit add to 30, and housing benefit fits inside those weeks.",
        hint="Add the activities that exclude each other, and then take the greatest.",
        mistakes={
            "Housing benefit may overlap the others, so it is not added.": 56,
            "Work and out-of-work benefit cannot overlap, so they add.": 26,
        },
    )


def adjusted() -> Answer:
    return Answer(
        9_000,
        why="The 7,200 that the source will show are 80% of the total.",
        hint="Add the share of the undecided, and then divide by the share that the source sees.",
        mistakes={
            "The 20% is a share of all immigrants, so divide by 0.8.": 8_640,
            "Some of the undecided will qualify too.": 7_500,
        },
    )


def a_long_summer() -> Answer:
    return Answer(
        2022,
        why="137 days at home break the first arrival, so the second is the migration.",
        hint="Count the days at home, and compare them with 122.",
        mistakes={"Her summer is longer than the 122 days allowed.": 2021},
        tolerance=0,
    )


EXERCISES = [adding_and_overlapping, adjusted, a_long_summer]
