import math
from functools import cache

import pandas as pd

from migkit import datasets, nowcast, priors
from migkit.course.answers._answer import Answer


def one_step() -> Answer:
    return Answer(
        3.15,
        why="The variance grows to 0.03, so the gain is a quarter.",
        hint="Add Q to the variance, find the gain, and move that share of the way.",
        mistakes={
            "The variance grows by Q before the observation arrives.": 3 + 0.6 * 0.02 / 0.11,
            "The gain is upside down: a noisy survey should move the estimate little.": 3.45,
        },
    )


def by_sea() -> Answer:
    return Answer(
        2_400,
        why="Half as large a share flew, so the count stands for twice as many travellers.",
        hint="Divide the fall by the share who flew, relative to its earlier level.",
        mistakes={
            "That is without the adjustment.": 1_200,
            "That divides by April's air share alone. It was 80% before, not 100%.": 3_000,
        },
        is_people=True,
    )


@cache
def _immigration() -> tuple[nowcast.Nowcast, dict[str, dict[str, str]]]:
    series, links = nowcast.preset(datasets.load("uk_monthly"), "immigration")
    return nowcast.fit(series, links, seed=1), links


def _in_may(fit: nowcast.Nowcast, stream: str) -> pd.Series:
    return fit.intervals().set_index(["series", "month"]).loc[stream, "2020-05"]


def another_link() -> Answer:
    fit, links = _immigration()
    relinked = fit.revised(links=links | {"GB": {"2020-03": "arrivals"}})
    before = _in_may(fit, "GB")["median"]
    after = _in_may(relinked, "GB")["median"]
    return Answer(
        after,
        why=f"One line of assumption moved the figure from {before:,.0f} to {after:,.0f}, which is "
        "more than the width of its interval.",
        hint="Give 'GB' the link {'2020-03': 'arrivals'}, and keep the other two.",
        mistakes={"That is with the paper's link, to departures.": before},
        is_people=True,
    )


def a_third() -> Answer:
    fit, _ = _immigration()
    with_prior = fit.revised(pass_through={"non-EU": priors.Beta(alpha=4, beta=8)})
    before = _in_may(fit, "non-EU")
    after = _in_may(with_prior, "non-EU")
    return Answer(
        after["upper"],
        why="The count fell, so the upper limit comes from the smallest shares that you allow.",
        hint="Give revised a dictionary from 'non-EU' to the prior, as pass_through=.",
        mistakes={
            "That is with the paper's pass-through of 1.": before["upper"],
            "That is the median.": after["median"],
        },
        is_people=True,
    )


def _filtered(change: float) -> float:
    """The estimate for the fifth of the chapter's made-up months."""
    level = math.log(20)
    variance = 0.04
    for figure in (26, 22, None, 30):
        variance += change
        if figure:
            gain = variance / (variance + 0.04)
            level += gain * (math.log(figure) - level)
            variance *= 1 - gain
    return math.exp(level)


def a_restless_level() -> Answer:
    return Answer(
        _filtered(0.16),
        why="When real changes are large, old figures say little, so the gain is high and the "
        "estimate stays close to the survey's 30.",
        hint="Run the loop again with Q = 0.16, and read the estimate for month 5.",
        mistakes={
            "That is with the old Q of 0.01.": _filtered(0.01),
            "Q is a variance, so it is 0.4 squared.": _filtered(0.4),
            "That is the log. Turn it back into thousands.": math.log(_filtered(0.16)),
        },
    )


EXERCISES = [one_step, by_sea, another_link, a_third, a_restless_level]
