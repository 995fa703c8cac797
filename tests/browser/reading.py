"""What the tests of the built book share: its pages, a server for it, and measures of a page."""

import threading
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

from playwright.sync_api import expect

from tests import ROOT

CHAPTERS = sorted(path.stem for path in (ROOT / "notebooks").glob("[0-9]*.py"))
PAGES = CHAPTERS + sorted(path.stem for path in (ROOT / "book").glob("*.md"))
LAPTOP = {"width": 1280, "height": 900}
PHONE = {"width": 390, "height": 844}
TURNED_PHONE = {"width": 844, "height": 390}
WAYS = ["folder", "http"]

_LAYOUT_FAULTS = """() => {
    const faults = [];
    const note = (what, at) => faults.push(`${what} in #${at.closest("[id]").id}`);
    const shown = (selector) =>
        [...document.querySelectorAll(`article ${selector}`)].filter((at) => at.checkVisibility());
    if (document.documentElement.scrollWidth > innerWidth) faults.push("the page is too wide");
    for (const box of shown(":is(div, p, pre)")) {
        const isCut =
            box.scrollWidth > box.clientWidth + 1 && getComputedStyle(box).overflowX === "auto";
        const next = box.nextElementSibling;
        const hasHint = Boolean(next?.matches(".migkit-scroll-hint") && next.checkVisibility());
        const fades = getComputedStyle(box).maskImage !== "none";
        if (isCut && !(hasHint && fades)) note("cut off with no sign", box);
        if (!isCut && (hasHint || fades)) note("a needless sign", box);
    }
    for (const drawing of shown(":is(img[src$='.svg'], img[src^='data:image/svg'])")) {
        if (drawing.width < 0.8 * drawing.naturalWidth) note("a shrunken drawing", drawing);
    }
    for (const chart of shown(".migkit-chart svg")) {
        const scale = chart.getBoundingClientRect().width / chart.getAttribute("width");
        if (scale < 0.85) note("a shrunken chart", chart);
    }
    return faults;
}"""

# Columns are told by where their cells lie, so that this owes nothing to the package's reading.
_MISALIGNED = """() => {
    const faults = [];
    for (const table of document.querySelectorAll("article table")) {
        if (!table.checkVisibility()) continue;
        const cells = [...table.querySelectorAll("th, td")];
        const filled = cells.filter((cell) => cell.colSpan === 1 && cell.innerText.trim());
        const columns = Map.groupBy(filled, (cell) => Math.round(cell.getBoundingClientRect().x));
        for (const column of columns.values()) {
            const texts = column.filter((cell) => cell.closest("tbody")).map((c) => c.innerText);
            const all = (pattern) => texts.length && texts.every((text) => pattern.test(text));
            let side = null;
            if (all(/^[-−+]?\\d[\\d,.]*%?$/)) side = "right";
            if (all(/^[A-Za-z]{2}/) && !texts.includes("NaN")) side = "left";
            const sideOf = (cell) => getComputedStyle(cell).textAlign.replace("start", "left");
            const wrong = side && column.find((cell) => sideOf(cell) !== side);
            if (wrong) faults.push(`${wrong.innerText} in #${table.closest("[id]").id}`);
        }
    }
    return faults;
}"""


class _Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def do_GET(self):
        if self.path == "/favicon.ico":  # the browser asks by itself, and would log a 404
            self.send_response(204)
            self.end_headers()
        else:
            super().do_GET()


@contextmanager
def opened_both_ways(book):
    """The book's address, for each of WAYS."""
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(_Quiet, directory=book)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield {"folder": book.as_uri(), "http": f"http://127.0.0.1:{server.server_port}"}
        finally:
            server.shutdown()


def wait_until_drawn(page):
    expect(page.locator("figure.migkit-figure:not([data-drawn])")).to_have_count(0, timeout=30_000)


def layout_faults(page, size):
    """What is cut off or shrunken on a screen of this size, once the page has had time to adapt."""
    page.set_viewport_size(size)
    for _ in range(100):
        if not (faults := page.evaluate(_LAYOUT_FAULTS)):
            break
        page.wait_for_timeout(100)
    return faults


def misaligned_columns(page):
    return page.evaluate(_MISALIGNED)
