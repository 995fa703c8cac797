"""The works in the BibTeX file: their entries in the bibliography, and the words that cite them."""

import re
from dataclasses import dataclass
from pathlib import Path

from pybtex.database import Entry, Person, parse_string
from pybtex.exceptions import PybtexError
from pybtex.richtext import Text

from migkit._core.errors import InputError
from migkit._publishing.citing.articles import Article, escaped, link_words

BIBTEX = "references.bib"
_YEAR = r"(?:\s+(\()|,\s+)(\d{4}[a-z]?|undated)(?(2)\)?)"  # a bracket closes only if it opened


@dataclass(frozen=True)
class Work:
    anchor: str
    keywords: list[str]
    entry: str  # Markdown
    cited_as: list[str]  # each way of naming its authors
    year: str
    short_title: str  # words that cite it with no year, if it has any


def works(book: Path) -> list[Work]:
    """In the order of their authors' names. A book may have no such file."""
    if not (book / BIBTEX).is_file():
        return []
    try:
        entries = parse_string((book / BIBTEX).read_text(encoding="utf-8-sig"), "bibtex").entries
    except (PybtexError, UnicodeDecodeError) as error:
        raise InputError(
            f"book/{BIBTEX} cannot be read ({error}). Correct it, and save it as UTF-8."
        ) from None
    unsorted = [_work(key, entry) for key, entry in entries.items()]
    return sorted(unsorted, key=lambda work: re.sub(r"^([a-z]+ )+", "", work.entry).casefold())


def link_citations(article: Article, listed: list[Work], pages: dict[str, str]) -> None:
    """`pages` names the page that has each work's entry."""
    elsewhere = [work for work in listed if pages.get(work.anchor, article.name) != article.name]
    addresses = {
        work.anchor: article.address(f"{pages[work.anchor]}.html", work.anchor)
        for work in elsewhere
    }
    _link_authors_and_years(article, elsewhere, addresses)
    _link_short_titles(article, elsewhere, addresses)


def _link_authors_and_years(
    article: Article, listed: list[Work], addresses: dict[str, str]
) -> None:
    """Link "Disney (2015" and "(Disney, 2015)", unless the words could mean two works."""
    meanings: dict[tuple[str, str], list[Work]] = {}
    for work in listed:
        for authors in work.cited_as:
            meanings.setdefault((authors, work.year), []).append(work)
    if not meanings:
        return
    names = sorted({authors for authors, _ in meanings}, key=len, reverse=True)
    either = "|".join(map(_across_lines, names))
    citation = re.compile(rf"\b({either})(?:['’]s?)?{_YEAR}")
    for text in list(article.prose()):
        links = []
        for match in citation.finditer(text):
            meant = meanings.get((" ".join(match[1].split()), match[3]), [])
            if len(meant) == 1:
                links.append((match, addresses[meant[0].anchor], "migkit-citation"))
        link_words(text, links)


def _link_short_titles(article: Article, listed: list[Work], addresses: dict[str, str]) -> None:
    """A work with no date has no year to be cited by, so prose names it by its short title."""
    for work in (work for work in listed if work.short_title):
        title = re.compile(rf"\b{_across_lines(work.short_title)}\b", re.IGNORECASE)
        address = addresses[work.anchor]
        for text in list(article.prose()):
            uses = title.finditer(text)
            link_words(text, [(match, address, "migkit-citation") for match in uses])


def _across_lines(words: str) -> str:
    """A pattern for these words, wherever a line breaks among them."""
    return r"\s+".join(map(re.escape, words.split()))


def _work(key: str, entry: Entry) -> Work:
    fields = {name.lower(): _plain(value) for name, value in entry.fields.items()}
    people = entry.persons.get("author") or entry.persons.get("editor")
    if not people or "title" not in fields:
        raise InputError(f"In book/{BIBTEX}, {key} lacks its author or its title. Add them.")
    surnames = [_plain(" ".join(person.prelast_names + person.last_names)) for person in people]
    authors = [f"{name}{_initials(person)}" for name, person in zip(surnames, people, strict=True)]
    year = fields.get("year", "undated")
    sentences = [f"{escaped(_and(authors))} ({escaped(year)})", *_details(fields)]
    cited_as = [_and(surnames), *filter(None, [fields.get("shortauthor", "")])]
    if len(surnames) > 2 or surnames[-1] == "others":
        cited_as += [f"{', '.join(surnames[:n])} and others" for n in range(1, len(surnames))]
        cited_as.append(f"{surnames[0]} et al.")
    return Work(
        "work-" + re.sub(r"[^a-z0-9]+", "-", key.lower()),
        [word.strip() for word in fields.get("keywords", "").split(",")],
        " ".join(map(_with_full_stop, sentences)),
        list(dict.fromkeys(cited_as)),
        year,
        fields.get("shorttitle", "") if year == "undated" else "",
    )


def _with_full_stop(sentence: str) -> str:
    return sentence if sentence.endswith((".", "?", "?*")) else f"{sentence}."


def _details(given: dict[str, str]) -> list[str]:
    fields = {name: escaped(value) for name, value in given.items()}
    if journal := fields.get("journal"):
        issue = f"({fields['number']})" if "number" in fields else ""
        place = f"*{journal}* {fields.get('volume', '')}{issue}".strip()
        parts = [fields["title"], ", ".join(filter(None, [place, fields.get("pages")]))]
    elif "booktitle" in fields:
        parts = [fields["title"], f"In *{fields['booktitle']}*", fields.get("publisher", "")]
    else:
        series = " ".join(filter(None, [fields.get("type"), fields.get("number")]))
        makers = [fields.get(name) for name in ("institution", "school", "publisher")]
        parts = [f"*{fields['title']}*", ", ".join(filter(None, [series, *makers]))]
    rest = [fields.get(name, "") for name in ("howpublished", "doi", "url", "note")]
    return list(filter(None, [*parts, *rest]))


def _initials(person: Person) -> str:
    given = [_plain(name) for name in person.first_names + person.middle_names]
    return ", " + " ".join(f"{name[0]}." for name in given) if given else ""


def _and(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _plain(latex: str) -> str:
    text = Text.from_latex(re.sub(r"(?<!\\)%", r"\\%", latex))
    return " ".join(str(text).split())
