"""Four simulated nations, and the imperfect sources for a simulated area's account."""

from functools import cache

import numpy as np
import pandas as pd

from migkit.projection._axes import aged

SEED = 2016
AGES = np.arange(91)
SEXES = ["female", "male"]
YEARS = range(2011, 2022)

# Millions of people, births per woman, and yearly arrivals from abroad per 1,000.
_NATIONS = {
    "England": (53, 1.75, 11),
    "Wales": (3.1, 1.6, 5),
    "Scotland": (5.3, 1.45, 7),
    "Northern Ireland": (1.8, 1.5, 5),
}
# Yearly moves per 1,000, from each nation (rows) to each other.
_CROSSING = (
    np.array([[0, 1.05, 0.75, 0.13], [16, 0, 0.5, 0.12], [6.5, 0.3, 0, 0.4], [4.2, 0.25, 1.4, 0]])
    / 1_000
)


def _pattern(students: float) -> np.ndarray:
    """Migration by age, averaging 1."""
    labour = np.exp(-0.11 * (AGES - 21) - np.exp(-0.4 * (AGES - 21)))
    curve = (
        0.08
        + 0.3 * np.exp(-0.12 * AGES)
        + 1.5 * labour
        + students * np.exp(-(((AGES - 19) / 0.9) ** 2))
    )
    return curve / curve[:80].mean()


def _dying() -> np.ndarray:
    """By sex, and age at the start of the year."""
    return (0.0002 + 0.000011 * np.exp(0.103 * AGES) * np.where(AGES == 90, 1.45, 1)) * np.array(
        [[0.8], [1.2]]
    )


def _bearing(total: float) -> np.ndarray:
    curve = np.exp(-(((AGES - 30.5) / 8) ** 2)) * (AGES >= 15) * (AGES < 50)
    return total * curve / curve.sum()


def _standing(millions: float, youth: float = 0) -> np.ndarray:
    alive = np.cumprod(1 - _dying(), axis=1) * np.where(AGES == 90, 5, 1)
    waves = (
        1 + 0.12 * np.exp(-(((AGES - 46) / 9) ** 2)) + youth * np.exp(-(((AGES - 12) / 14) ** 2))
    )
    people = alive * waves * np.exp(-0.012 * (AGES - 55).clip(0))
    return (1e6 * millions * people / people.sum()).round()


def _tidy(values: np.ndarray, name: str, **levels: object) -> pd.DataFrame:
    index = pd.MultiIndex.from_product(
        [*levels.values(), SEXES, AGES], names=[*levels, "sex", "age"]
    )
    return pd.Series(values.ravel(), index, name=name).reset_index()


def _a_year(
    people: np.ndarray, fertility: np.ndarray, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Births and deaths, by age at the end of the year."""
    births = np.zeros(people.shape)
    births[..., 0] = random.poisson(
        (people[..., 0, :] * fertility).sum(axis=-1)[..., None] * [0.488, 0.512]
    )
    return births, random.poisson(aged(people * _dying()) + 0.003 * births)


@cache
def _history() -> dict[str, np.ndarray]:
    random = np.random.default_rng(SEED)
    (sizes, fertility, arriving) = np.array(list(_NATIONS.values())).T
    people = [
        np.array(
            [_standing(size, youth) for size, youth in zip(sizes, [0, 0, -0.05, 0.3], strict=True)]
        )
    ]
    rates = (
        _CROSSING[..., None, None]
        * np.array([_pattern(s) for s in (1.2, 1.2, 0.6, 6)])[:, None, None]
    )
    shares = np.tile(_pattern(0.8) * np.exp(-0.03 * AGES), (2, 1))
    moves = []
    abroad = []
    for step in range(len(YEARS) - 1):
        births, deaths = _a_year(
            people[-1], np.array([_bearing(each) for each in fertility]), random
        )
        cohorts = aged(people[-1]) + births
        moves.append(
            random.poisson(rates * cohorts[:, None] * random.lognormal(0, 0.08, (4, 4, 1, 1)))
        )
        levels = np.array([1 + 0.02 * step, 0.6, 0.05])[:, None] * 1_000 * sizes * arriving
        abroad.append(
            random.poisson(
                (levels * random.lognormal(0, 0.07, (3, 1)))[..., None, None]
                * shares
                / shares.sum()
            )
        )
        came, went, asylum = abroad[-1]
        people.append(cohorts - deaths + moves[-1].sum(0) - moves[-1].sum(1) + came - went + asylum)
    return {"people": np.array(people, int), "moves": np.array(moves), "abroad": np.array(abroad)}


def population() -> pd.DataFrame:
    return _tidy(_history()["people"], "count", year=YEARS, region=_NATIONS)


def moves() -> pd.DataFrame:
    table = _tidy(
        _history()["moves"], "count", year=YEARS[1:], origin=_NATIONS, destination=_NATIONS
    )
    return table[table["origin"] != table["destination"]].reset_index(drop=True)


def international() -> pd.DataFrame:
    flows = ["immigration", "emigration", "asylum"]
    return _tidy(_history()["abroad"], "count", year=YEARS[1:], flow=flows, region=_NATIONS)


def vital_rates() -> pd.DataFrame:
    fertility = np.array([[_bearing(total), 0 * AGES] for _, total, _ in _NATIONS.values()])
    return _tidy(fertility.round(6), "fertility", region=_NATIONS).assign(
        mortality=np.tile(_dying().round(6).ravel(), 4)
    )


@cache
def _area() -> dict[str, np.ndarray]:
    random = np.random.default_rng(SEED + 1)
    people = [_standing(3)]
    parts = []
    pattern = _pattern(0.8) * np.exp(-0.015 * AGES)
    for step in range(len(YEARS) - 1):
        births, deaths = _a_year(people[-1], _bearing(1.7 - 0.02 * step), random)
        cohorts = aged(people[-1]) + births
        came, went = (
            random.poisson(
                cohorts
                * pattern
                * level
                * random.lognormal(0, 0.1)
                * random.lognormal(0, 0.08, cohorts.shape)
            )
            for level in (0.03, 0.024)
        )
        parts.append([births, deaths, came, went])
        people.append(cohorts - deaths + came - went)
    names = ["births", "deaths", "immigration", "emigration"]
    return {
        "population": np.array(people),
        **dict(zip(names, np.swapaxes(parts, 0, 1), strict=True)),
    }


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
        if name.endswith("gration"):
            bias = bias * random.lognormal(0, 0.05, len(YEARS))[rows["year"] - YEARS[0]]
        value = (rows["value"] * bias * random.lognormal(0, error, len(rows))).round()
        tables.append(rows.assign(name=name, value=value, se=(error * value).round(1)))
    return pd.concat(tables, ignore_index=True).rename(columns={"name": "source"})
