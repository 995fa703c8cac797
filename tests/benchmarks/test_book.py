"""The README's two commands, on a copy of migkit that is installed outside the checkout."""

import os
import re
import shutil
import sys
import threading
import time
from contextlib import suppress

import psutil
import pytest

from tests import ROOT
from tests.benchmarks.measure import seconds, with_caches_in
from tests.publishing.building import differing, estimates, run
from tests.realdata.conftest import SHARED, real  # noqa: F401

UV = shutil.which("uv") or os.environ.get("UV")
CHAPTERS = len(list((ROOT / "notebooks").glob("[0-9]*.py")))

pytestmark = pytest.mark.skipif(not UV, reason="needs uv: run this with `run.py test`")


def installed(folder, source, python):
    """The migkit command of a new environment."""
    run([UV, "venv", "--python", python, "mon env é"], folder)
    scripts = folder / "mon env é" / "bin"
    run(
        [UV, "pip", "install", "--compile-bytecode", "--python", scripts / "python", source], folder
    )
    return scripts / "migkit"


def gigabytes_in_use():
    """Of all child processes, counting the libraries that they share only once."""
    total = 0
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            total += child.memory_full_info().pss
    return total / 1e9


def cold_build(migkit, course):
    """Seconds and peak gigabytes, with nothing compiled beforehand."""
    run([migkit, "new", course], course.parent)
    caches = course.parent / f"caches{len(list(course.parent.iterdir()))}"
    readings, finished = [], threading.Event()

    def watch():
        while not finished.wait(1):
            readings.append(gigabytes_in_use())

    threading.Thread(target=watch).start()
    started = time.perf_counter()
    try:
        run([migkit, "book"], course, env=with_caches_in(caches))
    finally:
        finished.set()
    assert len(list(course.glob("book/_build/html/[0-9]*.html"))) == CHAPTERS
    return time.perf_counter() - started, max(readings)


def test_book_speed(tmp_path, record):
    run([UV, "build", "--wheel", "--out-dir", tmp_path], ROOT)
    migkit = installed(tmp_path, next(tmp_path.glob("*.whl")), sys.executable)
    first, second = tmp_path / "première copie", tmp_path / "deuxième copie"
    times, peaks = zip(*(cold_build(migkit, course) for course in (first, second)), strict=True)
    again = seconds(lambda: run([migkit, "book"], first), runs=3)
    largest = max(page.stat().st_size for page in first.glob("book/_build/html/*.html")) / 1e6
    changed = differing(estimates(first), estimates(second))
    record(
        ["Cold builds", "Peak memory", "Chapters that differ", "Rebuild", "Largest page"],
        [
            f"{' and '.join(f'{each / 60:.1f}' for each in times)} minutes",
            f"{max(peaks):.1f} GB",
            len(changed),
            f"{again:.0f} s",
            f"{largest:.1f} MB",
        ],
    )
    assert changed == []
    assert (max(times) < 360, max(peaks) < 4, again < 30, largest <= 3) == (True,) * 4


def test_the_book_builds_on_the_oldest_python_from_a_git_address(tmp_path):
    migkit = installed(tmp_path, f"git+{ROOT.as_uri()}", os.environ.get("MIGKIT_OLDEST", "3.11"))
    _, peak = cold_build(migkit, tmp_path / "cours d'été")
    assert peak < 4


def test_suite_speed(real, tmp_path, record):  # noqa: F811
    run(["git", "clone", ROOT, "clone"], tmp_path)
    (tmp_path / "shared").symlink_to(SHARED.parent)
    environment = with_caches_in(tmp_path / "caches") | {"MIGKIT_NO_SKIPS": "1"}
    started = time.perf_counter()
    printed = run([sys.executable, "run.py", "test"], tmp_path / "clone", env=environment)
    minutes = (time.perf_counter() - started) / 60
    passed = int(re.findall(r"(\d+) passed", printed)[-1])
    record(["Tests", "Time, with installing"], [f"{passed:,}", f"{minutes:.1f} minutes"])
    assert minutes < 15
