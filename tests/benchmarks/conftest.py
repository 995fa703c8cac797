from tests.browser.conftest import book, browser, lab, lab_folder, reader, visit

__all__ = ["book", "browser", "lab", "lab_folder", "reader", "visit"]
