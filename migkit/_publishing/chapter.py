"""A chapter's source: a notebook, a jupytext script, or the two as a pair."""

import json
from dataclasses import dataclass
from pathlib import Path

import jupytext
import nbformat

from migkit._core.errors import InputError
from migkit._core.paths import SHIPPED
from migkit._publishing.released import mend

SHIPPED_CHAPTERS = (
    "01_counting", "02_pooling", "03_schedules", "04_loglinear", "05_repair", "06_offsets",
    "07_gravity", "08_return", "09_priors", "10_bayesian_loglinear", "11_assessment",
    "12_sensitivity", "13_harmonising", "14_imem", "15_goodness", "16_nowcasts", "17_checking",
    "18_records", "19_provisional", "20_projections", "21_accounts", "22_own_data",
    "23_imem_in_practice", "24_ages", "25_indirect",
)  # fmt: skip
SUFFIXES = (".py", ".ipynb")


@dataclass(frozen=True)
class Chapter:
    """A chapter as it was when the build began.

    Attributes:
        name: Its name in the table of contents.
        path: The file that it was read from.
        notebook: Its cells.
        shipped: Whether it is this release's, unedited, and so is held to giving no warning.
        note: What the user should know about the choice of file.
    """

    name: str
    path: Path
    notebook: nbformat.NotebookNode
    shipped: bool
    note: str = ""

    @classmethod
    def read(cls, folder: Path, name: str) -> "Chapter":
        """The newer half of a pair."""
        pair = [folder / f"{name}{suffix}" for suffix in SUFFIXES]
        paths = [path for path in pair if path.is_file()]
        newest, *others = sorted(paths, key=lambda path: -path.stat().st_mtime_ns)
        notebook = _notebook(newest)
        note = ""
        if others and _differs(others[0], notebook):
            note = (
                f"{newest.name} is newer than {others[0].name}, and they differ. The newer is "
                "used, and neither is changed; jupytext --sync brings them together."
            )
        else:
            newest = paths[0]
        return cls(name, newest, notebook, _is_shipped(name, newest, notebook), note)

    @property
    def content(self) -> bytes:
        return _content(self.notebook.cells)


def _is_shipped(name: str, path: Path, notebook: nbformat.NotebookNode) -> bool:
    """Whether its cells are today's, as a teacher or a student is given them."""
    if name not in SHIPPED_CHAPTERS:
        return False
    ours = SHIPPED / "notebooks" / f"{name}.py"
    if path == ours:
        return True
    teacher = _notebook(ours).cells
    student = [cell for cell in teacher if "solution" not in cell.metadata.get("tags", [])]
    return _content(notebook.cells) in (_content(teacher), _content(student))


def _notebook(path: Path) -> nbformat.NotebookNode:
    try:
        text = path.read_text(encoding="utf-8-sig")
        notebook = jupytext.reads(text, "py:percent" if path.suffix == ".py" else "ipynb")
    except (ValueError, AttributeError, nbformat.ValidationError) as error:
        reason = str(error).partition("\n")[0]
        raise InputError(
            f"{path.name} cannot be read ({reason}). Save it again from JupyterLab, or as UTF-8."
        ) from None
    mend(path.stem, notebook)
    return notebook


def _differs(path: Path, notebook: nbformat.NotebookNode) -> bool:
    try:
        return _content(_notebook(path).cells) != _content(notebook.cells)
    except InputError:
        return True


def _content(cells: list[nbformat.NotebookNode]) -> bytes:
    """What was written, without what running it in JupyterLab adds."""
    written = [
        (cell.cell_type, cell.source.strip(), cell.metadata.get("tags", []))
        for cell in cells
        if cell.source.strip()
    ]
    return json.dumps(written).encode()
