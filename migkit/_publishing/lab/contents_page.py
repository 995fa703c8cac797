"""The page on which JupyterLab opens, in Markdown."""

import re
from pathlib import Path
from typing import Any
from urllib.parse import quote

from migkit._core.errors import InputError
from migkit._publishing.citing.articles import escaped
from migkit._publishing.contents import Contents, number_of

_HEADING = re.compile(r"(?m)^# +(.+)")
_FILLED_BY_THE_BUILD = re.compile(r"(?m)^```\{(migkit-|eval-rst)")

_OPENING = """Open a chapter, and choose **Run ▸ Run All Cells**. To come back here, open
`Contents.md` in the list of files."""

_OWN_FIGURES = """## From your own figures to a report

1. Drag your spreadsheets into {data}, in the list of files. Each needs the name and the columns
   of {templates}.
2. Start a notebook in the top folder, with **File ▸ New ▸ Notebook**.
3. Run `import migkit as mk`, and then `mk.report("my-data")`."""


def contents_page(course: Path) -> str:
    try:
        contents = Contents.read(course)
    except InputError as error:
        fault = f"The chapters cannot be listed. {escaped(str(error))}"
        return f"# Contents\n\n{fault}\n\nThey are in the folder [notebooks](notebooks).\n"

    blocks = [f"# {escaped(contents.imprint.title or 'Contents')}", _OPENING]
    blocks.append(_own_figures(course))
    links = _links(contents)
    root = contents.toc["root"]
    if any(chapter.name == root for chapter in contents.chapters):
        blocks.append(f"- {links[root]}")
    blocks.append("\n".join(_outline(contents.toc, links, depth=0)))
    if contents.unlisted:
        blocks.append("## Notebooks that are not in `book/_toc.yml`")
        lines = [f"- {_link(name, f'notebooks/{name}.ipynb')}" for name in contents.unlisted]
        blocks.append("\n".join(lines))
    return "\n\n".join(blocks) + "\n"


def _own_figures(course: Path) -> str:
    """A clone has neither folder, and the first release's has no templates for reports."""
    data = "a new folder named `my-data`"
    if (course / "my-data").is_dir():
        data = "[my-data](my-data)"
    templates = "one of the templates that `migkit new DIR` writes"
    if (course / "templates" / "reports").is_dir():
        templates = "one of the [templates](templates/reports)"
    return _OWN_FIGURES.format(data=data, templates=templates)


def _links(contents: Contents) -> dict[str, str]:
    """A link to each chapter and page, by its name in the table of contents."""
    links = {}
    for chapter in contents.chapters:
        texts = [cell.source for cell in chapter.notebook.cells if cell.cell_type == "markdown"]
        title = _title("\n".join(texts), chapter.name)
        if number := number_of(chapter.name):
            title = f"{number}. {title}"
        links[chapter.name] = _link(title, f"notebooks/{chapter.name}.ipynb")
    for name in contents.pages:
        if name not in links:
            links[name] = _page_link(contents.course, name)
    return links


def _page_link(course: Path, name: str) -> str:
    page = course / "book" / f"{name}.md"
    if not page.is_file():
        suffix = ".rst" if page.with_suffix(".rst").is_file() else ".ipynb"
        return _link(name, f"book/{name}{suffix}")
    text = page.read_text(encoding="utf-8-sig", errors="replace")
    link = _link(_title(text, name), f"book/{name}.md")
    if _FILLED_BY_THE_BUILD.search(text):
        return f"{link} (its entries are only in the built book)"
    return link


def _outline(node: dict[str, Any], links: dict[str, str], depth: int) -> list[str]:
    """A heading for each part, and a line for each file, with its sections indented."""
    lines = []
    if caption := node.get("caption"):
        lines.append(f"\n## {escaped(str(caption))}\n")
    if "file" in node:
        indent = " " * (2 * depth)
        lines.append(f"{indent}- {links[node['file']]}")
        depth += 1
    for key in ("parts", "subtrees", "chapters", "sections", "entries"):
        for entry in node.get(key, []):
            lines += _outline(entry, links, depth)
    return lines


def _title(markdown: str, otherwise: str) -> str:
    heading = _HEADING.search(markdown)
    return heading[1].strip() if heading else otherwise


def _link(words: str, path: str) -> str:
    return f"[{escaped(words)}]({quote(path)})"
