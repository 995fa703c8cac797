"""Turning an executed notebook into a page that needs no kernel and no network."""

import json
import mimetypes
import re
from base64 import b64encode
from copy import deepcopy
from html import escape
from typing import Any
from urllib.parse import unquote

import nbformat

from migkit._core.display import CHART_MIME, EXPLORER_MIME, VERDICT_MIME, WIDGET_MIME
from migkit._publishing.chapter import Chapter
from migkit._publishing.citing.numbers import NAME
from migkit._publishing.faults import Remark, needs_network, remarks

_IMAGE = re.compile(r'(!\[[^\]]*\]\(|<img [^>]*?src=")([^\s")]+)')
_DRAWING = re.compile(r"!\[([^\]]*)\]\((data:image/svg\+xml;base64,[\w+/=]+)[^)]*\)")
_MODEL_ANSWER = (
    '<details class="migkit-answer"><summary>Show a model answer</summary>\n\n{}\n\n</details>'
)


def as_page(executed: nbformat.NotebookNode, chapter: Chapter) -> nbformat.NotebookNode:
    page = deepcopy(executed)
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    page.metadata = {"kernelspec": kernel, "language_info": page.metadata["language_info"]}
    page.nbformat_minor = 5
    texts = [cell.source for cell in page.cells if cell.cell_type == "markdown"]
    if not any(re.search(r"(?m)^(# |=+$)", text) for text in texts):
        page.cells.insert(0, nbformat.v4.new_markdown_cell(f"# {chapter.path.stem}"))
    marked_cells = []
    for cell in page.cells:
        marked_cells += [*_markers(cell), cell]
    page.cells = marked_cells
    for number, cell in enumerate(page.cells, 1):
        cell.id = f"cell-{number}"  # random ids would make every build look new
        if cell.cell_type == "code":
            _prepare(cell)
        elif "solution" in cell.metadata.get("tags", []):
            if not cell.source.startswith("<details"):  # ours are folded already
                cell.source = _MODEL_ANSWER.format(cell.source)
        elif "exercise" in cell.metadata.get("tags", []):
            cell.source = ""  # the space for a written answer
    return page


def with_pictures(page: nbformat.NotebookNode, chapter: Chapter) -> nbformat.NotebookNode:
    """Pictures that were pasted into the notebook, or lie beside it, go into the page itself."""
    texts = (cell for cell in chapter.notebook.cells if cell.cell_type == "markdown")
    pasted = {
        f"attachment:{name}": bundle
        for cell in texts
        for name, bundle in cell.get("attachments", {}).items()
    }

    def embed(image: re.Match[str]) -> str:
        address = unquote(image[2])
        path = chapter.path.parent / address
        if address in pasted:
            kind, data = next(iter(pasted[address].items()))
        elif ":" not in address and path.is_file():
            kind = mimetypes.guess_type(path)[0]
            data = b64encode(path.read_bytes()).decode()
        else:
            return image[0]
        return f"{image[1]}data:{kind};base64,{''.join(data.split())}"

    for cell in page.cells:
        if cell.cell_type == "markdown":
            cell.source = _DRAWING.sub(_as_html, _IMAGE.sub(embed, cell.source))
    return page


def _as_html(drawing: re.Match[str]) -> str:
    """Markdown's own spelling may not hold a picture in SVG."""
    return f'<span><img alt="{escape(" ".join(drawing[1].split()))}" src="{drawing[2]}"></span>'


def cautions(executed: nbformat.NotebookNode) -> list[str]:
    """The warnings that a chapter's page shows."""
    all_remarks = (remark for cell in executed.cells for remark in remarks(cell))
    return list(dict.fromkeys(remark.message for remark in all_remarks if remark.kind != "notice"))


def _markers(cell: nbformat.NotebookNode) -> list[nbformat.NotebookNode]:
    """A tag such as figure-flows names the cell's first figure, for links to refer to."""
    names = filter(NAME.fullmatch, cell.metadata.get("tags", []))
    marker = '<div class="migkit-name" id="{}"></div>'
    return [nbformat.v4.new_markdown_cell(marker.format(name)) for name in names]


def _prepare(cell: nbformat.NotebookNode) -> None:
    warned = [_box("warning", "Caution", r.message) for r in remarks(cell) if r.kind != "notice"]
    shown = [_offline(output) for output in cell.outputs if not Remark.of(output)]
    cell.outputs = warned + _with_text_joined(shown)
    tags = cell.metadata.setdefault("tags", [])
    if "solution" in tags:
        tags.append("hide-cell")
        cell.metadata["mystnb"] = {
            "code_prompt_show": "Show a solution",
            "code_prompt_hide": "Hide the solution",
        }
    elif "exercise" in tags:
        tags.append("remove-output")
    elif "prose" in tags or cell.source.startswith("say("):
        tags.extend(["remove-input", "migkit-prose"])


def _with_text_joined(outputs: list[nbformat.NotebookNode]) -> list[nbformat.NotebookNode]:
    """Text that was printed line by line arrives in pieces, and each would get its own box."""
    joined: list[nbformat.NotebookNode] = []
    for output in outputs:
        if joined and output.get("name") == joined[-1].get("name") == "stdout":
            joined[-1].text += output.text
        else:
            joined.append(output)
    return joined


def _offline(output: nbformat.NotebookNode) -> nbformat.NotebookNode:
    if WIDGET_MIME in output.get("data", {}):
        return _box("note", "Note", "A widget goes here. It works in JupyterLab, with a kernel.")
    if needs_network(output):
        return _box("note", "Note", "A chart goes here, but its renderer needs the network.")
    embed_figure(output.get("data", {}))
    return output


def _box(kind: str, title: str, text: str) -> nbformat.NotebookNode:
    heading = f'<p class="admonition-title">{title}</p>'
    html = f'<div class="admonition {kind}">{heading}<p>{escape(text)}</p></div>'
    return nbformat.v4.new_output("display_data", {"text/html": html})


def embed_figure(data: dict[str, Any]) -> None:
    """Turn an output's chart, or its controls, into HTML that holds it as data."""
    data.pop(VERDICT_MIME, None)
    figure = {"spec": data.pop(CHART_MIME)} if CHART_MIME in data else data.pop(EXPLORER_MIME, None)
    if figure is not None:
        # With "<" escaped, no label can close the script element.
        text = json.dumps(figure, separators=(",", ":"), sort_keys=True).replace("<", "\\u003c")
        script = f'<script type="application/json">{text}</script>'
        data["text/html"] = f'<figure class="migkit-figure">{script}</figure>'
