"""Writing a new file or folder whole, or not at all."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from migkit._core.errors import InputError


@contextmanager
def new_path(path: Path) -> Iterator[Path]:
    """A path to write to, which becomes `path` only if the writing succeeds."""
    _require_free(path)
    if not path.parent.is_dir():
        raise InputError(f"There is no folder {path.parent}. Create it, or choose another path.")
    with TemporaryDirectory(prefix=".migkit-", dir=path.parent) as folder:
        draft = Path(folder) / path.name
        yield draft
        _require_free(path)
        move(draft, path)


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
