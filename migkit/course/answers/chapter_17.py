import math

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


EXERCISES = [normality, weaker_link, the_floor]
