"""run.py. .ci/run tries its installing, on a Python and in a home folder that are untouched."""

import ast
import runpy
import subprocess
import sys
import tomllib
from types import SimpleNamespace

import pytest
from packaging.requirements import Requirement

from tests import ROOT

SCRIPT = ROOT / "run.py"
SETTINGS = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))


def test_a_python_that_is_too_old_gets_one_line():
    ast.parse(SCRIPT.read_text(encoding="utf-8"), feature_version=(3, 6))
    as_3_10 = "import runpy, sys; sys.version_info = (3, 10, 12); sys.argv[1:] = ['book']"
    code = f"{as_3_10}; runpy.run_path({str(SCRIPT)!r}, run_name='__main__')"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    oldest = SETTINGS["project"]["requires-python"].removeprefix(">=")
    assert (run.returncode, run.stdout, run.stderr.count("\n")) == (1, "", 1)
    assert f"this is Python 3.10, and migkit needs {oldest} or later" in run.stderr


@pytest.fixture
def run(tmp_path):
    """run.py in a fresh clone, with what it would have called in place of the calls."""
    module = SimpleNamespace(**runpy.run_path(str(SCRIPT)), calls=[])
    environment = tmp_path / "venv"
    environment.mkdir()
    stand_ins = {
        "ENVIRONMENT": environment,
        "PYTHON": environment / "python",
        "installer": lambda: module.calls.append(["pip"]) or "uv",
        "call": module.calls.append,
    }
    module.install.__globals__.update(stand_ins)
    module.python = stand_ins["PYTHON"]
    return module


def pretend(system="Linux", machine="x86_64", **facts):
    """Stand-ins for the modules that run.py asks about its platform."""
    usual = {"python": (3, 12), "build": "", "libc": ("glibc", "2.28"), "mac": "12.0.1", "bits": 64}
    facts = usual | {"kind": "CPython", "free_threaded": 0} | facts
    return {
        "VERSION": "{}.{}".format(*facts["python"]),
        "sys": SimpleNamespace(
            version_info=facts["python"],
            maxsize=2 ** (facts["bits"] - 1) - 1,
            executable="python",
            exit=sys.exit,
        ),
        "platform": SimpleNamespace(
            system=lambda: system,
            machine=lambda: machine,
            libc_ver=lambda: facts["libc"],
            mac_ver=lambda: [facts["mac"]],
            python_implementation=lambda: facts["kind"],
        ),
        "sysconfig": SimpleNamespace(
            get_platform=lambda: facts["build"], get_config_var=lambda _: facts["free_threaded"]
        ),
    }


@pytest.mark.parametrize(
    ("facts", "message"),
    [
        ({"python": (3, 15)}, "not built for Python 3.15. Use the usual Python, from 3.11 to 3.14"),
        ({"free_threaded": 1}, "not built for free-threaded Python. Use the usual"),
        ({"kind": "PyPy"}, "not built for PyPy. Use the usual"),
        ({"system": "Windows", "bits": 32}, "32-bit Python. Use a 64-bit one"),
        ({"system": "Windows", "build": "win-arm64"}, "ARM64 Python on Windows. Use the x64"),
        ({"system": "Darwin"}, "Intel Macs. Use Linux in a virtual machine or, if this Mac"),
        ({"system": "Darwin", "machine": "arm64", "mac": "11.7"}, "macOS 12 and later. Update"),
        ({"libc": ("", "")}, "need glibc 2.28 or later"),
        ({"libc": ("glibc", "2.17")}, "need glibc 2.28 or later"),
        ({"machine": "ppc64le"}, "not built for Linux on ppc64le. Use Linux on x86-64"),
        ({"system": "FreeBSD", "machine": "amd64"}, "not built for FreeBSD"),
    ],
)
def test_a_platform_without_wheels_gets_one_line_before_any_download(run, facts, message):
    run.install.__globals__.update(pretend(**facts))
    with pytest.raises(SystemExit, match=message) as stopped:
        run.install("installed")
    assert "\n" not in str(stopped.value)
    assert run.calls == []


@pytest.mark.parametrize(
    "facts",
    [
        {"python": (3, 11)},
        {"python": (3, 14), "machine": "aarch64", "libc": ("glibc", "2.41")},
        {"system": "Darwin", "machine": "arm64"},
        {"system": "Windows", "machine": "AMD64", "build": "win-amd64"},
        {"system": "Windows", "machine": "ARM64", "build": "win-amd64"},  # emulated
    ],
)
def test_a_supported_platform_installs_the_pinned_versions(run, facts):
    run.install.__globals__.update(pretend(**facts))
    run.install("installed")
    command = " ".join(map(str, run.calls[-1]))
    assert "--constraints constraints.txt --build-constraints constraints.txt" in command


def test_each_stage_is_installed_once_and_includes_those_before_it(run):
    run.python.touch()
    run.install(run.stage_for(["test"]))
    run.calls.clear()
    for arguments in (["book"], ["book", "--pdf"], ["test", "-k", "ipf"]):
        run.install(run.stage_for(arguments))
    assert run.calls == []
    run.install(run.stage_for(["test", "--long"]))
    assert ".[pdf,spark]" in run.calls[-1]


def test_every_requirement_is_pinned_within_its_range_by_name_and_version_alone():
    lines = (ROOT / "constraints.txt").read_text(encoding="utf-8").splitlines()
    pins = {}
    for pin in (Requirement(line) for line in lines if not line.startswith("#")):
        (exact,) = pin.specifier
        assert (exact.operator, pin.url) == ("==", None)
        pins.setdefault(pin.name, []).append(exact.version)
    groups = [
        SETTINGS["build-system"]["requires"],
        SETTINGS["project"]["dependencies"],
        *SETTINGS["project"]["optional-dependencies"].values(),
        *SETTINGS["dependency-groups"].values(),
    ]
    for wanted in (Requirement(line) for group in groups for line in group):
        versions = pins.get(wanted.name, [])
        assert versions, f"{wanted.name} is not pinned. Run python3 .ci/pin"
        assert list(wanted.specifier.filter(versions)) == versions, wanted
    assert sorted(version[0] for version in pins["pymc"]) == ["5", "6"]
