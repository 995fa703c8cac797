"""The book's search, from a folder and over http."""

import re
from urllib.parse import quote

import pytest
from playwright.sync_api import expect

from tests.browser.accessibility import serious_findings
from tests.browser.reading import WAYS, opened_both_ways, wait_until_drawn
from tests.parallel import long_except

pytestmark = pytest.mark.book


def results(page, book, query):
    page.goto(f"{book.as_uri()}/search.html?q={quote(query)}")
    expect(page.locator(".search-summary")).to_contain_text(query)
    return page.locator("#search-results li")


@pytest.mark.parametrize("way", long_except(WAYS, "folder"))
def test_a_search_defines_the_word_shows_excerpts_and_marks_it_on_the_page(book, visit, way):
    page = visit.page
    with opened_both_ways(book) as addresses:
        page.goto(f"{addresses[way]}/glossary.html")
        definition = page.locator("#term-offset").inner_text().removeprefix("Offset. ")
        page.locator(".search-button__button:visible").first.click()
        page.keyboard.type("offsets")
        page.keyboard.press("Enter")
        found = page.locator("#search-results li")
        expect(found.first.locator(".context")).to_have_text(definition)
        section = found.filter(has_text="When offsets fail")
        expect(section.locator(".context mark").first).to_contain_text("offset")
        section.get_by_role("link").click()
        expect(page.locator("#when-offsets-fail mark").first).to_be_in_viewport()
        wait_until_drawn(page)
        marked = {word.lower() for word in page.locator("mark").all_text_contents()}
        assert marked == {"offset", "offsets"}
        page.keyboard.press("Escape")
        expect(page.locator("mark")).to_have_count(0)
    assert (visit.outside, visit.errors) == ([], [])


@pytest.mark.long
@pytest.mark.parametrize(
    ("query", "first"),
    [
        ("prior", "glossary.html#term-prior"),  # and not "Hierarchical prior"
        ("IPS", "glossary.html#term-international-passenger-survey-ips"),
        ("net migration", "glossary.html#term-net-migration"),
        ("harmon", "glossary.html#term-harmonising"),
        ("prior_sliders", "api.html#migkit.widgets.prior_sliders"),
        ("Table 25.5", "25_indirect.html#how-many-left"),
    ],
)
def test_what_comes_first(book, reader, query, first):
    address = results(reader.page, book, query).first.get_by_role("link").get_attribute("href")
    assert re.sub(r"\?[^#]*", "", address) == f"{book.as_uri()}/{first}"


@pytest.mark.long
def test_a_word_far_down_a_section_is_brought_into_view(book, visit):
    page = visit.page
    found = results(page, book, "wisniowski").filter(has_text="A published estimate")
    page.set_viewport_size({"width": 390, "height": 200})
    found.get_by_role("link").click()
    expect(page.locator(":target mark").first).to_have_text("Wiśniowski")
    expect(page.locator(":target mark").first).to_be_in_viewport()


@pytest.mark.long
def test_a_query_stays_text_and_finds_no_charts_data(book, visit):
    page = visit.page
    expect(results(page, book, "<em>flow</em> (")).not_to_have_count(0)
    expect(page.locator("#search-results em")).to_have_count(0)
    assert serious_findings(page) == []
    assert "labelFontSize" in (book / "01_counting.html").read_text(encoding="utf-8")
    expect(results(page, book, "labelFontSize")).to_have_count(0)
    assert visit.errors == []
