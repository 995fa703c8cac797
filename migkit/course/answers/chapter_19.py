from migkit.course.answers._answer import Answer


def expected_total() -> Answer:
    return Answer(
        230,
        why="Unlikely cases count too, when there are enough of them.",
        hint="Add every undecided crossing's chance to the settled count.",
        mistakes={"Add the settled migrations.": 110, "The unlikely crossings add ten more.": 220},
        is_people=True,
    )


def chance_alone() -> Answer:
    return Answer(
        59.9**0.5,
        why="Settled cases add nothing, and near-certain ones very little.",
        hint="Each crossing adds p × (1 − p) to the variance.",
        mistakes={"That is the variance.": 59.9, "Multiply each p by 1 − p.": 110**0.5},
        is_people=True,
    )


def uncertain_chances() -> Answer:
    return Answer(
        (59.9 + 200 * 199 * 0.05**2) ** 0.5,
        why="An error in a shared chance grows with the count, so in a large country it dominates.",
        hint="Draw one chance for each simulated total, and use it for all 200 crossings.",
        mistakes={"A separate chance for each crossing averages out. Draw one for all.": 59.9**0.5},
        tolerance=0.04,
        is_people=True,
    )


# The last two come from the chapter's fit, which is too slow to repeat in a check.
def rounded_chances() -> Answer:
    return Answer(
        209 - 188.4,
        why="Rounding treats every likely case as certain and every unlikely one as impossible, "
        "and those errors need not cancel. Add the chances instead.",
        hint="Count the chances above 0.5, and subtract the sum of all the chances.",
        mistakes={
            "That is the count. Subtract the sum of the chances.": 209,
            "Subtract the other way round.": 188.4 - 209,
        },
        tolerance=0.05,
        is_people=True,
    )


def each_with_its_own_chance() -> Answer:
    return Answer(
        7.92,
        why="It is about 8, and with one chance for all it would be 10. Telling the likely cases "
        "from the unlikely narrows the interval, even though the expected total "
        "is the same.",
        hint="Add up one toss of all the coins, repeat that many times, and take `np.std`.",
        mistakes={
            "That gives everyone the mean chance. Each has their own.": 10.04,
            "That is the mean of the totals.": 188.4,
        },
        tolerance=0.06,
        is_people=True,
    )


EXERCISES = [
    expected_total,
    chance_alone,
    uncertain_chances,
    rounded_chances,
    each_with_its_own_chance,
]
