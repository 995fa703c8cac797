"""Adding numbers, links, a search and the reader's tools to the pages that Sphinx has written."""

import re
from copy import deepcopy
from pathlib import Path

import nbformat

from migkit._core.alignment import align_columns
from migkit._publishing.chapter import Chapter
from migkit._publishing.citing.articles import Article, new
from migkit._publishing.citing.numbers import number, refer
from migkit._publishing.citing.terms import link_terms, terms
from migkit._publishing.citing.works import link_citations, works
from migkit._publishing.contents import Contents
from migkit._publishing.pages import with_pictures
from migkit._publishing.passages import write_passages


def finish(html: Path, contents: Contents, own_data: bool) -> None:
    articles = {name: Article.read(html, name) for name in contents.pages}
    called = {name: number(article) for name, article in articles.items() if article.chapter}
    listed = works(contents.course / "book")
    entries = {
        str(entry["id"]): name
        for name, article in articles.items()
        for entry in article.body.select("[id^=work-]")
    }
    for article in articles.values():
        refer(article, called, strict=not own_data)  # the user's data leave some cells out
        link_citations(article, listed, entries)
        _lay_out_tables(article)
        _frame_drawings(article)
    glossary = articles.get("glossary")
    known = terms(glossary) if glossary else []
    for chapter in contents.chapters:
        if glossary:
            link_terms(articles[chapter.name], glossary, known)
        _add_tools(articles[chapter.name], chapter, html, contents.imprint.show_code)
    for article in articles.values():
        article.save()
    write_passages(html, articles.values())


def _lay_out_tables(article: Article) -> None:
    for table in article.body.select("table.table, table.dataframe"):
        align_columns(table)
    # A heading such as natural_change may take two lines, so that the table fits the page.
    for heading in article.body.select("table.dataframe thead th"):
        if heading.string and "_" in heading.string:
            first, *others = re.split("(?<=_)", heading.string)
            heading.string = first
            for word in others:
                heading.extend([new("wbr"), word])


def _frame_drawings(article: Article) -> None:
    """On a phone a drawing scrolls in its frame, since shrinking it would make its words tiny."""
    for drawing in article.body.select("img[src$='.svg'], img[src^='data:image/svg']"):
        paragraph = drawing.find_parent("p")
        if paragraph is None:
            drawing.wrap(new("div", class_="migkit-drawing"))
        elif not paragraph.get_text().strip():  # and so it is no symbol in a sentence
            paragraph["class"] = "migkit-drawing"


def _add_tools(article: Article, chapter: Chapter, html: Path, show_code: bool) -> None:
    file = f"notebooks/{chapter.name}.ipynb"
    (html / file).parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(_to_download(chapter), html / file)
    tools = new("p", class_="migkit-tools")
    tools.append(new("a", "Download this notebook", href=article.address(file), download=""))
    if article.body.select_one(".cell_input"):  # a failed chapter's page has no code
        words = "Hide the code" if show_code else "Show the code"
        tools.append(new("button", words, type="button"))
    if heading := article.body.h1:
        heading.insert_after(tools)
    if article.body.article and not show_code:
        article.body.article["data-code"] = "hidden"


def _to_download(chapter: Chapter) -> nbformat.NotebookNode:
    """A notebook that stands alone: unpaired, with its pictures, and without anyone's outputs."""
    notebook = with_pictures(deepcopy(chapter.notebook), chapter)
    notebook.metadata.pop("jupytext", None)
    notebook.metadata.pop("widgets", None)
    notebook.nbformat_minor = 5
    for position, cell in enumerate(notebook.cells, 1):
        cell.id = f"cell-{position}"
        if cell.cell_type == "code":
            cell.outputs = []
            cell.execution_count = None
    return notebook
