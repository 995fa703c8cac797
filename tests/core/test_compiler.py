"""tests/publishing/test_incomplete.py builds a book with a compiler that does not work."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from migkit._core.compiler import avoid_unusable_compiler
from tests import ROOT
from tests.core.compilers import without_compiler, without_headers
from tests.publishing.building import run_chapter

# PyMC comes first, as in the chapters, so PyTensor has already chosen its compiler.
SAMPLES = """
import pymc as pm
import migkit as mk
mk.course.start()
with pm.Model() as model:
    pm.Normal("seen", pm.Normal("mean"), observed=[2.0, 4.0])
posterior = mk.bayes.sample(model, seed=1)
assert "log_likelihood" in posterior.arviz
print(posterior.flat("mean").mean())
"""


@pytest.fixture
def decide(monkeypatch):
    """The sentence, and PyTensor's flags, with this process's own PyTensor left alone."""

    def decide(variables):
        monkeypatch.delitem(sys.modules, "pytensor", raising=False)
        for name, value in variables.items():
            monkeypatch.setenv(name, value)
        return avoid_unusable_compiler.__wrapped__(), os.environ["PYTENSOR_FLAGS"]

    return decide


def test_no_compiler(decide, tmp_path):
    variables = without_compiler(tmp_path)
    note, flags = decide(variables)
    assert note.startswith("There is no C++ compiler")
    assert note.endswith("migkit needs none, and goes on without it.")
    assert flags == variables["PYTENSOR_FLAGS"] + ",cxx="


def test_a_compiler_that_the_user_chose_is_kept(decide, tmp_path):
    chosen = "floatX=float64, cxx=/opt/c++"
    assert decide(without_compiler(tmp_path) | {"PYTENSOR_FLAGS": chosen}) == ("", chosen)


def test_a_real_compiler_is_kept_unless_the_headers_are_missing(decide, monkeypatch, tmp_path):
    if not (shutil.which("g++") and Path(sysconfig.get_path("include"), "Python.h").exists()):
        pytest.skip("needs g++ and Python's headers")
    assert decide({"PYTENSOR_FLAGS": ""}) == ("", "")
    monkeypatch.setattr(sysconfig, "get_path", lambda kind: str(tmp_path))
    note, flags = decide({})
    assert "cannot find this Python's headers" in note
    assert flags == "cxx="


@pytest.mark.long
def test_a_model_in_a_notebook_of_the_users_own_is_sampled_all_the_same(tmp_path):
    environment = os.environ | without_headers(tmp_path)
    mean = subprocess.check_output([sys.executable, "-c", SAMPLES], env=environment)
    assert float(mean) == pytest.approx(2, abs=0.1)


@pytest.mark.book
@pytest.mark.long
def test_the_chapter_with_the_largest_pymc_model_runs_with_no_compiler(tmp_path, monkeypatch):
    for name, value in without_compiler(tmp_path).items():
        monkeypatch.setenv(name, value)
    monkeypatch.setenv("PYTENSOR_FLAGS", os.environ["PYTENSOR_FLAGS"] + ",cxx=")  # as a build does
    notebook, _ = run_chapter(ROOT, "14_imem", tmp_path)  # any warning would fail it
    assert "Median true flows, both ways" in str(notebook)
