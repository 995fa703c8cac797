from migkit.course.answers._answer import Answer


def share_of_the_prior() -> Answer:
    return Answer(
        1_000 / 1_750,
        why="With the weighted count in its place, the prior would have had 0.4%.",
        hint="Divide the prior's precision by the sum of both. Give a share, not a percentage.",
        mistakes={
            "That uses the weighted count. The data's precision is the 750 interviews.": 1 / 251,
            "That is the data's share.": 750 / 1_750,
        },
        tolerance=0.02,
    )


def standard_deviation() -> Answer:
    return Answer(
        0.1,
        why="The thesis trusts the census to about 10% for long-established flows.",
        hint="Read .sd from priors[3]['other: Australia'].",
        mistakes={
            "That is the precision.": 100,
            "That is the variance. Take its square root.": 0.01,
        },
    )


def firm_prior() -> Answer:
    # With no citizenship effect, 2010's survey total is shared in proportion to the register.
    return Answer(
        (65 + 210) * 100 / 400,
        why="With its effect held at zero, A gets its register's share of the year's total.",
        hint="Pass {'other: A': mk.priors.Normal(mean=0, sd=0.01)} as the priors.",
        mistakes={
            "That is the vague fit. Did you write precision=0.01, which is vague, for sd?": 57
        },
        tolerance=0.04,
    )


EXERCISES = [share_of_the_prior, standard_deviation, firm_prior]
