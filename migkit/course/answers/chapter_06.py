from migkit import datasets, tables, uk
from migkit.course.answers._answer import Answer


def shared_by_offset() -> Answer:
    return Answer(
        3_600,
        why="The register gives the year 30% of the flow, and the survey gives the total.",
        hint="Share the survey's 12,000 in proportion to the register's three counts.",
        mistakes={
            "That shares the total equally, which ignores the offset.": 4_000,
            "That is the register's own count. Scale it to the survey's total.": 6_000,
        },
        is_people=True,
    )


def another_split() -> Answer:
    reasons = datasets.load("uk_survey_by_reason").groupby("reason")["count"].sum()

    def students(share: float) -> float:
        return uk.streams(reasons, student_share=share)["student"]

    return Answer(
        students(0.25),
        why=f"That is {1 - students(0.25) / students(0.5):.1%} fewer than with the equal split.",
        hint="Pass student_share=0.25 to mk.uk.streams, then add up the 'student' stream.",
        mistakes={
            "That is the equal split. Pass student_share=0.25.": students(0.5),
            "That gives the quarter to the others. student_share is the students'.": students(0.75),
        },
        is_people=True,
    )


def trend_from_the_register() -> Answer:
    others = (
        datasets.load("uk_sources").query("stream == 'other'").set_index(["citizenship", "year"])
    )

    def poland(*terms: str) -> float:
        return tables.loglinear(others["survey"], terms, others["admin"]).fitted["Poland", 2007]

    return Answer(
        poland("citizenship"),
        why="With no year effect, each citizenship follows its own registrations exactly.",
        hint="Keep only the margin that you trust: fit ['citizenship'] with the DWP offset.",
        mistakes={
            "That still keeps the survey's yearly totals. Drop 'year'.": poland(
                "citizenship", "year"
            ),
            "That keeps the years and not the citizenships. Swap them.": poland("year"),
        },
        tolerance=0.0005,
        is_people=True,
    )


def a_campaign_in_one_year() -> Answer:
    others = (
        datasets.load("uk_sources").query("stream == 'other'").set_index(["citizenship", "year"])
    )
    campaign = others["admin"].copy()
    campaign.loc["India", 2007] *= 2

    def factor(*terms: str) -> float:
        before = tables.loglinear(others["survey"], terms, others["admin"]).fitted
        after = tables.loglinear(others["survey"], terms, campaign).fitted
        return after["India", 2007] / before["India", 2007]

    both = factor("citizenship", "year")
    return Answer(
        both,
        why=f"The factor is {both:.2f}, so most of the false rise gets through, at the cost of "
        "India's other years. Doubling every year changes nothing, because India's own factor "
        "undoes it.",
        hint="Double .loc['India', 2007] in a copy, refit, and divide the new figure by the old.",
        mistakes={
            "That is the register's rise. The survey's totals hold the estimate back a little.": 2,
            "Nothing changed. Double 2007 alone, and pass the copy as the offset.": 1,
            "That leaves out the year effect. Keep both main effects.": factor("citizenship"),
        },
    )


EXERCISES = [shared_by_offset, another_split, trend_from_the_register, a_campaign_in_one_year]
