"""Which tests run, and sharing them between processes without making a costly fixture twice."""

import os

import pytest

ON_DEMAND = ("benchmarks", "studies")
SHARING_FIXTURES = ("europe", "uk")
SLOW_FIRST = ("browser", *SHARING_FIXTURES, "realdata", "reports", "publishing", "release", "core")


def pytest_addoption(parser):
    parser.addoption("--long", action="store_true", help="also run the tests marked long")


@pytest.hookimpl(tryfirst=True)
def pytest_xdist_auto_num_workers(config):
    """Timings need a quiet machine, and the book's pages need one writer."""
    alone = any(name in argument for name in ON_DEMAND for argument in config.args)
    if alone or config.getoption("--write-figures"):
        return 0
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # or idle threads slow the others
    return 3  # on two cores, the third fills the waits for kernels and the browser


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    if not _long_wanted(config):
        config.hook.pytest_deselected(items=[i for i in items if i.get_closest_marker("long")])
        items[:] = [item for item in items if not item.get_closest_marker("long")]
    items.sort(key=lambda item: _turn(_folder(item)))
    for item in items:
        folder = _folder(item)
        group = folder if folder in SHARING_FIXTURES else f"{folder}.{item.path.stem}"
        item.add_marker(pytest.mark.xdist_group(group))


def pytest_report_header(config):
    return [] if _long_wanted(config) else ["Add --long to run the long studies too."]


def _long_wanted(config):
    """Naming a test, choosing by a mark and rewriting the book's figures all ask for them."""
    named = any("::" in argument for argument in config.args) or "long" in config.option.markexpr
    return named or config.getoption("--long") or config.getoption("--write-figures")


def _folder(item):
    name = item.path.parent.name
    return "uk" if name == "bayes" else name  # which borrows its fits


def _turn(folder):
    """With the quick tests last, the processes finish together."""
    return SLOW_FIRST.index(folder) if folder in SLOW_FIRST else len(SLOW_FIRST)
