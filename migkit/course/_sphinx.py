"""A Sphinx extension: maths as MathML made at build time, and the data catalogue."""

import re
from typing import Any

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.util.docutils import SphinxDirective

from migkit.datasets import catalogue

_LOG = logging.getLogger(__name__)


def _write_maths(writer: Any, node: nodes.Element) -> None:
    block = isinstance(node, nodes.math_block)
    try:
        mathml = convert(node.astext(), display="block" if block else "inline")
    except Exception:  # latex2mathml's errors share no base class
        mathml = "\\"
    # An unknown command comes through as its own name.
    if "\\" in mathml:
        _LOG.warning("cannot typeset the maths %r", node.astext(), location=node)
    mathml = re.sub(r"<mi>(exp|log|ln|logit)</mi>", r'<mi class="function">\1</mi>', mathml)
    writer.body.append(
        f'<div class="migkit-maths" tabindex="0">{mathml}</div>' if block else mathml
    )
    raise nodes.SkipNode


class _Catalogue(SphinxDirective):
    def run(self) -> list[nodes.Node]:
        pages = []
        for entry in catalogue().to_dict("records"):
            columns = [f"| `{name}` | {meaning} |" for name, meaning in entry["columns"].items()]
            lines = [
                f"## `{entry['name']}`",
                f"{entry['description']}\n",
                f"**{entry['kind'].capitalize()}.** Source: {entry['source']}.\n",
                "| Column | Meaning |\n|---|---|",
            ]
            pages.append("\n".join(lines + columns))
        return self.parse_text_to_nodes("\n\n".join(pages), allow_section_headings=True)


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_html_math_renderer("mathml", (_write_maths, None), (_write_maths, None))
    app.add_directive("migkit-catalogue", _Catalogue)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
