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


CHANGE = pd.Timestamp("2020-01-01")


def stranded(crossings, random):
    """A third of the visitors who arrive after the change stay for 400 days more."""
    rows = crossings.query("visa == 'visit'")
    late = rows.groupby("person")["date"].min().loc[lambda first: first >= CHANGE].index
    stuck = crossings["person"].isin(late[random.random(len(late)) < 1 / 3])
    after_first = crossings["date"] > crossings.groupby("person")["date"].transform("min")
    delay = pd.to_timedelta(400 * (stuck & after_first), "D")
    return crossings.assign(date=crossings["date"] + delay)


def unrecorded(crossings, random):
    """After the change, a tenth of departures leave no record."""
    exposed = (crossings["date"] >= CHANGE) & (crossings["direction"] == "out")
    return crossings[~exposed | (random.random(len(crossings)) > 0.1)]


def test_provisional_when_behaviour_changes(record):
    crossings = mk.datasets.simulate_people(seed=4)["crossings"]
    worlds = {
        "None": crossings,
        "Visitors are stranded": stranded(crossings, np.random.default_rng(0)),
        "Departures go unrecorded": unrecorded(crossings, np.random.default_rng(0)),
    }
    found = {name: scored(rows, ["2020-12-31", "2021-12-31"]) for name, rows in worlds.items()}
    record(
        ["Change", "Final counts held", "Mean error", "Mean error of last year's share"],
        *([name, *(f"{share:.1%}" for share in shares)] for name, shares in found.items()),
    )
    assert found["Visitors are stranded"][0] < found["None"][0]
