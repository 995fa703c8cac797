"""The book's text, cut into passages for its search.

Sphinx's search fetches each page for its excerpt, which a browser forbids for a book opened from
a folder. So the text goes into a script, which static/migkit-search.js loads.
"""

import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from pathlib import Path
from urllib.parse import quote

from bs4 import Comment, Tag

from migkit._publishing.citing.articles import Article

# What a reader does not see as text, and the answers, which a search must not give away.
_LEFT_OUT = (
    "script, style, svg, summary, .headerlink, .toctree-wrapper, .migkit-tools, .migkit-maths, "
    ".migkit-source, .tag_solution, .migkit-answer"
)
_STARTS = "section[id], dl.py:has(> dt[id]), p[id^=term-], [id^=work-]"
_HEADINGS = ["h1", "h2", "h3", "h4", "h5", "h6"]
_BLOCKS = {"p", "div", "li", "dt", "dd", "td", "th", "pre", "figcaption", "br"}


@dataclass(frozen=True)
class Passage:
    """A section, a function, a cited work, or a definition in the glossary."""

    address: str
    page: str
    heading: str
    is_definition: bool
    prose: str
    details: str  # code and tables, which make poorer excerpts


def write_passages(html: Path, articles: Iterable[Article]) -> None:
    records = [asdict(passage) for article in articles for passage in passages(article)]
    script = f"window.migkitPassages = {json.dumps(records)};\n"
    (html / "passages.js").write_text(script, encoding="utf-8")
    # The theme loads Sphinx's own index on every page, and nothing reads it.
    (html / "searchindex.js").write_text("// The search reads passages.js.\n", encoding="utf-8")


def passages(article: Article) -> list[Passage]:
    """This takes the article apart, so save it first."""
    for unwanted in article.body.select(_LEFT_OUT):
        unwanted.extract()
    page = _text(article.body.h1) if article.body.h1 else article.name
    last_first = []
    # From the end, so that each part has left its parent before the parent is read.
    for part in reversed(article.body.select(_STARTS)):
        last_first.append(_passage(part.extract(), f"{quote(article.name)}.html", page))
    return last_first[::-1]


def _passage(part: Tag, file: str, page: str) -> Passage:
    anchor = str(part.select("dt[id]")[0]["id"] if part.name == "dl" else part["id"])
    is_definition = part.name == "p" and anchor.startswith("term-")
    title = part.strong if is_definition else part.find(_HEADINGS)
    if part.name == "dl":
        heading = anchor  # the function's full name
    elif title:
        heading = _text(title.extract()).removesuffix(".")
    else:
        heading = page
    details = [_text(element.extract()) for element in reversed(part.select("pre, table, dt.sig"))]
    address = f"{file}#{quote(anchor)}"
    return Passage(address, page, heading, is_definition, _text(part), " ".join(details[::-1]))


def _text(part: Tag) -> str:
    """With a space between paragraphs or cells, and none added inside them."""
    pieces = []
    for element in part.descendants:
        if isinstance(element, Tag):
            pieces.append(" " if element.name in _BLOCKS else "")
        elif not isinstance(element, Comment):
            pieces.append(str(element))
    return " ".join("".join(pieces).split())
