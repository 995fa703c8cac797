"""Four simulated nations, and the imperfect sources for a simulated area's account."""

from collections import defaultdict
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from migkit.projection._axes import aged

SEED = 2016
AGES = np.arange(91)
SEXES = ["female", "male"]
YEARS = range(2011, 2022)

_FEMALE = SEXES.index("female")
_SEXES_AT_BIRTH = [0.488, 0.512]
_ORIGIN = 0  # the first two axes of a year's moves
_DESTINATION = 1


class _Nation(NamedTuple):
    millions: float
    total_fertility: float
    arrivals_per_1000: float  # from abroad, each year
    youth_bulge: float
    student_peak: float  # among those who leave for another nation


_NATIONS = {
    "England": _Nation(53, 1.75, 11, youth_bulge=0, student_peak=1.2),
    "Wales": _Nation(3.1, 1.6, 5, youth_bulge=0, student_peak=1.2),
    "Scotland": _Nation(5.3, 1.45, 7, youth_bulge=-0.05, student_peak=0.6),
    "Northern Ireland": _Nation(1.8, 1.5, 5, youth_bulge=0.3, student_peak=6),
}
# Each year, from each nation (rows) to each other.
_MOVES_PER_1000 = np.array(
    [
        [0, 1.05, 0.75, 0.13],
        [16, 0, 0.5, 0.12],
        [6.5, 0.3, 0, 0.4],
        [4.2, 0.25, 1.4, 0],
    ]
)


class _History(NamedTuple):
    """Each is by year first, and by sex and age last."""

    people: np.ndarray  # by nation
    moves: np.ndarray  # by origin and destination
    international: np.ndarray  # by flow and nation


def _bell(centre: float, width: float) -> np.ndarray:
    return np.exp(-(((AGES - centre) / width) ** 2))


def _migration_schedule(student_peak: float) -> np.ndarray:
    """Migration by age, averaging 1."""
    children = 0.3 * np.exp(-0.12 * AGES)
    labour = 1.5 * np.exp(-0.11 * (AGES - 21) - np.exp(-0.4 * (AGES - 21)))
    curve = 0.08 + children + labour + student_peak * _bell(19, 0.9)
    return curve / curve[:80].mean()


def _mortality() -> np.ndarray:
    """Gompertz-Makeham rates by sex, and age at the start of the year. The last age is open."""
    by_age = 0.0002 + 0.000011 * np.exp(0.103 * AGES) * np.where(AGES == 90, 1.45, 1)
    return by_age * np.array([[0.8], [1.2]])


def _fertility(total_fertility: float) -> np.ndarray:
    curve = np.where((AGES >= 15) & (AGES < 50), _bell(30.5, 8), 0)
    return total_fertility * curve / curve.sum()


def _first_population(millions: float, youth_bulge: float = 0) -> np.ndarray:
    """By sex and age: a life table's survivors, with a baby boom and smaller old cohorts."""
    survivors = np.cumprod(1 - _mortality(), axis=-1) * np.where(AGES == 90, 5, 1)
    waves = 1 + 0.12 * _bell(46, 9) + youth_bulge * _bell(12, 14)
    people = survivors * waves * np.exp(-0.012 * (AGES - 55).clip(0))
    return (1e6 * millions * people / people.sum()).round()


def _tidy(values: np.ndarray, name: str, **levels: object) -> pd.DataFrame:
    index = pd.MultiIndex.from_product(
        [*levels.values(), SEXES, AGES], names=[*levels, "sex", "age"]
    )
    return pd.Series(values.ravel(), index, name=name).reset_index()


def _births_and_deaths(
    people: np.ndarray, fertility: np.ndarray, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """A year's, by age at its end. The last two axes of `people` are sex and age."""
    expected_births = (people[..., _FEMALE, :] * fertility).sum(axis=-1)
    births = np.zeros(people.shape)
    births[..., 0] = random.poisson(expected_births[..., None] * _SEXES_AT_BIRTH)
    deaths = random.poisson(aged(people * _mortality()) + 0.003 * births)
    return births, deaths


@cache
def _history() -> _History:
    """A cohort-component model, run forward with Poisson events."""
    random = np.random.default_rng(SEED)
    nations = list(_NATIONS.values())
    millions = np.array([nation.millions for nation in nations])
    arrivals_per_1000 = np.array([nation.arrivals_per_1000 for nation in nations])
    fertility = np.array([_fertility(nation.total_fertility) for nation in nations])
    schedules = np.array([_migration_schedule(nation.student_peak) for nation in nations])
    # By origin, destination, sex and age.
    move_rates = (_MOVES_PER_1000 / 1_000)[:, :, None, None] * schedules[:, None, None, :]
    profile = np.tile(_migration_schedule(0.8) * np.exp(-0.03 * AGES), (len(SEXES), 1))

    people = np.array(
        [_first_population(nation.millions, nation.youth_bulge) for nation in nations]
    )
    all_people = [people]
    all_moves = []
    all_international = []
    for elapsed in range(len(YEARS) - 1):
        births, deaths = _births_and_deaths(people, fertility, random)
        cohorts = aged(people) + births

        pair_effects = random.lognormal(0, 0.08, (len(nations), len(nations), 1, 1))
        moves = random.poisson(move_rates * cohorts[:, None] * pair_effects)
        moved_in = moves.sum(axis=_ORIGIN)
        moved_out = moves.sum(axis=_DESTINATION)

        # Immigration, emigration and asylum, each as a multiple of the first year's arrivals.
        multiples = np.array([[1 + 0.02 * elapsed], [0.6], [0.05]])
        levels = multiples * 1_000 * millions * arrivals_per_1000
        totals = levels * random.lognormal(0, 0.07, multiples.shape)
        abroad = random.poisson(totals[..., None, None] * profile / profile.sum())
        immigrants, emigrants, asylum = abroad

        people = cohorts - deaths + moved_in - moved_out + immigrants - emigrants + asylum
        all_people.append(people)
        all_moves.append(moves)
        all_international.append(abroad)
    return _History(np.array(all_people, int), np.array(all_moves), np.array(all_international))


def population() -> pd.DataFrame:
    return _tidy(_history().people, "count", year=YEARS, region=_NATIONS)


def moves() -> pd.DataFrame:
    table = _tidy(_history().moves, "count", year=YEARS[1:], origin=_NATIONS, destination=_NATIONS)
    return table[table["origin"] != table["destination"]].reset_index(drop=True)


def international() -> pd.DataFrame:
    flows = ["immigration", "emigration", "asylum"]
    return _tidy(_history().international, "count", year=YEARS[1:], flow=flows, region=_NATIONS)


def vital_rates() -> pd.DataFrame:
    fertility = np.zeros((len(_NATIONS), len(SEXES), len(AGES)))
    fertility[:, _FEMALE] = [_fertility(nation.total_fertility) for nation in _NATIONS.values()]
    table = _tidy(fertility.round(6), "fertility", region=_NATIONS)
    return table.assign(mortality=np.tile(_mortality().round(6).ravel(), len(_NATIONS)))


@cache
def _area() -> dict[str, np.ndarray]:
    """One area's true account: its population and each component, by year, sex and age."""
    random = np.random.default_rng(SEED + 1)
    schedule = _migration_schedule(0.8) * np.exp(-0.015 * AGES)

    def migrants(cohorts: np.ndarray, rate: float) -> np.ndarray:
        year_effect = random.lognormal(0, 0.1)
        cell_effects = random.lognormal(0, 0.08, cohorts.shape)
        return random.poisson(cohorts * schedule * rate * year_effect * cell_effects)

    people = _first_population(millions=3)
    account = defaultdict(list, population=[people])
    for elapsed in range(len(YEARS) - 1):
        births, deaths = _births_and_deaths(people, _fertility(1.7 - 0.02 * elapsed), random)
        cohorts = aged(people) + births
        immigrants = migrants(cohorts, 0.03)
        emigrants = migrants(cohorts, 0.024)
        people = cohorts - deaths + immigrants - emigrants
        account["population"].append(people)
        account["births"].append(births)
        account["deaths"].append(deaths)
        account["immigration"].append(immigrants)
        account["emigration"].append(emigrants)
    return {name: np.array(by_year, float) for name, by_year in account.items()}


def account_truth() -> pd.DataFrame:
    tables = {
        name: _tidy(values, "value", year=YEARS[-len(values) :]) for name, values in _area().items()
    }
    table = pd.concat(tables, names=["name"]).reset_index("name")
    return table[(table["name"] != "births") | (table["age"] == 0)].reset_index(drop=True)


def account_sources() -> pd.DataFrame:
    """The register keeps young men who have left, more so each year. Emigration is undercounted."""
    random = np.random.default_rng(SEED + 2)
    truth = account_truth()
    stocks = truth[truth["name"] == "population"]
    young = np.exp(-(((stocks["age"] - 32) / 12) ** 2)) * np.where(stocks["sex"] == "male", 1, 0.5)
    inflation = 1.02 + 0.07 * young + (stocks["year"] - YEARS[0]) * (0.001 + 0.002 * young)
    # Each source's true rows, its bias, and the standard deviation of the error in its log.
    sources = {
        "census": (stocks[stocks["year"].isin([YEARS[0], YEARS[-1]])], 1, 0.008),
        "register": (stocks, inflation, 0.006),
        "births": (truth[truth["name"] == "births"], 1, 0),
        "deaths": (truth[truth["name"] == "deaths"], 1, 0),
        "immigration": (truth[truth["name"] == "immigration"], 1.02, 0.2),
        "emigration": (truth[truth["name"] == "emigration"], 0.88, 0.25),
    }
    tables = []
    for name, (rows, bias, error) in sources.items():
        if name in ("immigration", "emigration"):  # each year has an error that all cells share
            bias = bias * random.lognormal(0, 0.05, len(YEARS))[rows["year"] - YEARS[0]]
        value = (rows["value"] * bias * random.lognormal(0, error, len(rows))).round()
        tables.append(rows.assign(name=name, value=value, se=(error * value).round(1)))
    return pd.concat(tables, ignore_index=True).rename(columns={"name": "source"})
