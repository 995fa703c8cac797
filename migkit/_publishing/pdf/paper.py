"""Fitting pages of HTML to paper: charts drawn, captions numbered, and links kept inside.

Pandoc hands attributes that start with "typst:" to Typst, which is how a part gets its look.
Their values may call `colour`, which style.typ defines.
"""

import posixpath
import re
from collections import Counter
from copy import copy
from urllib.parse import unquote, urlsplit

from bs4 import BeautifulSoup, Tag

from migkit._publishing.pdf.pages import Page
from migkit._publishing.pdf.pictures import Pictures

_FOR_SCREENS = (
    "a.headerlink, summary, style, .toctree-wrapper, .tag_hide-input details, .migkit-tools, "
    "[data-code=hidden] .cell_input, [data-code=hidden] .tag_solution"
)
_CAPTIONED = "figure.migkit-figure, .migkit-picture, .migkit-table, table:has(> caption)"
_TARGETS = ".migkit-name, p[id^=term-], p[id^=work-]"
_HEADINGS = "h1, h2, h3, h4"
_FIGURE = re.compile(r"[-−+±<>≈~(]*[\d.,]+ ?[%×)]*|[-–]|\[\w\]")
_STARTS_MARKUP = re.compile(r"^\s*(=+|[-+/]|\d+\.)(\s|$)")
_LETTERS_ACROSS = 840  # the letters of a table that fit a line, times their size in points
_THOUSANDS = re.compile(r"\d+(?:\{,\}\d{3})+")
_MOST_ROWS_KEPT_WHOLE = 20
_MOST_LINES_KEPT_WHOLE = 16
_BOX = {"width": "100%", "inset": "7pt"}
_NEW = BeautifulSoup("", "html.parser")


def for_paper(pages: list[Page], pictures: Pictures, by_chapter: bool) -> str:
    """One HTML document. A book's pages bring their own numbers, and others are numbered here."""
    counts = Counter[str]()
    for page in pages:
        if page.body.get("data-code") != "hidden":  # the text speaks of these cells
            for cell in page.body.select(".tag_hide-input:not(:has(.cell_output))"):
                cell.replace_with(_small("[A folded cell. Its code is in the chapter's notebook.]"))
        for part in page.body.select(_FOR_SCREENS):
            part.extract()
    places = _name_headings(pages)
    for page in pages:
        pictures.save_all(page)
        for part in page.body.select(_CAPTIONED):
            if part.find_parent(class_="migkit-table"):
                continue
            kind = "Figure" if part.name == "figure" else "Table"
            counts[kind] += 1
            number = _own_number(part) if by_chapter else f"{kind} {counts[kind]}. "
            made = _figure(part, number, pictures) if kind == "Figure" else _table(part, number)
            part.replace_with(made)
        for equation in page.body.select(".migkit-maths:has(.migkit-number)"):
            maths = equation.select("math")[0]
            maths["alttext"] = rf"{maths['alttext']} \qquad \text{{{_own_number(equation)}}}"
        for chart in page.body.select(".migkit-methods"):
            chart.replace_with(_methods_table(chart))
        _link_within(page, places)
        _restyle(page.body)
        _keep_as_text(page.body)
    return "\n".join(page.body.decode_contents() for page in pages)


def _block(*contents: Tag | str, **look: str) -> Tag:
    settings = {"typst:" + name.replace("_", ":"): value for name, value in look.items()}
    block = _NEW.new_tag("div", attrs=settings)
    block.extend(contents)
    return block


def _caption(text: str) -> Tag:
    look = {"text_weight": '"bold"', "text_size": "9.5pt", "text_fill": 'colour("heading")'}
    return _block(text, sticky="true", above="1.4em", **look)


def _small(text: str) -> Tag:
    return _block(text, above="0.6em", text_size="8.5pt", text_fill='colour("muted")')


def _own_number(part: Tag) -> str:
    label = part.select_one(".migkit-number")
    return f"{label.extract().get_text()} " if label else ""


def _figure(part: Tag, number: str, pictures: Pictures) -> Tag:
    if part.script:
        chart = pictures.chart(part.script.get_text())
        title = chart.title
        shown = [_NEW.new_tag("img", src=chart.file)]
        shown += [_small(note) for note in chart.notes if note]
    else:
        title = part.select(".migkit-title")[0].extract().get_text()
        shown = part.select("img")
    look = {"breakable": "false", "above": "1.4em", "below": "1.4em"}
    return _block(_caption(number + title), *shown, **look)


def _table(part: Tag, number: str) -> Tag:
    title = part.select_one("caption, .migkit-title")
    caption = _caption(number + (title.extract().get_text() if title else ""))
    notes = [_small(note.get_text()) for note in part.select(".migkit-source")]
    table = part if part.name == "table" else part.select("table")[0]
    long = len(table.select("tr")) > _MOST_ROWS_KEPT_WHOLE or len(table.get_text()) > 1_500
    look = {"breakable": str(long).lower(), "above": "1.4em", "below": "1.4em"}
    return _block(caption, copy(table), *notes, **look)


def _methods_table(chart: Tag) -> Tag:
    """The front page's chart, which is a list three deep, with a row for each problem."""
    problems = chart.select(":scope > ul > li > ul > li")
    if not problems:  # an office has put something else there
        return copy(chart)
    table = _NEW.new_tag("table")
    for source in chart.select(":scope > ul > li"):
        for position, problem in enumerate(source.select(":scope > ul > li")):
            row = _NEW.new_tag("tr")
            table.append(row)
            cells = [
                source.select(":scope > p") if position == 0 else [],
                problem.select(":scope > p"),
                problem.select(":scope > ul p"),
            ]
            for paragraphs in cells:
                cell = _NEW.new_tag("td")
                row.append(cell)
                cell.extend(_block(copy(line), spacing="0.6em") for line in paragraphs)
    return table


def _name_headings(pages: list[Page]) -> dict[str, str]:
    """Label what a link can reach. Links may name a page alone, or by page and section."""
    places: dict[str, str] = {}
    for number, page in enumerate(pages):
        for position, heading in enumerate(page.body.select(_HEADINGS)):
            section = heading.get("id") or (heading.parent or heading).get("id")
            label = f"place-{number}-{position}"
            heading["data-place"] = label
            places.setdefault(page.name, label)
            places.setdefault(f"{page.name}#{section}", label)
        for position, target in enumerate(page.body.select(_TARGETS)):
            label = f"target-{number}-{position}"
            places[f"{page.name}#{target['id']}"] = label
            target.insert(0, _NEW.new_tag("span", attrs={"data-place": label}, string="\u200b"))
    return places


def _link_within(page: Page, places: dict[str, str]) -> None:
    for link in page.body.select("a"):
        address = urlsplit(str(link.get("href", "")))
        if address.scheme in ("http", "https", "mailto"):
            continue
        beside = posixpath.join(posixpath.dirname(page.name), unquote(address.path))
        name = posixpath.normpath(beside).removesuffix(".html") if address.path else page.name
        if place := places.get(f"{name}#{address.fragment}", places.get(name)):
            link.attrs = {"href": f"#{place}"}
        else:
            link.unwrap()


def _restyle(body: Tag) -> None:
    for part in body.select("[id]"):
        del part["id"]  # pages repeat each other's, and Typst allows no label twice
    for heading in body.select("[data-place]"):
        heading["id"] = heading["data-place"]
    for maths in body.select("math[alttext]"):
        mode = "; mode=display" if maths.get("display") == "block" else ""
        tex = _NEW.new_tag("script", type=f"math/tex{mode}")
        source = re.sub(r"<(?=[/!])", "< ", str(maths["alttext"]))
        # Typst would put a space after each comma in a number.
        tex.string = _THOUSANDS.sub(lambda n: rf"\text{{{n[0].replace('{,}', ',')}}}", source)
        maths.replace_with(tex)
    for code in body.select("pre"):
        code.string = code.get_text().rstrip()
        look = {"fill": 'colour("tint")'} if code.find_parent(class_="cell_input") else {}
        long = code.get_text().count("\n") >= _MOST_LINES_KEPT_WHOLE or len(code.get_text()) > 2_000
        code.wrap(_block(**_BOX, **look, breakable=str(long).lower()))
    for entry in body.select("dl.py, dl.field-list"):
        for name in entry.find_all("dt", recursive=False):
            name.replace_with(_block(name.get_text().strip(), sticky="true", text_weight='"bold"'))
        for definition in entry.find_all("dd", recursive=False):
            definition.wrap(_block(inset="(left: 1.2em)", above="0.7em"))
            definition.unwrap()
        entry.unwrap()
    for solution in body.select(".tag_solution details, details.migkit-answer"):
        solution.insert(0, _block("A solution", sticky="true", text_style='"italic"'))
        solution.wrap(_block(inset="(left: 9pt, y: 2pt)", stroke='(left: 1pt + colour("rule"))'))
    for note in body.select("div.admonition, blockquote"):
        note.name = "div"
        note.wrap(_block(**_BOX, stroke='(left: 2pt + colour("accent"))'))
    for table in body.select("table"):
        _join_headers(table)
        _fit(table)
    # Typst cannot start a page inside a block, and pandoc makes one of each of these.
    for wrapper in body.select("section, details, div:not([typst\\:width])"):
        if not any(name.startswith("typst:") for name in wrapper.attrs):
            wrapper.unwrap()


def _keep_as_text(body: Tag) -> None:
    """Pandoc lets "= a" or "1. a" open a cell, where Typst would read a heading or a list."""
    for text in body.find_all(string=_STARTS_MARKUP):
        if not text.find_parent(["pre", "code", "script"]):
            text.insert_before(_NEW.new_tag("span", attrs={"typst:text:fallback": "true"}))


def _join_headers(table: Tag) -> None:
    """pandas gives the labels' names a row of their own, which would waste paper."""
    rows = [row.select("th, td") for row in table.select("thead tr")]
    if len(rows) > 1 and len(rows[-1]) == len(rows[-2]):
        pairs = list(zip(*rows[-2:], strict=True))
        if not any(upper.get_text() and lower.get_text() for upper, lower in pairs):
            for upper, lower in pairs:
                lower.insert(0, upper.get_text())
            table.select("thead tr")[-2].extract()


def _fit(table: Tag) -> None:
    """Set figures to the right, in type small enough for each column's widest word."""
    table.attrs = {"class": "typst:no-figure"}
    for widths in table.select("colgroup"):
        widths.extract()
    rows = [row.select("th, td") for row in table.select("tr")]
    widest = Counter[int]()
    wordy = set()
    for row in rows:
        # Counted from the right, since a label that spans rows is missing from the later ones.
        from_right = 0
        for cell in reversed(row):
            span = int(str(cell.get("colspan", "1")))
            text = cell.get_text().strip()
            cell["data-column"] = str(from_right)
            longest = max(map(len, text.split()), default=0) // span
            widest[from_right] = max(widest[from_right], longest + 2)
            is_figure = _FIGURE.fullmatch(text) or "number" in cell.get_attribute_list("class")
            if not cell.find_parent("thead") and text and not is_figure:
                wordy.add(from_right)
            from_right += span
    for cell in (cell for row in rows for cell in row):
        side = "left" if int(str(cell["data-column"])) in wordy else "right"
        spans = {name: cell[name] for name in ("colspan", "rowspan") if cell.has_attr(name)}
        cell.attrs = spans | {"align": "center" if "colspan" in spans else side}
        if cell.find_parent("thead"):
            cell.attrs["typst:text:weight"] = '"bold"'
    size = min(8.5, _LETTERS_ACROSS / max(widest.total(), 1))
    table.wrap(_block(text_size=f"{size:.1f}pt"))
