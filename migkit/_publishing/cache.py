"""Chapters that ran without fault, kept until something that they may depend on changes.

A chapter depends on its own source, the installed libraries, everything in the data folders, the
package's modules that it imported, the user's files for the sets that it uses, and any other file
of the user's that it opened.
"""

import hashlib
import json
import os
import sys
from collections.abc import Iterable
from importlib.metadata import distributions
from pathlib import Path

import nbformat

from migkit._core.paths import PACKAGE, SHIPPED
from migkit._publishing.chapter import Chapter
from migkit.datasets._folder import own_files

FAMILY = "family:"  # among the paths that a chapter used, this marks a family of data sets
_LIBRARIES = "libraries.txt"


def digest(parts: Iterable[bytes]) -> str:
    joined = b"".join(hashlib.sha256(part).digest() for part in parts)
    return hashlib.sha256(joined).hexdigest()[:24]


def files_under(folder: Path) -> list[Path]:
    paths = (path for path in folder.rglob("*") if "__pycache__" not in path.parts)
    return sorted(path for path in paths if path.is_file())


class ChapterCache:
    def __init__(self, course: Path, folder: Path) -> None:
        self._folder = folder
        self._libraries = sorted(
            {f"{library.name} {library.version}" for library in distributions()}
        )
        data = [*files_under(SHIPPED / "data"), *files_under(course / "data")]
        runner = [Path(__file__).with_name(name) for name in ("execute.py", "probe.py")]
        self._common = digest(
            [
                os.fsencode("\n".join([sys.version, str(PACKAGE), str(course)])),
                *(path.name.encode() + path.read_bytes() for path in [*data, *runner]),
            ]
        )
        # Taken before any chapter runs, so that an edit made meanwhile counts as a change.
        self._package = {str(path): _file_digest(path) for path in files_under(PACKAGE)}

    @property
    def everything(self) -> bytes:
        """Changes whenever the package does, as the reference pages may then."""
        return json.dumps([self._common, self._package]).encode()

    def note_libraries_in(self, folder: Path) -> None:
        (folder / _LIBRARIES).write_text("\n".join(self._libraries), encoding="utf-8")

    def has_libraries_of(self, folder: Path) -> bool:
        path = folder / _LIBRARIES
        return path.is_file() and self._has(path.read_text(encoding="utf-8").splitlines())

    def _has(self, libraries: list[str]) -> bool:
        """More may have been installed since, such as the test tools. That is no change."""
        return set(libraries) <= set(self._libraries)

    def get(self, chapter: Chapter) -> nbformat.NotebookNode | None:
        try:
            saved = json.loads(self._path(chapter).read_text(encoding="utf-8"))
        except (FileNotFoundError, ValueError):
            return None
        current = (
            saved["key"] == self._key(chapter)
            and self._has(saved["libraries"])
            and saved["used"] == self._digests(saved["used"])
        )
        return nbformat.from_dict(saved["notebook"]) if current else None

    def put(self, chapter: Chapter, notebook: nbformat.NotebookNode, used: Iterable[str]) -> None:
        saved = {
            "key": self._key(chapter),
            "libraries": self._libraries,
            "used": self._digests(used),
            "notebook": notebook,
        }
        self._path(chapter).parent.mkdir(parents=True, exist_ok=True)
        self._path(chapter).write_text(json.dumps(saved), encoding="utf-8")

    def _path(self, chapter: Chapter) -> Path:
        return self._folder / f"{chapter.name}.json"

    def _key(self, chapter: Chapter) -> str:
        return digest([self._common.encode(), chapter.content])

    def _digests(self, paths: Iterable[str]) -> dict[str, str]:
        return {path: self._package.get(path) or _current_digest(path) for path in paths}


def _current_digest(used: str) -> str:
    if not used.startswith(FAMILY):
        return _file_digest(Path(used))
    return " ".join(f"{p.name} {_file_digest(p)}" for p in own_files(used.removeprefix(FAMILY)))


def _file_digest(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return "unreadable"
