import statistics

from playwright.sync_api import expect

from tests import ROOT
from tests.browser.actions import open_page, run_notebook

CONTROLS = "[type=range], [type=checkbox], select:has(option + option), .noUi-handle"

# From the input event to the first frame after the chart changes, there and back in turn.
RESPONSE = """async (control, box) => {
    const start = control.selectedIndex ?? Number(control.value);
    const keys = ["ArrowRight", "ArrowLeft"];
    if (control.ariaValueNow === control.ariaValueMax) keys.reverse();

    async function timed(position, key) {
        const changed = new Promise((done) => {
            const anything = {subtree: true, attributes: true, childList: true};
            new MutationObserver(done).observe(box.querySelector("svg.marks"), anything);
            setTimeout(done, 10000, null);
        });
        const began = performance.now();
        if (control.matches(".noUi-handle")) {
            control.dispatchEvent(new KeyboardEvent("keydown", {key, bubbles: true}));
        } else if (control.type === "checkbox") {
            control.click();
        } else {
            control[control.matches("select") ? "selectedIndex" : "value"] = position;
            for (const kind of ["input", "change"]) {
                control.dispatchEvent(new Event(kind, {bubbles: true}));
            }
        }
        if (!(await changed)) return Infinity;
        await new Promise(requestAnimationFrame);
        const taken = performance.now() - began;
        await new Promise((done) => setTimeout(done, 150));
        return taken;
    }

    const last = control.matches("select") ? control.length - 1 : Number(control.max);
    let other = start === last ? 0 : last;
    const times = [await timed(other, keys[0])];
    // A menu's last preset may be the baseline under another name.
    if (times[0] === Infinity && other > 1) times[0] = await timed(--other, keys[0]);
    for (let n = 1; n < 6; n++) times.push(await timed(n % 2 ? start : other, keys[n % 2]));
    return times;
}"""


def control_times(boxes):
    """The median time of every control in these boxes."""
    times = []
    for box in boxes.all():
        box.scroll_into_view_if_needed()
        expect(box.locator("svg .role-mark path").first).to_be_attached(timeout=30_000)
        for control in box.locator(CONTROLS).all():
            times.append(statistics.median(control.evaluate(RESPONSE, box.element_handle())))
    return times


def test_control_speed(book, lab, visit, reader, record, timing):
    page = visit.page
    rows = []
    slow = []
    times_in = {"JupyterLab": [], "the book": []}
    for name in sorted(path.stem for path in (ROOT / "notebooks").glob("[0-9]*.py")):
        open_page(reader.page, book / f"{name}.html")
        in_book = control_times(reader.page.locator("figure:has(input, select)"))
        run_notebook(page, lab, f"{name}.ipynb")
        expect(page.locator("[data-mime-type='application/vnd.jupyter.stderr']")).to_have_count(0)
        in_lab = control_times(page.locator(".widget-vbox", has=page.locator(".migkit-live")))
        size = (book / f"{name}.html").stat().st_size
        slowest = [f"{max(times):.0f} ms" for times in (in_lab, in_book)]
        rows.append([int(name[:2]), len(in_lab), *slowest, f"{size / 1e6:.1f} MB"])
        times_in["JupyterLab"] += in_lab
        times_in["the book"] += in_book
        if max(in_lab + in_book) > 200:
            slow.append((name, in_lab, in_book))
    record(["Chapter", "Controls", "JupyterLab", "Book", "Page"], *rows)
    for place, times in times_in.items():
        timing(f"The slowest control in {place}", max(times) / 1_000)
    assert slow == []
