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
        is_people=True,
    )


def a_long_summer() -> Answer:
    return Answer(
        2022,
        why="137 days at home break the first arrival, so the second is the migration.",
        hint="Count the days at home, and compare them with 122.",
        mistakes={"Her summer is longer than the 122 days allowed.": 2021},
        tolerance=0,
    )


# The last two come from the shipped records, which are too slow to classify again in a check.
def fewer_weeks() -> Answer:
    return Answer(
        6_507,
        why="It finds 6,507, over a quarter more than with 52 weeks, from the very same records.",
        hint='Pass `weeks=39`, and count the cases whose status is "migrant".',
        mistakes={"That is with 52 weeks.": 5_094, "That is only the rise.": 6_507 - 5_094},
        tolerance=0,
        is_people=True,
    )


def lost_departures() -> Answer:
    return Answer(
        604,
        why="It finds 604, about four times as many as with those departures kept. "
        "Visitors so outnumber migrants that a small fault in "
        "their records makes a large error in migration.",
        hint='Drop those rows, run the rule, and count the arrivals whose status is "migrant".',
        mistakes={"That is the number of departures lost.": 908, "That is with none lost.": 142},
        tolerance=0,
        is_people=True,
    )


EXERCISES = [adding_and_overlapping, adjusted, a_long_summer, fewer_weeks, lost_departures]
