import math

import pandas as pd

from migkit import datasets, nowcast
from migkit.course.answers._answer import Answer


def normality() -> Answer:
    return Answer(
        35 * (0.679**2 / 6 + 2.5273**2 / 24),
        why="That is the paper's figure for total immigration. Its p-value is 0.0025.",
        hint="Use the formula for N in the table of tests.",
        mistakes={"Subtract 3 from the kurtosis first.": 35 * (0.679**2 / 6 + 5.5273**2 / 24)},
    )


def weaker_link() -> Answer:
    return Answer(
        0.1**0.3,
        why="Migration fell to a fifth, and the nowcast says a tenth.",
        hint="The nowcast is multiplied by 0.1, and the truth by 0.1 to the power b.",
        mistakes={
            "That is the truth over the nowcast.": 0.1**-0.3,
            "That is the true fall.": 0.1**0.7,
        },
    )


def the_floor() -> Answer:
    return Answer(
        100 * math.exp(0.3**2 / 2) * math.erf(0.3 / math.sqrt(2)),
        why="So a MAPE of a quarter, on a survey like this one, may be no fault of the model's.",
        hint="Draw survey figures around a true flow of 1, and average |1 − survey| ÷ survey.",
        mistakes={"That is the standard deviation, not the mean absolute error.": 30},
        tolerance=0.04,
    )


def _stream(name: str) -> pd.DataFrame:
    series, _ = nowcast.preset(datasets.load("uk_monthly"), "immigration")
    return series[series["series"] == name].copy()


def a_slipped_digit() -> Answer:
    eu = _stream("EU")
    before = nowcast.fit(eu).residuals()["EU"]
    eu.loc[eu["month"] == "2019-06", "value"] *= 10
    after = nowcast.fit(eu).residuals()["EU"]
    return Answer(
        after["2019-06"],
        why=f"Chance almost never gives a residual of {after['2019-06']:.1f}, so the residuals "
        "find the slip at once.",
        hint="Multiply that one value by 10, fit the EU rows alone, and look in `residuals()`.",
        mistakes={
            "That is the residual without the slip.": before["2019-06"],
            "That is July's residual.": after["2019-07"],
        },
        tolerance=0.02,
    )


def a_year_ahead() -> Answer:
    trial = nowcast.backtest(_stream("non-EU"), [2018], horizon=12)
    return Answer(
        trial.log_error["all"].item(),
        why=f"A log error of {trial.log_error['all'].item():.2f} is little different from four "
        "months ahead. In calm years the trend hardly bends, "
        "and most of the error is the survey's own.",
        hint="Give `backtest` the non-EU rows, the years `[2018]` and `horizon=12`.",
        mistakes={
            "That is the MAPE.": trial.mape["all"].item(),
            "That is the intervals' width.": trial.width["all"].item(),
        },
        tolerance=0.03,
    )


EXERCISES = [normality, weaker_link, the_floor, a_slipped_digit, a_year_ahead]
