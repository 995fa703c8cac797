import migkit as mk
from tests.benchmarks.measure import megabytes, seconds
from tests.europe.imem import NAMES


def test_ages_speed(timing):
    tables = [mk.datasets.load(f"europe_{name}") for name in NAMES]
    fit = mk.europe.imem(*tables, method="quick")
    profiles = mk.datasets.load("europe_by_age_and_sex")
    split = mk.europe.by_age_and_sex(fit, profiles)
    fitting = seconds(lambda: mk.europe.by_age_and_sex(fit, profiles), 3)
    table, memory = seconds(split.intervals, 1), megabytes(split.intervals)
    assert len(split.flows) == 234_360
    timing("IMEM's flows by age and sex: 234,360 intervals", fitting + table)
    assert (fitting + table < 30, memory < 500) == (True, True)
