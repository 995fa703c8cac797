"""Each rule, one person and one day at a time."""

from datetime import date, timedelta
from itertools import pairwise

import numpy as np
import pandas as pd

START = date(2018, 1, 1)


def histories(seed, people=60):
    """Awkward records: gaps near the thresholds, repeats and round trips."""
    random = np.random.default_rng(seed)
    crossings = []
    visas = []
    registrations = []
    activity = []
    gaps = [0, 1, 20, 60, 121, 122, 123, 243, 250, 364, 365, 366, 500]
    for person in range(people):
        day = START + timedelta(int(random.integers(400)))
        way = random.random() < 0.8
        for _ in range(random.integers(1, 9)):
            crossings.append((person, day, "in" if way else "out"))
            day = day + timedelta(int(random.choice(gaps)))
            way = way ^ (random.random() < 0.9)
        day = START + timedelta(int(random.integers(-30, 200)))
        for _ in range(random.integers(4)):
            end = day + timedelta(int(random.choice([100, 364, 365, 600])))
            visas.append(
                (person, day, end, random.choice(["work", "study", "visit"], p=[0.6, 0.3, 0.1]))
            )
            day = end + timedelta(int(random.choice([-50, 0, 1, 2, 100, 400])))
        arrived = date(2018, 4, 1) + timedelta(int(random.choice([0, 4, 5, 200, 690])))
        registrations.append(
            (person, arrived, arrived + timedelta(int(random.choice([0, 6, 7, 90, 300]))))
        )
        activity += [
            (
                person,
                year,
                int(random.random() < 0.9),
                *random.choice([0, 0, 1, 12, 25, 26], 3),
                random.choice([0, 0, 0, 51]),
            )
            for year in range(2017, 2023)
            if random.random() < 0.7
        ]
    weeks = ["employment", "out_of_work_benefit", "housing_benefit", "pension"]
    return {
        "crossings": pd.DataFrame(crossings, columns=["person", "date", "direction"]),
        "visas": pd.DataFrame(visas, columns=["person", "start", "end", "kind"]),
        "registrations": pd.DataFrame(registrations, columns=["person", "arrived", "registered"]),
        "activity": pd.DataFrame(activity, columns=["person", "tax_year", "uk_address", *weeks]),
    }


def migrations(crossings, days=365, window=487, resident=None):
    """The dates of one person's migrations, once every window has closed."""
    moves = []
    for day, ways in crossings.groupby("date")["direction"]:
        net = (ways == "in").sum() - (ways == "out").sum()
        if net and (not moves or moves[-1][1] != (net > 0)):
            moves.append((day, net > 0))
    found = []
    if resident is None:
        resident = bool(moves) and not moves[0][1]
    for day, arriving in moves:
        sides = [
            [side for when, side in moves if when <= day + timedelta(n)][-1] for n in range(window)
        ]
        if resident != arriving and sides.count(arriving) >= days:
            found.append(day)
            resident = arriving
    return found


def a_year_apart(first, second):
    return (second.year, second.month, second.day) >= (first.year + 1, first.month, first.day)


def stays(visas, crossings):
    """One person's (arrived, left, immigration, emigration), long after the last visa."""
    valid = {
        v.start + timedelta(n)
        for v in visas.itertuples()
        if v.kind != "visit"
        for n in range((v.end - v.start).days + 1)
    }
    starts, ends = (
        sorted(day for day in valid if day + timedelta(step) not in valid) for step in (-1, 1)
    )
    signs = crossings["direction"].map({"in": 1, "out": -1}).groupby(crossings["date"]).sum()
    found = []
    nets = [(day, net > 0) for day, net in signs.items() if net]
    for start, end in zip(starts, ends, strict=True):
        inside = [c.date for c in crossings.itertuples() if start <= c.date <= end]
        if inside:
            ways = [way for day, way in nets if start <= day <= end]
            so_far = [way for day, way in nets if day <= end]
            there = so_far[-1] if so_far else False
            there_at_first = not ways[0] if ways else there
            arrived = start if there_at_first else min(inside)
            left = end if there else max(inside)
            found.append((arrived, left, a_year_apart(arrived, left)))
    joined = [
        one[2] and two[2] and not a_year_apart(one[1], two[0]) for one, two in pairwise(found)
    ]
    return [
        (arrived, left, long and not before, long and not after)
        for (arrived, left, long), before, after in zip(
            found, [False, *joined], [*joined, False], strict=False
        )
    ]


def category_and_departure(arrived, registered, activity, last_year):
    first = registered.year - (registered < date(registered.year, 4, 6))
    weeks = {
        row.tax_year: max(
            row.employment + row.out_of_work_benefit, row.housing_benefit, row.pension
        )
        for row in activity.itertuples()
        if row.uk_address and row.tax_year <= last_year
    }
    w0, w1, w2 = (weeks.get(first + n, 0) for n in range(3))
    met = [
        w0 + w1 >= 52,
        (registered - arrived).days // 7 + w0 + w1 >= 52,
        w1 and w2 and w1 + w2 >= 52,
        w1 and (date(first + 1, 4, 6) - registered).days // 7 + w1 >= 52,
    ]
    if not any(met) or first > last_year:
        return 0, 0
    active = first
    while weeks.get(active + 1):
        active += 1
    return [bool(each) for each in met].index(True) + 1, active if active < last_year else 0
