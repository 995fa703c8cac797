"""Shared by the tests and by the examples in docstrings."""

import os

import pytest
from hypothesis import settings

import migkit
from migkit._core.starting import hurry

hurry()
pytest_plugins = ["tests.figures", "tests.parallel"]

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def _mk_in_examples(doctest_namespace):
    import pandas

    doctest_namespace.update(mk=migkit, pd=pandas)


@pytest.fixture
def ips():
    """The real 2009 survey table."""
    return migkit.datasets.load("ips_2009").set_index(["citizenship", "age"])["count"]


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """With MIGKIT_NO_SKIPS set, as in CI, a missing browser or missing data is a failure."""
    report = yield
    if report.skipped and os.environ.get("MIGKIT_NO_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"Skipped, which MIGKIT_NO_SKIPS forbids: {report.longrepr}"
    return report
