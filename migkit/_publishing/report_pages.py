"""Reports as HTML. Each page is one file, with no script, that asks for nothing else."""

import re
from collections.abc import Iterator
from html import escape, unescape
from itertools import count
from pathlib import Path
from typing import Any

import nbformat
import vl_convert
from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin

from migkit._core.display import CHART_MIME
from migkit._core.errors import BuildError
from migkit._publishing.faults import plain
from migkit._publishing.house_style import css_for_page
from migkit._publishing.report_run import Made
from migkit._publishing.workbook import WORKBOOK, Front

INDEX = "index.html"
_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>{title}</title>
<style>
{style}</style>
</head>
<body>
<header><p>{header}</p></header>
<main>
{body}
</main>
</body>
</html>
"""


def report_page(made: Made, front: Front) -> str:
    body = "\n".join(_parts(made.notebook))
    tables = count(1)
    sections = count(1)
    body = re.sub("<caption>", lambda _: f"<caption>Table {next(tables)}. ", body)
    # A wide table or equation scrolls, and so must be reachable by keyboard.
    body = re.sub('<div (?=class="(migkit-table|math block))', '<div tabindex="0" ', body)
    headings = re.findall("<h2>(.*?)</h2>", body)
    body = re.sub("<h2>", lambda _: f'<h2 id="section-{next(sections)}">', body)
    body = body.replace(">Cautions</h2>\n\n<ul>", '>Cautions</h2>\n<ul class="cautions">')
    links = " ".join(f'<a href="#section-{n}">{text}</a>' for n, text in enumerate(headings, 1))
    contents = f'<nav aria-label="Contents">{links}</nav>'
    body = body.replace("</h1>", f"</h1>\n{_byline(front)}\n{contents}", 1)
    header = f'<a href="{INDEX}">{escape(front.title)}</a>'
    return whole_page(f"{made.plan.title}: {front.title}", header, body)


def index_page(made: list[Made], failed: dict[str, str], front: Front, folder: Path) -> str:
    parts = [f"<h1>{escape(front.title)}</h1>", _byline(front)]
    parts.append(f'<p>The tables are in <a href="{WORKBOOK}">one workbook</a>.</p>')
    for report in made:
        name = report.plan.name
        title = escape(report.plan.title)
        parts.append(f'<h2><a href="{name}.html">{title}</a></h2>')
        parts += [f"<p>{escape(text)}</p>" for text in report.findings]
        if report.cautions:
            items = "".join(f"<li>{escape(lead)}</li>" for lead, _ in report.cautions)
            parts.append(
                f'<p>Read these with the report’s cautions:</p><ul class="cautions">{items}</ul>'
            )
        if (folder / f"{name}.pdf").exists():
            parts.append(f'<p><a href="{name}.pdf">{title}, as a PDF</a></p>')
    for title, reason in failed.items():
        parts += [f"<h2>{escape(title)}: not made</h2>", f"<p>{escape(reason)}</p>"]
    return whole_page(front.title, "Summary", "\n".join(parts))


def whole_page(title: str, header: str, body: str) -> str:
    style = css_for_page(unescape(header + body))
    style += Path(__file__).with_name("report.css").read_text(encoding="utf-8")
    return _PAGE.format(title=escape(title), style=style, header=header, body=body)


def _byline(front: Front) -> str:
    return f'<p class="byline">{escape(" · ".join(filter(None, [front.author, front.date])))}</p>'


def _parts(notebook: nbformat.NotebookNode) -> Iterator[str]:
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table")
    markdown.use(dollarmath_plugin, renderer=_maths)
    figures = count(1)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            yield markdown.render(cell.source)
        for output in cell.get("outputs", []):
            data = output.get("data", {})
            if CHART_MIME in data:
                yield _figure(dict(data[CHART_MIME]), next(figures))
            elif "text/markdown" in data:
                yield markdown.render(data["text/markdown"])
            elif "text/html" in data:
                yield data["text/html"]
            elif "image/png" in data:
                picture = "".join(data["image/png"].split())
                yield f'<p><img alt="A chart" src="data:image/png;base64,{picture}"></p>'
            else:
                yield f"<pre>{escape(plain(data.get('text/plain', output.get('text', ''))))}</pre>"


def _maths(latex: str, options: dict[str, Any]) -> str:
    try:
        return convert(latex, display="block" if options["display_mode"] else "inline")
    except Exception:  # latex2mathml's errors share no base class
        raise BuildError(f"The maths {latex!r} cannot be typeset. Correct it.") from None


def _one_line(lines: str | list[str]) -> str:
    return lines if isinstance(lines, str) else " ".join(lines)


def _figure(spec: dict[str, Any], number: int) -> str:
    """The title and the source are text beside the drawing, so that they wrap."""
    title = spec.pop("title", {})
    title = {"text": title} if isinstance(title, str | list) else title
    caption = escape(_one_line(title.get("text", "")))
    source = escape(_one_line(title.get("subtitle", "")))
    try:
        drawing = vl_convert.vegalite_to_svg(spec, allowed_base_urls=[])
    except ValueError as error:
        raise BuildError(f"Figure {number} cannot be drawn: {error}") from None
    # Each drawing numbers its own clips and gradients from the start.
    drawing = re.sub(r'( id="|="url\(#)(?=clip|gradient)', rf"\1figure{number}-", drawing)
    return (
        f"<figure><figcaption>Figure {number}. {caption}</figcaption>"
        f'<div role="img" aria-label="{escape(spec.get("description", "A chart"))}">{drawing}</div>'
        f'<p class="migkit-source">{source}</p></figure>'
    )
