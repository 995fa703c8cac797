import os
import statistics
import subprocess
import sys
import time
import tracemalloc

from tests import ROOT


def seconds(work, runs=5):
    """The median of several runs."""
    times = []
    for _ in range(runs):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def megabytes(work):
    """The peak of what Python and NumPy allocate."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def with_caches_in(folder):
    """An environment in which nothing is compiled yet, if the folder is new."""
    caches = {"PYTENSOR_FLAGS": f"base_compiledir={folder}", "NUMBA_CACHE_DIR": f"{folder}/numba"}
    return os.environ | caches


def cold_run(code, folder, runs=3):
    """Median seconds and gigabytes in new processes with empty caches, and what they print."""
    # Linux's own record, since getrusage would include the peak of the parent process.
    report = "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    results = []
    for run in range(runs):
        started = time.perf_counter()
        command = [sys.executable, "-c", f"{code}\n{report}"]
        *output, kilobytes = subprocess.check_output(
            command, env=with_caches_in(folder / str(run)), cwd=ROOT, text=True
        ).split()
        results.append((time.perf_counter() - started, int(kilobytes) / 1e6))
    return *map(statistics.median, zip(*results, strict=True)), [float(word) for word in output]
