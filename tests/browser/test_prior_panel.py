"""The prior controls under a reader's mouse and keyboard, in JupyterLab and in the book."""

import re

import pytest
from playwright.sync_api import expect

from tests.browser.actions import drawing, open_page, run_notebook, wait_for_change
from tests.parallel import long_except

pytestmark = pytest.mark.book

SET_UP = """
import migkit as mk
load = mk.datasets.load
uk = load("uk_sources").query("citizenship in ['Poland', 'India', 'China', 'France']")
europe = {name: load(f"europe_{name}") for name in ["flows", "measurement", "countries", "pairs"]}
four = ["DE", "DK", "PL", "SE"]
europe["flows"] = europe["flows"].query("origin in @four and destination in @four and year > 2005")
moves = load("region_flows").set_index(["origin", "destination"])["count"]
monthly = mk.nowcast.preset(load("uk_monthly"), "immigration")
brief = {"seed": 1, "warn": False}
"""
FITS = {
    "assessment": "mk.uk.assessment(uk, **brief)",
    "log-linear": "mk.uk.loglinear(uk.query('year > 2008'), sample_size=16_000, **brief)",
    "quasi-independence": "mk.uk.quasi_independence(moves, **brief)",
    "IMEM": "mk.europe.imem(**europe, method='quick', **brief)",
    "dynamic IMEM": "mk.europe.imem(**europe, method='quick', dynamic=True, **brief)",
    "nowcast": "mk.nowcast.fit(*monthly, pass_through='uncertain', seed=1)",
    "account": "mk.projection.account(load('account_sources'), shared_error={'census': 0.008})",
}
# The kernel takes messages in turn, so its answer also shows that it has dealt with the controls.
_ASK = """async (code) => {
    await new Promise((done) => setTimeout(done, 50));
    const kernel = jupyterapp.shell.currentWidget.sessionContext.session.kernel;
    const request = {code: "", silent: true, user_expressions: {answer: code}};
    const { answer } = (await kernel.requestExecute(request).done).content.user_expressions;
    await new Promise(requestAnimationFrame);
    return answer.data?.["text/plain"] ?? answer.evalue;
}"""


class Panel:
    """A fit's controls, shown by a new cell at the foot of the notebook."""

    def __init__(self, page, fit):
        self.page = page
        cell = page.locator(".jp-CodeCell").last
        cell.locator(".cm-content").click()
        page.keyboard.insert_text(f"fit = {fit}; sliders = mk.widgets.prior_sliders(fit); sliders")
        outputs = page.locator(".jp-CodeCell").nth(page.locator(".jp-CodeCell").count() - 1)
        page.keyboard.press("Shift+Enter")
        self.box = outputs.locator(".widget-vbox", has=page.locator(".migkit-live"))
        self.note = self.box.locator(".migkit-live p")
        expect(self.box.locator("svg .role-mark path").first).to_be_attached(timeout=180_000)
        self.prior, self.choice, self.preset = self.box.locator("select").all()
        self.handles = self.box.locator(".noUi-handle").all()

    def ask(self, code):
        return self.page.evaluate(_ASK, code)

    def shown(self):
        """All that the reader sees of the priors and the flows."""
        self.ask("0")
        numbers = [each.input_value() for each in self.box.locator("input").all()]
        return numbers, self.note.inner_text(), drawing(self.box)

    def walk(self, menu):
        """Down the whole menu with the keyboard, and back to its top."""
        for _ in range(menu.locator("option").count() - 1):
            menu.press("ArrowDown")
            self.ask("0")
        menu.press("Home")
        self.ask("0")

    def type(self, label, text):
        self.box.get_by_label(label).click(click_count=3)
        self.page.keyboard.type(text)
        self.page.keyboard.press("Enter")

    def drag(self, handle, pixels):
        handle.hover()
        at = handle.bounding_box()
        self.page.mouse.down()
        self.page.mouse.move(at["x"] + pixels, at["y"] + 5, steps=4)
        self.page.mouse.up()

    def click(self, name):
        self.box.get_by_role("button", name=name).first.click()


@pytest.fixture(scope="module")
def notebook(lab, reader):
    run_notebook(reader.page, lab, "panels.ipynb", cells=[SET_UP, ""])
    yield reader.page
    assert reader.outside == []


@pytest.mark.long
@pytest.mark.parametrize("kind", FITS)
def test_looking_changes_nothing_and_undoing_restores_the_flows(notebook, kind):
    panel = Panel(notebook, FITS[kind])
    baseline = panel.shown()

    def check_restored():
        expect(panel.box).to_contain_text("No prior differs from the baseline")
        assert panel.ask("sliders.priors == fit.priors and sliders.result is fit") == "True"
        assert panel.shown() == baseline

    def check_changed():
        expect(panel.box).to_contain_text("(baseline: centre")
        assert panel.ask("sliders.priors == fit.priors") == "False"
        wait_for_change(panel.box, baseline[-1])

    for menu in (panel.prior, panel.choice, panel.preset):
        panel.walk(menu)
        check_restored()
    for label, handle, usual in zip(
        ["Centre", "Precision"], panel.handles, baseline[0], strict=True
    ):
        handle.press("ArrowRight")
        check_changed()
        handle.press("ArrowLeft")
        check_restored()
        panel.drag(handle, -90)
        check_changed()
        panel.click("Reset")
        check_restored()
        panel.type(label, f"{0.9 * float(usual):.4g}")
        check_changed()
        panel.type(label, usual)
        check_restored()
    expect(notebook.locator("[data-mime-type='application/vnd.jupyter.stderr']")).to_have_count(0)


@pytest.mark.long
def test_a_reader_types_refits_looks_around_and_takes_the_priors_away(notebook):
    panel = Panel(notebook, FITS["assessment"])
    panel.prior.select_option(label="Register's undercount, non-students")
    expect(panel.note).to_contain_text("dwp_coverage")
    panel.type("Precision", "40")
    expect(panel.box).to_contain_text("precision 40 (baseline: centre 1.0997, precision 38)")
    assert panel.ask("sliders.priors['dwp_coverage'].precision") == "40.0"
    panel.click("Refit exactly")
    expect(panel.note).to_contain_text("Exact fit", timeout=120_000)
    refitted = panel.shown()

    panel.prior.select_option(label="Survey's bias, non-students")
    expect(panel.note).to_contain_text("survey_other_bias")
    panel.preset.select_option("tighter survey coverage")
    expect(panel.box.get_by_role("button", name="Reset")).to_have_count(3)
    panel.preset.select_option("your own")
    panel.prior.select_option(label="Register's undercount, non-students")
    expect(panel.note).to_contain_text("dwp_coverage")
    assert panel.shown() == refitted
    assert panel.ask("sliders.result.converged and sliders.result is not fit") == "True"

    panel.click("Lines for a report's settings")
    expect(panel.box.locator("pre")).to_contain_text("admin_other_coverage = [0.9884")
    panel.type("Centre", "1,2")
    expect(panel.box.get_by_role("alert")).to_contain_text("Nothing was changed")
    assert panel.shown() == refitted


# A browser sends a slider's first move at once, and holds the rest until the kernel has answered.
_HURRY = """(handle, menu) => {
    for (let n = 0; n < 20; n++) {
        handle.dispatchEvent(new KeyboardEvent("keydown", {key: "ArrowRight", bubbles: true}));
    }
    menu.selectedIndex += 1;
    menu.dispatchEvent(new Event("change", {bubbles: true}));
}"""


@pytest.mark.long
def test_a_hurried_reader_moves_only_the_prior_that_was_on_show(notebook):
    panel = Panel(notebook, FITS["nowcast"])
    panel.handles[1].evaluate(_HURRY, panel.prior.element_handle())
    expect(panel.box).to_contain_text("precision 20 (baseline: centre 0.5, precision 2)")
    expect(panel.note).to_contain_text("(lag)")
    assert panel.ask("sliders.priors['lag'] == fit.priors['lag']") == "True"


def prior_figures(page):
    return page.locator("figure", has_text="What one prior does").all()


CHAPTERS = ["10_bayesian_loglinear", "12_sensitivity", "14_imem", "16_nowcasts", "21_accounts"]


@pytest.mark.parametrize("name", long_except(CHAPTERS, "12_sensitivity"))
def test_in_the_book_both_the_centre_and_the_precision_move_the_flows(book, visit, name):
    open_page(visit.page, book / f"{name}.html")
    figures = prior_figures(visit.page)
    assert figures
    for figure in figures:
        estimates = set()
        for label in ("Precision", "Centre"):
            for key in ("Home", "End"):
                before = drawing(figure)
                figure.get_by_label(label, exact=False).first.press(key)
                wait_for_change(figure, before)
                estimates.add(re.search("Estimate for .*", figure.inner_text())[0])
        assert len(estimates) == 4


@pytest.mark.long
def test_the_setting_that_chapter_14_names_is_not_trusted(book, visit):
    open_page(visit.page, book / "14_imem.html")
    (figure,) = prior_figures(visit.page)
    figure.locator("select").first.select_option(label="Effect of counting only permanent moves")
    figure.get_by_label("Centre").press("Home")
    expect(figure).to_contain_text("Fast approximation")
    figure.get_by_label("Precision").press("End")
    expect(figure.locator(".migkit-doubtful")).to_contain_text("NOT TO BE TRUSTED")
