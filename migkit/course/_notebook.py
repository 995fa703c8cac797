"""Setting a notebook up, and writing sentences that hold computed figures."""

import os
import sys
from collections.abc import Iterable
from html import escape
from typing import Any

import pandas as pd
from IPython.core.getipython import get_ipython
from IPython.display import display

from migkit._core.compiler import avoid_unusable_compiler
from migkit._core.display import BOOK_VARIABLE, draw_offline
from migkit._core.kernel_code import module_expression
from migkit._core.quiet import quieten
from migkit._core.sources import source_line
from migkit.course._old_chapter_22 import mend_saving
from migkit.course._own_data import left_out
from migkit.course._solutions import forget_solutions
from migkit.datasets import replaced


def start() -> None:
    """Make Altair charts draw offline, and make pandas objects display their source.

    In JupyterLab it also folds away the output of each cell that is tagged ``solution``, and keeps
    that cell from changing the notebook's variables. Every chapter begins with it.

    Examples:
        >>> import altair as alt
        >>> with alt.renderers.enable(), alt.data_transformers.enable():  # to undo it afterwards
        ...     mk.course.start()
        ...     alt.renderers.active
        'migkit'
    """
    draw_offline()
    quieten()
    forget_solutions()
    if "pytensor" in sys.modules:  # the notebook has imported PyMC
        avoid_unusable_compiler()
    shell = get_ipython()
    if not shell or not shell.display_formatter:
        return
    html = shell.display_formatter.formatters["text/html"]
    html.for_type(pd.DataFrame, _credited_html)
    html.for_type(pd.Series, lambda series: _credited_html(series.to_frame()))
    for transformer in (mend_saving, _fold_if_solution):
        if transformer not in shell.input_transformers_post:
            shell.input_transformers_post.append(transformer)
    replaced_sets = replaced()
    if replaced_sets and not os.environ.get(BOOK_VARIABLE):
        if _unless_left_out not in shell.input_transformers_cleanup:
            shell.input_transformers_cleanup.append(_unless_left_out)
        say(
            f"Using your own {', '.join(replaced_sets)}. Cells that hold only for the book's "
            "example are skipped, and the text between the cells still describes that example."
        )


def pick(wanted: Iterable[Any], sizes: pd.Series) -> list[Any]:
    """Labels to show: those wanted, with the largest of ``sizes`` in place of any that it lacks.

    This lets a chapter name its examples, and still run on data with other labels. The
    contributors' page says when to use it.

    Args:
        wanted: The labels of the book's example.
        sizes: A size for each label that the data have, indexed by the label.

    Examples:
        >>> mk.course.pick(["Poland", "India"], pd.Series({"Chile": 3, "India": 1, "Peru": 8}))
        ['Peru', 'India']
    """
    wanted = list(wanted)
    others = iter(sizes.drop(wanted, errors="ignore").sort_values(ascending=False).index)
    chosen = (label if label in sizes.index else next(others, None) for label in wanted)
    return [label for label in chosen if label is not None]


def say(text: str) -> None:
    """Show a sentence as a paragraph. The book shows the sentence and hides the cell.

    Chapters use it for any figure that depends on the data, so that their prose cannot go stale.

    Args:
        text: It is never read as Markdown, HTML or maths.

    Examples:
        Outside a notebook, it prints the two forms that a notebook chooses between.

        >>> mk.course.say(f"About {527_000:,} people came.")  # doctest: +ELLIPSIS
        {'text/html': '<p ...</p>', 'text/plain': 'About 527,000 people came.'}
    """
    paragraph = f'<p class="migkit-said mathjax_ignore">{escape(text)}</p>'
    display({"text/html": paragraph, "text/plain": text}, raw=True)


def _cell_tags() -> list[str]:
    """JupyterLab sends a cell's tags along with its code. Building and marking send none."""
    kernel = getattr(get_ipython(), "kernel", None)
    return kernel.get_parent("shell").get("metadata", {}).get("tags", []) if kernel else []


def _unless_left_out(lines: list[str]) -> list[str]:
    if left_out(_cell_tags()):
        return ['print("Skipped: this does not apply to your data.")\n']
    return lines


def _fold_if_solution(lines: list[str]) -> list[str]:
    if "solution" not in _cell_tags():
        return lines
    solutions = module_expression("migkit.course._solutions")
    return [f"{solutions}.run_folded({''.join(lines)!r}, globals())\n"]


def _credited_html(frame: pd.DataFrame) -> str:
    from migkit.charts._table import framed

    body = frame.to_html(border=0, max_rows=pd.get_option("display.max_rows"), max_cols=20)
    return framed(body, source_line(frame))
