"""Linking the first use of each of the glossary's terms in a chapter."""

import re
from dataclasses import dataclass

from migkit._publishing.citing.articles import Article, link_words

# These have an everyday sense too, so they are linked only in the chapters that their entry names.
_EVERYDAY = {
    "benchmark", "break", "chain", "component", "contact", "definition", "draw", "event", "link",
    "margin", "mixture", "offset", "repair", "stream", "transition", "weight", "identified",
    "noise", "panel", "precision", "shock",
}  # fmt: skip


@dataclass(frozen=True)
class Term:
    anchor: str
    words: re.Pattern[str]
    only_in: set[str] | None


def terms(glossary: Article) -> list[Term]:
    """The entries are the paragraphs that open in bold. Each is given an anchor."""
    found = []
    for bold in glossary.body.select("p > strong:first-child"):
        entry = bold.parent
        heading = " ".join(bold.get_text().split()).rstrip(".")
        if entry is None or not entry.get_text().startswith(bold.get_text()):
            continue
        entry["id"] = anchor = "term-" + re.sub(r"\W+", "-", heading.lower()).strip("-")
        pages = {str(link["href"]).partition(".html")[0] for link in entry.select("a[href]")}
        found.append(
            Term(anchor, _pattern(heading), pages if heading.lower() in _EVERYDAY else None)
        )
    return found


def link_terms(article: Article, glossary: Article, known: list[Term]) -> None:
    waiting = [term for term in known if term.only_in is None or article.name in term.only_in]
    for text in list(article.prose()):
        if text.find_parent(class_="migkit-title"):
            continue
        uses = [(found, term) for term in waiting if (found := term.words.search(text))]
        links = []
        reached = 0
        # Of "net migration" and "net", the longer is meant.
        for found, term in sorted(uses, key=lambda use: (use[0].start(), -use[0].end())):
            if found.start() >= reached:
                address = article.address(f"{glossary.name}.html", term.anchor)
                links.append((found, address, "migkit-term"))
                waiting.remove(term)
                reached = found.end()
        link_words(text, links)


def _pattern(heading: str) -> re.Pattern[str]:
    """ "AIC and BIC" is two terms, and so is "International Passenger Survey (IPS)"."""
    spellings = []
    for name in filter(None, re.split(r", | and | \(|\)", heading)):
        words = r"\s+".join(map(re.escape, name.split()))
        is_abbreviation = not any(map(str.islower, name))
        spellings.append(words if is_abbreviation else f"(?i:{words.removesuffix('s')}(?:e?s)?)")
    return re.compile(rf"(?<![\w-])(?:{'|'.join(spellings)})(?![\w-])")
