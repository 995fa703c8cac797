"""The README's two commands, on a copy of migkit that is installed outside the checkout."""

import os
import shutil
import sys
import threading
import time
from contextlib import suppress
from functools import partial
from pathlib import Path

import psutil
import pytest

from tests import ROOT
from tests.benchmarks.measure import seconds, with_caches_in
from tests.publishing.building import differing, estimates, run
from tests.realdata.conftest import real  # noqa: F401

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


@pytest.mark.parametrize(("python", "way"), [("3.11", "wheel"), ("3.12", "git")])
def test_book_speed(python, way, tmp_path, record, timing):
    """With the newest libraries that the ranges allow, as pip would choose them."""
    source = f"git+{ROOT.as_uri()}"
    if way == "wheel":
        run([UV, "build", "--wheel", "--out-dir", tmp_path], ROOT)
        source = next(tmp_path.glob("*.whl"))
    migkit = installed(tmp_path, source, python)
    course = tmp_path / "première copie"
    cold, peak = cold_build(migkit, course)
    again = seconds(partial(run, [migkit, "book"], course), runs=3)
    largest = max(page.stat().st_size for page in course.glob("book/_build/html/*.html")) / 1e6
    record(
        ["Python", "Cold build", "Peak memory", "Rebuild", "Largest page"],
        [python, f"{cold:.0f} s", f"{peak:.1f} GB", f"{again:.0f} s", f"{largest:.1f} MB"],
    )
    if python == "3.11":  # which most users have
        timing("Building the book on Python 3.11, compiling included", cold, peak)
        timing("Building it again, with nothing changed", again)
    assert (cold < 360, peak < 4, again < 30, largest <= 3) == (True,) * 4


def test_two_cold_builds_give_the_same_outputs(tmp_path):
    migkit = Path(sys.executable).with_name("migkit")
    first, second = tmp_path / "première copie", tmp_path / "deuxième copie"
    for course in (first, second):
        cold_build(migkit, course)
    assert differing(estimates(first), estimates(second)) == []


def test_suite_speed(real, timing):  # noqa: F811
    """In this checkout, once the book is built. .ci/run times it from an empty home folder."""
    run([sys.executable, "run.py", "book"], ROOT)
    started = time.perf_counter()
    run([sys.executable, "run.py", "test"], ROOT)
    minutes = (time.perf_counter() - started) / 60
    python = "{}.{}".format(*sys.version_info)
    timing(f"Running the tests on Python {python}, without the long ones", 60 * minutes)
    assert minutes < 5
