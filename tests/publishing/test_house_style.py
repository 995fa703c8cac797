"""One typeface and one set of colours, in reports and on paper."""

import re
from base64 import b64decode
from io import BytesIO

import pytest
from bs4 import BeautifulSoup
from fontTools.ttLib import TTFont
from nbformat.v4 import new_markdown_cell, new_notebook
from pypdf import PdfReader

from migkit._core.look import DARK, LIGHT, TYPEFACE
from migkit._core.paths import PACKAGE
from migkit._publishing import pdf
from migkit._publishing.pdf.pages import Page
from migkit._publishing.pdf.paper import for_paper
from migkit._publishing.pdf.pictures import Pictures
from migkit._publishing.report_pages import whole_page

NAMES = "Łódź Győr Iași Plzeň Šiauliai Ħamrun İzmir Ísafjörður Κύπρος България"


def test_a_report_carries_a_small_font_with_its_own_letters_and_tabular_figures():
    page = whole_page("Title", "Header", f"<p>{NAMES} &#8722;0123456789</p>")
    (address,) = re.findall(r'url\("(.*?)"\)', page)
    font = TTFont(BytesIO(b64decode(address.removeprefix("data:font/woff;base64,"))))
    glyphs = font.getBestCmap()
    assert {ord(letter) for letter in f"{NAMES}−"} <= set(glyphs)
    assert len({font["hmtx"][glyphs[ord(digit)]][0] for digit in "0123456789"}) == 1
    assert len(page) < 40_000


def test_a_pdf_is_set_in_the_same_typeface(tmp_path):
    notebook = new_notebook(cells=[new_markdown_cell(f"# Flows\n\n{NAMES}, *slanted*, **bold**")])
    pdf.write_pdf([notebook], tmp_path / "a.pdf", title="Title")
    pages = PdfReader(tmp_path / "a.pdf").pages
    fonts = [font["/BaseFont"] for page in pages for font in page["/Resources"]["/Font"].values()]
    assert fonts
    assert all(TYPEFACE in name for name in fonts)


def item(text, *inner):
    """An item of a list, as Sphinx writes it."""
    return f"<li><p>{text}</p><ul>{''.join(inner)}</ul></li>"


def test_on_paper_the_chart_of_methods_is_a_table(tmp_path):
    noisy = item("Noisy", item("Pool"), item("Smooth"))
    stopped = item("Stopped", item("Nowcast"))
    html = f'<div class="migkit-methods"><ul>{item("Survey", noisy, stopped)}</ul></div>'
    page = Page("index", BeautifulSoup(html, "html.parser"))
    paper = BeautifulSoup(for_paper([page], Pictures(tmp_path), by_chapter=True), "html.parser")
    rows = [[list(cell.stripped_strings) for cell in row("td")] for row in paper("tr")]
    assert rows == [
        [["Survey"], ["Noisy"], ["Pool", "Smooth"]],
        [[], ["Stopped"], ["Nowcast"]],
    ]


def luminance(colour):
    """As the Web Content Accessibility Guidelines define it."""
    shares = [int(colour[start : start + 2], 16) / 255 for start in (1, 3, 5)]
    red, green, blue = (
        share / 12.92 if share <= 0.04045 else ((share + 0.055) / 1.055) ** 2.4 for share in shares
    )
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue


@pytest.mark.parametrize("colours", [LIGHT, DARK], ids=["light", "dark"])
def test_all_text_stands_out_from_every_ground(colours):
    for text in ("ink", "muted", "heading", "link"):
        for ground in ("paper", "tint", "caution-tint"):
            darker, lighter = sorted([luminance(colours[text]), luminance(colours[ground])])
            assert (lighter + 0.05) / (darker + 0.05) >= 4.5, (text, ground)


@pytest.mark.parametrize("name", ["static/migkit-look.css", "report.css", "pdf/style.typ"])
def test_a_style_sheet_names_only_the_shared_colours(name):
    style = (PACKAGE / "_publishing" / name).read_text(encoding="utf-8")
    assert re.findall(r"#[0-9a-fA-F]{3,6}\b|luma\(", style) == []
    jobs = re.findall(r'(?:var\(--migkit-|colour\(")([\w-]+)', style)
    assert set(jobs) - {"fonts"} <= set(LIGHT) & set(DARK)
