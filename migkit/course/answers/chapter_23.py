import math

from migkit.course.answers._answer import Answer


def share_believed() -> Answer:
    return Answer(
        math.exp(-0.6 / 4),
        why="The noise is three times the drift's variance, so a quarter of the fall is believed.",
        hint="Find K from the two variances, multiply the change by it, and exponentiate.",
        mistakes={
            "The drift is a standard deviation. Square it.": math.exp(-0.6 * 0.1 / 0.13),
            "That believes the whole of the change.": math.exp(-0.6),
            "That is the change in the log. Exponentiate it.": -0.15,
        },
    )


def the_small_case() -> Answer:
    seen = math.log(70 / 100 * 120 / 200) / 2
    noise = sum(0.2**2 + 1 / count for count in (100, 70, 200, 120)) / 4
    return Answer(
        math.exp(seen * 0.2**2 / (0.2**2 + noise)),
        why="The drift and the noise are about equal, so about half of the fall is believed.",
        hint="Divide the 2006 draws by the 2005 draws, and take the median.",
        mistakes={"That is the reports' own change. Some of it may be noise.": math.exp(seen)},
        tolerance=0.04,
    )


def the_better_forecast() -> Answer:
    return Answer(
        "dynamic",
        why="It starts from where each corridor is now, and it expects a reporter's error to last.",
        hint="Compare goodness(held_back).log_error for the two fits. Answer 'draft' or 'dynamic'.",
        mistakes={"The draft's model forecasts from each pair's average over all years.": "draft"},
    )


def ten_years_on() -> Answer:
    def upper(variance: float) -> float:
        return 1_000 * math.exp(1.96 * math.sqrt(variance))

    return Answer(
        upper(0.3**2 + 10 * 0.15**2),
        why="The steps' variances add, so the band grows with the square root of the years.",
        hint="Add ten steps to each draw of this year's log, and take the 97.5% quantile.",
        mistakes={
            "That leaves out the doubt about this year's flow.": upper(10 * 0.15**2),
            "That takes one step ten times. Each year has its own.": upper(0.3**2 + 1.5**2),
        },
        tolerance=0.03,
        is_people=True,
    )


EXERCISES = [share_believed, the_small_case, the_better_forecast, ten_years_on]
