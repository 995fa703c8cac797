from typing import Any

from migkit.course.answers._answer import Answer
from migkit.datasets import load
from migkit.indirect import StockFlows, flows_from_stocks


def _estimate(**options: Any) -> StockFlows:
    stocks = load("world_stocks")
    start = stocks[stocks["year"] == 2015]
    end = stocks[stocks["year"] == 2020]
    events = load("world_population").dropna().set_index("country")
    return flows_from_stocks(start, end, events["births"], events["deaths"], **options)


def averaged() -> Answer:
    return Answer(
        562.5,
        why="Forward gives 500 and reverse 625. They differ most where many people die.",
        hint="Forward is the end less the survivors. Reverse is that over the survival ratio.",
        mistakes={
            "That is the forward estimate alone.": 500,
            "That is the reverse estimate alone.": 625,
            "That treats the deaths as departures.": -1_100,
        },
        is_people=True,
    )


def going_home() -> Answer:
    kinds = _estimate().kinds
    leaving = kinds.xs("Maple", level="origin").sum()
    arriving = kinds.xs("Maple", level="destination").sum()
    return Answer(
        leaving["return"],
        why="The truth is higher. The method takes many who went home for onward movers.",
        hint="Select the origin Maple, and add up the column 'return'.",
        mistakes={
            "Those are Maple's own people, returning to it.": arriving["return"],
            "That is everyone who left Maple.": leaving.sum(),
        },
        is_people=True,
    )


def unregistered_deaths() -> Answer:
    residual = _estimate().totals.loc["Cedar", "residual"]
    missed = 0.1 * load("world_population").query("country == 'Cedar'")["deaths"].sum()
    return Answer(
        residual - missed,
        why="Every unregistered death looks like an emigrant, so the loss grows by over a half.",
        hint="Give net_from_vital nine tenths of the deaths.",
        mistakes={
            "That is with all the deaths.": residual,
            "With fewer deaths, more of the missing people are emigrants.": residual + missed,
        },
        is_people=True,
    )


def matching_weight() -> Answer:
    most = _estimate(weight=0).total
    fewest = _estimate(weight=1).total
    true = load("world_truth")[["moves", "transitions"]].sum()
    weights = (most - true) / (most - fewest)
    return Answer(
        weights["moves"],
        why="A small change in the weight moves the total a long way, and no stock can settle it.",
        hint="The total is a straight line in the weight. Find where it meets the true moves.",
        mistakes={
            "That matches the transitions, and not the moves.": weights["transitions"],
            "That is the weight on the independent flows.": 1 - weights["moves"],
        },
    )


EXERCISES = [averaged, going_home, unregistered_deaths, matching_weight]
