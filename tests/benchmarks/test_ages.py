import migkit as mk
from tests.benchmarks.measure import megabytes, seconds
from tests.europe.imem import NAMES


def test_ages_speed(record):
    tables = [mk.datasets.load(f"europe_{name}") for name in NAMES]
    fit = mk.europe.imem(*tables, method="quick")
    profiles = mk.datasets.load("europe_by_age_and_sex")
    split = mk.europe.by_age_and_sex(fit, profiles)
    fitting = seconds(lambda: mk.europe.by_age_and_sex(fit, profiles), 3)
    table, memory = seconds(split.intervals, 1), megabytes(split.intervals)
    draws = len(fit.flow_draws("PL", "DE", 2006))
    record(
        ["Estimates", "Draws", "Fitting the shares", "The table", "Its peak memory"],
        [
            f"{len(split.flows):,}",
            f"{draws:,}",
            f"{fitting:.1f} s",
            f"{table:.1f} s",
            f"{memory:.0f} MB",
        ],
    )
    assert (fitting + table < 30, memory < 500) == (True, True)
