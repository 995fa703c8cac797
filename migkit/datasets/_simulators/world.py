"""A closed world of twelve made-up countries, in which every move is known.

People are followed a year at a time, by birthplace, residence, sex and age. Those who have lately
moved are far likelier to move again, which none of the indirect methods assumes. The figures are
expected numbers, so that a method's error is all its own.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from migkit._core.ages import group_ages

SEED = 25
START = 2015
END = 2020
SEXES = ["female", "male"]
AGES = np.arange(101)
# Millions of people thirty years before the start, and wealth from 0 to 1.
_COUNTRIES = {
    "Alder": (4, 0.25),
    "Birch": (9, 0.85),
    "Cedar": (22, 0.1),
    "Elm": (6, 0.55),
    "Fir": (2, 0.95),
    "Hazel": (12, 0.35),
    "Larch": (3, 0.05),
    "Maple": (18, 0.7),
    "Oak": (35, 1.0),
    "Pine": (15, 0.45),
    "Rowan": (1, 0.6),
    "Willow": (8, 0.2),
}
NAMES = list(_COUNTRIES)
_SIZE, _WEALTH = np.array(list(_COUNTRIES.values())).T
_SLUMP = NAMES.index("Maple")  # from the start it draws few migrants, and many go home
_SETTLING = 0.3  # the yearly chance that a recent mover settles


@dataclass(frozen=True)
class World:
    people: np.ndarray  # by date, birthplace, residence, sex and age
    births: np.ndarray
    deaths: np.ndarray
    moves: np.ndarray  # by birthplace, origin and destination
    transitions: np.ndarray  # the same, of those alive at both dates


def _dying() -> np.ndarray:
    """The yearly chance, by country, sex and age."""
    level = np.exp(-1.1 * _WEALTH)[:, None, None] * np.array([[0.8], [1.25]])
    return 1 - np.exp(-level * (0.02 * np.exp(-1.2 * AGES) + 0.001 + 7e-5 * 1.095**AGES))


def _moving(seed: int, slump: bool) -> np.ndarray:
    """Yearly rates at all ages, by birthplace, whether a recent mover, origin and destination."""
    random = np.random.default_rng(seed)
    home = np.eye(len(NAMES))
    places = random.random((len(NAMES), 2))
    distance = 0.15 + np.linalg.norm(places[:, None] - places, axis=2)
    pull = _SIZE**0.7 * np.exp(3 * _WEALTH) * random.lognormal(0, 0.9, home.shape) / distance**1.5
    pull *= (1 - home) / (pull * (1 - home)).sum(axis=1, keepdims=True)
    unease = np.ones(len(NAMES))
    if slump:
        pull[:, _SLUMP] *= 0.25
        unease[_SLUMP] = 3
    leaving = 0.009 * np.exp(-1.6 * _WEALTH) * _SIZE**-0.25
    native = home[:, None, :, None]
    outward = np.array([1, 8])[:, None, None] * leaving[:, None] * pull
    back = np.array([0.012, 0.1])[:, None, None] * unease[:, None] * home[:, None, None, :]
    onward = np.array([0.003, 0.02])[:, None, None] * pull
    return (native * outward + (1 - native) * (back + onward)) * (1 - home)


def _year(people: np.ndarray, rates: np.ndarray) -> tuple[np.ndarray, ...]:
    """People a year on, and the year's births, deaths and moves.

    `people` is by residence at the start (the last is for the unborn), birthplace, whether a recent
    mover, residence, sex and age.
    """
    young = np.exp(-0.07 * (AGES - 21) - np.exp(-0.3 * (AGES - 21)))
    mobility = (0.15 + 0.7 * np.exp(-0.09 * AGES) + 4 * young) * np.array([[0.9], [1.1]])
    fertility = np.exp(-(((AGES - 28) / 8) ** 2))
    mothers = people[..., 0, :].sum(axis=(0, 1, 2))
    births = (3.4 - 1.8 * _WEALTH) * (mothers @ fertility) / fertility.sum()
    dead = people * _dying()
    alive = people - dead
    movers = alive * mobility
    moves = movers.sum(axis=(0, 4, 5))[..., None] * rates
    alive -= movers * rates.sum(axis=3)[..., None, None]
    alive[:, :, 0] += _SETTLING * alive[:, :, 1]
    alive[:, :, 1] *= 1 - _SETTLING
    alive[:, :, 1] += np.einsum("okrisa,krij->okjsa", movers, rates, optimize=True)
    older = np.roll(alive, 1, axis=-1)
    older[..., -1] += older[..., 0]
    older[..., 0] = 0
    older[-1, :, 0, :, :, 0] = np.diag(births)[..., None] * [0.488, 0.512]
    return older, births, dead.sum(axis=(0, 1, 2, 4, 5)), moves.sum(axis=1)


@cache
def world(seed: int = SEED) -> World:
    home = np.eye(len(NAMES))
    shape = np.cumprod(1 - _dying(), axis=2) * np.exp(np.outer(_WEALTH - 1, 0.02 * AGES))[:, None]
    people = np.zeros((1, len(NAMES), 2, *shape.shape))
    people[0, :, 0] = (1e6 * _SIZE * home / shape.sum(axis=(1, 2)))[..., None, None] * shape
    for _ in range(30):
        people = _year(people, _moving(seed, slump=False))[0]
    first = people.sum(axis=(0, 2))
    people = people * np.eye(len(NAMES) + 1, len(NAMES))[:, None, None, :, None, None]
    events = []
    for _ in range(START, END):
        people, *counts = _year(people, _moving(seed, slump=True))
        events.append(counts)
    births, deaths, moves = (np.sum(each, axis=0) for each in zip(*events, strict=True))
    transitions = people[:-1].sum(axis=(2, 4, 5)).transpose(1, 0, 2)
    return World(np.array([first, people.sum(axis=(0, 2))]), births, deaths, moves, transitions)


def _table(labels: dict[str, Any], **columns: np.ndarray) -> pd.DataFrame:
    index = pd.MultiIndex.from_product(list(labels.values()), names=list(labels))
    return pd.DataFrame({k: v.ravel().round() for k, v in columns.items()}, index).reset_index()


def stocks(seed: int = SEED) -> pd.DataFrame:
    labels = {"year": [START, END], "birthplace": NAMES, "residence": NAMES}
    return _table(labels, count=world(seed).people.sum(axis=(3, 4)))


def population(seed: int = SEED) -> pd.DataFrame:
    people = stocks(seed).groupby(["year", "residence"])["count"].sum().to_numpy()
    later = np.full(len(NAMES), np.nan)
    births, deaths = (np.append(each, later) for each in (world(seed).births, world(seed).deaths))
    labels = {"year": [START, END], "country": NAMES}
    return _table(labels, population=people, births=births, deaths=deaths)


def truth(seed: int = SEED) -> pd.DataFrame:
    labels = dict.fromkeys(["birthplace", "origin", "destination"], NAMES)
    table = _table(labels, moves=world(seed).moves, transitions=world(seed).transitions)
    return table.query("origin != destination").reset_index(drop=True)


def _in_groups(by_age: np.ndarray) -> np.ndarray:
    return np.add.reduceat(by_age, np.arange(0, 90, 5), axis=-1)


def censuses(seed: int = SEED) -> pd.DataFrame:
    ages = list(group_ages([0]).categories)
    labels = {"year": [START, END], "area": NAMES, "sex": SEXES, "age": ages}
    return _table(labels, count=_in_groups(world(seed).people.sum(axis=1)))


def life_tables() -> pd.DataFrame:
    staying = 1 - _dying()
    alive = 1e5 * np.cumprod(staying, axis=2) / staying
    alive[..., -1] /= _dying()[..., -1]
    labels = {"area": NAMES, "sex": SEXES, "age": list(group_ages([0]).categories)}
    return _table(labels, person_years=_in_groups(alive))
