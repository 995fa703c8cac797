import statistics
from itertools import product

from playwright.sync_api import expect

from tests import ROOT
from tests.browser.actions import open_page, run_notebook

SLIDERS = "[type=range], .noUi-handle"

# From the input event to the first frame after the chart changes, there and back in turn.
RESPONSE = """async (control, box) => {
    const times = [];
    const start = control.selectedIndex ?? Number(control.value);
    const keys = ["ArrowRight", "ArrowLeft"];
    if (control.ariaValueNow === control.ariaValueMax) keys.reverse();
    for (let n = 0; n < 8; n++) {
        const changed = new Promise((done, fail) => {
            const anything = {subtree: true, attributes: true, childList: true};
            new MutationObserver(done).observe(box.querySelector("svg.marks"), anything);
            setTimeout(fail, 30000, new Error("The control did not change its chart"));
        });
        const began = performance.now();
        const next = n % 2 ? start : start ? start - 1 : 1;
        if (control.matches(".noUi-handle")) {
            control.dispatchEvent(new KeyboardEvent("keydown", {key: keys[n % 2], bubbles: true}));
        } else if (control.type === "checkbox") {
            control.click();
        } else {
            control[control.matches("select") ? "selectedIndex" : "value"] = next;
            for (const kind of ["input", "change"]) {
                control.dispatchEvent(new Event(kind, {bubbles: true}));
            }
        }
        await changed;
        await new Promise(requestAnimationFrame);
        times.push(performance.now() - began);
        await new Promise((done) => setTimeout(done, 300));
    }
    return times;
}"""


def medians(boxes):
    """Each box's time, and whether it is a prior's slider."""
    found = []
    for box in boxes.all():
        box.scroll_into_view_if_needed()
        expect(box.locator("svg .role-mark path").first).to_be_attached(timeout=30_000)
        control = box.locator(SLIDERS if box.locator(SLIDERS).count() else "select, input").first
        time = statistics.median(control.evaluate(RESPONSE, box.element_handle()))
        found.append((time, box.get_by_text("What one prior does").count() > 0))
    return found


def test_control_speed(book, lab, visit, reader, record):
    page, times = visit.page, {}
    for name in sorted(path.stem for path in (ROOT / "notebooks").glob("[0-9]*.py")):
        open_page(reader.page, book / f"{name}.html")
        in_book = medians(reader.page.locator("figure:has(input, select)"))
        run_notebook(page, lab, f"{name}.ipynb")
        expect(page.locator("[data-mime-type='application/vnd.jupyter.stderr']")).to_have_count(0)
        in_lab = medians(page.locator(".widget-vbox", has=page.locator(".migkit-live")))
        times[int(name[:2])] = in_lab, in_book
    rows, slow = [], []
    for (chapter, both), of_prior in product(times.items(), (False, True)):
        own = [[time for time, kind in found if kind == of_prior] for found in both]
        if all(own):
            name = f"{chapter}, a prior" if of_prior else chapter
            rows.append([name, *(f"{max(each):.0f} ms" for each in own)])
            slow += [name] * (max(map(max, own)) > 200)
    record(["Chapter", "JupyterLab", "Book"], *rows)
    assert slow == []
