"""The two sources of a PDF, notebooks and the book's rendered pages, as HTML of one form."""

from base64 import b64encode
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any

import nbformat
from bs4 import BeautifulSoup, Tag
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin

from migkit._publishing.pages import embed_figure


@dataclass(frozen=True)
class Page:
    """A page's name, its HTML, and the folder in which its pictures are found."""

    name: str
    body: Tag
    folder: Path | None = None


def book_page(html: Path, name: str) -> Page:
    path = html / f"{name}.html"
    whole = BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")
    return Page(name, whole.select("article")[0], path.parent)


def notebook_page(notebook: nbformat.NotebookNode, name: str, code: bool) -> Page:
    parts = []
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            parts.append(_from_markdown(cell.source))
        elif cell.cell_type == "code":
            if code:
                parts.append(f"<pre>{escape(cell.source)}</pre>")
            parts += map(_from_output, cell.outputs)
    return Page(name, BeautifulSoup("\n".join(parts), "html.parser"))


def _from_output(output: nbformat.NotebookNode) -> str:
    data = dict(output.get("data", {"text/plain": output.get("text", "")}))
    embed_figure(data)
    if "text/html" in data:
        return data["text/html"]
    if "text/markdown" in data:
        return _from_markdown(data["text/markdown"])
    if "image/svg+xml" in data:
        drawing = b64encode(data["image/svg+xml"].encode()).decode()
        return f'<img src="data:image/svg+xml;base64,{drawing}">'
    if "image/png" in data:
        return f'<img src="data:image/png;base64,{data["image/png"].strip()}">'
    return f"<pre>{escape(data['text/plain'])}</pre>" if data.get("text/plain") else ""


def _from_markdown(text: str) -> str:
    reader = MarkdownIt("commonmark").enable("table")
    reader.use(dollarmath_plugin, allow_space=False, allow_labels=False, renderer=_maths)
    return reader.render(text)


def _maths(tex: str, options: dict[str, Any]) -> str:
    display = "block" if options["display_mode"] else "inline"
    return f'<math display="{display}" alttext="{escape(tex)}"></math>'
