import numpy as np
import pandas as pd

import migkit as mk


def random_table(shape, seed=0, mean=20.0):
    """Whole counts with interactions, over dimensions named a, b, c and so on."""
    random = np.random.default_rng(seed)
    names = list("abcdefg"[: len(shape)])
    labels = [[f"{name}{n}" for n in range(size)] for name, size in zip(names, shape, strict=True)]
    index = pd.MultiIndex.from_product(labels, names=names)
    return pd.Series(random.poisson(random.gamma(2, mean / 2, len(index))), index, dtype=float)


def margin(table, names):
    return table.groupby(list(names)).sum()


def published(name):
    return mk.datasets.load(name).set_index(["citizenship", "age"])


def largest_gap(one, other):
    gaps = (one - other).abs()
    assert gaps.notna().all(), "the labels differ"
    return gaps.max()
