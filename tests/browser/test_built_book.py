import re
from collections import defaultdict
from pathlib import Path
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

import numpy as np
import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import expect

import migkit as mk
from migkit._publishing.citing.articles import Article
from migkit._publishing.citing.works import works
from tests import ROOT
from tests.browser.accessibility import serious_findings
from tests.browser.actions import drawing, move, open_page, wait_for_change
from tests.browser.reading import (
    CHAPTERS,
    LAPTOP,
    PAGES,
    PHONE,
    layout_faults,
    misaligned_columns,
    wait_until_drawn,
)
from tests.parallel import long_except

pytestmark = pytest.mark.book

_LANDED = """(anchor) => {
    const target = document.querySelector(":target");
    if (target?.id !== anchor || !target.checkVisibility()) return false;
    const top = target.getBoundingClientRect().top;
    const header = document.querySelector(".bd-header-article").getBoundingClientRect().bottom;
    const canScroll = scrollY + innerHeight < document.documentElement.scrollHeight - 1;
    return top >= header - 1 && top < (canScroll ? innerHeight / 3 : innerHeight);
}"""


@pytest.fixture(scope="module")
def targets(book):
    """The anchors on each page that the chapters' text links to."""
    found = defaultdict(set)
    for name in CHAPTERS:
        for link in Article.read(book, name).body.select("a[href]:not(.headerlink)"):
            address = urlsplit(link["href"])
            if address.fragment and not address.scheme:
                found[address.path or f"{name}.html"].add(unquote(address.fragment))
    return found


def missed_targets(page, anchors):
    """Follow a link to each, and list those that do not come to the top of the screen."""
    return page.evaluate(
        f"""(anchors) => anchors.filter((anchor) => {{
            document.documentElement.style.scrollBehavior = "auto";
            Object.assign(document.createElement("a"), {{ href: "#" + anchor }}).click();
            return !({_LANDED})(anchor);
        }})""",
        sorted(anchors),
    )


def broken_links(page):
    addresses = page.locator("a[href]").evaluate_all("all => all.map(a => a.href)")
    broken = []
    for address in map(urlsplit, set(addresses)):
        if address.scheme == "file":
            path, anchor = Path(url2pathname(address.path)), unquote(address.fragment)
            if not path.is_file() or (
                anchor and f'id="{anchor}"'.encode() not in path.read_bytes()
            ):
                broken.append(address.geturl())
    return broken


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_chapter_credits_its_data_and_shows_no_debris(book, name):
    html = (book / f"{name}.html").read_text(encoding="utf-8")
    assert "Source not stated" not in html
    assert str(ROOT) not in html
    assert "Not answered yet" not in html
    assert "could not be built" not in html
    assert 'class="migkit-figure"' in html
    assert not re.search(r'<(script|link|img|iframe)\b[^>]*(src|href)="(https?:)?//', html)


@pytest.mark.parametrize("name", long_except(CHAPTERS, "01_counting", "14_imem"))
def test_a_chapter_numbers_its_parts_and_links_its_terms(book, name):
    article = BeautifulSoup((book / f"{name}.html").read_bytes(), "html.parser").article
    for solution in article.select(".tag_solution, .migkit-answer"):
        solution.extract()
    kinds = {"figure": "Figure {}.", ".migkit-table": "Table {}.", ".migkit-maths": "({})"}
    for selector, form in kinds.items():
        shown = [part.select_one(".migkit-number").get_text() for part in article.select(selector)]
        assert shown == [form.format(f"{int(name[:2])}.{n + 1}") for n in range(len(shown))]
    terms = [link["href"] for link in article.select("a.migkit-term")]
    assert 0 < len(terms) == len(set(terms))
    assert article.select_one("a[download]")["href"] == f"notebooks/{name}.ipynb"


@pytest.mark.long
def test_hiding_the_code_holds_on_the_next_page(book, visit):
    page = visit.page
    open_page(page, book / "01_counting.html")
    assert page.locator(".cell_input:visible").count()
    page.get_by_role("button", name="Hide the code").click()
    open_page(page, book / "02_pooling.html")
    expect(page.locator(".cell_input:visible")).to_have_count(0)
    expect(page.locator("figure").first).to_be_visible()
    page.get_by_role("button", name="Show the code").click()
    assert page.locator(".cell_input:visible").count()


@pytest.mark.parametrize("name", long_except(PAGES, "12_sensitivity"))
def test_a_page_works_offline_from_a_folder(book, reader, targets, name):
    page = reader.page
    page.set_viewport_size(LAPTOP)
    reader.outside.clear()
    reader.errors.clear()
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
    assert broken_links(page) == []
    assert missed_targets(page, targets[f"{name}.html"]) == []
    assert misaligned_columns(page) == []
    assert layout_faults(page, PHONE) == []
    assert layout_faults(page, LAPTOP) == []
    assert serious_findings(page) == []
    assert (reader.outside, reader.errors) == ([], [])


@pytest.mark.parametrize("name", ["index", "12_sensitivity", "18_records", "manual"])
@pytest.mark.long
def test_each_kind_of_content_is_accessible_on_a_dark_phone(book, visit, name):
    page = visit.page
    page.set_viewport_size(PHONE)
    page.emulate_media(color_scheme="dark")
    open_page(page, book / f"{name}.html")
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")
    assert serious_findings(page) == []


@pytest.mark.long
def test_the_checks_of_links_and_accessibility_can_fail(book, visit):
    open_page(visit.page, book / "index.html")
    faults = '<a href="gone.html">a</a><a href="manual.html#gone">b</a><select></select>'
    faults += '<pre><span>plain</span> <span style="color: #ccc">pale</span></pre>'
    visit.page.locator("article").evaluate("(at, html) => at.innerHTML += html", faults)
    assert len(broken_links(visit.page)) == 2
    assert missed_targets(visit.page, ["gone"]) == ["gone"]
    assert {name for name, _ in serious_findings(visit.page)} == {"select-name", "color-contrast"}


def test_no_page_is_over_3_mb(book):
    sizes = {path.name: path.stat().st_size for path in [*book.glob("*.html"), *book.glob("*.js")]}
    assert len(sizes) > len(PAGES)
    assert [name for name in sizes if sizes[name] > 3e6] == []


@pytest.mark.long
def test_a_link_from_another_page_lands_below_charts_that_are_drawn_late(book, visit):
    page = visit.page
    page.goto(f"{(book / '16_nowcasts.html').as_uri()}#recap")
    wait_until_drawn(page)
    page.wait_for_function(_LANDED, arg="recap")


def test_a_chapter_that_names_a_listed_work_links_it(book):
    listed = works(ROOT / "book")
    unlinked = set()
    ever_linked = set()
    for name in CHAPTERS:
        html = (book / f"{name}.html").read_text(encoding="utf-8")
        linked = set(re.findall(r"bibliography\.html#(work-[\w-]+)", html))
        ever_linked |= linked
        source = (ROOT / "notebooks" / f"{name}.py").read_text(encoding="utf-8")
        prose = " ".join(re.findall(r"(?m)^# (.*)", source))
        authors = " ".join(work.cited_as[0] for work in listed if work.anchor in linked)
        for work in listed:
            first_author = re.split(", | and ", work.cited_as[0])[0]
            if first_author in prose and first_author not in authors:
                unlinked.add((name, first_author))
    # There the office is named for what it does, and not for a work.
    assert unlinked == {("01_counting", "Office for National Statistics")}
    assert {work.anchor for work in listed if "source" in work.keywords} <= ever_linked


def test_every_chapters_departures_are_gathered(book):
    html = (book / "departures.html").read_text(encoding="utf-8")
    assert html.count("<h2><a ") == len(CHAPTERS) - 1  # the last follows no paper


@pytest.mark.long
def test_the_count_of_outside_requests_can_fail(book, visit):
    open_page(visit.page, book / "index.html")
    visit.page.evaluate("fetch('http://localhost:8765/').catch(() => {})")
    assert visit.outside


@pytest.mark.long
def test_the_pages_own_formula_agrees_with_the_package(book, reader):
    open_page(reader.page, book / "03_schedules.html")
    figure = reader.page.locator("figure", has_text="student rise")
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
