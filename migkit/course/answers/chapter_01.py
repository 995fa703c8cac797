from migkit import datasets, survey
from migkit.course.answers._answer import Answer


def upper_end() -> Answer:
    return Answer(
        49_408,
        why="The standard error is 4,800, and 1.96 of them above the estimate is 49,408.",
        hint="Turn the percentage into people, then add 1.96 standard errors.",
        mistakes={
            "That is one standard error above. A 95% interval reaches 1.96 of them.": 44_800,
            "That is the lower end.": 30_592,
            "That is the interval's half-width. Add it to the estimate.": 9_408,
        },
        is_people=True,
    )


def long_term_total() -> Answer:
    return Answer(
        338_000,
        why="The total is 338,000. Migrant switchers are the one part that is subtracted.",
        hint="Use L = S + V - M + A + N.",
        mistakes={
            "The survey counted migrant switchers, who did not stay. Subtract them.": 368_000,
            "The switchers are the wrong way round: visitor switchers stayed.": 318_000,
        },
        tolerance=0,
        is_people=True,
    )


def reliable_countries() -> Answer:
    contacts = datasets.load("survey_contacts")
    latest = contacts[contacts["year"] == contacts["year"].max()]

    def reliable(design_effect: float) -> int:
        return survey.estimate(latest, "country", design_effect=design_effect)["reliable"].sum()

    return Answer(
        reliable(2),
        why=f"{reliable(2)} countries pass. Without the design effect, {reliable(1)} would have.",
        hint="Call mk.survey.estimate by 'country' with design_effect=2, and sum 'reliable'.",
        mistakes={
            "That ignores the clustering. Pass design_effect=2.": reliable(1),
            "That doubles the standard error. A design effect multiplies the variance.": (
                reliable(4)
            ),
        },
    )


def contacts_needed() -> Answer:
    return Answer(
        8_000,
        why="The group needs 32 contacts, and gets one in 250, so the survey needs 8,000.",
        hint="Solve sqrt(2 / k) = 0.25 for the group's contacts k, then scale up to the survey.",
        mistakes={
            "That would do without clustering. The design effect doubles it.": 4_000,
            "That is the group's own contacts. It gets only 0.4% of the survey's.": 32,
            "The design effect multiplies the variance, not the standard error.": 16_000,
        },
        is_people=True,
    )


def without_heavy_weights() -> Answer:
    contacts = datasets.load("survey_contacts")
    latest = contacts[contacts["year"] == contacts["year"].max()]
    light = latest["weight"] <= 400
    whole = survey.estimate(latest, "citizenship").loc["EU27"]
    kept = survey.estimate(latest[light], "citizenship").loc["EU27"]
    lost = survey.estimate(latest[~light], "citizenship").loc["EU27"]
    return Answer(
        kept["upper"],
        why=(
            f"The new interval ends at {kept['upper']:,.0f}, so all of it lies below the old one, "
            f"which began at {whole['lower']:,.0f}. "
            "It is narrower too, so a fault of coverage looks like a gain in precision."
        ),
        hint="Keep the weights of 400 or less, estimate by citizenship, and read 'upper'.",
        mistakes={
            "That is the whole survey's interval. Drop the heavy contacts first.": whole["upper"],
            "That is the new estimate. Read the column 'upper'.": kept["count"],
            "That keeps the contacts that were lost. Keep the others.": lost["upper"],
        },
        is_people=True,
    )


EXERCISES = [upper_end, long_term_total, reliable_countries, contacts_needed, without_heavy_weights]
