"""A chart's controls in the book: after Back, on a turned phone, and with packed states."""

import json
import os
import shutil

import pytest
from playwright.sync_api import expect

from migkit._core.display import EXPLORER_MIME
from migkit._publishing.pages import embed_figure
from tests.browser.actions import drawing, move, open_page, wait_for_change
from tests.browser.conftest import QUIET
from tests.browser.reading import (
    CHAPTERS,
    PHONE,
    TURNED_PHONE,
    WAYS,
    opened_both_ways,
    wait_until_drawn,
)
from tests.parallel import long_except

pytestmark = pytest.mark.book

WITH_CONTROLS = "figure:has(.migkit-controls label)"
_SHOWN = """figures => figures.map((figure) => ({
    settings: [...figure.querySelectorAll("input, select")].map((at) => [at.value, at.checked]),
    readouts: [...figure.querySelectorAll("output")].map((at) => at.textContent),
    sentence: figure.querySelector(".migkit-note").textContent,
    // The figures behind the marks, which do not depend on the chart's size.
    rows: [...figure.querySelectorAll("svg .role-mark > *")]
        .map((mark) => JSON.stringify(mark.__data__.datum))
        .sort(),
}))"""


@pytest.fixture(scope="module")
def addresses(book):
    with opened_both_ways(book) as both:
        yield both


def shown(page):
    wait_until_drawn(page)
    return page.locator(WITH_CONTROLS).evaluate_all(_SHOWN)


def move_every_control(page):
    """Each steps to its next setting, all at once. `move` does it by hand, and takes longer."""
    page.locator(".migkit-controls :is(input, select)").evaluate_all(
        """async (controls) => {
            for (const control of controls) {
                const count = control.length ?? Number(control.max) + 1;
                if (control.type === "checkbox") control.checked = !control.checked;
                else control.value = (Number(control.value) + 1) % count;
            }
            for (const control of controls) {
                control.dispatchEvent(new Event("input", { bubbles: true }));
            }
            await new Promise(requestAnimationFrame);
        }"""
    )


@pytest.mark.parametrize(
    ("name", "way"),
    long_except([(name, way) for name in CHAPTERS for way in WAYS], ("04_loglinear", "http")),
)
def test_back_returns_to_the_readers_settings_and_their_chart(addresses, reader, name, way):
    page = reader.page
    page.goto(f"{addresses[way]}/{name}.html")
    at_first = shown(page)
    move_every_control(page)
    chosen = shown(page)
    assert chosen != at_first
    page.goto(f"{addresses[way]}/_static/file.png")  # anywhere will do, and this loads at once
    page.go_back()
    assert shown(page) == chosen


@pytest.mark.long
@pytest.mark.parametrize("way", WAYS)
def test_forward_keeps_the_settings_and_a_reload_starts_afresh(addresses, visit, way):
    page = visit.page
    page.goto(f"{addresses[way]}/glossary.html")
    page.locator("article a[href='01_counting.html']").first.click()
    page.wait_for_url("**/01_counting.html")
    at_first = shown(page)
    figure = page.locator(WITH_CONTROLS).first
    for control in figure.locator("input, select").all():
        before = drawing(figure)
        move(control)
        wait_for_change(figure, before)
    chosen = shown(page)
    page.go_back()
    page.go_forward()
    assert shown(page) == chosen
    expect(figure).to_be_in_viewport()
    page.reload()
    assert shown(page) == at_first


@pytest.mark.long
def test_a_page_from_the_back_forward_cache_agrees_and_still_works(addresses, browser):
    names = [os.environ.get("MIGKIT_CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    with browser.browser_type.launch(
        executable_path=next(filter(None, map(shutil.which, names))),
        args=QUIET,
        ignore_default_args=["--disable-back-forward-cache"],
    ) as caching:
        page = caching.new_page()
        page.goto(f"{addresses['http']}/04_loglinear.html")
        wait_until_drawn(page)
        move_every_control(page)
        chosen = shown(page)
        page.evaluate("addEventListener('pageshow', (event) => (window.cached = event.persisted))")
        page.goto(f"{addresses['http']}/05_repair.html")
        page.get_by_role("button", name="Hide the code").click()
        page.go_back(wait_until="commit")
        page.wait_for_function("window.cached")
        # Playwright's locators lose their way in a page that was cached.
        read = f"() => ({_SHOWN})([...document.querySelectorAll({json.dumps(WITH_CONTROLS)})])"
        assert page.evaluate(read) == chosen
        assert page.evaluate("document.querySelector('article').dataset.code") == "hidden"
        page.evaluate("document.querySelector('.migkit-controls select').focus()")
        page.keyboard.press("Home" if chosen[0]["settings"][0][0] != "0" else "End")
        assert page.evaluate(read)[0]["rows"] != chosen[0]["rows"]


@pytest.mark.long
@pytest.mark.parametrize("name", ["03_schedules", "12_sensitivity"])  # by formula, and by states
def test_charts_are_redrawn_when_a_phone_is_turned_and_keep_their_settings(book, visit, name):
    page = visit.page
    page.set_viewport_size(PHONE)
    open_page(page, book / f"{name}.html")
    move_every_control(page)
    chosen = shown(page)
    for size in (TURNED_PHONE, PHONE):
        page.set_viewport_size(size)
        page.wait_for_function(
            """() => [...document.querySelectorAll(".migkit-chart")].every((chart) => {
                const part = chart.querySelector("svg")?.getAttribute("width") / chart.clientWidth;
                return !chart.checkVisibility() || (part > 0.75 && part < 1.15);
            })"""
        )
        assert shown(page) == chosen


def test_packed_columns_and_a_doubtful_note_of_two_lines(book, visit, tmp_path):
    position = {"field": "x", "type": "quantitative"}
    figure = {
        "spec": {"data": {"name": "rows"}, "mark": "point", "encoding": {"x": position}},
        "controls": [{"kind": "menu", "label": "Case", "names": ["a", "b"], "start": 0}],
        "packed": {"name": [["p", "q"]], "x": [[1, 2], [3, 4]], "y": [[5, 6], [7, 8]]},
        "states": [
            {"columns": {"name": 0, "x": 1, "y": 0}, "note": "Sound"},
            {"columns": {"name": 0, "x": 0, "y": 1}, "note": "One <b>\nTwo", "doubtful": True},
        ],
    }
    output = {EXPLORER_MIME: figure}
    embed_figure(output)
    static = book / "_static"
    head = [f'<script src="{path.as_uri()}"></script>' for path in static.glob("migkit*.js")]
    head.append(f'<link rel="stylesheet" href="{(static / "migkit.css").as_uri()}">')
    html = f'<meta charset="utf-8">{"".join(head)}{output["text/html"]}'
    (tmp_path / "page.html").write_text(html, encoding="utf-8")
    page = visit.page
    open_page(page, tmp_path / "page.html")
    note = page.locator(".migkit-note")

    def rows():
        return [tuple(json.loads(row).values()) for row in shown(page)[0]["rows"]]

    assert rows() == [("p", 3, 5), ("q", 4, 6)]
    page.get_by_label("Case").select_option("b")
    expect(note).to_have_class("migkit-note migkit-doubtful")
    assert note.inner_text() == "One <b>\nTwo"
    assert rows() == [("p", 1, 7), ("q", 2, 8)]
    page.get_by_label("Case").select_option("a")
    expect(note).to_have_class("migkit-note")
    assert visit.errors == []
