"""The table of contents, which decides what is run and what the book holds."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

import yaml

from migkit._core.errors import InputError, listed
from migkit._core.paths import SHIPPED
from migkit._publishing.chapter import SHIPPED_CHAPTERS, SUFFIXES, Chapter
from migkit._publishing.citing.imprint import Imprint
from migkit._publishing.citing.works import works
from migkit._publishing.released import FIRST_EXTENSION

EXTENSION = "migkit._publishing.sphinx"
_PAGES = (".md", ".rst", ".ipynb")
_LISTS = ("parts", "chapters", "sections", "subtrees", "entries")


@dataclass(frozen=True)
class Contents:
    """What one build holds.

    Attributes:
        course: The folder with `book` and `notebooks` in it.
        toc: The table of contents, cut down to this build.
        config: Jupyter Book's settings, brought up to date.
        imprint: Whose book it is.
        chapters: Those to run.
        left_out: Pages that a link may name, but that are not in this build.
        unlisted: Notebooks that the table of contents does not name.
    """

    course: Path
    toc: dict[str, Any]
    config: dict[str, Any]
    imprint: Imprint
    chapters: list[Chapter]
    left_out: list[str]
    unlisted: list[str]

    @property
    def pages(self) -> list[str]:
        """Every page of this build, in reading order."""
        return list(dict.fromkeys([self.toc["root"], *_files(self.toc)]))

    @classmethod
    def read(cls, course: Path, only: str | None = None) -> "Contents":
        book = course / "book"
        folder = course / "notebooks"
        settings = _text(book / "_config.yml")
        config = _parsed(settings.replace(FIRST_EXTENSION, EXTENSION), "_config.yml")
        toc = _parsed(_text(book / "_toc.yml"), "_toc.yml")
        notebooks = _names(folder, SUFFIXES)
        pages = _names(book, _PAGES)
        toc["root"] = _name(toc.get("root", "index"))
        _spell_out(toc, sorted({*notebooks, *pages}))
        names = list(dict.fromkeys([toc["root"], *_files(toc)]))
        if absent := [name for name in names if name not in notebooks and name not in pages]:
            raise InputError(
                f"book/_toc.yml lists {listed(absent)}, but notebooks/ has no such .ipynb or .py "
                "file, and book/ no such page. Correct the name, or remove its line."
            )
        listed_chapters = [name for name in names if name in notebooks]
        chosen = listed_chapters if only is None else _chosen(only, listed_chapters)
        dropped = set(listed_chapters) - {*chosen, toc["root"]}
        _drop(toc, dropped)
        works(book)  # a fault in them is told before any chapter runs
        known = {*notebooks, *pages, *SHIPPED_CHAPTERS, *_names(SHIPPED / "book", _PAGES)}
        saved = {*_names(folder, (".ipynb",)), *filter(number_of, notebooks)}
        reports = {name for name in notebooks if name.startswith("reports/")}  # no chapters
        known = known - reports
        saved = saved - reports
        return cls(
            course,
            toc,
            config,
            Imprint.read(config, book),
            [Chapter.read(folder, name) for name in listed_chapters if name not in dropped],
            sorted(known - set(names) | dropped),
            sorted(saved - set(names)),
        )


def is_source(path: Path) -> bool:
    """Whether something in the folder `book` is the author's, and not built or hidden."""
    return path.name != "_build" and not path.name.startswith(".")


def number_of(name: str) -> int | None:
    """The number that a chapter's name starts with."""
    match = re.match(r"(\d\d?)[_\- ]", name)
    return int(match[1]) if match else None


def _chosen(only: str, chapters: list[str]) -> list[str]:
    chosen = []
    for word in (word.strip() for word in only.split(",")):
        if ends := re.fullmatch(r"([0-9]+)(?:-([0-9]+))?", word):
            first = int(ends[1])
            last = int(ends[2] or ends[1])
            matching = [name for name in chapters if first <= (number_of(name) or -1) <= last]
            if not {first, last} <= set(map(number_of, matching)):  # both ends must be chapters
                matching = []
        else:
            matching = [name for name in chapters if name == _name(word)]
        if not matching:
            choices = ", ".join(str(number_of(name) or name) for name in chapters)
            raise InputError(f"book/_toc.yml has no chapter {word!r}. Choose among {choices}.")
        chosen += matching
    return chosen


def _text(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8-sig")
    except FileNotFoundError:
        raise InputError(f"There is no book/{path.name}. Copy one from migkit new DIR.") from None
    except UnicodeDecodeError:
        raise InputError(f"book/{path.name} cannot be read. Save it as UTF-8.") from None


def _parsed(text: str, name: str) -> dict[str, Any]:
    try:
        parsed = yaml.safe_load(text)
    except yaml.YAMLError as error:
        line = getattr(getattr(error, "problem_mark", None), "line", 0) + 1
        raise InputError(
            f"book/{name} cannot be read near line {line}. Line its entries up with spaces, as "
            "the others are."
        ) from None
    if not isinstance(parsed, dict):
        raise InputError(f"book/{name} holds no settings. Copy one from migkit new DIR.")
    return parsed


def _names(folder: Path, suffixes: tuple[str, ...]) -> list[str]:
    names = []
    for path in folder.glob("[!._]*"):
        if path.is_dir():
            names += [f"{path.name}/{name}" for name in _names(path, suffixes)]
        elif path.suffix in suffixes:
            names.append(path.stem)
    return names


def _name(entry: Any) -> str:
    """A file as people list it: with or without its ending, or the notebooks' folder."""
    path = str(entry).replace("\\", "/")
    return re.sub(r"^(\.\.?/)?notebooks/|\.(py|ipynb|md|rst)$", "", path)


def _lists_in(node: dict[str, Any]) -> list[str]:
    return [key for key in _LISTS if key in node]


def _spell_out(node: dict[str, Any], available: list[str]) -> None:
    """Give every entry a plain file name, with one entry for each match of a pattern."""
    for key in _lists_in(node):
        entries = []
        for entry in node[key] or []:
            if not isinstance(entry, dict):
                raise InputError(f"In book/_toc.yml, write {entry!r} as: - file: {entry}")
            if "glob" in entry:
                entries += [{"file": n} for n in available if fnmatch(n, _name(entry["glob"]))]
                continue
            if "file" in entry:
                entry["file"] = _name(entry["file"])
            _spell_out(entry, available)
            entries.append(entry)
        node[key] = entries


def _files(node: dict[str, Any]) -> Iterator[str]:
    for key in _lists_in(node):
        for entry in node[key]:
            if "file" in entry:
                yield entry["file"]
            yield from _files(entry)


def _drop(node: dict[str, Any], names: set[str]) -> None:
    """Remove these files, and any part that is then empty. Their sections take their place."""
    for key in _lists_in(node):
        kept = []
        for entry in node.pop(key):
            _drop(entry, names)
            if entry.get("file") in names:
                kept += entry.get("sections", [])
            elif entry.keys() & {"file", "url", *_LISTS}:
                kept.append(entry)
        if kept:
            node[key] = kept
