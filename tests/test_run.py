"""run.py. .ci/run tries its installing, on a Python and in a home folder that are untouched."""

import ast
import subprocess
import sys
import tomllib

from tests import ROOT

SCRIPT = ROOT / "run.py"


def test_a_python_that_is_too_old_gets_one_line():
    ast.parse(SCRIPT.read_text(encoding="utf-8"), feature_version=(3, 6))
    pretend = "import runpy, sys; sys.version_info = (3, 10, 12); sys.argv[1:] = ['book']"
    code = f"{pretend}; runpy.run_path({str(SCRIPT)!r}, run_name='__main__')"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    oldest = project["requires-python"].removeprefix(">=")
    assert (run.returncode, run.stdout, run.stderr.count("\n")) == (1, "", 1)
    assert f"this is Python 3.10, and migkit needs {oldest} or later" in run.stderr
