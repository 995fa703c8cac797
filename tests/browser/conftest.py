import os
import re
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass, field
from urllib.parse import urlsplit

import pytest
from filelock import FileLock

from migkit._publishing.new import make_folder
from tests import ROOT
from tests.course import folders

DESK = {"width": 1400, "height": 1000}
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


@dataclass
class Visit:
    """A browser tab, with what went wrong in it. Outside requests are blocked and counted."""

    page: object
    outside: list = field(default_factory=list)
    errors: list = field(default_factory=list)

    def route(self, route):
        address = urlsplit(route.request.url)
        if address.scheme in ("data", "blob") or address.hostname == "127.0.0.1":
            return route.continue_()
        self.outside.append(route.request.url)
        return route.abort()


@pytest.fixture(scope="session")
def browser():
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=30_000)  # a limit for hangs, not a test of speed

    names = [os.environ.get("MIGKIT_CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    if not (program := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("needs Chromium: put it on PATH, or name it in MIGKIT_CHROMIUM")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=[*QUIET, "--disable-gpu"])


def visiting(browser):
    with browser.new_context(viewport=DESK) as context:
        visit = Visit(context.new_page())
        context.route(re.compile("^(?!file:)"), visit.route)
        visit.page.on("pageerror", lambda error: visit.errors.append(str(error)))
        visit.page.on("console", lambda m: m.type == "error" and visit.errors.append(m.text))
        yield visit


@pytest.fixture
def visit(browser):
    yield from visiting(browser)


@pytest.fixture(scope="module")
def reader(browser):
    """One tab for many pages, as a reader has, so that their scripts are compiled once."""
    yield from visiting(browser)


@pytest.fixture(scope="session")
def book(tmp_path_factory):
    """The real book, built by the real command into a plain folder."""
    out = tmp_path_factory.mktemp("book") / "new folder" / "html"
    command = [sys.executable, "-m", "migkit", "book", "--out", str(out)]
    # The test processes take turns, since a second build in one course is refused.
    with FileLock(tmp_path_factory.getbasetemp().parent / "migkit-book.lock"):
        run = subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8", check=False)
    assert run.returncode == 0, run.stderr
    return out


@pytest.fixture(scope="session")
def lab_folder(tmp_path_factory):
    """The working folder on which `lab` runs."""
    folder = tmp_path_factory.mktemp("lab") / "my course"
    make_folder(folder)
    return folder


@pytest.fixture(scope="session")
def lab(browser, lab_folder):
    """The address of `migkit lab`, running in a new working folder."""
    with serving(lab_folder) as address:
        yield address


@pytest.fixture
def lab_on_own_data(browser, tmp_path):
    data = folders.save({"survey": folders.elsewhere()["survey"]}, tmp_path / "data")
    make_folder(tmp_path / "course")
    with serving(tmp_path / "course", "--data", data) as address:
        yield address


@contextmanager
def serving(course, *extra):
    """Run `migkit lab` as run.py does, with no environment activated. Its own files go beside."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    options = [f"--port={port}", "--ip=127.0.0.1", "--IdentityProvider.token=test", "--no-browser"]
    options += ["--LabApp.expose_app_in_browser=True", "--allow-root"]
    private = course.with_name(f"{course.name} jupyter")
    private.mkdir()
    names = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTERLAB_WORKSPACES_DIR")
    environment = os.environ | {name: str(private / name) for name in names}
    path = os.environ["PATH"].split(os.pathsep)
    without_migkit = [folder for folder in path if not shutil.which("migkit", path=folder)]
    environment["PATH"] = os.pathsep.join(without_migkit)
    log = private / "lab.log"
    with log.open("w") as output:  # with no console, Jupyter's terminals are login shells
        command = [sys.executable, "-m", "migkit", "lab", *options, *extra]
        server = subprocess.Popen(
            command, cwd=course, env=environment, stdout=output, stderr=output
        )
    try:
        deadline = time.monotonic() + 120
        while "is running at" not in log.read_text():
            assert server.poll() is None, log.read_text()
            assert time.monotonic() < deadline, log.read_text()
            time.sleep(0.2)
        yield f"http://127.0.0.1:{port}"
    finally:
        server.terminate()
        server.wait(60)
