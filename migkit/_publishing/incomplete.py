"""A book that lacks some chapters: the page that stands for one, and where such a book goes."""

import re
from html import escape
from pathlib import Path

import nbformat

from migkit._publishing.chapter import Chapter
from migkit._publishing.citing.articles import escaped

_MARK = '<div class="admonition error migkit-failed">'
_PAGE = """# {title}

{mark}
<p class="admonition-title">This chapter could not be built</p>
<pre>{reason}</pre>
<p>The other chapters do not depend on it. The next build tries it again.</p>
</div>
"""


def failure_page(chapter: Chapter, reason: str) -> nbformat.NotebookNode:
    texts = [cell.source for cell in chapter.notebook.cells if cell.cell_type == "markdown"]
    heading = re.search(r"(?m)^# (.+)", "\n".join(texts))
    title = heading[1] if heading else chapter.path.stem
    # A blank line would end the HTML, and what follows would be read as Markdown.
    one_line = "&#10;".join(escape(reason).splitlines())
    text = _PAGE.format(title=escaped(title), mark=_MARK, reason=one_line)
    cell = nbformat.v4.new_markdown_cell(text, id="cell-1")
    return nbformat.v4.new_notebook(cells=[cell])


def sound_pages(book: Path, names: list[str]) -> list[str]:
    """Those of these chapters that an earlier build holds in full."""
    sound = []
    for name in names:
        page = book / f"{name}.html"
        if page.is_file() and _MARK not in page.read_text(encoding="utf-8", errors="replace"):
            sound.append(name)
    return sound


def account_of(failed: dict[str, str], chapters: int, written: Path, out: Path) -> str:
    """What failed, and where the rest can be read."""
    lines = [f"{len(failed)} of {chapters} chapters could not be built."]
    lines += failed.values()
    if written != out:
        lines.append(f"The earlier book in {out} is unchanged, since this one would lose chapters.")
    lines.append(f"The incomplete book has a page on each fault. Open {written / 'index.html'}")
    return "\n".join(lines)
