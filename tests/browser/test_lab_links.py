import nbformat
import pytest
from nbformat.v4 import new_markdown_cell, new_notebook
from playwright.sync_api import expect

from tests import ROOT
from tests.browser.actions import empty_lab
from tests.browser.lab_links import follow, links_in_chapter, links_in_page

pytestmark = [pytest.mark.book, pytest.mark.long]

CHAPTERS = sorted(path.stem for path in (ROOT / "notebooks").glob("[0-9]*.py"))


@pytest.fixture(scope="module")
def without_kernels(lab, reader):
    """A lab whose notebooks start no kernel, since a link needs none."""
    empty_lab(reader.page, lab)
    reader.page.evaluate(
        """() => Object.defineProperties(jupyterapp.docRegistry.getWidgetFactory("Notebook"),
            {canStartKernel: {value: false}, preferKernel: {value: false}})"""
    )


@pytest.fixture
def page(lab, reader, without_kernels):
    yield reader.page
    empty_lab(reader.page, lab)
    assert reader.outside == []


@pytest.mark.parametrize("name", CHAPTERS)
def test_every_link_of_a_chapter_lands_on_its_target(page, lab_folder, name):
    links = links_in_chapter(lab_folder / "notebooks" / f"{name}.ipynb")
    assert links
    for link in links:
        follow(page, lab_folder, link)


def test_links_out_of_the_reference_pages(page, lab_folder):
    """Each one that has an anchor, and the first to each page. The glossary stands for the rest."""
    chosen = {}
    for file in sorted((lab_folder / "book").glob("*.md")):
        for link in links_in_page(file):
            if "#" in link.target or link.target.endswith(".md"):
                chosen.setdefault(link.target, link)
    to_chapters = links_in_page(lab_folder / "book" / "glossary.md")[:3]
    assert any("#" in target for target in chosen)
    for link in [*chosen.values(), *to_chapters]:
        follow(page, lab_folder, link)


def test_links_in_a_chapter_of_ones_own(page, lab_folder):
    text = (
        "[a picture](14_imem.ipynb#figure-integrated), [a section](01_counting.ipynb#exercises), "
        "[the limits](manual.md#limits), [a script](script.ipynb) and [nothing](absent.md)."
    )
    file = lab_folder / "notebooks" / "mine.ipynb"
    nbformat.write(new_notebook(cells=[new_markdown_cell(text)]), file)
    file.with_name("script.py").write_text("# %% [markdown]\n# # A lone script\n")
    for link in links_in_chapter(file)[:3]:
        follow(page, lab_folder, link)

    page.get_by_role("tab", name="mine.ipynb").click()
    page.get_by_role("link", name="a script").press("Enter")
    expect(page.locator(".jp-Notebook h1", has_text="A lone script")).to_be_in_viewport()
    page.get_by_role("tab", name="mine.ipynb").click()
    page.get_by_role("link", name="nothing").click()
    expect(page.locator(".jp-Dialog")).to_contain_text("absent.md")
    page.keyboard.press("Escape")
