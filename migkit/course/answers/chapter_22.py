import pandas as pd

from migkit import datasets, tables
from migkit.course.answers._answer import Answer


def _counts() -> pd.Series:
    return datasets.load("ips_2009").set_index(["citizenship", "age"])["count"]


def thousands() -> Answer:
    return Answer(
        1_234,
        why="If the comma marks decimals, the point must separate thousands.",
        hint="Tell read_table which mark is the decimal one.",
        mistakes={"That takes the point as the decimal mark. In Germany it is the comma.": 1.234},
        is_people=True,
    )


def not_a_zero() -> Answer:
    return Answer(
        300,
        why="A missing figure drops out of both the sum and the count.",
        hint="Average the two figures that exist.",
        mistakes={"That treats the colon as a zero.": 200},
        is_people=True,
    )


def counted_eight_times() -> Answer:
    return Answer(
        100_000,
        why="Each dimension with a total doubles the sum.",
        hint="With two such dimensions everyone was counted four times. And with three?",
        mistakes={"That allows for two of the three dimensions.": 200_000},
        is_people=True,
    )


def an_extra_zero() -> Answer:
    uk = _counts()["UK"]
    return Answer(
        uk.sum() + 9 * uk["20-24"],
        why="The column no longer adds to its total. The check names it, and you find the row.",
        hint="Change the cell with .loc, tidy the table, and read the check's line for the UK.",
        mistakes={
            "That is the printed total. Give the sum of the parts, after the slip.": uk.sum(),
            "That is the mistyped cell alone. Give the sum of its column.": 10 * uk["20-24"],
        },
        is_people=True,
    )


def a_stricter_repair() -> Answer:
    counts = _counts()
    term = ("citizenship", "age")
    sizes = counts.groupby("citizenship").sum()
    by_age = counts.groupby("age").sum()
    tiny = sizes < sizes.sum() / 50
    mended = tables.components(counts).smooth("age")
    mended = mended.smooth(term, {"citizenship": list(sizes.index[~tiny])})
    mended = mended.impose(term, {"citizenship": list(sizes.index[tiny])})
    stricter = mended.impose(term, {"citizenship": "LDC"})
    before = tables.ipf(mended.table(), [sizes, by_age]).fitted["LDC", "20-24"]
    after = tables.ipf(stricter.table(), [sizes, by_age]).fitted["LDC", "20-24"]
    return Answer(
        after,
        why="LDC now has everyone's sharp peak in the early twenties. No total shows the change.",
        hint="Rerun step 3 with 20 in place of 50, and look up ['LDC', '20-24'].",
        mistakes={
            "That keeps LDC's own profile. It has under a twentieth of the migrants.": before,
            "That is the survey's figure, before any repair.": counts["LDC", "20-24"],
        },
        is_people=True,
    )


EXERCISES = [thousands, not_a_zero, counted_eight_times, an_extra_zero, a_stricter_repair]
