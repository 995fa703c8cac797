import re

import pytest
from playwright.sync_api import expect

from tests.browser.actions import drawing, run_notebook, wait_for_change

pytestmark = [pytest.mark.book, pytest.mark.long]


def test_lab_opens_on_the_first_chapter(lab, reader):
    reader.page.goto(f"{lab}/?token=test")
    expect(reader.page.locator(".jp-Notebook h1")).to_contain_text("Counting", timeout=60_000)


@pytest.mark.parametrize("name", ["03_schedules"])
def test_run_all_draws_charts_and_a_slider_moves_one(lab, reader, name):
    page = reader.page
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
    assert reader.outside == []


def test_the_precision_controls(lab, reader):
    page = reader.page
    run_notebook(page, lab, "12_sensitivity.ipynb")
    box = page.locator(".widget-vbox", has=page.locator(".migkit-live"))
    box.scroll_into_view_if_needed()
    note = box.locator(".migkit-live p")
    expect(note).to_contain_text("change by +0%", timeout=30_000)
    expect(page.locator("[data-mime-type='application/vnd.jupyter.stderr']")).to_have_count(0)
    drawing_of_the_model = page.locator(".jp-MarkdownOutput img").first
    expect(drawing_of_the_model).not_to_have_js_property("naturalWidth", 0)
    precision, median = box.locator(".noUi-handle").all()

    before = drawing(box)
    precision.press("End")
    wait_for_change(box, before)
    expect(note).to_contain_text(re.compile(r"Poland, others\) change by \+[1-9]\d*%, .*\. Fast"))
    before = drawing(box)
    median.press("PageDown")
    wait_for_change(box, before)
    box.get_by_label("Citizenship").select_option("Nigeria")
    expect(note).to_contain_text("Nigeria")
    box.get_by_label("Preset").select_option("baseline")
    expect(note).to_contain_text("change by +0%")
    box.get_by_label("Prior", exact=True).select_option("student_flow")
    expect(note).to_contain_text("students")
    precision.press("End")
    expect(note).to_contain_text("NOT TO BE TRUSTED")
    box.get_by_role("button", name="Refit exactly").click()
    expect(note).to_contain_text("Exact fit", timeout=300_000)
    assert reader.outside == []


def test_cells_about_the_example_are_skipped_on_the_users_data(lab_on_own_data, visit):
    page = visit.page
    run_notebook(page, lab_on_own_data, "02_pooling.ipynb")
    outputs = page.locator(".jp-OutputArea-output")
    expect(outputs.get_by_text("Not answered yet").first).to_be_attached()
    for text in ("Using your own survey", "Skipped: this does not apply"):
        expect(outputs.get_by_text(text).first).to_be_attached()
    expect(page.locator("[data-mime-type='application/vnd.jupyter.stderr']")).to_have_count(0)
    assert page.evaluate("window.ran") is None
