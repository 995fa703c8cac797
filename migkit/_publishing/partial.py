"""For Sphinx: a book that lacks some chapters keeps its numbers, and has no dangling links."""

import posixpath
import re
from typing import Any
from urllib.parse import unquote

from docutils import nodes
from sphinx.addnodes import download_reference, pending_xref
from sphinx.application import Sphinx

from migkit._publishing.contents import number_of


def unlink_left_out(app: Sphinx, tree: nodes.document) -> None:
    for link in list(
        tree.findall(lambda node: isinstance(node, pending_xref | download_reference))
    ):
        target = unquote(link["reftarget"]).partition("#")[0]  # type: ignore[index]
        name = re.sub(r"\.(ipynb|md|py|rst)$", "", target)
        beside = posixpath.normpath(posixpath.join(posixpath.dirname(app.env.docname), name))
        about_a_page = link.get("reftype") in ("myst", "doc")  # type: ignore[attr-defined]
        if about_a_page and {name.lstrip("/"), beside} & set(app.config.migkit_left_out):
            link.parent.replace(link, nodes.Text(link.astext() or name))


def number_by_name(app: Sphinx, env: Any) -> list[str]:
    """The prose calls 14_imem "chapter 14", so it is that whatever comes before it."""
    # A chapter's own number, under the empty anchor, has a single part.
    numbered = {
        name: sections
        for name, sections in env.toc_secnumbers.items()
        if len(sections.get("", ())) == 1
    }
    highest = max((number_of(name) or 0 for name in numbered), default=0)
    for name, sections in numbered.items():
        number = number_of(name)
        if not number:  # those with none in their names follow all the others
            highest += 1
            number = highest
        for anchor, old in sections.items():
            sections[anchor] = (number, *old[1:]) if old else old
        for node in [env.titles[name], *env.tocs[name].findall(nodes.reference)]:
            if node.get("secnumber"):
                node["secnumber"] = [number, *node["secnumber"][1:]]
    return list(numbered)
