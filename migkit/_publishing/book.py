"""Building the book: run what changed, render it, and only then replace the last good one."""

import logging
import os
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import nbformat
import yaml
from filelock import FileLock, Timeout

from migkit._core.errors import BuildError
from migkit._core.saving import move
from migkit._publishing.cache import ChapterCache, digest, files_under
from migkit._publishing.chapter import Chapter
from migkit._publishing.contents import Contents
from migkit._publishing.execute import execute, finished, side_by_side
from migkit._publishing.faults import check_cell, remarks
from migkit._publishing.finish import finish
from migkit._publishing.pages import as_page, cautions, with_pictures
from migkit._publishing.pdf import write_book_pdf
from migkit._publishing.publish import check_destination, check_writable, publish
from migkit._publishing.render import render
from migkit.datasets._folder import DATA_VARIABLE

_PDF = "book.pdf"
_LOG = logging.getLogger(__package__)


def destination(course: Path, out: Path | None) -> Path:
    """Where the book will go, once it is known that it can."""
    work = course / "book" / "_build"
    out = (out or work / "html").resolve()
    check_destination(out)
    check_writable(work, "Copy the course to a folder of your own, or make one with migkit new.")
    return out


def build_book(contents: Contents, out: Path, pdf: bool = False) -> None:
    started, work = time.monotonic(), contents.course / "book" / "_build"
    with _workshop(work) as scratch:
        if contents.unlisted:
            _progress(f"Not in book/_toc.yml, and so left out: {', '.join(contents.unlisted)}")
        for note in filter(None, (chapter.note for chapter in contents.chapters)):
            _progress(note)
        pages, cache = scratch / "pages", ChapterCache(contents.course, work / "chapters")
        _copy_pages(contents, pages, out)
        notices = finished(_write_chapters(contents.chapters, cache, pages))
        inputs = [*files_under(pages), *files_under(Path(__file__).parent)]
        sources = [chapter.content for chapter in contents.chapters]  # offered to download
        fingerprint = digest(
            [cache.everything, *sources, *(p.name.encode() + p.read_bytes() for p in inputs)]
        )
        if not (rendered := work / "rendered" / fingerprint).is_dir():
            _progress("Rendering the pages")
            html = render(pages, contents)
            finish(html, contents, own_data=DATA_VARIABLE in os.environ)
            if rendered.parent.exists():
                move(
                    rendered.parent, scratch / "outdated"
                )  # whole, so that no part of it is reused
            rendered.parent.mkdir()
            move(html, rendered)
        if pdf:
            _add_pdf(contents, rendered, scratch)
        publish(rendered, out)
        if notices:
            _progress(f"Libraries gave notices, which need nothing from you: {work / 'build.log'}")
        _progress(f"Built in {time.monotonic() - started:.0f} s. Open {out / 'index.html'}")
        if pdf:
            _progress(f"The PDF is {out / _PDF}")


def _add_pdf(contents: Contents, rendered: Path, scratch: Path) -> None:
    if not (rendered / _PDF).exists():
        _progress("Typesetting the PDF")
        write_book_pdf(rendered, contents.pages, scratch / _PDF, contents.imprint)
        move(scratch / _PDF, rendered / _PDF)


@contextmanager
def _workshop(work: Path) -> Iterator[Path]:
    """A scratch folder and a log for one build, cleared of what a killed one left."""
    work.mkdir(exist_ok=True)
    try:
        lock = FileLock(work / ".lock").acquire(timeout=0)  # the system frees it if we are killed
    except Timeout:
        raise BuildError(f"another build is running in {work}. Wait for it, or stop it.") from None
    with lock:
        for leftover in work.glob("building-*"):
            shutil.rmtree(leftover, ignore_errors=True)
        log = logging.FileHandler(work / "build.log", "w", "utf-8", errors="replace")
        _LOG.addHandler(log)
        _LOG.setLevel(logging.INFO)
        try:
            with TemporaryDirectory("", "building-", work, ignore_cleanup_errors=True) as scratch:
                yield Path(scratch)
        except BuildError as error:
            _LOG.error("%s", error)
            raise BuildError(f"{error}\nThe build's log is {log.baseFilename}") from None
        finally:
            _LOG.removeHandler(log)
            log.close()


def _copy_pages(contents: Contents, pages: Path, out: Path) -> None:
    book = contents.course / "book"
    shutil.copytree(book, pages, ignore=_not_source(out), copy_function=shutil.copyfile)
    config: dict[str, Any] = contents.config | {"only_build_toc_files": True}
    imprint = contents.imprint
    named = {"title": imprint.title, "author": imprint.author, "copyright": imprint.copyright}
    config |= {key: text for key, text in named.items() if text}
    config["migkit"] = repr(imprint)  # so that a new day's date counts as a change
    if (front := pages / f"{contents.toc['root']}.md").is_file():
        front.write_text(imprint.filled(front.read_text("utf-8-sig")), encoding="utf-8")
    sphinx = config["sphinx"] = dict(config.get("sphinx") or {})
    sphinx["config"] = (sphinx.get("config") or {}) | {"migkit_left_out": contents.left_out}
    for name, settings in {"_config.yml": config, "_toc.yml": contents.toc}.items():
        (pages / name).write_text(yaml.safe_dump(settings, sort_keys=False), encoding="utf-8")


def _not_source(out: Path) -> Callable[[str, list[str]], list[str]]:
    def ignored(folder: str, names: list[str]) -> list[str]:
        return [
            n for n in names if n == "_build" or n[0] == "." or Path(folder, n).resolve() == out
        ]

    return ignored


async def _write_chapters(chapters: list[Chapter], cache: ChapterCache, pages: Path) -> int:
    """Run them, and count the libraries' notices. The first to fail stops the others."""
    done, notices = 0, 0

    async def write(chapter: Chapter) -> None:
        nonlocal done, notices
        notebook, outcome = await _executed(chapter, cache, pages.parent)
        path = pages / f"{chapter.name}.ipynb"
        path.parent.mkdir(parents=True, exist_ok=True)
        nbformat.write(with_pictures(as_page(notebook, chapter), chapter), path)
        done, notices = done + 1, notices + _log_notices(chapter, notebook)
        _progress(f"{f'[{done}/{len(chapters)}]':8}{chapter.name}: {outcome}")
        for text in cautions(notebook):
            _progress(f"{'':8}caution: {text}")

    await side_by_side(write, chapters)
    return notices


async def _executed(
    chapter: Chapter, cache: ChapterCache, scratch: Path
) -> tuple[nbformat.NotebookNode, str]:
    if (notebook := cache.get(chapter)) is not None:
        for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
            check_cell(chapter, cell, DATA_VARIABLE in os.environ)  # this build may be stricter
        return notebook, "unchanged"
    started = time.monotonic()
    _progress(f"{'':8}{chapter.name}: running")
    notebook, used = await execute(chapter, scratch)
    cache.put(chapter, notebook, used)
    return notebook, f"ran in {time.monotonic() - started:.0f} s"


def _log_notices(chapter: Chapter, notebook: nbformat.NotebookNode) -> int:
    found = [(cell, r) for cell in notebook.cells for r in remarks(cell) if r.kind == "notice"]
    for cell, remark in found:
        _LOG.info("%s, cell %s: %s", chapter.name, cell.metadata["number"], remark)
    return len(found)


def _progress(message: str) -> None:
    _LOG.info("%s", message)
    print(message, flush=True)
