"""Numbering a chapter's figures, tables and equations, and the links that refer to them."""

import json
import re
from collections import Counter
from urllib.parse import unquote

from bs4 import Tag

from migkit._core.errors import ChapterError
from migkit._publishing.citing.articles import Article, new

NAME = re.compile(r"(figure|table|equation)-[A-Za-z][\w-]*")  # a cell's tag, and a link's anchor
_NUMBERED = ".migkit-name, figure.migkit-figure, .migkit-picture, .migkit-table, .migkit-maths"


def number(article: Article) -> dict[str, str]:
    """Number the chapter's parts, and say what each that has a name is called: "Figure 3.1"."""
    _frame_markdown(article.body)
    counts = Counter[str]()
    called = {}
    waiting: dict[str, Tag] = {}
    for part in article.body.select(_NUMBERED):
        if "migkit-name" in part["class"]:
            waiting[str(part["id"]).partition("-")[0].capitalize()] = part
        elif not _in_solution(part):  # a student's book has none, and must have the same numbers
            kind = _kind(part)
            counts[kind] += 1
            figures = f"{article.chapter}.{counts[kind]}"
            _caption(part, kind, figures)
            if marker := waiting.pop(kind, None):
                called[str(marker["id"])] = f"{kind} {figures}"
                part.insert_before(marker)
    return called


def refer(article: Article, called: dict[str, dict[str, str]], strict: bool) -> None:
    """Put "Figure 3.1" in place of a link's own words, which are for JupyterLab's readers."""
    for link in article.body.select("a.migkit-reference"):
        page = unquote(str(link["data-page"]))
        name = str(link["data-name"])
        if label := called.get(page, {}).get(name):
            link.string = label
            link.attrs = {"href": article.address(f"{page}.html", name), "class": link["class"]}
        elif strict:
            kind = name.partition("-")[0]
            reason = (
                f"{article.name} links to #{name}, but {page} has no {kind} in a cell with that "
                "tag. Tag the cell that shows it, or correct the link."
            )
            raise ChapterError({article.name: reason})
        else:
            link.unwrap()


def _kind(part: Tag) -> str:
    if "migkit-maths" in part["class"]:
        return "Equation"
    return "Table" if "migkit-table" in part["class"] else "Figure"


def _in_solution(part: Tag) -> bool:
    return bool(part.find_parent(class_=["tag_solution", "migkit-answer"]))


def _caption(part: Tag, kind: str, figures: str) -> None:
    anchor = f"{kind.lower()}-{figures.replace('.', '-')}"
    part["id"] = anchor
    words = f"({figures})" if kind == "Equation" else f"{kind} {figures}."
    label = new("a", words, href=f"#{anchor}", class_="migkit-number")
    if kind == "Equation":
        part.append(label)
        return
    title = part.select_one(".migkit-title")
    if not title:
        title = new(
            "p" if kind == "Table" else "figcaption", _chart_title(part), class_="migkit-title"
        )
        part.insert(1 if part.script else 0, title)
    title.insert(0, label, " ")


def _chart_title(part: Tag) -> str:
    title = json.loads(part.script.get_text())["spec"].get("title", "") if part.script else ""
    lines = title.get("text", "") if isinstance(title, dict) else title
    return " ".join(lines) if isinstance(lines, list) else str(lines)


def _frame_markdown(body: Tag) -> None:
    """A Markdown table or picture is numbered if a paragraph in bold, its caption, is above it."""
    for bold in body.select("p > strong:only-child"):
        paragraph = bold.find_parent("p")
        below = paragraph.find_next_sibling() if paragraph else None
        if not paragraph or not below or paragraph.get_text() != bold.get_text():
            continue
        if paragraph.find_parent(class_="cell"):
            continue
        classes = below.get_attribute_list("class")
        if below.name == "table" or "pst-scrollable-table-container" in classes:
            frame = below.wrap(new("div", class_="migkit-table"))
        elif below.img and not below.get_text().strip():
            frame = below.wrap(new("figure", class_="migkit-picture"))
            paragraph.name = "figcaption"
        else:
            continue
        paragraph["class"] = "migkit-title"
        frame.insert(0, paragraph)
