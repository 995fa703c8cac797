"""The stored figures, and how a model's table is compared with them.

To store a model's figures anew, once a change to them is known to be right:

    .venv-3.13/bin/python -m tests.pinned.stored NAME
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from migkit import ConvergenceWarning
from tests.pinned.models import DETERMINISTIC, INTERVAL, SAMPLED

FOLDER = Path(__file__).with_name("figures")
REFERENCE_SEEDS = range(101, 113)  # not the tests' own seed
ERRORS = [f"{name}_error" for name in INTERVAL]
# Their draws are counts, so the least that an uncertain figure can move by is one person.
WHOLE_PEOPLE = {"bayesian_loglinear", "provisional"}


def flattened(table):
    """With one label of text for each row, as it is stored."""
    frame = table.to_frame("value") if isinstance(table, pd.Series) else table
    labels = [" / ".join(map(str, row)) for row in frame.index.to_frame().to_numpy()]
    return (
        frame.astype(float)
        .set_axis(pd.Index(labels, name="label"))
        .rename_axis(columns=None)
        .sort_index()
    )


def read(name):
    return pd.read_csv(FOLDER / f"{name}.csv", index_col="label").rename(index=str)


def reference(runs):
    """Each figure's mean over several seeds, and the Monte Carlo error of one run against it."""
    figures = np.array([run.to_numpy() for run in runs])  # by seed, row and end of the interval
    mean = figures.mean(axis=0)
    spread = figures.std(axis=0, ddof=1)
    # A dozen runs may happen to agree closely. So no error is taken to be a smaller share of the
    # reach of its interval than is usual in its column.
    lower, median, upper = mean.T
    reach = np.column_stack([median - lower, (upper - lower) / 2, upper - median])
    shares = pd.DataFrame(spread) / pd.DataFrame(reach).replace(0, np.nan)
    usual = shares.median().to_numpy() * reach
    error = np.maximum(spread, usual) * np.sqrt(1 + 1 / len(runs))
    return pd.DataFrame(np.hstack([mean, error]), runs[0].index, INTERVAL + ERRORS)


def gaps_in_errors(name, found):
    """How far each figure is from the stored one, in Monte Carlo standard errors."""
    stored = read(name)
    assert list(found.index) == list(stored.index)
    errors = stored[ERRORS].to_numpy()
    gaps = (found - stored[INTERVAL]).abs()
    if name in WHOLE_PEOPLE:
        gaps = (gaps - (errors > 0)).clip(lower=0)
    rounding = 1e-6 * stored[INTERVAL].abs().to_numpy() + 1e-9
    return gaps / (errors + rounding)


def write(name):
    if name in DETERMINISTIC:
        table = flattened(DETERMINISTIC[name]())
    else:
        table = reference([flattened(SAMPLED[name](seed)) for seed in REFERENCE_SEEDS])
        table[ERRORS] = table[ERRORS].map(lambda error: float(f"{error:.3g}"))
    table.to_csv(FOLDER / f"{name}.csv", float_format="%.8g", lineterminator="\n")


if __name__ == "__main__":
    warnings.simplefilter("error", ConvergenceWarning)  # as it is in the tests
    for name in sys.argv[1:]:
        write(name)
