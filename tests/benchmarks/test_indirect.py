import numpy as np

import migkit as mk
from tests.benchmarks.measure import cold_run, megabytes, seconds
from tests.indirect.worlds import random_world

WORLD = """
import time, migkit as mk
from tests.indirect.worlds import random_world
world, started = random_world(0, 199, empty=0.7), time.perf_counter()
mk.indirect.flows_from_stocks(*world).flows
print(time.perf_counter() - started)
"""


def test_flows_from_stocks_speed(tmp_path, record, timing):
    rows = []
    times = {}
    for size in (50, 199, 400, 800, 1_600):
        world = random_world(0, size, empty=0.7)

        def run(world=world):
            return mk.indirect.flows_from_stocks(*world)

        times[size] = seconds(run, runs=3)
        rows.append([f"{size:,}", f"{times[size]:.2f} s", f"{megabytes(run):,.0f} MB"])
    _, gigabytes, (first_call,) = cold_run(WORLD, tmp_path, runs=1)
    rows.append(["199, in a new process", f"{first_call:.2f} s", f"{1_000 * gigabytes:.0f} MB"])
    power = np.log(times[1_600] / times[400]) / np.log(4)
    record(["Countries", "Time", "Peak memory"], *rows, ["Growth", f"power {power:.1f}", ""])
    timing("Flows from stocks: 199 countries", times[199])
    assert (first_call < 2, gigabytes < 1) == (True, True)
