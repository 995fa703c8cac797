import numpy as np
import pandas as pd

import migkit as mk
from tests.benchmarks.measure import cold_run, seconds


def test_reading_speed(tmp_path, record):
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
    assert max(times[0] / times[1], memory[0] / memory[1]) <= 3
