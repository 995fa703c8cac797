"""Every report at once, by the command, with awkward labels and continental files."""

from axe_playwright_python.sync_playwright import Axe

from tests.browser.conftest import browser  # noqa: F401
from tests.reports import outputs
from tests.reports.folders import AWKWARD, MAKERS, save


def test_every_report(tmp_path, browser):  # noqa: F811
    for make in MAKERS.values():
        save(make(), tmp_path, continental=True)
    done = outputs.written(tmp_path)
    assert not done.returncode, done.stderr
    out = tmp_path / "report"
    assert set(AWKWARD) <= outputs.check_workbook(out / "tables.xlsx")
    for name in MAKERS:
        outputs.check_report(out, name, AWKWARD[:1])

    with browser.new_context(viewport={"width": 390, "height": 800}, offline=True) as context:
        page, asked = context.new_page(), []
        page.on("request", lambda request: asked.append(request.url))
        pages = [path.as_uri() for path in out.glob("*.html")]
        for address in pages:
            page.goto(address)
            assert page.evaluate("document.documentElement.scrollWidth") <= 390, address
            faults = Axe().run(page)
            assert not faults.violations_count, faults.generate_snapshot()
        assert asked == pages
