"""Finding the notebooks that were handed in, whose they are, and what was written in them."""

import ast
import re
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import nbformat

from migkit._core.errors import InputError
from migkit._core.paths import SHIPPED
from migkit._publishing.chapter import SHIPPED_CHAPTERS, SUFFIXES, Chapter
from migkit._publishing.publish import MANIFEST

BLANK_ANSWER = "*Write your answer here.*"
_MOST_NOTEBOOKS = 10_000
_CHECK = re.compile(r"""\bcheck\(\s*["'](\d+\.\d+)["']""")
_HEADING = re.compile(r"(?m)^#+ +(?:Exercise (\d+\.\d+))?")


@dataclass
class HandedIn:
    """One notebook, and later what running it showed."""

    trainee: str
    file: str  # within the trainer's folder
    chapter: Chapter | None = None
    problems: list[str] = field(default_factory=list)
    verdicts: dict[str, tuple[str, str]] = field(default_factory=dict)  # status, and why
    finished: bool = True

    @property
    def cells(self) -> list[nbformat.NotebookNode]:
        """Without the course's own solutions, which would otherwise earn every mark."""
        cells = self.chapter.notebook.cells if self.chapter else []
        return [cell for cell in cells if "solution" not in cell.metadata.get("tags", [])]

    @property
    def exercises(self) -> list[str]:
        code = "\n".join(cell.source for cell in self.cells if cell.cell_type == "code")
        return list(dict.fromkeys(_CHECK.findall(code)))

    @property
    def attempted(self) -> bool:
        """Whether there is anything to run it for. A whole course takes minutes."""
        code = (cell.source for cell in self.cells if cell.cell_type == "code")
        return any(_CHECK.search(source) and not _is_blank(source) for source in code)

    @property
    def written(self) -> dict[str, str]:
        """The text in each written exercise's answer cell, and in any that were added below it."""
        answers: dict[str, str] = {}
        exercise = None
        for cell in (cell for cell in self.cells if cell.cell_type != "code"):
            text = cell.source.replace(BLANK_ANSWER, "").strip()
            if exercise and "exercise" in cell.metadata.get("tags", []):
                answers[exercise] = f"{answers.get(exercise, '')}\n\n{text}".strip()
            elif headings := _HEADING.findall(text):
                exercise = headings[-1] or None
            elif exercise in answers and text not in _course_text(exercise):
                answers[exercise] = f"{answers[exercise]}\n\n{text}".strip()
        return answers


def find(folder: Path) -> list[HandedIn]:
    """A trainee is a folder in `folder`, or else a notebook's name without its chapter's."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Give the one that holds the notebooks.")
    stems = sorted({path.with_suffix("") for path in _sources(folder)})
    if len(stems) > _MOST_NOTEBOOKS:
        raise InputError(f"{folder} holds over {_MOST_NOTEBOOKS:,} notebooks. Mark them in parts.")
    notebooks = [_read(stem, folder) for stem in stems]
    notebooks = [work for work in notebooks if work.problems or work.exercises or work.written]
    if not notebooks:
        raise InputError(
            f"{folder} holds no notebook with the course's exercises. Put each trainee's notebooks "
            "in a folder with their name, inside it."
        )
    return notebooks


def is_passed_over(path: Path) -> bool:
    """Checkpoints, environments, built books and earlier marks."""
    return path.name.startswith((".", "_")) or path.is_symlink() or (path / MANIFEST).exists()


def _sources(folder: Path) -> list[Path]:
    paths = []
    for path in (path for path in folder.iterdir() if not is_passed_over(path)):
        if path.is_dir():
            paths += _sources(path)
        elif path.suffix in SUFFIXES:
            paths.append(path)
    return paths


def _read(stem: Path, folder: Path) -> HandedIn:
    place = stem.relative_to(folder)
    trainee = place.parts[0]
    if len(place.parts) == 1:
        trainee = re.sub("|".join(SHIPPED_CHAPTERS), "", trainee).strip(" _-.")
    if trainee in ("", "notebooks"):  # one trainee's own working folder
        trainee = folder.resolve().name
    try:
        chapter = Chapter.read(stem.parent, stem.name)
    except (InputError, OSError) as error:
        return HandedIn(trainee, place.as_posix(), problems=[str(error)], finished=False)
    notes = [chapter.note] if chapter.note else []
    return HandedIn(trainee, chapter.path.relative_to(folder).as_posix(), chapter, notes)


def _is_blank(source: str) -> bool:
    """Whether the cell only sets names to three dots, and checks them."""
    try:
        statements = [ast.unparse(statement) for statement in ast.parse(source).body]
    except (SyntaxError, ValueError):
        return False
    blanks = {text.removesuffix(" = ...") for text in statements if text.endswith(" = ...")}
    others = (text for text in statements if not text.endswith(" = ..."))
    checks = (re.fullmatch(r"check\('[\d.]+', (\w+)\)", text) for text in others)
    return all(match and match[1] in blanks for match in checks)


@cache
def _course_text(exercise: str) -> set[str]:
    number = f"{int(exercise.partition('.')[0]):02}_"
    names = [name for name in SHIPPED_CHAPTERS if name.startswith(number)]
    cells = (c for name in names for c in Chapter.read(SHIPPED / "notebooks", name).notebook.cells)
    return {cell.source.strip() for cell in cells}
