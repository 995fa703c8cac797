"""Runs inside a chapter's kernel: it reports each warning, and at the end what the chapter used."""

import json
import os
import sys
import sysconfig
import warnings
from inspect import currentframe
from pathlib import Path
from typing import Any

from IPython.display import display

from migkit._core.display import WARNING_MIME
from migkit._core.paths import PACKAGE
from migkit._core.quiet import reads_as_notice
from migkit._core.starting import hurry

_NOTICES = (DeprecationWarning, PendingDeprecationWarning, FutureWarning, ImportWarning)
_SYSTEM = [sys.prefix, sys.base_prefix, "/proc", "/sys", "/dev", "/etc", "/usr", "/System"]
_OURS = os.path.dirname(os.path.dirname(__file__))  # as Python spells it, with any links
_home = Path.cwd().resolve()
_opened: set[str] = set()
_written: set[str] = set()


def watch() -> None:
    hurry()
    warnings.showwarning = _show_warning
    sys.addaudithook(_note_file)


def report() -> None:
    """Print the files and the families of data on which the chapter depends."""
    loaded = list(sys.modules.values())
    modules = (getattr(module, "__dict__", {}).get("__file__") for module in loaded)
    named = {*(_opened - _written), *filter(None, modules)}
    # Thousands are the libraries' modules, and following each one's links takes most of a second.
    libraries = tuple(sysconfig.get_path(kind) + os.sep for kind in ("stdlib", "purelib"))
    paths = {
        Path(name).resolve()
        for name in named
        if name.startswith(_OURS) or not name.startswith(libraries)
    }
    system = [Path(path).resolve() for path in [*_SYSTEM, os.environ.get("SYSTEMROOT", "/usr")]]
    files = sorted(str(path) for path in paths if _matters(path, system) and path.is_file())
    families = getattr(sys.modules.get("migkit.datasets._catalogue"), "loaded_families", ())
    display({"text/plain": json.dumps([files, sorted(families)])}, raw=True)


def _show_warning(message: Any, category: type[Warning], *_: Any, **__: Any) -> None:
    if category.__module__.startswith("migkit"):
        kind = "migkit"
    elif (
        issubclass(category, _NOTICES)
        or reads_as_notice(f"{category.__name__} {message}")
        or _importing()
    ):
        kind = "notice"
    else:
        kind = "other"
    remark = {"kind": kind, "category": category.__name__, "message": str(message).strip()}
    display({WARNING_MIME: remark}, raw=True)


def _importing() -> bool:
    """Whether an installed library is loading. What it says then is never about the data."""
    frame = currentframe()
    while frame:
        if "site-packages" in frame.f_code.co_filename and frame.f_code.co_name == "<module>":
            name = frame.f_globals.get("__name__")
            if name not in (None, "__main__"):
                return True
        frame = frame.f_back
    return False


def _note_file(event: str, arguments: tuple[Any, ...]) -> None:
    if event == "open" and isinstance(arguments[0], str | os.PathLike):
        path = arguments[0]
        flags = arguments[2]
        if flags & (os.O_WRONLY | os.O_RDWR):
            _written.add(os.path.abspath(path))
        else:
            _opened.add(os.path.abspath(path))


def _matters(path: Path, system: list[Path]) -> bool:
    if "__pycache__" in path.parts:
        return False
    if path.is_relative_to(PACKAGE) or path.is_relative_to(_home):
        return True
    # Caches and settings, under each system's name for them.
    hidden = any(part[0] == "." or part in ("AppData", "Caches") for part in path.parts)
    return not hidden and not any(map(path.is_relative_to, system))
