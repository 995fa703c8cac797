"""Random hierarchies, laid out as publishers lay them out."""

import numpy as np
import pandas as pd


def _name(random):
    return "".join(random.choice(list("bcdfghjkmnpqrvwxz"), 7)).title()


def _leaf(random, columns, size):
    return np.round(size * random.lognormal(0, 1) * random.lognormal(0, 0.15, columns))


def _branch(random, depth, columns, size, first, named):
    """Its rows, each a label, figures and whether it is a part; and its sum."""
    if not depth:
        figures = _leaf(random, columns, size)
        return [(_name(random), figures, True)], figures
    below = [
        _branch(random, depth - 1, columns, size, first, named)
        for _ in range(random.integers(2, 6))
    ]
    rows = []
    for branch_rows, _ in below:
        rows += branch_rows
    total = sum(subtotal for _, subtotal in below)
    total_row = (f"{_name(random)} total" if named == "all" else _name(random), total, False)
    return ([total_row, *rows] if first else [*rows, total_row]), total


def published(seed, totals=True):
    """A table, the sums of its visible parts and of all its parts, and which totals are named."""
    random = np.random.default_rng(seed)
    columns = random.choice([1, 3, 6, 12])
    size = random.choice([300, 5_000, 200_000])
    first = random.random() < 0.5
    named = random.choice(["all", "outermost", "none"])
    rows, _ = _branch(random, random.integers(1, 4), columns, size, first, named)
    labels, values, part = (np.array(each) for each in zip(*rows, strict=True))
    labels = labels.astype(object)
    if named != "none":
        labels[0 if first else -1] = random.choice(["Total", "*Total", "Insgesamt", "Ogółem"])
    unit = random.choice([1, 1, 5, 10])
    values = np.round(values / unit) * unit
    complete = values[part].sum()
    if random.random() < 0.4:
        values[part[:, None] & (random.random(values.shape) < 0.04)] = np.nan
    truth = np.nansum(values[part]), complete
    if not totals:
        labels = labels[part]
        values = values[part]
    table = pd.DataFrame(values, labels, [str(2000 + n) for n in range(columns)])
    if columns > 1 and random.random() < 0.3:
        table = table.T
    return table.rename_axis("label").reset_index(), truth, str(named), columns
