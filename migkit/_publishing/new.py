"""Making a working folder."""

import shutil
from pathlib import Path

import jupytext

from migkit._core.errors import InputError
from migkit._core.paths import SHIPPED
from migkit._core.plans import forms, plans
from migkit._core.saving import copy_contents, draft_folder, move, new_path
from migkit._publishing.contents import is_source
from migkit.course.reporting._settings import SETTINGS_FILE, settings_template
from migkit.datasets._entries import entries, replaceable

_EXAMPLE_ROWS = 5
_README = """# A migkit working folder

Run these here. If migkit is a clone, write `python3 CLONE/run.py` for `migkit`.

- `migkit lab` opens this folder in JupyterLab, at a page of contents.
- `migkit book` builds them into `book/_build/html/index.html`. Add `--only 3,14` for just those.
- To add a chapter, save a notebook in `notebooks`, and list it in `book/_toc.yml`.
- `migkit book --data my-data` does so on your own figures. First fill in any of the files in
  `templates`, and save them in `my-data`. The book's data catalogue explains their columns.
- `migkit report my-data` writes every report that your files allow into `my-data/report`. Their
  templates are in `templates/reports`. To change a report, edit it in `notebooks/reports`.
  In a notebook, `mk.report("my-data")` does the same, and shows the pages.
"""


def make_folder(folder: Path, student: bool = False) -> None:
    """The chapters, the reports, the book's pages, and a template for each file of data."""
    if not folder.is_dir():
        folder.parent.mkdir(parents=True, exist_ok=True)
        with new_path(folder) as draft:
            _fill(draft, student)
    elif any(folder.iterdir()):
        raise InputError(f"{folder} is not empty, and nothing is overwritten. Choose a new name.")
    else:  # it may be the current folder, which cannot be swapped for another
        with draft_folder(folder) as draft:
            _fill(draft, student)
            for part in list(draft.iterdir()):
                move(part, folder / part.name)
    print(f"Made {folder}. There, run migkit lab or migkit book; its README.md says more.")


def _fill(folder: Path, student: bool) -> None:
    folder.mkdir(exist_ok=True)
    copy_contents(SHIPPED / "book", folder / "book", is_source)
    for name in ("notebooks", "notebooks/figures", "templates", "my-data"):
        (folder / name).mkdir()
    for chapter in sorted((SHIPPED / "notebooks").glob("[0-9]*.py")):
        _write_pair(chapter, folder / "notebooks" / chapter.name, student)
    for drawing in SHIPPED.glob("notebooks/figures/*.svg"):
        shutil.copyfile(drawing, folder / drawing.relative_to(SHIPPED))
    for name in replaceable():
        entry = entries()[name]
        rows = entry.shipped().head(_EXAMPLE_ROWS).to_csv(index=False, lineterminator="\n")
        title = f"{entry.kind.capitalize()} example rows. Replace them and delete this line.\n\n"
        (folder / "templates" / f"{entry.name}.csv").write_text(title + rows, encoding="utf-8")
    _add_reports(folder)
    (folder / "README.md").write_text(_README, encoding="utf-8")


def _add_reports(folder: Path) -> None:
    notebooks = folder / "notebooks" / "reports"
    templates = folder / "templates" / "reports"
    notebooks.mkdir()
    templates.mkdir()
    for name in plans():
        source = SHIPPED / "notebooks" / "reports" / f"{name}.py"
        _write_pair(source, notebooks / source.name, student=False)
    title = "Made-up example rows. Replace them and delete this line.\n\n"
    for form in forms().values():
        (templates / f"{form.name}.csv").write_text(title + form.example, encoding="utf-8")
    (templates / SETTINGS_FILE).write_text(settings_template(), encoding="utf-8")


def _write_pair(chapter: Path, target: Path, student: bool) -> None:
    notebook = jupytext.read(chapter)
    if student:
        notebook.cells = [c for c in notebook.cells if "solution" not in c.metadata.get("tags", [])]
    # JupyterLab refuses a pair whose .ipynb is the newer.
    jupytext.write(notebook, target.with_suffix(".ipynb"))
    jupytext.write(jupytext.read(target.with_suffix(".ipynb")), target, fmt="py:percent")
