"""Environments in which there is no C++ compiler, or one that cannot build against Python."""

import os

import pytest

_LACKS_HEADERS = """#!/bin/sh
case "$*" in
  -v | --version | -dumpversion) echo 12.2.0 ;;
  *) echo "fatal error: Python.h: No such file or directory" >&2; exit 1 ;;
esac
"""


def without_compiler(folder):
    """With an empty cache, or PyTensor would use what it had compiled before."""
    return {"PATH": str(folder), "PYTENSOR_FLAGS": f"base_compiledir={folder.as_posix()}"}


def without_headers(folder):
    if os.name == "nt":
        pytest.skip("the stand-in for a compiler is a shell script")
    for name in ("g++", "clang++"):
        (folder / name).write_text(_LACKS_HEADERS)
        (folder / name).chmod(0o755)
    return without_compiler(folder) | {"PATH": f"{folder}{os.pathsep}{os.environ['PATH']}"}
