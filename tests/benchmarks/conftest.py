from tests.browser.conftest import book, browser, lab, reader, visit

__all__ = ["book", "browser", "lab", "reader", "visit"]
