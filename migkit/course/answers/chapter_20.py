from functools import cache
from typing import Any

import pandas as pd

from migkit import datasets, projection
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
        is_people=True,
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
        is_people=True,
    )


_PERIOD = (2017, 2021)


@cache
def _counts(name: str) -> pd.Series:
    table = datasets.load(f"nations_{name}")
    return table.set_index(list(table.columns[:-1]))["count"]


def _projected(**migration: Any) -> projection.Projection:
    vital = datasets.load("nations_vital_rates").set_index(["region", "sex", "age"])
    return projection.project(
        _counts("population")[2021],
        50,
        fertility=vital["fertility"],
        mortality=vital["mortality"],
        warn=False,
        **migration,
    )


def closed_borders() -> Answer:
    rates = projection.reference_rates(_counts("moves"), _counts("population"), _PERIOD).rates
    people = _projected(rates=rates).population.groupby(["year", "region"]).sum()
    return Answer(
        people[50, "Scotland"],
        why="Scotland now shrinks. International migration matters far more than the choice "
        "between numbers and rates.",
        hint="Leave out `international`, and add up Scotland in year 50.",
        mistakes={
            "That is the base year.": people[0, "Scotland"],
            "That is all four nations.": people[50].sum(),
        },
        is_people=True,
    )


def overdrawn() -> Answer:
    fixed = projection.extrapolate(_counts("moves"), _PERIOD, 1)
    fixed[fixed.index.get_level_values("origin") == "Northern Ireland"] *= 4
    short = _projected(moves=fixed).shortfalls
    return Answer(
        short.index.get_level_values("year").min(),
        why="The nation's total is still large then. Fixed numbers overdraw one cohort at a time, "
        "so look at the cells and not only at the total.",
        hint="Find the earliest `year` in the index of the projection's `shortfalls`.",
        mistakes={"That is the number of negative cells.": len(short)},
        tolerance=0,
    )


EXERCISES = [unweighted, adjusted, balance, closed_borders, overdrawn]
