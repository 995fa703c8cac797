"""A simulated closure of the border, which need not obey the model."""

import numpy as np
import pandas as pd

MONTHS = pd.period_range("2010-01", "2020-08", freq="M").astype(str)
SHUT = "2020-03"
FALL = np.log([0.5, 0.02, 0.015, 0.03, 0.05, 0.08])  # of the border count, from March


def closure(
    seed, shares=(1,), *, late=0, rush=0, lasting=0, size=10_000, error=0.2, seen=0, years=10
):
    """The series, their links and the true flows, with a stream for each share.

    The streams follow the count `late` months behind, and rise by `rush` in logs for the first
    month alone. `lasting` is the month-to-month correlation of their sampling errors. They are
    observed for `seen` months of the closure.
    """
    random = np.random.default_rng(seed)
    months = MONTHS[-12 * years - len(FALL) :]
    before = len(months) - len(FALL)
    shock = np.r_[np.zeros(before), FALL]

    def usual():
        trend = random.normal(0, 0.0005, len(months)).cumsum().cumsum()
        return trend + np.resize(random.normal(0, 0.2, 12), len(months))

    counts = 50 * size * np.exp(usual() + shock + random.normal(0, 0.03, len(months)))
    tables = [pd.DataFrame({"month": months, "series": "border", "value": counts})]
    for number, share in enumerate(shares):
        moves = share * np.r_[np.zeros(late), shock][: len(months)]
        moves[before] += rush
        truth = size * np.exp(usual() + moves)
        errors = random.normal(0, error, len(months))
        for t in range(1, len(months)):
            errors[t] = lasting * errors[t - 1] + (1 - lasting**2) ** 0.5 * errors[t]
        value = truth * np.exp(errors - error**2 / 2)  # a survey is right on average
        value[before + seen :] = np.nan
        columns = {"series": "ABCDEFGH"[number], "value": value, "se": error * value}
        tables.append(pd.DataFrame({"month": months, **columns, "truth": truth}))
    table = pd.concat(tables, ignore_index=True)
    links = {name: {SHUT: "border"} for name in "ABCDEFGH"[: len(shares)]}
    return (
        table.drop(columns="truth"),
        links,
        table.dropna(subset="truth")[["month", "series", "truth"]],
    )


def small_survey(seed, contacts=9, spread=0):
    """Ten years in which each month's figure is a count of contacts, weighted up. And the truth.

    `spread` is the standard deviation of the logs of the contacts' weights.
    """
    random = np.random.default_rng(seed)
    months = MONTHS[:120]
    expected = contacts * (1 + 0.2 * np.cos(np.arange(120) * np.pi / 6))
    counts = random.poisson(expected)
    weights = [1_000 * random.lognormal(-(spread**2) / 2, spread, n) for n in counts]
    value, se = np.array([(each.sum(), np.sqrt(each @ each)) for each in weights]).T
    table = pd.DataFrame({"month": months, "series": "A", "value": value, "se": se})
    return table[counts > 0], 1_000 * expected
