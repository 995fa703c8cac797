from tests.browser.conftest import book, browser, lab, visit

__all__ = ["book", "browser", "lab", "visit"]
