import os
import re
import shutil
import socket
import subprocess
import sys
import time
from dataclasses import dataclass, field
from urllib.parse import urlsplit

import pytest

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
    run = subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8", check=False)
    assert run.returncode == 0, run.stderr
    return out


@pytest.fixture(scope="session")
def lab(browser, tmp_path_factory):
    """The address of `migkit lab`, running on a copy of the course."""
    yield from serving(tmp_path_factory.mktemp("course"))


@pytest.fixture
def lab_on_own_data(browser, tmp_path):
    data = folders.save({"survey": folders.elsewhere()["survey"]}, tmp_path / "data")
    yield from serving(tmp_path, "--data", data)


def serving(course, *extra):
    for name in ("notebooks", "book"):
        shutil.copytree(ROOT / name, course / name, ignore=shutil.ignore_patterns("_build"))
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    options = [f"--port={port}", "--ip=127.0.0.1", "--IdentityProvider.token=test", "--no-browser"]
    options += ["--LabApp.expose_app_in_browser=True", "--allow-root"]
    private = {f"JUPYTER{name}_DIR": str(course / name) for name in ("_CONFIG", "LAB_WORKSPACES")}
    log = course / "lab.log"
    with log.open("w") as errors:
        command = [sys.executable, "-m", "migkit", "lab", *options, *extra]
        server = subprocess.Popen(command, cwd=course, env=os.environ | private, stderr=errors)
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
