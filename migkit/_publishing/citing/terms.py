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
    entries = []
    for bold in glossary.body.select("p > strong:first-child"):
        entry = bold.parent
        heading = " ".join(bold.get_text().split()).rstrip(".")
        if entry is None or not entry.get_text().startswith(bold.get_text()):
            continue
        anchor = "term-" + re.sub(r"\W+", "-", heading.lower()).strip("-")
        entry["id"] = anchor
        pages = {str(link["href"]).partition(".html")[0] for link in entry.select("a[href]")}
        entries.append(
            Term(anchor, _pattern(heading), pages if heading.lower() in _EVERYDAY else None)
        )
    return entries


def link_terms(article: Article, glossary: Article, known: list[Term]) -> None:
    waiting = [term for term in known if term.only_in is None or article.name in term.only_in]
    for text in list(article.prose()):
        if text.find_parent(class_="migkit-title"):
            continue
        searches = [(term.words.search(text), term) for term in waiting]
        uses = [(match, term) for match, term in searches if match]
        links = []
        reached = 0
        # Of "net migration" and "net", the longer is meant.
        for match, term in sorted(uses, key=lambda use: (use[0].start(), -use[0].end())):
            if match.start() >= reached:
                address = article.address(f"{glossary.name}.html", term.anchor)
                links.append((match, address, "migkit-term"))
                waiting.remove(term)
                reached = match.end()
        link_words(text, links)


def _pattern(heading: str) -> re.Pattern[str]:
    """ "AIC and BIC" is two terms, and so is "International Passenger Survey (IPS)"."""
    spellings = []
    for name in filter(None, re.split(r", | and | \(|\)", heading)):
        words = r"\s+".join(map(re.escape, name.split()))
        is_abbreviation = not any(map(str.islower, name))
        spellings.append(words if is_abbreviation else f"(?i:{words.removesuffix('s')}(?:e?s)?)")
    return re.compile(rf"(?<![\w-])(?:{'|'.join(spellings)})(?![\w-])")
