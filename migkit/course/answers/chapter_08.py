import pandas as pd

from migkit import datasets, survey
from migkit.course.answers._answer import Answer


def _latest() -> pd.DataFrame:
    contacts = datasets.load("return_contacts")
    return contacts[contacts["year"] == contacts["year"].max()]


def effective_contacts() -> Answer:
    return Answer(
        6_000**2 / (10 * 100**2 + 10 * 500**2),
        why="Twenty interviews are worth under 16, so the cell fails the 25% rule.",
        hint="Square the sum of the weights, and divide by the sum of their squares.",
        mistakes={"That counts the interviews. Unequal weights make them worth less.": 20},
        is_people=True,
    )


def net_migration_of_citizens() -> Answer:
    british = (
        _latest().query("citizenship == 'United Kingdom'").groupby("direction")["weight"].sum()
    )
    net = british["immigration"] - british["emigration"]
    return Answer(
        net,
        why="More leave than return. The return keeps the survey's total for each group.",
        hint="Add up 'United Kingdom' in IMM1CTZ, and take away the same in EMI1CTZ.",
        mistakes={"The sign is wrong: net migration is immigration less emigration.": -net},
        tolerance=0.001,
        is_people=True,
    )


def reliable_profiles() -> Answer:
    immigrants = _latest().query("direction == 'immigration'")
    groups = datasets.load("country_groups").set_index("country")["group"].to_dict()
    by_group = immigrants.groupby(immigrants["citizenship"].map(groups | {"United Kingdom": "UK"}))
    contacts = by_group["weight"].apply(lambda weights: survey.effective_size(weights=weights))
    return Answer(
        (contacts / 3 >= 100).sum(),
        why="A profile now needs 300 effective contacts by the weights alone.",
        hint="Pass design_effect=3, and count 'reliable' where component is 'citizenship × age'.",
        mistakes={"That is the count without a design effect.": (contacts >= 100).sum()},
    )


def one_wrong_weight() -> Answer:
    immigrants = _latest().query("direction == 'immigration'")
    groups = datasets.load("country_groups").set_index("country")["group"]
    group = immigrants[immigrants["citizenship"].map(groups) == "MDC"]
    slip = group["weight"].copy()
    slip[group.query("citizenship == 'India'")["weight"].idxmax()] *= 100
    return Answer(
        survey.effective_size(weights=slip),
        why="One weight now swamps the rest, so the profile is judged unreliable. But the group's "
        "total is kept, slip and all. Check the largest weights before you make a return.",
        hint="Find the row with idxmax, and read 'contacts' for MDC in 'citizenship × age'.",
        mistakes={
            "That is the figure before the slip. Pass the changed copy.": (
                survey.effective_size(weights=group["weight"])
            ),
            "That counts the interviews. Unequal weights make them worth less.": len(group),
        },
        tolerance=0.03,
        is_people=True,
    )


EXERCISES = [effective_contacts, net_migration_of_citizens, reliable_profiles, one_wrong_weight]
