"""The book under a keyboard, and under a finger."""

import io

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from tests.browser.actions import open_page
from tests.browser.reading import LAPTOP, PHONE, layout_faults

pytestmark = [pytest.mark.book, pytest.mark.long]

_KIND = """() => {
    const at = document.activeElement;
    return [at.tagName, at.type, at.classList[0], at.parentElement.classList[0]].join(" ");
}"""
_AROUND = """() => {
    document.activeElement.scrollIntoView({ block: "center", behavior: "instant" });
    const { x, y, width, height } = document.activeElement.getClientRects()[0];
    return { x: x - 8, y: y - 8, width: width + 16, height: height + 16 };
}"""


def luminance(page, area):
    picture = Image.open(io.BytesIO(page.screenshot(clip=area)))
    linear = (np.asarray(picture.convert("RGB")) / 255) ** 2.2
    return linear @ [0.2126, 0.7152, 0.0722]


def shows_focus(page):
    """Whether focus changes a ring's worth of pixels, by a contrast of 3 to 1."""
    area = page.evaluate(_AROUND)
    focused = luminance(page, area)
    control = page.evaluate_handle("document.activeElement")
    control.evaluate("control => control.blur()")
    plain = luminance(page, area)
    control.evaluate("control => control.focus()")
    contrast = (np.maximum(focused, plain) + 0.05) / (np.minimum(focused, plain) + 0.05)
    perimeter = 2 * sum(focused.shape)
    return (contrast >= 3).sum() >= perimeter / 2


@pytest.mark.parametrize(("scheme", "size"), [("light", LAPTOP), ("dark", PHONE)])
def test_every_kind_of_control_shows_its_focus(book, visit, scheme, size):
    page = visit.page
    page.set_viewport_size(size)
    page.emulate_media(color_scheme=scheme, reduced_motion="reduce")
    open_page(page, book / "02_pooling.html")
    page.add_style_tag(content=".tooltip { display: none }")  # which is no sign of focus
    page.add_style_tag(content="* { transition: none !important }")
    shows = {}
    page.keyboard.press("Tab")
    while not (kind := page.evaluate(_KIND)).startswith("BODY"):
        if kind not in shows:
            shows[kind] = shows_focus(page)
        page.keyboard.press("Tab")
    assert {"A", "BUTTON", "INPUT", "SELECT", "SUMMARY"} <= {kind.split()[0] for kind in shows}
    assert [kind for kind in shows if not shows[kind]] == []


def test_the_drawer_closes_after_a_tap_and_leaves_the_section_in_view(book, browser):
    with browser.new_context(viewport=PHONE, has_touch=True, is_mobile=True) as phone:
        page = phone.new_page()
        open_page(page, book / "04_loglinear.html")
        drawer = page.locator("dialog[open]")
        page.locator(".secondary-toggle").tap()
        drawer.get_by_role("link", name="Recap").tap()
        expect(drawer).to_have_count(0)
        expect(page.locator("#recap h2")).to_be_in_viewport()
        page.locator(".primary-toggle").tap()
        drawer.locator("a.current").tap()
        expect(drawer).to_have_count(0)


def test_a_wide_table_fits_a_laptop_and_on_a_phone_scrolls_to_its_last_figure(book, visit):
    page = visit.page
    page.set_viewport_size(LAPTOP)
    open_page(page, book / "25_indirect.html")
    table = page.locator(".migkit-table", has_text="The residual, 2015 to 2020")
    last = table.locator("tbody tr").first.locator("td").last
    table.evaluate("table => table.scrollIntoView()")
    expect(last).to_be_in_viewport(ratio=0.99)
    assert layout_faults(page, PHONE) == []
    expect(table.get_by_text("Scroll sideways")).to_be_visible()
    table.locator("table").hover(position={"x": 20, "y": 20})
    page.mouse.wheel(1000, 0)
    expect(last).to_be_in_viewport(ratio=0.99)
    expect(table.locator(".migkit-more-right")).to_have_count(0)
