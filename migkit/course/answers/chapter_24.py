from migkit.course.answers._answer import Answer
from migkit.datasets._entries import entries


def two_components() -> Answer:
    return Answer(
        6_000 * 0.3 / 1.2,
        why="The products add to 1.2, so the old are a quarter of the flow and not three tenths.",
        hint="Multiply each overall share by its components, and make the results add to 1.",
        mistakes={
            "The products add to more than 1. Divide them by their sum.": 1_800,
            "That adds the two components. They multiply.": 6_000 * 0.35 / 1.25,
        },
        is_people=True,
    )


def young_adults() -> Answer:
    profiles = entries()["europe_by_age_and_sex"].shipped()
    to_germany = profiles.query("destination == 'DE' and year == 2008")
    young = to_germany["received"].where(to_germany["age"].isin(["20-24", "25-29"]), 0)
    origins = to_germany["origin"]
    by_origin = young.groupby(origins).sum() / to_germany["received"].groupby(origins).sum()
    share = young.sum() / to_germany["received"].sum()
    return Answer(
        share,
        why="Two of the eighteen age groups hold that much of the flow.",
        hint="Keep Germany's rows for 2008, add 'received' by age, and divide two groups by all.",
        mistakes={
            "That averages the origins' shares. Add their people first.": by_origin.mean(),
            "Give a share between 0 and 1, and not a percentage.": 100 * share,
        },
    )


def one_profile() -> Answer:
    return Answer(
        "lower",
        why="One profile cannot show whether the old are A's mark, or only that of A to C.",
        hint="Divide the draws of 65+ by each draw's total. Answer 'higher' or 'lower'.",
        mistakes={"With less evidence about A, the share moves towards the overall 5%.": "higher"},
    )


def unrecorded() -> Answer:
    return Answer(
        0.25 / 0.75,
        why="The interval is about a hundredth each way, and nowhere near the true half.",
        hint="Halve the counts, split again, and divide that age's draws by each draw's total.",
        mistakes={
            "That is the true share. The split sees only those who were recorded.": 0.5,
            "That halves the share, but the profile's total has fallen too.": 0.25,
        },
        tolerance=0.03,
    )


EXERCISES = [two_components, young_adults, one_profile, unrecorded]
