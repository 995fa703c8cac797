import subprocess
import sys
import time

import psutil

from tests.benchmarks.measure import with_caches_in
from tests.realdata import folders
from tests.realdata.conftest import real  # noqa: F401
from tests.reports import outputs
from tests.reports.folders import save

FOLDERS = {"New Zealand's nowcast": folders.new_zealand, "Europe's flows": folders.europe}


def measured(folder, caches, *options):
    """Seconds, and the peak gigabytes of the command with its kernels."""
    command = [sys.executable, "-m", "migkit", "report", str(folder), *options]
    started, peak = time.perf_counter(), 0
    with psutil.Popen(command, env=with_caches_in(caches), stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            try:
                every = [process, *process.children(recursive=True)]
                peak = max(peak, sum(each.memory_info().rss for each in every))
            except psutil.Error:  # one ended meanwhile
                pass
            time.sleep(0.2)
    assert process.returncode == 0
    return time.perf_counter() - started, peak / 1e9


def test_report_speed(real, tmp_path, record, timing):  # noqa: F811
    rows, results = [], []
    for title, make in FOLDERS.items():
        folder = save(make(real), tmp_path / make.__name__)
        plain, memory = measured(folder, folder / "caches")
        with_pdf, _ = measured(folder, folder / "other caches", "--pdf")
        outputs.check_workbook(folder / "report" / "tables.xlsx")
        rows.append([title, f"{plain:.0f} s", f"{with_pdf:.0f} s", f"{memory:.1f} GB"])
        timing(f"A report on {title}, compiling included", plain, memory)
        results.append((plain, with_pdf - plain, memory))
    record(["Folder", "Time", "With `--pdf`", "Peak memory"], *rows)
    for (plain, added, memory), most in zip(results, (30, 180), strict=True):
        assert (plain < most, added < 30, memory < 3) == (True, True, True)
