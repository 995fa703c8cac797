"""Writing a new file or folder whole, or not at all."""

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
        draft.rename(path)


def _require_free(path: Path) -> None:
    if path.exists() or path.is_symlink():
        raise InputError(f"{path} already exists and will not be overwritten. Choose a new name.")
