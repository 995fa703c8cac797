"""For Sphinx: the bibliography's entries, and links to numbered figures, tables and equations."""

import posixpath
from html import escape
from pathlib import Path
from urllib.parse import quote

from docutils import nodes
from sphinx.addnodes import pending_xref
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

from migkit._publishing.citing.numbers import NAME
from migkit._publishing.citing.works import works


class Bibliography(SphinxDirective):
    """Lists the works with a keyword, or with "not KEYWORD" all the others."""

    optional_arguments = 2

    def run(self) -> list[nodes.Node]:
        paragraphs = []
        keyword = self.arguments[-1] if self.arguments else None
        is_negated = len(self.arguments) == 2
        for work in works(Path(self.env.srcdir)):
            is_wanted = keyword not in work.keywords if is_negated else keyword in work.keywords
            if keyword is None or is_wanted:
                text, _ = self.parse_inline(work.entry)
                paragraphs.append(nodes.paragraph("", "", *text, ids=[work.anchor]))
        return list(paragraphs)


def defer_references(app: Sphinx, tree: nodes.document) -> None:
    """Sphinx cannot resolve these, since the numbers are given once it has finished."""
    for link in list(tree.findall(pending_xref)):
        target = link["reftarget"]
        page = target
        name = link.get("reftargetid")
        if link.get("refdomain") != "doc":
            file, _, name = target.rpartition("#")
            beside = posixpath.join(posixpath.dirname(app.env.docname), file)
            page = posixpath.splitext(posixpath.normpath(beside))[0] if file else app.env.docname
        if name and NAME.fullmatch(name):
            where = f'data-page="{quote(page)}" data-name="{escape(name)}"'
            html = f'<a class="migkit-reference" {where}>{escape(link.astext())}</a>'
            link.replace_self(nodes.raw("", html, format="html"))
