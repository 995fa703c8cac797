import numpy as np
import pytest

import migkit as mk
from tests.gravity.panels import DECAY, ENDS, PULL, panel

PANELS = 200


def held(world, *models):
    """For each model, how often the interval holds the true decay, and how often ± 1.96 se does."""
    found = []
    for seed in range(PANELS):
        flows, tables = panel(seed, years=4, **world)
        for options in models:
            fit = mk.gravity.fit(flows, tables, log="distance", **options)
            decay = fit.coefficients().loc["log(distance)"]
            plain = abs(decay["coefficient"] - DECAY) < 1.96 * decay["se"]
            found.append([decay["lower"] < DECAY < decay["upper"], plain])
    return np.reshape(found, (PANELS, len(models), 2)).mean(axis=0)


def test_gravity_coverage(record):
    rows, shares = [], []
    for areas, effects in [(20, [*ENDS, "year"]), (12, [])]:
        models = ({"method": method, "effects": effects} for method in ("ols", "ppml"))
        for method, (ours, plain) in zip(
            ["OLS", "PPML"], held({"areas": areas}, *models), strict=True
        ):
            rows.append(
                [areas, ", ".join(effects) or "none", method, f"{ours:.1%}", f"{plain:.1%}"]
            )
            shares.append(ours)
    record(["Areas", "Effects", "Method", "Held", "Held by ± 1.96 se"], *rows)
    *others, hardest = shares
    assert all(0.9 <= share <= 0.98 for share in others)
    assert plain < hardest <= 0.98
    if hardest < 0.9:
        pytest.xfail(f"PPML on 12 areas with no effects holds {hardest:.1%}, under the 90% target")


def test_gravity_errors_of_places(record):
    """Pairs that share an end share an error, which clustering by pair does not allow for."""
    found = []
    for seed in range(PANELS):
        flows, tables = panel(seed, 20, 2, of_places=0.4)
        for cluster in (None, ENDS):
            fit = mk.gravity.fit(flows, tables, log="distance", cluster=cluster)
            pull = fit.coefficients().loc["wage"]
            found.append(pull["lower"] < PULL < pull["upper"])
    by_pair, two_way = np.reshape(found, (PANELS, 2)).mean(axis=0)
    record(["Held, clustered by pair", "Held, two-way"], [f"{by_pair:.1%}", f"{two_way:.1%}"])
    assert by_pair < two_way
