from migkit.course.answers._answer import Answer


def expected_total() -> Answer:
    return Answer(
        230,
        why="Unlikely cases count too, when there are enough of them.",
        hint="Add every undecided crossing's chance to the settled count.",
        mistakes={"Add the settled migrations.": 110, "The unlikely crossings add ten more.": 220},
    )


def chance_alone() -> Answer:
    return Answer(
        59.9**0.5,
        why="Settled cases add nothing, and near-certain ones very little.",
        hint="Each crossing adds p × (1 − p) to the variance.",
        mistakes={"That is the variance.": 59.9, "Multiply each p by 1 − p.": 110**0.5},
    )


def uncertain_chances() -> Answer:
    return Answer(
        (59.9 + 200 * 199 * 0.05**2) ** 0.5,
        why="An error in a shared chance grows with the count, so in a large country it dominates.",
        hint="Draw one chance for each simulated total, and use it for all 200 crossings.",
        mistakes={"A separate chance for each crossing averages out. Draw one for all.": 59.9**0.5},
        tolerance=0.04,
    )


EXERCISES = [expected_total, chance_alone, uncertain_chances]
