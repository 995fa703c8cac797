"""A simulated area of any size, with whole people, and sources that may break the model."""

import numpy as np
import pandas as pd

YEARS = np.arange(2011, 2022)
_SIGNS = {"births": 1, "deaths": -1, "immigration": 1, "emigration": -1}


def area(seed, size=100_000, ages=1, *, surge=1.0):
    """True figures by year and age. With one age they are totals. `surge` is in 2016."""
    random = np.random.default_rng(seed)
    young = np.exp(-(((np.linspace(0, 90, ages) - 25) / 15) ** 2)) + 0.2
    rates = {
        "births": np.eye(ages)[0] if ages > 1 else 0.012,
        "deaths": 0.001 + 0.4 * np.exp(np.linspace(-20, 0, ages)) if ages > 1 else 0.009,
        "immigration": 0.02 * young / young.mean(),
        "emigration": 0.016 * young / young.mean(),
    }
    truth = {name: np.zeros((len(YEARS), ages)) for name in ("population", *_SIGNS)}
    truth["population"][0] = random.poisson(size / ages, ages)
    steps = np.array([0.02, 0.02, 0.08, 0.08])
    levels = np.exp((steps * random.standard_normal((len(YEARS), 4))).cumsum(axis=0))
    levels[5, 2] *= surge
    for year in range(1, len(YEARS)):
        before = truth["population"][year - 1]
        people = np.bincount(np.minimum(np.arange(ages) + 1, ages - 1), before)
        for (name, sign), level in zip(_SIGNS.items(), levels[year], strict=True):
            if sign > 0:
                truth[name][year] = random.poisson(level * rates[name] * before.mean())
            else:
                truth[name][year] = random.binomial(people.astype(int), level * rates[name])
            people = people + sign * truth[name][year]
        truth["population"][year] = people
    return truth


def sources(truth, seed, *, factors=None, censuses=(2011, 2021), register=False, lasting=0.0):
    """`factors` multiply a source, by year if an array. Errors correlate by `lasting`."""
    random = np.random.default_rng([seed, 1])
    ages = truth["births"].shape[1]
    errors = {"census": 0.002, "births": 0, "deaths": 0, "immigration": 0.1, "emigration": 0.1}
    tables = []
    for name, error in (errors | ({"register": 0.003} if register else {})).items():
        noise = random.standard_normal((len(YEARS), ages))
        for year in range(1, len(YEARS)):
            noise[year] = lasting * noise[year - 1] + np.sqrt(1 - lasting**2) * noise[year]
        factor = np.reshape((factors or {}).get(name, 1.0), (-1, 1))
        values = (truth.get(name, truth["population"]) * factor * np.exp(error * noise)).round()
        cells = pd.MultiIndex.from_product([YEARS, range(ages)], names=["year", "age"])
        table = pd.DataFrame({"source": name, "value": values.ravel()}, cells).reset_index()
        years = {"census": censuses, "register": YEARS}.get(name, YEARS[1:])
        kept = table["year"].isin(years) & ((table["age"] == 0) | (name != "births"))
        tables.append(table[kept].assign(se=error * table["value"][kept]))
    table = pd.concat(tables, ignore_index=True)
    return table if ages > 1 else table.drop(columns="age")


def held(fit, truth, name="population"):
    """Whether each year's true total is in its interval."""
    limits = fit.estimates(name)
    true = truth[name].sum(axis=1)[-len(limits) :]
    return (limits["lower"].to_numpy() <= true) & (true <= limits["upper"].to_numpy())
