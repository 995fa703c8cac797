import re

import pandas as pd
import pytest
from playwright.sync_api import expect

import migkit as mk
from tests.browser.actions import drawing, empty_lab, run_notebook, wait_for_change, wait_for_kernel
from tests.browser.conftest import serving
from tests.browser.lab_links import follow, links_in_chapter
from tests.release import stored

pytestmark = [pytest.mark.book, pytest.mark.long]

PLAIN_CHART = """import altair as alt
chart = alt.Chart(alt.Data(values=[{"people": 3}])).mark_bar().encode(x="people:Q")
chart"""
DRAWN = ".jp-RenderedVegaCommon5 :is(canvas, svg.marks)"


def listed(page, name):
    """An entry in the list of files."""
    return page.locator(".jp-DirListing-itemText").get_by_text(name, exact=True)


def go_to_folder(page, *names):
    page.locator(".jp-BreadCrumbs-home").click()
    for name in names:
        listed(page, name).dblclick()
        expect(page.locator(".jp-BreadCrumbs")).to_contain_text(name)


def choose(page, *menus):
    page.locator(".lm-MenuBar-item").get_by_text(menus[0], exact=True).click()
    for name in menus[1:]:
        page.locator(".lm-Menu-itemLabel").get_by_text(name, exact=True).last.click()


def type_and_run(page, code):
    """In the notebook's last cell. Returns that cell's outputs."""
    cells = page.locator(".jp-Notebook:visible .jp-CodeCell")
    cell = cells.nth(cells.count() - 1)
    cell.locator(".cm-content").click()
    page.keyboard.insert_text(code)
    page.keyboard.press("Shift+Enter")
    expect(cell.locator(".jp-InputPrompt")).to_have_text(re.compile(r"\d"), timeout=120_000)
    return cell.locator(".jp-OutputArea")


def test_it_opens_on_the_contents_of_the_working_folder(lab, lab_folder, reader):
    page = reader.page
    page.goto(f"{lab}/?token=test")
    contents = page.locator(".jp-MarkdownViewer:visible")
    expect(contents.get_by_role("link", name="14. IMEM")).to_be_attached(timeout=60_000)
    for name in ("my-data", "templates", "notebooks", "Contents.md"):
        expect(listed(page, name)).to_be_visible()
    contents.get_by_role("link", name="templates").click()
    expect(listed(page, "survey_counts.csv")).to_be_attached()

    go_to_folder(page)
    listed(page, "README.md").dblclick()
    expect(contents.locator("h1")).to_contain_text("A migkit working folder")
    toc = lab_folder / "book" / "_toc.yml"
    toc.write_text(toc.read_text().replace("caption: Europe", "caption: Our continent"))
    listed(page, "Contents.md").dblclick()
    expect(contents).to_contain_text("Our continent")
    expect(page.get_by_text("Jupyter news")).to_have_count(0)
    assert reader.outside == []


def test_a_chapter_is_listed_once_and_saving_keeps_its_pair_in_step(lab, lab_folder, reader):
    page = reader.page
    (lab_folder / "notebooks" / "00_helpers.py").write_text("RATE = 1\n")
    empty_lab(page, lab)
    go_to_folder(page, "notebooks")
    expect(listed(page, "00_helpers.py")).to_be_visible()
    expect(listed(page, "02_pooling.ipynb")).to_be_visible()
    expect(listed(page, "02_pooling.py")).to_have_count(0)

    listed(page, "02_pooling.ipynb").dblclick()
    wait_for_kernel(page)
    page.locator(".jp-Notebook:visible .jp-CodeCell .cm-content").first.click()
    page.keyboard.press("Control+End")
    page.keyboard.type("  # my note")
    with page.expect_response(
        lambda response: response.request.method == "PUT" and "02_pooling" in response.url
    ):
        page.keyboard.press("Control+s")
    for suffix in (".py", ".ipynb"):
        assert "# my note" in (lab_folder / "notebooks" / f"02_pooling{suffix}").read_text()


def test_the_command_is_found_in_a_terminal(lab, lab_folder, reader):
    page = reader.page
    empty_lab(page, lab)
    go_to_folder(page)
    choose(page, "File", "New", "Terminal")
    page.locator(".jp-Terminal .xterm-screen").click()
    page.keyboard.type("migkit --version > version.txt 2>&1; mv version.txt done.txt; exit\n")
    expect(page.locator(".jp-Terminal")).to_have_count(0)
    assert (lab_folder / "done.txt").read_text().strip() == f"migkit {mk.__version__}"


def test_a_blank_notebook_has_charts_the_command_and_help(lab, reader):
    page = reader.page
    chosen = 'alt.renderers.enable("svg")\nchart'
    run_notebook(page, lab, "blank.ipynb", [PLAIN_CHART, chosen, "!migkit --version", ""])
    outputs = page.locator(".jp-Notebook:visible .jp-OutputArea")
    expect(outputs.nth(0).locator(DRAWN)).to_be_attached()
    expect(outputs.nth(1).locator(".jp-RenderedSVG")).to_be_attached()
    expect(outputs.nth(2)).to_contain_text(f"migkit {mk.__version__}")
    shown = type_and_run(page, "import migkit as mk; help(mk)")
    expect(shown).to_contain_text("Where to start")
    assert shown.bounding_box()["height"] < 600
    assert reader.outside == []


def test_from_a_spreadsheet_to_a_report(lab, lab_folder, reader, tmp_path):
    page = reader.page
    counts = pd.DataFrame({"group": ["A", "B"], "count": [5400, 2100], "se": [990, 660]})
    counts.to_excel(tmp_path / "survey_counts.xlsx", index=False)
    empty_lab(page, lab)
    go_to_folder(page, "my-data")
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Upload Files").click()
    chooser.value.set_files(tmp_path / "survey_counts.xlsx")
    expect(listed(page, "survey_counts.xlsx")).to_be_visible()
    go_to_folder(page)
    page.locator(".jp-LauncherCard[data-category=Notebook]").first.click()
    wait_for_kernel(page)

    shown = type_and_run(page, 'import migkit as mk; mk.report("my-data")')
    copy = shown.frame_locator("iframe[title^='Survey tables']")
    expect(copy.locator("main")).to_contain_text("7,500")
    # By keyboard: Chromium misplaces a click that comes the instant after such a frame scrolls.
    copy.get_by_role("link", name="Record").press("Enter")
    expect(copy.get_by_role("heading", name="Record")).to_be_in_viewport()

    shown.get_by_role("link", name="index.html").press("Enter")
    viewer = page.frame_locator(".jp-HTMLViewer:visible iframe")
    with page.expect_download() as download:
        viewer.get_by_role("link", name="workbook").click()
    workbook = lab_folder / "my-data" / "report" / "tables.xlsx"
    assert download.value.path().read_bytes() == workbook.read_bytes()
    viewer.get_by_role("link", name="Survey tables").click()
    viewer.get_by_role("link", name="Record").click()
    expect(viewer.get_by_role("heading", name="Record")).to_be_in_viewport()
    index = workbook.with_name("index.html")
    index.write_text(index.read_text("utf-8").replace("7,500", "made again"), "utf-8")
    viewer.locator("header a").click()
    expect(viewer.locator("main")).to_contain_text("made again")

    go_to_folder(page, "my-data", "report")
    listed(page, "index.html").click(button="right")
    with page.context.expect_page() as opened:
        page.get_by_text("Open in New Browser Tab").click()
    with opened.value as tab:
        with tab.expect_response(re.compile("survey.html")) as answer:
            tab.get_by_role("link", name="Survey tables").click()
        expect(tab.locator("h1")).to_have_text("Survey tables")
        assert "sandbox" in answer.value.headers["content-security-policy"]
        assert tab.request.get(f"{lab}/files/my-data/report/survey.html").status == 403
    assert reader.outside == []


@pytest.mark.parametrize("release", stored.FORMATS, ids=lambda path: path.name)
def test_an_earlier_releases_folder_opens_unchanged(release, visit, tmp_path):
    page = visit.page
    folder = stored.working_folder(release, "student", tmp_path)
    before = {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    with serving(folder) as lab:
        page.goto(f"{lab}/?token=test")
        page.get_by_role("link", name="14. IMEM").click(timeout=60_000)
        wait_for_kernel(page)
        expect(listed(page, "templates")).to_be_visible()
        links = links_in_chapter(folder / "notebooks" / "14_imem.ipynb")
        to_pages = [link for link in links if ".ipynb" not in link.target]
        assert to_pages
        for link in to_pages:
            follow(page, folder, link)
    files = [path for path in folder.rglob("*") if path.is_file()]
    kept = [path for path in files if ".ipynb_checkpoints" not in path.parts]  # JupyterLab's own
    assert {path: path.read_bytes() for path in kept} == before
    assert visit.outside == []


@pytest.mark.parametrize("name", ["03_schedules"])
def test_run_all_draws_charts_and_a_slider_moves_one(lab, reader, name):
    page = reader.page
    run_notebook(page, lab, f"{name}.ipynb")
    expect(page.get_by_text("Not answered yet").first).to_be_attached()
    expect(page.locator("[data-mime-type='application/vnd.jupyter.stderr']")).to_have_count(0)
    expect(page.locator(DRAWN).first).to_be_attached()
    box = page.locator(".widget-vbox", has=page.locator(".migkit-live")).first
    box.scroll_into_view_if_needed()
    expect(box.locator("svg .role-mark path").first).to_be_attached()
    before = drawing(box)
    box.locator(".noUi-handle").first.press("ArrowRight")
    wait_for_change(box, before)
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
