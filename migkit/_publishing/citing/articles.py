"""The text of a rendered page, apart from the theme's menus, and linking words in it."""

import posixpath
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

from bs4 import BeautifulSoup, NavigableString, Tag

_ARTICLE = re.compile(r"(?s)<article\b.*</article>")
_NOT_PROSE = ["a", "code", "pre", "math", "script", "summary", "h1", "h2", "h3", "h4", "dt"]
_NEW = BeautifulSoup("", "html.parser")


@dataclass(frozen=True)
class Article:
    name: str
    path: Path
    before: str
    body: Tag
    after: str

    @classmethod
    def read(cls, html: Path, name: str) -> "Article":
        path = html / f"{name}.html"
        text = path.read_text(encoding="utf-8")
        match = _ARTICLE.search(text)
        start, end = match.span() if match else (0, 0)
        body = BeautifulSoup(text[start:end], "html.parser")
        return cls(name, path, text[:start], body, text[end:])

    def save(self) -> None:
        self.path.write_text(self.before + self.body.decode() + self.after, encoding="utf-8")

    @property
    def chapter(self) -> str:
        """Its number, such as "3", or nothing for a page that is no chapter."""
        number = self.body.select_one("h1 .section-number")
        return number.get_text().strip(". ") if number else ""

    def address(self, file: str, anchor: str = "") -> str:
        """How this page reaches another file of the book."""
        relative = posixpath.relpath(file, posixpath.dirname(self.name) or ".")
        return f"{quote(relative)}#{anchor}" if anchor else quote(relative)

    def prose(self) -> Iterator[NavigableString]:
        """The author's running text, without code, headings, links or what the cells showed."""
        for text in self.body.find_all(string=True):
            running = type(text) is NavigableString and text.strip()
            if running and not text.find_parent(_NOT_PROSE) and not text.find_parent(class_="cell"):
                yield text


def new(name: str, text: str = "", **attributes: str) -> Tag:
    """An element. Write `class_` for its class."""
    tag = _NEW.new_tag(name, attrs={key.rstrip("_"): value for key, value in attributes.items()})
    if text:
        tag.string = text
    return tag


def link_words(text: NavigableString, links: list[tuple[re.Match[str], str, str]]) -> None:
    """Make each match, in order, a link with the given address and class."""
    parts: list[str | Tag] = []
    reached = 0
    for match, address, kind in links:
        parts += [text[reached : match.start()], new("a", match[0], href=address, class_=kind)]
        reached = match.end()
    if links:
        text.replace_with(*parts, text[reached:])


def escaped(text: str) -> str:
    """Text that Markdown will leave as it is."""
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", text)
