"""Which tests run, and sharing them between processes without making a costly fixture twice."""

import gc
import os

import pytest

ON_DEMAND = ("benchmarks", "studies")
SHARING_FITS = ("europe", "uk")  # all of a folder's tests run in one process
SLOW_FIRST = (*SHARING_FITS, "browser", "reports", "publishing", "realdata", "core", "release")


def long_except(cases, *usual):
    """Cases to parametrise with. These few run every time, and the whole sweep with --long."""
    cases = list(cases)
    assert all(case in cases for case in usual)
    marks = {True: [], False: [pytest.mark.long]}
    return [
        pytest.param(*(case if isinstance(case, tuple) else [case]), marks=marks[case in usual])
        for case in cases
    ]


def pytest_addoption(parser):
    parser.addoption("--long", action="store_true", help="also run the tests marked long")


@pytest.hookimpl(tryfirst=True)
def pytest_xdist_auto_num_workers(config):
    """Timings need a quiet machine, and the book's pages need one writer."""
    alone = any(name in argument for name in ON_DEMAND for argument in config.args)
    if alone or config.getoption("--write-figures"):
        return 0
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # or idle threads slow the others
    # Each process imports the libraries and simulates the data anew, so a third pays only if
    # there is a core for it, or there are long waits for kernels and the browser to fill.
    return 3 if _long_wanted(config) or (os.cpu_count() or 1) > 2 else 2


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    if not _long_wanted(config):
        config.hook.pytest_deselected(items=[i for i in items if i.get_closest_marker("long")])
        items[:] = [item for item in items if not item.get_closest_marker("long")]
    items.sort(key=lambda item: _turn(_folder(item)))
    for item in items:
        folder = _folder(item)
        group = folder if folder in SHARING_FITS else f"{folder}.{item.path.stem}"
        item.add_marker(pytest.mark.xdist_group(group))


def pytest_collection_finish():
    gc.freeze()  # the libraries are loaded by now, and need never be searched for garbage


def pytest_sessionfinish():
    gc.freeze()  # or pytest would spend seconds on searching the shared fits


def pytest_report_header(config):
    return [] if _long_wanted(config) else ["Add --long to run the long tests too."]


def _long_wanted(config):
    """Naming a test, choosing by a mark and rewriting the book's figures all ask for them."""
    named = any("::" in argument for argument in config.args) or "long" in config.option.markexpr
    return named or config.getoption("--long") or config.getoption("--write-figures")


def _folder(item):
    """Its own, or the one whose fits it borrows."""
    borrowed = item.get_closest_marker("fits_of")
    return borrowed.args[0] if borrowed else item.path.parent.name


def _turn(folder):
    """With the quick tests last, the processes finish together."""
    return SLOW_FIRST.index(folder) if folder in SLOW_FIRST else len(SLOW_FIRST)
