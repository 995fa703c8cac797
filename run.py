"""Run migkit from a clone, installing what it needs on first use.

    python3 run.py book      or any other migkit command: lab, new, download
    python3 run.py test      the tests; what follows goes to pytest

Everything goes into folders named .venv-* beside this file, and nothing into your own Python.
Delete those folders to start afresh.
"""

# Python 3.6 must be able to read this file, in order to say that it is too old.

import hashlib
import importlib.util
import os
import platform
import shutil
import signal
import subprocess
import sys
import sysconfig
from pathlib import Path

# Where every pinned library has a wheel. .ci/pin checks these against the libraries' own files.
OLDEST = (3, 11)
NEWEST = (3, 14)
OLDEST_GLIBC = (2, 28)
OLDEST_MACOS = (12, 0)

ROOT = Path(__file__).resolve().parent
VERSION = ".".join(map(str, sys.version_info[:2]))
ENVIRONMENT = ROOT / (".venv-" + VERSION)
TOOLS = ROOT / ".venv-tools"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
CONSTRAINTS = "constraints.txt"  # the versions that CI has tested

# What to install for each use. Each stage includes those before it.
STAGES = {
    "installed": ["."],
    "installed-pdf": [".[pdf]"],
    "installed-tests": [".[pdf]", "--group", "dev"],
    "installed-long": [".[pdf,spark]", "--group", "dev"],
}


def main(arguments: "list[str]") -> int:
    if sys.version_info[:2] < OLDEST:
        stop(f"this is Python {VERSION}, and migkit needs 3.11 or later. Run a newer one.")
    if not arguments:
        print(__doc__)
        return 2
    # Each chapter starts a fresh kernel, and none should have to compile the libraries again.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    testing = arguments[0] == "test"
    install(stage_for(arguments))
    if testing:
        os.chdir(ROOT)
        os.environ["PATH"] += os.pathsep + str(TOOLS / "bin")  # some benchmarks install with uv
    module = ["pytest", *arguments[1:]] if testing else ["migkit", *arguments]
    command = [str(PYTHON), "-P", "-m", *module]
    if os.name != "nt":
        os.execv(PYTHON, command)
    # Windows sends Ctrl-C to both processes, and the other one does the tidying.
    signal.signal(signal.SIGINT, lambda *_: None)
    return subprocess.call(command)


def stage_for(arguments: "list[str]") -> str:
    if arguments[0] == "test":
        # Spark is as large as all the rest, and only the long tests use it.
        return "installed-long" if "--long" in arguments else "installed-tests"
    return "installed-pdf" if "--pdf" in arguments else "installed"


def install(stage: str) -> None:
    """Install the package and this stage's tools, unless that is done."""
    wanted = [(ROOT / name).read_bytes() for name in ("pyproject.toml", CONSTRAINTS)]
    fingerprint = hashlib.sha256(b"".join(wanted) + os.fsencode(ROOT)).hexdigest()
    stamp = ENVIRONMENT / stage
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == fingerprint:
        return
    fault = python_fault() or system_fault()
    if fault:
        stop(fault)
    if not os.access(ROOT, os.W_OK):
        stop(f"{ROOT} cannot be written. Copy it to a folder of your own.")
    print(f"Installing into {ENVIRONMENT.name}. This is needed only once.", flush=True)
    uv = installer()
    if not PYTHON.exists():
        call([uv, "venv", "--quiet", "--clear", "--python", sys.executable, ENVIRONMENT])
    pins = ["--constraints", CONSTRAINTS, "--build-constraints", CONSTRAINTS]
    call([uv, "pip", "install", "--quiet", "--python", PYTHON, *pins, "--editable", *STAGES[stage]])
    for name in STAGES:
        (ENVIRONMENT / name).write_text(fingerprint)
        if name == stage:
            break


def python_fault() -> str:
    """Why the libraries cannot be installed for this Python, or nothing if they can."""
    remedy = f"Use the usual Python, from {dotted(OLDEST)} to {dotted(NEWEST)}."
    if sys.version_info[:2] > NEWEST:
        return f"nutpie, the sampler, is not built for Python {VERSION}. {remedy}"
    if platform.python_implementation() != "CPython":
        return f"Numba is not built for {platform.python_implementation()}. {remedy}"
    if sysconfig.get_config_var("Py_GIL_DISABLED"):
        return f"nutpie, the sampler, is not built for free-threaded Python. {remedy}"
    if sys.maxsize < 2**32:
        return "Numba is not built for 32-bit Python. Use a 64-bit one."
    return ""


def system_fault() -> str:
    """Why the libraries cannot be installed on this system, or nothing if they can."""
    system = platform.system()
    machine = platform.machine()
    if system == "Windows":
        # The machine is ARM even for an x64 Python that it emulates, so ask about the Python.
        if sysconfig.get_platform() == "win-arm64":
            return (
                "nutpie and the PDF tools are not built for ARM64 Python on Windows. "
                "Use the x64 Python, which Windows 11 also runs, or Ubuntu under WSL."
            )
        return ""
    if system == "Darwin":
        if machine != "arm64":
            return (
                "Numba is no longer built for Intel Macs. Use Linux in a virtual machine or, "
                "if this Mac has Apple silicon, an arm64 Python."
            )
        if numbers(platform.mac_ver()[0]) < OLDEST_MACOS:
            return f"Numba is built only for macOS {OLDEST_MACOS[0]} and later. Update macOS."
        return ""
    if system != "Linux" or machine not in ("x86_64", "aarch64"):
        return (
            f"Numba and nutpie are not built for {system} on {machine}. "
            "Use Linux on x86-64 or ARM64, Windows on x64, or a Mac with Apple silicon."
        )
    library, version = platform.libc_ver()
    if library != "glibc" or numbers(version) < OLDEST_GLIBC:
        return (
            f"the libraries need glibc {dotted(OLDEST_GLIBC)} or later, which this Linux lacks. "
            "Use a current Debian, Ubuntu or Red Hat, in a container if need be."
        )
    return ""


def numbers(version: str) -> "tuple[int, ...]":
    return tuple(int(part) for part in version.split(".") if part.isdigit())


def dotted(version: "tuple[int, ...]") -> str:
    return ".".join(map(str, version))


def installer() -> str:
    """uv, which is many times faster than pip. Offices' settings for pip are passed on to it."""
    pip = [sys.executable, "-m", "pip"]
    if not importlib.util.find_spec("pip"):
        if shutil.which("uv"):
            return "uv"
        if not importlib.util.find_spec("ensurepip"):
            stop("this Python has no pip. On Debian or Ubuntu: sudo apt install python3-venv")
        call([sys.executable, "-m", "venv", TOOLS / "pip"])
        pip[0] = str(TOOLS / "pip" / PYTHON.relative_to(ENVIRONMENT))
    setting = subprocess.run([*pip, "config", "get", "global.index-url"], capture_output=True)
    index = os.environ.get("PIP_INDEX_URL") or os.fsdecode(setting.stdout).strip()
    if index:
        os.environ.setdefault("UV_DEFAULT_INDEX", index)
    os.environ.setdefault("UV_SYSTEM_CERTS", "1")
    os.environ.update(PIP_REQUIRE_VIRTUALENV="0", PIP_USER="0", PIP_ROOT_USER_ACTION="ignore")
    folders = os.pathsep.join(str(TOOLS / name) for name in ("bin", "Scripts"))
    if not shutil.which("uv", path=folders):
        # With --target, pip leaves an externally managed Python alone, and so does not refuse.
        call([*pip, "install", "-qq", "--upgrade", "--target", TOOLS, "-c", CONSTRAINTS, "uv"])
    return str(shutil.which("uv", path=folders))


def call(command: "list[str | Path]") -> None:
    if subprocess.call(command, cwd=ROOT):
        stop(
            "installing failed, as shown above. Check the network and the disk, and run it again. "
            "If your office's index lacks a version, see Installing in book/manual.md."
        )


def stop(reason: str) -> None:
    sys.exit("migkit: " + reason)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
