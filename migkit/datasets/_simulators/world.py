"""A closed world of twelve made-up countries, in which every move is known.

People are followed a year at a time, by birthplace, residence, sex and age. Those who have lately
moved are far likelier to move again, which none of the indirect methods assumes. The figures are
expected numbers, so that a method's error is all its own.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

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
_BURN_IN_YEARS = 30
_SEXES_AT_BIRTH = [0.488, 0.512]

# The axes of the array of people as they are followed. The first is their residence at START, with
# one more place for those born since.
_FIRST_RESIDENCE, _BIRTHPLACE, _STATUS, _RESIDENCE, _SEX, _AGE = range(6)
_BORN_SINCE = -1
_SETTLED = 0  # the two statuses
_RECENT = 1
_FEMALE = SEXES.index("female")


@dataclass(frozen=True)
class World:
    people: np.ndarray  # by date, birthplace, residence, sex and age
    births: np.ndarray
    deaths: np.ndarray
    moves: np.ndarray  # by birthplace, origin and destination
    transitions: np.ndarray  # the same, of those alive at both dates


class _Year(NamedTuple):
    people: np.ndarray  # at its end
    births: np.ndarray
    deaths: np.ndarray
    moves: np.ndarray


def _mortality() -> np.ndarray:
    """The yearly chance of dying, by country, sex and age."""
    level = np.exp(-1.1 * _WEALTH)[:, None, None] * np.array([[0.8], [1.25]])
    hazard_by_age = 0.02 * np.exp(-1.2 * AGES) + 0.001 + 7e-5 * 1.095**AGES
    return 1 - np.exp(-level * hazard_by_age)


def _by_status(settled: float, recent: float) -> np.ndarray:
    """Two values, shaped to multiply an array by origin and destination."""
    return np.array([settled, recent])[:, None, None]


def _migration_rates(seed: int, slump: bool) -> np.ndarray:
    """Yearly rates at all ages, by birthplace, status, origin and destination."""
    random = np.random.default_rng(seed)
    same_country = np.eye(len(NAMES))
    other_country = 1 - same_country

    # A gravity model gives each destination's share of an origin's emigrants.
    places = random.random((len(NAMES), 2))
    distance = 0.15 + np.linalg.norm(places[:, None] - places, axis=-1)
    pair_effects = random.lognormal(0, 0.9, distance.shape)
    shares = _SIZE**0.7 * np.exp(3 * _WEALTH) * pair_effects / distance**1.5
    shares *= other_country / (shares * other_country).sum(axis=1, keepdims=True)
    return_factor = np.ones(len(NAMES))
    if slump:
        shares[:, _SLUMP] *= 0.25
        return_factor[_SLUMP] = 3

    # Natives move outward. The foreign-born go back to their birthplace, or onward.
    born_in_origin = same_country[:, None, :, None]
    born_in_destination = same_country[:, None, None, :]
    emigration_rate = 0.009 * np.exp(-1.6 * _WEALTH) * _SIZE**-0.25
    outward = _by_status(settled=1, recent=8) * emigration_rate[:, None] * shares
    back = _by_status(settled=0.012, recent=0.1) * return_factor[:, None] * born_in_destination
    onward = _by_status(settled=0.003, recent=0.02) * shares
    return (born_in_origin * outward + (1 - born_in_origin) * (back + onward)) * other_country


def _next_year(people: np.ndarray, rates: np.ndarray) -> _Year:
    """People give birth, die, move and grow a year older, in that order."""
    fertility = np.exp(-(((AGES - 28) / 8) ** 2))
    total_fertility = 3.4 - 1.8 * _WEALTH
    women = people[..., _FEMALE, :].sum(axis=(_FIRST_RESIDENCE, _BIRTHPLACE, _STATUS))
    births = total_fertility * (women @ fertility) / fertility.sum()

    dead = people * _mortality()
    deaths = dead.sum(axis=(_FIRST_RESIDENCE, _BIRTHPLACE, _STATUS, _SEX, _AGE))
    alive = people - dead

    labour_peak = np.exp(-0.07 * (AGES - 21) - np.exp(-0.3 * (AGES - 21)))
    schedule = 0.15 + 0.7 * np.exp(-0.09 * AGES) + 4 * labour_peak
    mobility = schedule * np.array([[0.9], [1.1]])  # by sex and age
    exposure = alive * mobility
    moves_by_status = exposure.sum(axis=(_FIRST_RESIDENCE, _SEX, _AGE))[..., None] * rates
    leaving = exposure * rates.sum(axis=-1)[..., None, None]
    # f: first residence, b: birthplace, t: status, o: origin, d: destination, s: sex, a: age.
    arriving = np.einsum("fbtosa,btod->fbdsa", exposure, rates, optimize=True)
    alive -= leaving
    alive[:, :, _SETTLED] += _SETTLING * alive[:, :, _RECENT]
    alive[:, :, _RECENT] *= 1 - _SETTLING
    alive[:, :, _RECENT] += arriving

    older = np.zeros_like(alive)
    older[..., 1:] = alive[..., :-1]
    older[..., -1] += alive[..., -1]  # the last age is open
    older[_BORN_SINCE, :, _SETTLED, :, :, 0] = np.diag(births)[..., None] * _SEXES_AT_BIRTH
    return _Year(older, births, deaths, moves_by_status.sum(axis=1))


def _natives() -> np.ndarray:
    """Everyone settled where they were born. Poorer countries are younger."""
    survivors = np.cumprod(1 - _mortality(), axis=-1)
    pyramids = survivors * np.exp(np.outer(_WEALTH - 1, 0.02 * AGES))[:, None]
    scale = np.diag(1e6 * _SIZE) / pyramids.sum(axis=(1, 2))  # by birthplace and residence
    people = np.zeros((1, len(NAMES), 2, *pyramids.shape))
    people[0, :, _SETTLED] = scale[..., None, None] * pyramids
    return people


@cache
def world(seed: int = SEED) -> World:
    people = _natives()
    rates = _migration_rates(seed, slump=False)
    for _ in range(_BURN_IN_YEARS):
        people = _next_year(people, rates).people
    at_start = people.sum(axis=(_FIRST_RESIDENCE, _STATUS))

    # Record where everyone lives at the start, so that their transitions can be counted.
    lives_there = np.eye(len(NAMES) + 1, len(NAMES))
    people = people * np.expand_dims(lives_there, (_BIRTHPLACE, _STATUS, _SEX, _AGE))
    rates = _migration_rates(seed, slump=True)
    years = []
    for _ in range(START, END):
        years.append(_next_year(people, rates))
        people = years[-1].people
    at_end = people.sum(axis=(_FIRST_RESIDENCE, _STATUS))
    survivors = people[:_BORN_SINCE].sum(axis=(_STATUS, _SEX, _AGE))
    return World(
        people=np.array([at_start, at_end]),
        births=np.sum([year.births for year in years], axis=0),
        deaths=np.sum([year.deaths for year in years], axis=0),
        moves=np.sum([year.moves for year in years], axis=0),
        transitions=survivors.swapaxes(_FIRST_RESIDENCE, _BIRTHPLACE),
    )


def _table(labels: dict[str, Any], **columns: np.ndarray) -> pd.DataFrame:
    index = pd.MultiIndex.from_product(list(labels.values()), names=list(labels))
    rounded = {name: values.ravel().round() for name, values in columns.items()}
    return pd.DataFrame(rounded, index).reset_index()


def stocks(seed: int = SEED) -> pd.DataFrame:
    labels = {"year": [START, END], "birthplace": NAMES, "residence": NAMES}
    all_sexes_and_ages = world(seed).people.sum(axis=(-2, -1))
    return _table(labels, count=all_sexes_and_ages)


def population(seed: int = SEED) -> pd.DataFrame:
    people = stocks(seed).groupby(["year", "residence"])["count"].sum().to_numpy()
    unknown = np.full(len(NAMES), np.nan)  # for the period that begins at END
    births = np.append(world(seed).births, unknown)
    deaths = np.append(world(seed).deaths, unknown)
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
    all_birthplaces = world(seed).people.sum(axis=1)
    return _table(labels, count=_in_groups(all_birthplaces))


def life_tables() -> pd.DataFrame:
    survival = 1 - _mortality()
    alive = 1e5 * np.cumprod(survival, axis=-1) / survival  # at the start of each age
    alive[..., -1] /= _mortality()[..., -1]  # the years lived in the open age group
    labels = {"area": NAMES, "sex": SEXES, "age": list(group_ages([0]).categories)}
    return _table(labels, person_years=_in_groups(alive))
