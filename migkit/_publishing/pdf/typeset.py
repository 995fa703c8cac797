"""From pages of HTML to one PDF."""

import json
import logging
import shutil
import subprocess
from importlib.util import find_spec
from pathlib import Path

import nbformat

from migkit._core.errors import BuildError, InputError
from migkit._core.look import LIGHT, TYPEFACE
from migkit._core.saving import draft_folder, move
from migkit._publishing.citing.imprint import Imprint
from migkit._publishing.house_style import FONT_FOLDER
from migkit._publishing.pdf.pages import Page, book_page, notebook_page
from migkit._publishing.pdf.paper import for_paper
from migkit._publishing.pdf.pictures import Pictures

_LOG = logging.getLogger(__name__)
# Pandoc straightens an apostrophe, and Typst then makes it a prime after a digit. So it is hidden.
_APOSTROPHE = "\ufdd0"
_STYLE = Path(__file__).with_name("style.typ")
_LOOK = json.dumps({"typeface": TYPEFACE, "colours": LIGHT})


def require() -> None:
    """Refuse before any work is done, if the tools for a PDF are not installed."""
    if not (find_spec("typst") and find_spec("pypandoc")):
        raise InputError(
            "--pdf needs two more packages. Get them with: pip install typst pypandoc-binary "
            "(they are migkit's extra named pdf). In a clone, python3 run.py gets them for you."
        )


def write_pdf(
    notebooks: list[nbformat.NotebookNode],
    target: Path,
    *,
    title: str,
    author: str = "",
    date: str = "",
    code: bool = False,
) -> None:
    """Executed notebooks as one document, with its figures and tables numbered throughout."""
    pages = [notebook_page(notebook, f"part{n}", code) for n, notebook in enumerate(notebooks)]
    _typeset(pages, target, {"title": title, "author": author, "date": date, "book": False})


def write_book_pdf(html: Path, names: list[str], target: Path, imprint: Imprint) -> None:
    """The named pages of a rendered book, with figures and tables numbered by chapter."""
    pages = [book_page(html, name) for name in names]
    details = {"title": imprint.title, "author": imprint.author, "date": imprint.edition}
    _typeset(pages, target, {**details, "book": True}, imprint.logo)


def _typeset(
    pages: list[Page], target: Path, details: dict[str, str | bool], logo: Path | None = None
) -> None:
    require()
    import typst

    with draft_folder(target.parent) as folder:
        pictures = Pictures(folder)
        body = _as_typst(for_paper(pages, pictures, by_chapter=bool(details["book"])), folder)
        source = folder / "document.typ"
        source.write_text(_STYLE.read_text(encoding="utf-8") + body, encoding="utf-8")
        # These go in as data, so that no title can be read as Typst's code.
        emblem = Path(shutil.copyfile(logo, folder / f"logo{logo.suffix}")).name if logo else None
        given = json.dumps({**details, "pictures": pictures.descriptions, "logo": emblem})
        try:
            document = typst.compile(
                str(source),
                font_paths=[str(FONT_FOLDER)],
                sys_inputs={"details": given, "look": _LOOK},
            )
        except typst.TypstError as error:
            _LOG.error("Typst: %s", getattr(error, "diagnostic", error))
            raise BuildError(
                f"the PDF could not be typeset ({error}). Check any maths or pictures that you "
                "added, or leave out --pdf."
            ) from None
        (folder / "document.pdf").write_bytes(document)
        move(folder / "document.pdf", target)


def _as_typst(html: str, folder: Path) -> str:
    import pypandoc

    formats = ["--from=html-auto_identifiers", "--to=typst", "--wrap=none"]
    done = subprocess.run(
        [pypandoc.get_pandoc_path(), "--sandbox", *formats],
        input=html.replace("’", _APOSTROPHE).encode(),
        capture_output=True,
        cwd=folder,
    )
    if complaints := done.stderr.decode(errors="replace").strip():
        _LOG.warning("pandoc: %s", complaints)
    if done.returncode:
        raise BuildError(f"pandoc could not read the pages for the PDF: {complaints}")
    return done.stdout.decode().replace(_APOSTROPHE, "’")
