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
import shutil
import signal
import subprocess
import sys
from pathlib import Path

OLDEST = (3, 11)
ROOT = Path(__file__).resolve().parent
VERSION = ".".join(map(str, sys.version_info[:2]))
ENVIRONMENT = ROOT / (".venv-" + VERSION)
TOOLS = ROOT / ".venv-tools"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def main(arguments: "list[str]") -> int:
    if sys.version_info[:2] < OLDEST:
        stop(f"this is Python {VERSION}, and migkit needs 3.11 or later. Run a newer one.")
    if not arguments:
        print(__doc__)
        return 2
    # Each chapter starts a fresh kernel, and none should have to compile the libraries again.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    testing = arguments[0] == "test"
    install(testing, pdf="--pdf" in arguments)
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


def install(testing: bool, pdf: bool = False) -> None:
    """Install the package, and the tools for a PDF or the tests if wanted, unless that is done."""
    wanted = (ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)
    fingerprint = hashlib.sha256(wanted).hexdigest()
    stages = ["installed", "installed-pdf", "installed-tests"]  # each includes those before it
    stamps = [ENVIRONMENT / name for name in stages[: 3 if testing else 1 + pdf]]
    if PYTHON.exists() and stamps[-1].exists() and stamps[-1].read_text() == fingerprint:
        return
    if not os.access(ROOT, os.W_OK):
        stop(f"{ROOT} cannot be written. Copy it to a folder of your own.")
    print(f"Installing into {ENVIRONMENT.name}. This is needed only once.", flush=True)
    uv = installer()
    if not PYTHON.exists():
        call([uv, "venv", "--quiet", "--clear", "--python", sys.executable, ENVIRONMENT])
    tools = ["--group", "dev"] if testing else []
    package = ".[pdf]" if pdf or testing else "."
    call([uv, "pip", "install", "--quiet", "--python", PYTHON, "--editable", package, *tools])
    for stamp in stamps:
        stamp.write_text(fingerprint)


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
        call([*pip, "install", "-qq", "--upgrade", "--target", TOOLS, "uv>=0.13,<1"])
    return str(shutil.which("uv", path=folders))


def call(command: "list[str | Path]") -> None:
    if subprocess.call(command, cwd=ROOT):
        stop("installing failed, as shown above. Check the network and the disk, and run it again.")


def stop(reason: str) -> None:
    sys.exit("migkit: " + reason)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
