import numpy as np

from tests.nowcast.cases import coverage


def test_nowcast_coverage(record):
    after, throughout = np.mean([coverage(seed) for seed in range(50)], axis=0)
    record(["March to June 2020", "All months"], [f"{after:.1%}", f"{throughout:.1%}"])
    assert 0.88 <= after <= 0.99
