import subprocess
import sys
import time
from functools import partial

import numpy as np
import pandas as pd
from ipfn.ipfn import ipfn
from scipy.optimize import least_squares

import migkit as mk
from tests.benchmarks.measure import megabytes, seconds
from tests.helpers import margin, random_table

AGES = np.arange(0, 90, 5)
TOLERANCE = 1e-8


def best_of_random_starts(shares):
    def residuals(p):
        since = AGES - p[5]
        labour = p[3] * np.exp(-p[4] * since - np.exp(np.minimum(-p[6] * since, 50)))
        return p[0] + p[1] * np.exp(-p[2] * AGES) + labour - shares

    low, high = [0, 0, 0.01, 0.05, 0.02, 10, 0.05], [0.02, 0.1, 0.5, 1, 0.5, 35, 1]
    starts = np.random.default_rng(0).uniform(low, high, (100, 7))
    return min(2 * least_squares(residuals, start, bounds=(0, np.inf)).cost for start in starts)


def test_schedule_speed(ips, record, timing):
    profiles = {group: ips[group] for group in ["EU27", "HDC", "LDC", "MDC", "UK"]}
    rows, results = [], []
    for name, counts in (profiles | {"Total": margin(ips, ["age"])}).items():
        shares = counts.to_numpy() / counts.sum()
        fit = partial(mk.schedules.fit, pd.Series(shares, AGES), warn=False)
        started = time.perf_counter()
        their_error = best_of_random_starts(shares)
        theirs, ours = time.perf_counter() - started, seconds(fit)
        results.append((theirs / ours, fit().loss / their_error))
        times = [f"{ours * 1e3:.0f} ms", f"{theirs:.1f} s", f"{theirs / ours:.0f}"]
        rows.append([name, *times, f"{results[-1][1]:.4f}"])
    record(["Profile", "migkit", "scipy", "Times faster", "Squared error, ours ÷ scipy's"], *rows)
    timing("A Rogers–Castro schedule of seven parameters", ours)
    assert all(speed >= 30 and error <= 1.01 for speed, error in results)


def ipf_problem(years):
    shape = (31, 31, 18, 2, years)
    seed, target = random_table(shape, 1) + 1, random_table(shape, 2) + 1
    margins = [margin(target, names) for names in ("abe", "acd", "bcd")]
    return seed, target, partial(mk.tables.ipf, seed, margins, tolerance=TOLERANCE)


def test_ipf_speed(record, timing):
    seed, target, ours = ipf_problem(7)
    start, cube = (table.to_numpy().reshape(31, 31, 18, 2, 7) for table in (seed, target))

    def theirs():
        sums = [cube.sum((2, 3)), cube.sum((1, 4)), cube.sum((0, 4))]
        axes = [[0, 1, 4], [0, 2, 3], [1, 2, 3]]
        return ipfn(
            start.copy(), sums, axes, convergence_rate=TOLERANCE, rate_tolerance=0
        ).iteration()

    np.testing.assert_allclose(ours().fitted, theirs().ravel(), rtol=1e-6)
    larger = ipf_problem(70)[2]
    base, other, tenfold = seconds(ours, 9), seconds(theirs), seconds(larger, 9)
    memory, more_memory = megabytes(ours), megabytes(larger)
    record(
        ["Run", "Time", "Peak memory", "Against the first row"],
        ["migkit, 242,172 cells", f"{base * 1e3:.0f} ms", f"{memory:.0f} MB", ""],
        ["ipfn, on arrays", f"{other * 1e3:.0f} ms", "", f"{other / base:.0f} × the time"],
        [
            "migkit, ten times the cells",
            f"{tenfold * 1e3:.0f} ms",
            f"{more_memory:.0f} MB",
            f"{tenfold / base:.1f} × the time, {more_memory / memory:.1f} × the memory",
        ],
    )
    timing("Proportional fitting: 242,172 cells and three margins", base)
    assert other / base >= 20
    assert tenfold / base <= 15
    assert more_memory / memory <= 15


def test_import_speed(timing):
    taken = seconds(partial(subprocess.check_call, [sys.executable, "-c", "import migkit"]))
    timing("Starting Python and importing migkit", taken)
    assert taken < 1
