import numpy as np
import pandas as pd

METHODS = ["drop_negative", "reverse_negative", "rates", "minimum_open", "minimum", "pseudo_bayes"]


def by_country(figures):
    return pd.Series(figures, pd.Index(list("ABCD"), name="country"), dtype=float)


def square(rows, names="ABCD"):
    """Birthplaces are rows."""
    index = pd.MultiIndex.from_product([list(names)] * 2, names=["birthplace", "residence"])
    return pd.Series(np.ravel(rows), index, dtype=float)


def random_world(seed, size=None, closed=True, empty=0.3):
    """Stocks, births and deaths. If `closed`, the residuals add to zero."""
    random = np.random.default_rng(seed)
    size = size or random.integers(2, 12)
    names = [f"c{n}" for n in range(size)]
    people = random.lognormal(12, 1.5, size)
    abroad = np.sqrt(np.outer(people, people)) * random.lognormal(-4, 1, (size, size)) / size
    abroad *= (random.random((size, size)) > empty) | np.roll(np.eye(size, dtype=bool), 1, 0)
    start = abroad + np.diag(people)
    births, deaths = (people * random.uniform(0.02, 0.1, size) for _ in range(2))
    end = abroad * random.lognormal(0, 0.3, abroad.shape) + np.diag(people + births - deaths)
    if closed:
        end *= (start.sum() + births.sum() - deaths.sum()) / end.sum()
    return (
        square(start, names),
        square(end, names),
        *(pd.Series(e, names) for e in (births, deaths)),
    )
