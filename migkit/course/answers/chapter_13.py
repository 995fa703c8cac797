import pandas as pd

from migkit import europe
from migkit.course.answers._answer import Answer


def through_the_benchmark() -> Answer:
    return Answer(
        7_500,
        why="Its factor of 7.5 comes from the flow to Sweden, and is applied to all its reports.",
        hint="Find the factor that makes its report agree with Sweden's, and apply it.",
        mistakes={
            "The factor is upside down: this country counts too few.": 1_000 * 400 / 3_000,
            "That adds the difference. The correction multiplies.": 3_600,
        },
    )


def unknown_partners() -> Answer:
    return Answer(
        750,
        why="A has 30% of the known emigrants, so it gets 30% of the unknown.",
        hint="Share the 500 in proportion to the three known figures, and add A's part to its own.",
        mistakes={
            "That leaves the rest of the world out. It takes its share too.": 975,
            "That is A's share of the unknown. Add its own 600.": 150,
        },
    )


def another_benchmark() -> Answer:
    rows = [
        ("DE", "PL", 9_000, 450), ("DE", "SE", 2_600, 2_000), ("PL", "DE", 1_500, 24_000),
        ("PL", "SE", 300, 3_100), ("SE", "DE", 1_200, 2_300), ("SE", "PL", 350, 30),
    ]  # fmt: skip
    small = pd.DataFrame(rows, columns=["origin", "destination", "sent", "received"]).assign(
        year=2006
    )

    def flow(benchmark: str) -> float:
        return europe.harmonise(small, benchmark).flows.loc[3, "flow"]

    return Answer(
        flow("DE"),
        why="Germany counts short stays, so on its definition every flow is larger.",
        hint="Pass benchmark='DE', and read the column 'flow' for PL to SE.",
        mistakes={"That is with Sweden as the benchmark.": flow("SE")},
        tolerance=0.001,
    )


EXERCISES = [through_the_benchmark, unknown_partners, another_benchmark]
