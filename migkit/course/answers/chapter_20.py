from migkit.course.answers._answer import Answer


def unweighted() -> Answer:
    return Answer(
        75,
        why="Each year counts equally, whatever its population.",
        hint="Find each year's rate, and take their plain mean.",
        mistakes={
            "That pools the years, which weights them by population.": 80,
            "Give it per 1,000.": 0.075,
        },
    )


def adjusted() -> Answer:
    return Answer(
        1_050,
        why="The destination's share is a twentieth higher, and so is the flow.",
        hint="Multiply by the share now, over the share in the reference period.",
        mistakes={
            "That is without the adjustment.": 1_000,
            "A growing destination attracts more, not fewer.": 1_000 / 1.05,
        },
    )


def balance() -> Answer:
    return Answer(
        1_000 / 6,
        why="The flows balance when 2% of A equals 10% of B, wherever the regions started.",
        hint="Project `two` with `rates`, and add up region B in year 200.",
        mistakes={
            "That is region A.": 5_000 / 6,
            "B is a fifth of A, and so a sixth of the whole.": 200,
        },
    )


EXERCISES = [unweighted, adjusted, balance]
