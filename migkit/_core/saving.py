"""Writing a new file or folder whole, or not at all."""

import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from uuid import uuid4

from migkit._core.errors import InputError


@contextmanager
def new_path(path: Path) -> Iterator[Path]:
    """A path to write to, which becomes `path` only if the writing succeeds."""
    _require_free(path)
    if not path.parent.is_dir():
        raise InputError(f"There is no folder {path.parent}. Create it, or choose another path.")
    with draft_folder(path.parent) as folder:
        draft = folder / path.name
        yield draft
        _require_free(path)
        move(draft, path)


@contextmanager
def draft_folder(parent: Path, prefix: str = ".migkit-") -> Iterator[Path]:
    """A short-lived folder with its parent's permissions, for files that will be moved out of it.

    Python's temporary folders will not do. On Windows only their owner can read them, and a file
    keeps that when it is moved. There they also try again almost for ever if they are refused.
    """
    folder = parent / f"{prefix}{uuid4().hex[:12]}"
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def copy_contents(source: Path, target: Path, wanted: Callable[[Path], bool]) -> None:
    """Copy a folder without its permissions, which `shutil.copytree` would bring along."""
    target.mkdir(exist_ok=True)
    for path in filter(wanted, source.iterdir()):
        if path.is_dir():
            copy_contents(path, target / path.name, wanted)
        else:
            shutil.copyfile(path, target / path.name)


def move(source: Path, target: Path) -> None:
    """Rename, with patience: on Windows, virus scanners hold new files open for a moment."""
    for pause in (0.05, 0.2, 0.5, 1):
        try:
            source.replace(target)
            return
        except PermissionError:
            time.sleep(pause)
    source.replace(target)


def _require_free(path: Path) -> None:
    if path.exists() or path.is_symlink():
        raise InputError(f"{path} already exists and will not be overwritten. Choose a new name.")
