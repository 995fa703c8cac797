"""Finding the links in a working folder's files, and following them in JupyterLab."""

import re
from dataclasses import dataclass

import nbformat
from bs4 import BeautifulSoup
from markdown_it import MarkdownIt
from playwright.sync_api import expect

from tests.browser.actions import in_front, open_document

LINKS = ".jp-RenderedMarkdown a:not(.jp-InternalAnchorLink)"
PARTS = {"figure": "img", "table": "table", "equation": "mjx-container[display]"}


@dataclass(frozen=True)
class Link:
    path: str  # of the file that holds it, in the working folder
    cell: int | None  # None in a page
    words: str
    target: str


def links_in_chapter(file):
    path = f"notebooks/{file.name}"
    links = []
    for number, cell in enumerate(nbformat.read(file, 4).cells):
        if cell.cell_type == "markdown":
            links += [Link(path, number, *each) for each in _words_and_targets(cell.source)]
    return links


def links_in_page(file):
    found = _words_and_targets(file.read_text(encoding="utf-8"))
    return [Link(f"book/{file.name}", None, *each) for each in found]


def _words_and_targets(markdown):
    page = BeautifulSoup(MarkdownIt().enable("table").render(markdown), "html.parser")
    links = [(link.get_text(), link["href"]) for link in page.select("a[href]")]
    return [(words, target) for words, target in links if "://" not in target]


def follow(page, folder, link):
    """Click the link, and check that its target is what the reader then sees."""
    open_document(page, link.path)
    around = in_front(page)
    if link.cell is not None:
        page.evaluate(
            "(cell) => jupyterapp.shell.currentWidget.content.scrollToItem(cell)", link.cell
        )
        around = _cell(page, link.cell)
    file, _, anchor = link.target.partition("#")
    # JupyterLab gives a link to a file its full address once the text is on the page.
    address = f"[href^=http][href*='/{file}']" if file else ""
    if anchor:
        address += f"[href$='#{anchor}']"
    around.locator(LINKS + address, has_text=link.words).first.click()

    path = link.path
    if file:
        path = f"notebooks/{file}" if file.endswith(".ipynb") else f"book/{file}"
    page.wait_for_function(
        "(path) => jupyterapp.shell.currentWidget.context?.path === path", arg=path
    )
    expect(in_front(page).locator(".jp-RenderedMarkdown").first).to_be_attached()
    if anchor.partition("-")[0] in PARTS:
        _expect_tagged_cell(page, folder / path, anchor)
    elif anchor:
        words = re.compile(rf"^\W*{anchor.replace('-', '.{1,3}')}\W*$", re.IGNORECASE)
        expect(in_front(page).get_by_role("heading", name=words)).to_be_in_viewport()
    if path != link.path:  # every notebook that stays open slows the browser
        page.evaluate("jupyterapp.shell.currentWidget.dispose()")


def _cell(page, number):
    return in_front(page).locator(f".jp-Cell[data-windowed-list-index='{number}']")


def _expect_tagged_cell(page, file, tag):
    cells = nbformat.read(file, 4).cells
    (number,) = [n for n, cell in enumerate(cells) if tag in cell.metadata.get("tags", [])]
    target = _cell(page, number)
    expect(target).to_have_class(re.compile("jp-mod-active"))
    if cells[number].cell_type == "markdown":  # a cell of code has no output until it is run
        target = target.locator(f".jp-RenderedMarkdown {PARTS[tag.partition('-')[0]]}").first
    expect(target).to_be_in_viewport()
