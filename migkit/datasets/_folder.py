"""Finding the user's own files, which take the place of data sets of the same name."""

import os
from pathlib import Path

from migkit._core.errors import InputError, listed
from migkit.datasets._entries import replaceable

DATA_VARIABLE = "MIGKIT_DATA"
_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xls", ".ods", ".parquet")


def tables_in(folder: Path) -> list[Path]:
    if not folder.is_dir():
        raise InputError(f"There is no data folder {folder}. Check the path.")
    paths = (path for path in folder.iterdir() if path.suffix.lower() in _SUFFIXES)
    # An open workbook leaves a lock file beside itself.
    return sorted(path for path in paths if path.is_file() and path.name[0] not in "~.")


def own_file(name: str, folder: Path | None = None) -> Path | None:
    """The user's file for a set: in this folder, or by default in the one given to `--data`."""
    if folder is None:
        if not os.environ.get(DATA_VARIABLE):
            return None
        folder = Path(os.environ[DATA_VARIABLE])
    paths = [path for path in tables_in(folder) if path.stem.lower() == name]
    if len(paths) > 1:
        raise InputError(f"{listed(path.name for path in paths)} replace the same set. Keep one.")
    return paths[0] if paths else None


def own_files(family: str) -> list[Path]:
    paths = [own_file(name) for name in replaceable(family)]
    return [path for path in paths if path]
