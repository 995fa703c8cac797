"""Building the book: run what changed, render it, and only then replace the last good one."""

import logging
import os
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import nbformat
import yaml
from filelock import FileLock, Timeout

from migkit._core.compiler import avoid_unusable_compiler
from migkit._core.errors import BuildError, ChapterError, listed
from migkit._core.saving import copy_contents, draft_folder, move
from migkit._publishing.cache import ChapterCache, digest, files_under
from migkit._publishing.chapter import Chapter
from migkit._publishing.contents import Contents, is_source
from migkit._publishing.execute import execute, finished, side_by_side
from migkit._publishing.faults import check_cell, remarks
from migkit._publishing.finish import finish
from migkit._publishing.incomplete import account_of, failure_page, sound_pages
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
    """Publish every chapter that can be built, and then raise an error if any could not."""
    started = time.monotonic()
    work = contents.course / "book" / "_build"
    with _workshop(work) as scratch:
        if contents.unlisted:
            _progress(f"Not in book/_toc.yml, and so left out: {', '.join(contents.unlisted)}")
        for note in filter(None, (chapter.note for chapter in contents.chapters)):
            _progress(note)
        if note := avoid_unusable_compiler():
            _progress(note)
        pages = scratch / "pages"
        cache = ChapterCache(contents.course, work / "chapters")
        _copy_pages(contents, pages, out)
        failed: dict[str, str] = {}  # the reason, by the chapter's name
        notices = finished(_write_chapters(contents.chapters, cache, pages, failed))
        rendered = _render_around_faults(contents, cache, pages, failed)
        if pdf:
            _add_pdf(contents, rendered, scratch)
        written = _publish(rendered, contents, out, failed)
        if notices:
            _progress(f"Libraries gave notices, which need nothing from you: {work / 'build.log'}")
        if failed:
            raise BuildError(account_of(failed, len(contents.chapters), written, out))
        _progress(f"Built in {time.monotonic() - started:.0f} s. Open {out / 'index.html'}")
        if pdf:
            _progress(f"The PDF is {out / _PDF}")


def _render_around_faults(
    contents: Contents, cache: ChapterCache, pages: Path, failed: dict[str, str]
) -> Path:
    """The folder of HTML. A chapter that does not render joins those that `failed`."""
    chapters = {chapter.name: chapter for chapter in contents.chapters}
    while True:
        for name, reason in failed.items():
            nbformat.write(failure_page(chapters[name], reason), pages / f"{name}.ipynb")
        # A link into a failed chapter has nothing to point at, so it becomes plain text.
        _write_settings(contents, pages, unlinked=sorted([*contents.left_out, *failed]))
        try:
            return _render_or_reuse(contents, cache, pages)
        except ChapterError as error:
            still_in_the_book = chapters.keys() - failed.keys()
            if not error.reasons.keys() <= still_in_the_book:
                raise
            failed.update(error.reasons)
            _progress(f"Failed to render: {', '.join(error.reasons)}")
            move(pages / "_build", pages.parent / f"spoilt-{len(failed)}")


def _render_or_reuse(contents: Contents, cache: ChapterCache, pages: Path) -> Path:
    """The last rendering if nothing has changed since, and otherwise a new one."""
    inputs = [*files_under(pages), *files_under(Path(__file__).parent)]
    sources = [chapter.content for chapter in contents.chapters]  # offered to download
    fingerprint = digest(
        [cache.everything, *sources, *(p.name.encode() + p.read_bytes() for p in inputs)]
    )
    kept = contents.course / "book" / "_build" / "rendered"
    if (kept / fingerprint).is_dir() and cache.has_libraries_of(kept):
        return kept / fingerprint
    _progress("Rendering the pages")
    html = render(pages, contents)
    finish(html, contents, own_data=DATA_VARIABLE in os.environ)
    if kept.exists():
        move(kept, pages.parent / "outdated")  # whole, so that no part of it is reused
    kept.mkdir()
    cache.note_libraries_in(kept)
    move(html, kept / fingerprint)
    return kept / fingerprint


def _publish(rendered: Path, contents: Contents, out: Path, failed: dict[str, str]) -> Path:
    """Put the book in `out`, or aside if a failed chapter would replace a sound one there."""
    aside = contents.course / "book" / "_build" / "incomplete"
    if sound_pages(out, list(failed)):
        publish(rendered, aside)
        return aside
    lost = sound_pages(out, contents.left_out)
    publish(rendered, out)
    if lost:
        _progress(f"This build leaves out {listed(lost)}, which the earlier book in {out} had.")
    if not failed and not out.is_relative_to(aside.resolve()):
        shutil.rmtree(aside, ignore_errors=True)
    return out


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
            with draft_folder(work, "building-") as scratch:
                yield scratch
        except BuildError as error:
            _LOG.error("%s", error)
            raise BuildError(f"{error}\nThe build's log is {log.baseFilename}") from None
        finally:
            _LOG.removeHandler(log)
            log.close()


def _copy_pages(contents: Contents, pages: Path, out: Path) -> None:
    def wanted(path: Path) -> bool:
        return is_source(path) and path.resolve() != out

    copy_contents(contents.course / "book", pages, wanted)
    front = pages / f"{contents.toc['root']}.md"
    if front.is_file():
        front.write_text(contents.imprint.filled(front.read_text("utf-8-sig")), encoding="utf-8")


def _write_settings(contents: Contents, pages: Path, unlinked: list[str]) -> None:
    config: dict[str, Any] = contents.config | {"only_build_toc_files": True}
    imprint = contents.imprint
    named = {"title": imprint.title, "author": imprint.author, "copyright": imprint.copyright}
    config |= {key: text for key, text in named.items() if text}
    config["migkit"] = repr(imprint)  # so that a new day's date counts as a change
    sphinx = dict(config.get("sphinx") or {})
    sphinx["config"] = (sphinx.get("config") or {}) | {"migkit_left_out": unlinked}
    config["sphinx"] = sphinx
    for name, settings in {"_config.yml": config, "_toc.yml": contents.toc}.items():
        (pages / name).write_text(yaml.safe_dump(settings, sort_keys=False), encoding="utf-8")


async def _write_chapters(
    chapters: list[Chapter], cache: ChapterCache, pages: Path, failed: dict[str, str]
) -> int:
    """Run them, adding any faults to `failed`. Returns the number of the libraries' notices."""
    done = 0
    notices = 0

    def announce(chapter: Chapter, outcome: str) -> None:
        nonlocal done
        done += 1
        count = f"[{done}/{len(chapters)}]"
        _progress(f"{count:8}{chapter.name}: {outcome}")

    async def write(chapter: Chapter) -> None:
        nonlocal notices
        path = pages / f"{chapter.name}.ipynb"
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            notebook, outcome = await _run_or_reuse(chapter, cache, pages.parent)
        except ChapterError as error:
            failed.update(error.reasons)
            announce(chapter, "failed; the others go on")
            return
        nbformat.write(with_pictures(as_page(notebook, chapter), chapter), path)
        notices += _log_notices(chapter, notebook)
        announce(chapter, outcome)
        for text in cautions(notebook):
            _progress(f"{'':8}caution: {text}")

    await side_by_side(write, chapters)
    return notices


async def _run_or_reuse(
    chapter: Chapter, cache: ChapterCache, scratch: Path
) -> tuple[nbformat.NotebookNode, str]:
    notebook = cache.get(chapter)
    if notebook is not None:
        for cell in notebook.cells:
            if cell.cell_type == "code":  # checked again, since this build may be stricter
                check_cell(chapter, cell, own_data=DATA_VARIABLE in os.environ)
        return notebook, "unchanged"
    started = time.monotonic()
    _progress(f"{'':8}{chapter.name}: running")
    notebook, used = await execute(chapter, scratch)
    cache.put(chapter, notebook, used)
    return notebook, f"ran in {time.monotonic() - started:.0f} s"


def _log_notices(chapter: Chapter, notebook: nbformat.NotebookNode) -> int:
    count = 0
    for cell in notebook.cells:
        for remark in remarks(cell):
            if remark.kind == "notice":
                _LOG.info("%s, cell %s: %s", chapter.name, cell.metadata["number"], remark)
                count += 1
    return count


def _progress(message: str) -> None:
    _LOG.info("%s", message)
    print(message, flush=True)
