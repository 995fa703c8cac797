import re

import numpy as np
import pytest
from playwright.sync_api import expect

import migkit as mk
from tests import ROOT
from tests.browser.actions import drawing, move, open_page, wait_for_change

pytestmark = pytest.mark.book

CHAPTERS = sorted(path.stem for path in (ROOT / "notebooks").glob("[0-9]*.py"))
PAGES = CHAPTERS + sorted(path.stem for path in (ROOT / "book").glob("*.md"))


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_chapter_credits_its_data_and_shows_no_debris(book, name):
    html = (book / f"{name}.html").read_text(encoding="utf-8")
    assert "Source not stated" not in html
    assert str(ROOT) not in html
    assert "Not answered yet" not in html


@pytest.mark.parametrize("name", PAGES)
def test_a_page_works_offline_from_a_folder(book, visit, name):
    page = visit.page
    open_page(page, book / f"{name}.html")
    figures = page.locator("figure.migkit-figure").all()
    for figure in figures:
        assert re.search("<(path|text)", drawing(figure)), figure.inner_text()
        for control in figure.locator("input, select").all():
            before = drawing(figure)
            move(control)
            wait_for_change(figure, before)
    if name in CHAPTERS:
        assert page.locator(".migkit-controls :is(input, select)").count()
        assert page.locator("math[display=block]").first.bounding_box()["height"] > 10
        assert page.evaluate("document.fonts.load('1em \"migkit maths\"').then(f => f.length)")
    assert not re.search(r"\$\$|\\frac|\\sum", page.locator("article").inner_text())
    assert (visit.outside, visit.errors) == ([], [])


def test_the_count_of_outside_requests_can_fail(book, visit):
    open_page(visit.page, book / "index.html")
    visit.page.evaluate("fetch('http://localhost:8765/').catch(() => {})")
    assert visit.outside


def test_search_finds_a_chapter(book, visit):
    page = visit.page
    open_page(page, book / "index.html")
    page.locator(".search-button__button:visible").first.click()
    page.keyboard.type("retirement")
    page.keyboard.press("Enter")
    page.wait_for_url(re.compile("search.html"))
    expect(page.locator("#search-results a[href*='03_schedules']").first).to_be_visible()
    assert (visit.outside, visit.errors) == ([], [])


def test_the_pages_own_formula_agrees_with_the_package(book, visit):
    open_page(visit.page, book / "03_schedules.html")
    figure = visit.page.locator("figure", has_text="student rise")
    before = drawing(figure)
    figure.get_by_label("mu2").fill("20")
    wait_for_change(figure, before)
    parameters = {
        label.locator("span").inner_text().split(":")[0]: float(
            label.locator("output").inner_text()
        )
        for label in figure.locator("label").all()
    }
    rows = figure.locator(".mark-symbol.role-mark path").evaluate_all(
        "marks => marks.map(m => m.__data__.datum).filter(row => row.series === 'Yours')"
    )
    assert parameters["mu2"] == 24
    expected = mk.schedules.curve([row["x"] for row in rows], **parameters)
    assert len(rows) == 181
    np.testing.assert_allclose([row["value"] for row in rows], expected)


def test_the_precision_slider_moves_the_flows_with_no_kernel(book, visit):
    open_page(visit.page, book / "12_sensitivity.html")
    figure = visit.page.locator("figure", has_text="What one prior does")
    expect(figure).to_contain_text("change by +0%")
    figure.get_by_label("Precision").press("End")
    expect(figure).to_contain_text(re.compile(r"change by \+\d\d%"))
