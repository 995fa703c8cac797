"""Adding numbers, links and the reader's tools to the pages that Sphinx has written."""

from copy import deepcopy
from pathlib import Path

import nbformat

from migkit._publishing.chapter import Chapter
from migkit._publishing.citing.articles import Article, new
from migkit._publishing.citing.numbers import number, refer
from migkit._publishing.citing.terms import link_terms, terms
from migkit._publishing.citing.works import link_citations, works
from migkit._publishing.contents import Contents
from migkit._publishing.pages import with_pictures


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
    glossary = articles.get("glossary")
    known = terms(glossary) if glossary else []
    for chapter in contents.chapters:
        if glossary:
            link_terms(articles[chapter.name], glossary, known)
        _add_tools(articles[chapter.name], chapter, html, contents.imprint.show_code)
    for article in articles.values():
        article.save()


def _add_tools(article: Article, chapter: Chapter, html: Path, show_code: bool) -> None:
    file = f"notebooks/{chapter.name}.ipynb"
    (html / file).parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(_to_download(chapter), html / file)
    tools = new("p", class_="migkit-tools")
    tools.append(new("a", "Download this notebook", href=article.address(file), download=""))
    tools.append(new("button", "Hide the code" if show_code else "Show the code", type="button"))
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
            cell.outputs, cell.execution_count = [], None
    return notebook
