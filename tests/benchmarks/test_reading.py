import numpy as np
import pandas as pd

import migkit as mk
from tests.benchmarks.measure import cold_run, seconds


def test_reading_speed(tmp_path, record, timing):
    random, rows, path = np.random.default_rng(0), 1_000_000, tmp_path / "flows.csv"
    table = mk.datasets.load("europe_flows").sample(rows, replace=True, random_state=0)
    table.assign(rate=random.random(rows).round(6)).to_csv(path, index=False)
    times = [seconds(lambda read=read: read(path)) for read in (mk.read_table, pd.read_csv)]
    memory = [
        cold_run(f"import {name}; {name}.{call}({str(path)!r})", tmp_path)[1]
        for name, call in [("migkit", "read_table"), ("pandas", "read_csv")]
    ]
    record(
        ["", "migkit", "pandas", "Ratio"],
        ["Time", *(f"{each:.2f} s" for each in times), f"{times[0] / times[1]:.1f}"],
        ["Peak memory", *(f"{each:.2f} GB" for each in memory), f"{memory[0] / memory[1]:.1f}"],
    )
    timing("Reading a clean CSV file of a million rows", times[0])
    assert max(times[0] / times[1], memory[0] / memory[1]) <= 3


def test_tidy_speed(record, timing):
    def table(rows):
        """Districts in regions of 24, each region led by its unnamed total, under a grand one."""
        random = np.random.default_rng(0)
        parts = random.integers(0, 5_000, (rows // 25, 24, 30))
        values = np.concatenate([parts.sum(axis=1, keepdims=True), parts], axis=1).reshape(-1, 30)
        wide = pd.DataFrame(np.r_[values, [parts.sum(axis=(0, 1))]], columns=range(1990, 2020))
        return wide.assign(area=[f"Area {n}" for n in range(len(wide))]), parts.sum()

    times = []
    for wide, truth in map(table, (10_000, 100_000)):
        assert mk.files.tidy(wide, ["area"], "year").parts["count"].sum() == truth
        times.append(seconds(lambda wide=wide: mk.files.tidy(wide, ["area"], "year")))
    record(
        ["10,000 rows", "100,000 rows", "Ratio"],
        [*(f"{each:.2f} s" for each in times), f"{times[1] / times[0]:.1f}"],
    )
    timing("Finding unnamed subtotals in 100,000 rows of 30 columns", times[1])
    assert times[0] < 2
    assert times[1] <= 15 * times[0]
