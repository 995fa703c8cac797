"""Builds that end early. The slow chapter would never finish, so none can pass by waiting."""

import os
import signal
import subprocess
import time

import psutil
import pytest

from tests.publishing.building import MIGKIT
from tests.publishing.tiny import build, make_course, page, script

pytestmark = pytest.mark.book

HANG = 120  # seconds: a limit for hangs, not a test of speed
START = "import os, signal, time  # no need of mk.course.start()"
ENDLESS = """signal.signal(signal.SIGINT, signal.SIG_IGN)
os.mkdir('running')
while True: time.sleep(0.1)"""
WINDOWS = os.name == "nt"


def wait_for(condition):
    deadline = time.monotonic() + HANG
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def stuck_build(course, version):
    """A build that has finished its first chapter and is caught in its second, and its kernel."""
    chapters = {"01_a": script(f"Version {version}", START), "02_b": script("B", START, ENDLESS)}
    make_course(course, {f"notebooks/{name}.py": text for name, text in chapters.items()})
    flags = subprocess.CREATE_NEW_PROCESS_GROUP if WINDOWS else 0
    process = subprocess.Popen(
        [*MIGKIT, "book"], cwd=course, stdout=subprocess.PIPE, text=True, creationflags=flags
    )
    assert any("01_a: ran" in line for line in process.stdout)
    wait_for((course / "notebooks/running").exists)
    (course / "notebooks/running").rmdir()
    kernels = psutil.Process(process.pid).children(recursive=True)
    assert kernels
    return process, kernels


def test_ctrl_c_and_a_kill_lose_nothing_and_leave_nothing(tmp_path):
    course = make_course(tmp_path, {"notebooks/01_a.py": script("Version 1")})
    assert build(course).returncode == 0
    tidy = {path.name for path in (course / "book/_build").iterdir()}

    process, kernels = stuck_build(course, 2)
    with process:
        assert "another build is running" in build(course).stderr
        process.send_signal(signal.CTRL_BREAK_EVENT if WINDOWS else signal.SIGINT)
        assert process.wait(HANG) == 130
    assert all(map(has_ended, kernels))
    assert "Version 1" in page(course, "01_a")
    assert not list(course.glob("book/_build/building-*"))

    process, kernels = stuck_build(course, 3)
    with process:
        process.kill()
    wait_for(lambda: all(map(has_ended, kernels)))
    assert "01_a: unchanged" in build(course, "--only", "1").stdout
    assert "Version 3" in page(course, "01_a")
    assert {path.name for path in (course / "book/_build").iterdir()} == tidy


def test_the_first_failure_stops_the_other_chapters(tmp_path):
    files = {
        "notebooks/01_a.py": script("A", START, "1 / 0", ENDLESS),
        "notebooks/02_b.py": script("B", START, ENDLESS),
    }
    run = subprocess.run(
        [*MIGKIT, "book"], cwd=make_course(tmp_path, files), capture_output=True, timeout=HANG
    )
    assert b"01_a.py, cell 3 (1 / 0) failed with ZeroDivisionError" in run.stderr
    assert b"mend that cell" in run.stderr
    assert "Traceback" in (tmp_path / "book/_build/build.log").read_text(encoding="utf-8")
