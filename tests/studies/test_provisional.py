import numpy as np
import pandas as pd

import migkit as mk
from tests.admin.test_provisional import scored


def test_provisional_coverage(record):
    dates = pd.date_range("2017-03-31", "2022-06-30", freq="3QE")
    worlds = (mk.datasets.simulate_people(seed=seed)["crossings"] for seed in range(4))
    held, error, naive = np.mean([scored(crossings, dates) for crossings in worlds], axis=0)
    record(
        ["Final counts held", "Mean error", "Mean error of last year's share"],
        [f"{held:.1%}", f"{error:.1%}", f"{naive:.1%}"],
    )
    assert (0.88 <= held <= 0.99, error < naive) == (True, True)
