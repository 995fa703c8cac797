"""The built book's typeface and colours, and the front page's chart of methods."""

import json
from collections import defaultdict

import pytest
from bs4 import BeautifulSoup

from migkit._core.look import TYPEFACE
from tests import ROOT
from tests.browser.actions import open_page
from tests.charts.specs import encodings, series_colours

pytestmark = pytest.mark.book

CHAPTERS = sorted(path.stem for path in (ROOT / "notebooks").glob("[0-9]*.py"))
METHODS = [name for name in CHAPTERS if name != "22_own_data"]


def charts_of(book, name):
    html = (book / f"{name}.html").read_text(encoding="utf-8")
    starts = html.split('<script type="application/json">')[1:]
    return [json.loads(text.partition("</script>")[0])["spec"] for text in starts]


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_series_has_one_colour_in_a_chapter_and_shares_it_in_no_chart(book, name):
    seen = defaultdict(set)
    for spec in charts_of(book, name):
        colours = series_colours(spec)
        assert len(set(colours.values())) == len(colours)
        for series, colour in colours.items():
            seen[series.casefold()].add(colour)
    assert seen
    assert {series: colours for series, colours in seen.items() if len(colours) > 1} == {}


def test_every_band_and_error_bar_is_named(book):
    names = []
    for spec in (spec for name in CHAPTERS for spec in charts_of(book, name)):
        if "vconcat" in spec:  # the prior sliders' chart, which names its own
            continue
        for encoding in encodings(spec):
            has_limits = "upper" in (encoding.get(end, {}).get("field") for end in ("x2", "y2"))
            if has_limits and "opacity" in encoding:
                names += encoding["opacity"]["legend"]["values"]
            elif has_limits:
                assert "y2" not in encoding, spec["description"]  # a dot chart may have no bars
    assert len(names) > 30
    assert all("interval" in name.lower() or "range" in name.lower() for name in names)


def test_the_front_pages_chart_links_every_method_once_by_its_number(book):
    page = BeautifulSoup((book / "index.html").read_text(encoding="utf-8"), "html.parser")
    links = page.select(".migkit-methods a")
    assert sorted(link["href"] for link in links) == [f"{name}.html" for name in METHODS]
    for link in links:
        assert link.text.startswith(f"{int(link['href'][:2])}. ")


@pytest.mark.long
@pytest.mark.parametrize("width", [320, 1280])
def test_the_chart_is_legible_and_works_by_keyboard_and_mouse(book, visit, width):
    page = visit.page
    page.set_viewport_size({"width": width, "height": 800})
    open_page(page, book / "index.html")
    links = page.locator(".migkit-methods a")
    for link in links.all():
        box = link.bounding_box()
        assert box["height"] >= 24 and box["x"] + box["width"] <= width
        assert link.evaluate("a => parseFloat(getComputedStyle(a).fontSize)") >= 14

    links.first.focus()
    page.keyboard.press("Tab")
    assert page.evaluate("getComputedStyle(document.activeElement).outlineStyle") != "none"
    page.keyboard.press("Enter")
    page.wait_for_url("**/02_pooling.html")
    page.go_back()
    links.filter(has_text="Gravity").click()
    page.wait_for_url("**/07_gravity.html")
    assert (visit.outside, visit.errors) == ([], [])


@pytest.mark.long
def test_text_tables_and_charts_are_drawn_with_the_books_own_font(book, visit):
    page = visit.page
    open_page(page, book / "04_loglinear.html")
    page.evaluate("document.fonts.ready")
    tools = page.context.new_cdp_session(page)
    tools.send("DOM.enable")
    tools.send("CSS.enable")
    root = tools.send("DOM.getDocument")["root"]["nodeId"]
    for selector in ["article h1", "article h2", "table.dataframe td", ".migkit-chart text"]:
        node = tools.send("DOM.querySelector", {"nodeId": root, "selector": selector})
        fonts = tools.send("CSS.getPlatformFontsForNode", node)["fonts"]
        assert {(font["familyName"], font["isCustomFont"]) for font in fonts} == {(TYPEFACE, True)}
