import pandas as pd

from migkit import datasets, europe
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
        is_people=True,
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
        is_people=True,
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
        is_people=True,
    )


def a_faulty_benchmark() -> Answer:
    return Answer(
        0.8,
        why="Every flow in Europe falls by a fifth. The same fault in Denmark changes no flow, "
        "because Denmark's own factor undoes it.",
        hint="Harmonise the changed copy, and divide the sum of its 'flow' by that of harmonised.",
        mistakes={
            "Nothing changed. Alter 'received' where the destination is SE, the benchmark.": 1,
            "That is upside down. Divide the new total by the old.": 1.25,
        },
    )


def a_changed_definition() -> Answer:
    flows = datasets.load("europe_flows")
    later = (flows["destination"] == "DE") & (flows["year"] >= 2006)
    changed = flows.assign(received=flows["received"].mask(later, flows["received"] / 2))
    new, old = (
        europe.harmonise(each, "SE")
        .flows.query("destination == 'DE'")
        .groupby("year")["flow"]
        .sum()
        for each in (changed, flows)
    )
    return Answer(
        new[2002] / old[2002],
        why="Germany's one factor is a compromise. It makes the early years too high and the late "
        "ones too low, and so shows a fall that never happened.",
        hint="Halve 'received' for DE from 2006 on, harmonise, and add up 'flow' to DE in 2002.",
        mistakes={
            "That halves every year, or none. Change only 2006 and later.": 1,
            "That is upside down. Divide the new figure by the old.": old[2002] / new[2002],
        },
        tolerance=0.01,
    )


EXERCISES = [
    through_the_benchmark,
    unknown_partners,
    another_benchmark,
    a_faulty_benchmark,
    a_changed_definition,
]
