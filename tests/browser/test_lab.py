import pytest
from playwright.sync_api import expect

from tests.browser.actions import drawing, run_notebook, wait_for_change

pytestmark = pytest.mark.book


def test_lab_opens_on_the_first_chapter(lab, visit):
    visit.page.goto(f"{lab}/?token=test")
    expect(visit.page.locator(".jp-Notebook h1")).to_contain_text("Counting", timeout=60_000)


@pytest.mark.parametrize("name", ["03_schedules"])
def test_run_all_draws_charts_and_a_slider_moves_one(lab, visit, name):
    page = visit.page
    run_notebook(page, lab, f"{name}.ipynb")
    expect(page.get_by_text("Not answered yet").first).to_be_attached()
    expect(page.locator("[data-mime-type='application/vnd.jupyter.stderr']")).to_have_count(0)
    expect(page.locator(".jp-RenderedVegaCommon5 :is(canvas, svg.marks)").first).to_be_attached()
    box = page.locator(".widget-vbox", has=page.locator(".migkit-live")).first
    box.scroll_into_view_if_needed()
    expect(box.locator("svg .role-mark path").first).to_be_attached()
    before = drawing(box)
    box.locator(".noUi-handle").first.press("ArrowRight")
    wait_for_change(box, before)
    assert visit.outside == []
