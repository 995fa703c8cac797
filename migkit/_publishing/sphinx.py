"""A Sphinx extension: maths as MathML made at build time, and the pages that are generated."""

import re
from html import escape
from pathlib import Path
from typing import Any

import nbformat
from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.util.docutils import SphinxDirective

from migkit._publishing.partial import number_by_name, unlink_left_out
from migkit._publishing.references import Bibliography, defer_references

_LOG = logging.getLogger(__name__)
_DEPARTURES = re.compile(
    r"(?ms)^### (?:Where we depart|What this reconstruction).*?\n(.*?)(?=^#|\Z)"
)


def _write_maths(writer: Any, node: nodes.Element) -> None:
    block = isinstance(node, nodes.math_block)
    try:
        mathml = convert(node.astext(), display="block" if block else "inline")
    except Exception:  # latex2mathml's errors share no base class
        mathml = "\\"
    # An unknown command comes through as its own name.
    if "\\" in mathml:
        _LOG.warning("cannot typeset the maths %r", node.astext(), location=node)
    mathml = re.sub(r"<mi>(exp|log|ln|logit|sin|cos)</mi>", r'<mi class="function">\1</mi>', mathml)
    mathml = mathml.replace("<math ", f'<math alttext="{escape(node.astext())}" ', 1)  # for the PDF
    writer.body.append(
        f'<div class="migkit-maths" tabindex="0">{mathml}</div>' if block else mathml
    )
    raise nodes.SkipNode


class _Catalogue(SphinxDirective):
    def run(self) -> list[nodes.Node]:
        from migkit.datasets._entries import entries  # slow, and not every book has this page

        pages = []
        for entry in entries().values():
            columns = [f"| `{name}` | {meaning} |" for name, meaning in entry.columns.items()]
            lines = [
                f"## `{entry.name}`",
                f"{entry.description}\n",
                f"**{entry.kind.capitalize()}.** Source: {entry.source}.\n",
                f"{_replacing(entry)}\n",
                "| Column | Meaning |\n|---|---|",
            ]
            pages.append("\n".join(lines + columns))
        return self.parse_text_to_nodes("\n\n".join(pages), allow_section_headings=True)


def _replacing(entry: Any) -> str:
    from migkit.datasets._entries import replaceable

    if not entry.family:
        return ""
    others = [name for name in replaceable(entry.family) if name != entry.name]
    notes = {
        "It goes with {}.": others,
        "Its rows are told apart by {}.": entry.keys,
        "There may be gaps in {}.": entry.gaps,
        "You may leave out {}.": entry.spare,
    }
    sentences = [text.format(f"`{'`, `'.join(names)}`") for text, names in notes.items() if names]
    opening = "**Replaceable**, and optional." if entry.optional else "**Replaceable**."
    return " ".join([opening, *sentences])


class _Departures(SphinxDirective):
    def run(self) -> list[nodes.Node]:
        sections = []
        for path in sorted(Path(self.env.srcdir).glob("[0-9]*.ipynb")):
            texts = [c.source for c in nbformat.read(path, 4).cells if c.cell_type == "markdown"]
            if departures := [part.strip() for text in texts for part in _DEPARTURES.findall(text)]:
                number = path.stem.partition("_")[0].lstrip("0")
                title = texts[0].splitlines()[0].lstrip("# ")
                sections += [f"## [{number}. {title}](<{path.name}>)", *departures]
        return self.parse_text_to_nodes("\n\n".join(sections), allow_section_headings=True)


def _without_constructor(
    app: Sphinx, what: str, name: str, made: Any, *_: Any
) -> tuple[str, None] | None:
    """Results are made by functions, so their constructors are not public."""
    from migkit._core.results import Result
    from migkit.priors import Prior

    is_result = what == "class" and issubclass(made, Result) and not issubclass(made, Prior)
    return ("", None) if is_result else None


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_html_math_renderer("mathml", (_write_maths, None), (_write_maths, None))
    app.connect("autodoc-process-signature", _without_constructor)
    app.add_config_value("migkit_left_out", [], "env")
    app.connect("doctree-read", unlink_left_out, priority=100)  # before links are collected
    app.connect("doctree-read", defer_references, priority=110)
    app.connect("env-get-updated", number_by_name, priority=900)  # after Sphinx has numbered
    app.add_directive("migkit-bibliography", Bibliography)
    app.add_directive("migkit-catalogue", _Catalogue)
    app.add_directive("migkit-departures", _Departures)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
