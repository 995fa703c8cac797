from math import hypot, sqrt

from migkit import datasets, survey
from migkit.course.answers._answer import Answer


def three_year_average() -> Answer:
    return Answer(
        1_300,
        why="The window is 2003 to 2005, centred on 2004, and its mean is 1,300.",
        hint="Average 2004 with the year on each side of it.",
        mistakes={
            "That window ends in 2004. Ours is centred on it.": 1_100,
            "That is the sum of the three years. Divide by three.": 3_900,
        },
        is_people=True,
    )


def pooled_profile() -> Answer:
    counts = datasets.load("survey").groupby(["citizenship", "year", "age"])["count"].sum()["LDC"]
    return Answer(
        survey.pool(counts, 5)[2006],
        why="It has five years' shape and still adds to 2006's total.",
        hint="Use mk.survey.pool with window=5, then select ['LDC', 2006].",
        mistakes={
            "That averages the level too. Use pool, which keeps the year's own total.": (
                survey.moving_average(counts, 5)[2006]
            ),
            "That pools the whole period. Pass window=5.": survey.pool(counts)[2006],
            "That pools three years. Pass window=5.": survey.pool(counts, 3)[2006],
        },
        is_people=True,
    )


def error_at_a_break() -> Answer:
    noise = 600 / sqrt(3)
    return Answer(
        hypot(noise, 6_000),
        why="It is 6,010, or ten times the raw survey's 600, and nearly all of it is bias.",
        hint="Noise is 600 / sqrt(3). Bias is the mean of the three true flows, less 2003's.",
        mistakes={
            "That is the noise alone, which is right for 2002. Add 2003's bias.": noise,
            "That is the bias alone. It is most of the error; combine it with the noise.": 6_000,
            "Noise and bias add as squares, under a square root.": noise + 6_000,
            "Averaging three years divides the noise by sqrt(3).": hypot(600, 6_000),
        },
        tolerance=0.0005,
        is_people=True,
    )


def average_with_a_break() -> Answer:
    totals = datasets.load("survey").groupby(["citizenship", "year"])["count"].sum()["EU27"]

    def in_2003(window: int, *breaks: int) -> float:
        return survey.moving_average(totals, window, breaks=breaks)[2003]

    return Answer(
        in_2003(5, 2004),
        why=(
            f"It is {in_2003(5, 2004):,.0f}, the average of 2001 to 2003 only. "
            f"Without the break it would be {in_2003(5):,.0f}."
        ),
        hint="Call mk.survey.moving_average with window=5 and breaks=[2004].",
        mistakes={
            "That window reaches into 2004 and 2005. Pass breaks=[2004].": in_2003(5),
            "A break is named by the first year after the change, 2004.": in_2003(5, 2003),
            "That is a three-year window. Pass window=5.": in_2003(3, 2004),
        },
        tolerance=0.0005,
        is_people=True,
    )


EXERCISES = [three_year_average, pooled_profile, error_at_a_break, average_with_a_break]
