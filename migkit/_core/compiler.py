"""Doing without a C++ compiler.

migkit's models are compiled by Numba, which needs none. But PyTensor, on which PyMC is built, uses
any compiler that it finds, and fails if that one cannot build against this Python.
"""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

_FLAGS = "PYTENSOR_FLAGS"
_TRIAL = '#include <Python.h>\nextern "C" PyObject *trial() { return PyLong_FromLong(1); }\n'
_TRIAL_SECONDS = 60


@cache
def avoid_unusable_compiler() -> str:
    """Tell PyTensor, here and in the processes that we start, if it must do without.

    Returns a sentence for the user, or nothing if the compiler works or they have chosen one.
    """
    flags = os.environ.get(_FLAGS, "")
    if re.search(r"(^|,)\s*cxx=", flags):
        return ""
    fault = _compiler_fault()
    if not fault:
        return ""
    os.environ[_FLAGS] = f"{flags},cxx=" if flags else "cxx="
    if "pytensor" in sys.modules:  # it reads its flags only as it loads
        sys.modules["pytensor"].config.cxx = ""
    return f"{fault} migkit needs none, and goes on without it."


def _compiler_fault() -> str:
    """Why PyTensor's choice of compiler would fail, or nothing if it builds a small library."""
    name = "clang++" if sys.platform == "darwin" else "g++"
    compiler = shutil.which(name)
    if compiler is None:
        return f"There is no C++ compiler ({name}) here."
    with TemporaryDirectory(prefix="migkit-", ignore_cleanup_errors=True) as folder:
        Path(folder, "trial.cpp").write_text(_TRIAL, encoding="ascii")
        command = [compiler, "-shared", "-fPIC", "trial.cpp", "-o", "trial.so", *_python_options()]
        try:
            trial = subprocess.run(
                command,
                cwd=folder,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=_TRIAL_SECONDS,
            )
        except (OSError, subprocess.TimeoutExpired):
            return f"The C++ compiler ({name}) does not run."
    if trial.returncode == 0:
        return ""
    if re.search(rb"error.*(Python|pyconfig)\.h", trial.stderr):
        return f"The C++ compiler ({name}) cannot find this Python's headers."
    return f"The C++ compiler ({name}) cannot build against this Python."


def _python_options() -> list[str]:
    """This Python's headers and library, as PyTensor gives them to the compiler."""
    headers = [f"-I{sysconfig.get_path(kind)}" for kind in ("include", "platinclude")]
    if sys.platform == "darwin":
        return [*headers, "-undefined", "dynamic_lookup"]
    if sys.platform == "win32":
        folder = os.path.join(sys.base_prefix, "libs")
        version = sysconfig.get_config_var("py_version_nodot")
    else:
        folder = sysconfig.get_config_var("LIBDIR")
        version = sysconfig.get_config_var("LDVERSION")
    return [*headers, f"-L{folder}", f"-lpython{version}"]
