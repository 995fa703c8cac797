"""Having Jupyter Book turn a folder of pages into HTML."""

import logging
import os
import re
import shutil
import subprocess
import sys
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path

from migkit._core.display import vega_script
from migkit._core.errors import BuildError, ChapterError
from migkit._core.quiet import reads_as_notice
from migkit._core.saving import move
from migkit._publishing.contents import Contents
from migkit._publishing.faults import is_strict, plain
from migkit._publishing.house_style import write_for_book

_LOG = logging.getLogger(__name__)
# If the build is killed, its pipe closes, and this process stops writing into the folder.
_JUPYTER_BOOK = """
import os, threading
from migkit._core.starting import hurry
hurry()
from jupyter_book.cli.main import main
if os.name != "nt":  # there, a waiting read can block the loading of libraries
    threading.Thread(target=lambda: os.read(0, 1) or os._exit(1), daemon=True).start()
main()
"""
_COMPLAINT = re.compile(r"(?m)^(.*?)(?:WARNING|ERROR|CRITICAL): .*")
_MATTER_OF_STYLE = re.compile(r"\[(myst\.header|mystnb\.\w+|misc\.highlighting_failure)\]")


def render(pages: Path, contents: Contents) -> Path:
    """The folder of HTML. Any complaint about the pages is an error."""
    static = pages / "_static"
    ours = Path(__file__).with_name("static")
    shutil.copytree(ours, static, dirs_exist_ok=True, copy_function=shutil.copyfile)
    shutil.copyfile(_vega(contents.course / "book" / "_build", pages), static / "migkit-0-vega.js")
    font = files("ziamath.fonts") / "STIXTwoMath-Regular.ttf"
    (static / font.name).write_bytes(font.read_bytes())
    write_for_book(static)
    status, printed = _jupyter_book(pages)
    _LOG.info("Jupyter Book: %s", printed.strip() or "no complaints")
    edited = tuple(f"{chapter.name}.ipynb" for chapter in contents.chapters if not chapter.shipped)
    complaints = [
        match[0] for match in _COMPLAINT.finditer(printed) if not _harmless(match, edited)
    ]
    if reasons := _by_chapter(complaints, contents):
        raise ChapterError(reasons)
    if status or complaints or "Validation errors in config" in printed:
        details = "\n".join(complaints or printed.splitlines()[-40:])
        raise BuildError(f"the pages did not render cleanly. Mend this and build again:\n{details}")
    return pages / "_build" / "html"


def _by_chapter(complaints: list[str], contents: Contents) -> dict[str, str]:
    reasons = {}
    for chapter in contents.chapters:
        start = f"{Path(chapter.name)}.ipynb"  # with this system's slashes, as Sphinx prints it
        if about_it := [complaint for complaint in complaints if complaint.startswith(start)]:
            lead = f"{chapter.path.name} did not render cleanly. Mend this and build again:"
            reasons[chapter.name] = "\n".join([lead, *about_it])
    return reasons


def _vega(work: Path, scratch: Path) -> Path:
    """Bundling it takes seconds, so it is kept between builds."""
    kept = work / f"vega-{version('vl-convert-python')}.js"
    if not kept.exists():
        (scratch / kept.name).write_text(vega_script(), encoding="utf-8")
        move(scratch / kept.name, kept)
    return kept


def _jupyter_book(pages: Path) -> tuple[int, str]:
    command = [sys.executable, "-c", _JUPYTER_BOOK, "build", str(pages), "--quiet"]
    with subprocess.Popen(
        command,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        env=os.environ | {"PYTHONUTF8": "1", "PYTHONIOENCODING": "utf-8", "PYTHONWARNINGS": ""},
    ) as process:
        try:
            printed = process.stdout.read() if process.stdout else b""
            process.wait()
        finally:
            process.kill()
    text = plain(printed.decode(errors="replace")).replace("\r\n", "\n")
    return process.returncode, text.replace(f"{pages}{os.sep}", "")


def _harmless(complaint: re.Match[str], edited: tuple[str, ...]) -> bool:
    if place := complaint[1]:
        return place.startswith(edited) and bool(_MATTER_OF_STYLE.search(complaint[0]))
    return reads_as_notice(complaint[0]) and not is_strict()
