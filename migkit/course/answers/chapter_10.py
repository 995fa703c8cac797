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
        why="A precision of 100 is a standard deviation of 0.1, or about 10%. The 95% interval "
        "reaches twice as far.",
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
        is_people=True,
    )


def smaller_survey() -> Answer:
    return Answer(
        4**0.5,
        why="A quarter of the interviews is a quarter of the precision, and so twice the width.",
        hint="Pass sample_size=size / 4. Divide the new upper − lower by the old one.",
        mistakes={
            "That is the change in the variance. Compare the intervals' widths.": 4,
            "That is the old width over the new. Divide the other way.": 0.5,
            "The width has not changed. Did you divide sample_size by 4?": 1,
        },
        tolerance=0.12,
    )


def doubled_offset() -> Answer:
    return Answer(
        1,
        why="Poland's effect falls by log 2 and cancels the change. An offset gives only the "
        "pattern over the years, and the survey still sets each citizenship's total.",
        hint="Double 'admin' where the citizenship is Poland. Divide the new median by the old.",
        mistakes={
            "The flow follows the survey's total. Did you double 'survey' and not 'admin'?": 2,
            "That is the change in Poland's factor. Compare the flows.": 0.5,
        },
        tolerance=0.03,
    )


EXERCISES = [share_of_the_prior, standard_deviation, firm_prior, smaller_survey, doubled_offset]
