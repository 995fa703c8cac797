"""Building the book: run what changed, render it, and only then replace the last good one."""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, as_completed
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat

from migkit._core.display import vega_script
from migkit._core.errors import BuildError, InputError
from migkit._core.paths import PACKAGE
from migkit._publishing.cache import ChapterCache, digest, files_under
from migkit._publishing.execute import execute
from migkit._publishing.pages import as_page, cautions
from migkit._publishing.publish import check_destination, publish

_CHAPTERS_AT_ONCE = 2  # a chapter that samples uses several cores and a gigabyte itself


def build_book(course: Path, out: Path | None = None) -> None:
    work = course / "book" / "_build"
    out = (out or work / "html").resolve()
    check_destination(out)
    work.mkdir(exist_ok=True)
    started = time.monotonic()
    cache = ChapterCache(course, work / "chapters")
    with TemporaryDirectory(prefix="building-", dir=work) as temporary:
        pages = Path(temporary) / "pages"
        shutil.copytree(course / "book", pages, ignore=_not_source(out))
        _write_chapters(_chapters(course), cache, pages)
        inputs = [*files_under(pages), *files_under(PACKAGE / "_publishing")]
        fingerprint = digest(
            [cache.environment, *(p.name.encode() + p.read_bytes() for p in inputs)]
        )
        if not (rendered := work / "rendered" / fingerprint).is_dir():
            _progress("Rendering the pages")
            html = _render(pages)
            shutil.rmtree(rendered.parent, ignore_errors=True)
            rendered.parent.mkdir()
            html.rename(rendered)
        publish(rendered, out)
    _progress(f"Built in {time.monotonic() - started:.0f} s. Open {out / 'index.html'}")


def _not_source(out: Path) -> Callable[[str, list[str]], list[str]]:
    def ignored(folder: str, names: list[str]) -> list[str]:
        return [
            n for n in names if n == "_build" or n[0] == "." or Path(folder, n).resolve() == out
        ]

    return ignored


def _chapters(course: Path) -> list[Path]:
    if not (chapters := sorted((course / "notebooks").glob("[0-9]*.py"))):
        raise InputError(f"No chapters in {course / 'notebooks'}. Name each like 01_topic.py.")
    return chapters


def _write_chapters(chapters: list[Path], cache: ChapterCache, pages: Path) -> None:
    def write(chapter: Path) -> str:
        started, outcome = time.monotonic(), "unchanged"
        source = chapter.read_bytes()
        if (notebook := cache.get(chapter, source)) is None:
            _progress(f"{'':8}{chapter.stem}: running")
            notebook, used = execute(chapter, source)
            cache.put(chapter, source, notebook, used)
            outcome = f"ran in {time.monotonic() - started:.0f} s"
        nbformat.write(as_page(notebook, chapter.name), pages / f"{chapter.stem}.ipynb")
        doubts = (f"\n{'':8}caution: {text}" for text in dict.fromkeys(cautions(notebook)))
        return f"{chapter.stem}: {outcome}{''.join(doubts)}"

    pool = ThreadPoolExecutor(min(_CHAPTERS_AT_ONCE, os.cpu_count() or 1))
    try:
        for done, job in enumerate(as_completed([pool.submit(write, c) for c in chapters]), 1):
            _progress(f"{f'[{done}/{len(chapters)}]':8}{job.result()}")
    finally:
        pool.shutdown(cancel_futures=True)


def _render(pages: Path) -> Path:
    static = pages / "_static"
    shutil.copytree(PACKAGE / "_publishing" / "static", static, dirs_exist_ok=True)
    (static / "migkit-0-vega.js").write_text(vega_script(), encoding="utf-8")
    font = files("ziamath.fonts") / "STIXTwoMath-Regular.ttf"
    (static / font.name).write_bytes(font.read_bytes())
    command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()"]
    run = subprocess.run(
        [*command, "build", str(pages), "--warningiserror", "--keep-going", "--quiet"],
        capture_output=True,
        encoding="utf-8",
        env=os.environ | {"PYTHONUTF8": "1"},
        check=False,
    )
    if run.returncode or "Validation errors in config" in run.stdout:
        lines = (run.stderr + run.stdout).replace(f"{pages}{os.sep}", "").splitlines()
        complaints = [line for line in lines if "WARNING" in line or "ERROR" in line]
        details = "\n".join(complaints or lines[-40:])
        raise BuildError(f"the pages did not render cleanly. Mend this and build again:\n{details}")
    return pages / "_build" / "html"


def _progress(message: str) -> None:
    print(message + "\n", end="", flush=True)  # one write, so that threads do not interleave
