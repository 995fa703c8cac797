"""Running a solution in JupyterLab, so that it neither shows its answer nor takes the learner's.

All that it shows goes into one fold, and the names that it sets are kept from the notebook.
"""

import ast
from base64 import b64encode
from contextlib import redirect_stderr, redirect_stdout
from html import escape
from io import StringIO
from typing import Any

from IPython.display import display
from IPython.utils.capture import capture_output

from migkit._core.display import CHART_MIME, WIDGET_MIME

# JupyterLab prints the first line of a folded cell. In older chapters that may be the whole answer.
_COVER_FIRST_LINE = """<style>
.jp-Cell:has(.migkit-solution) .jp-InputPlaceholder .jp-PlaceholderText { display: none }
.jp-Cell:has(.migkit-solution) .jp-InputPlaceholder .jp-Placeholder-contentContainer::before {
  content: "Show the solution's code";
}
</style>"""
_FOLD = """<details class="migkit-solution">
<summary style="cursor: pointer">Show the solution's output</summary>
{}
</details>"""
_FAILED = (
    "The solution failed with {}: {}\nIt may need a variable that you have changed. "
    "Restart the kernel, and run all the cells."
)

# A solution may build on an earlier one. By name: what the solution set, and what the notebook
# then had under that name.
_set_by_solutions: dict[str, tuple[Any, Any]] = {}


def run_folded(code: str, notebook_names: dict[str, Any]) -> None:
    """Run a solution's code on a copy of the notebook's names, and show its output folded."""
    before = notebook_names | _from_earlier_solutions(notebook_names)
    names = dict(before)
    printer = _Printer()
    with (
        capture_output(stdout=False, stderr=False) as captured,
        redirect_stdout(printer),
        redirect_stderr(printer),
    ):
        try:
            _run(code, names)
        except Exception as error:  # a traceback would show the code, and stop Run All
            print(_FAILED.format(type(error).__name__, error))
    for name, value in names.items():
        if name not in before or value is not before[name]:
            _set_by_solutions[name] = (value, notebook_names.get(name))
    body = "".join(_as_html(output.data) for output in captured.outputs)
    html = _COVER_FIRST_LINE + _FOLD.format(body)
    display({"text/html": html, "text/plain": "The solution's output is folded."}, raw=True)


def forget_solutions() -> None:
    """So that a second run of the notebook starts as the first did."""
    _set_by_solutions.clear()


def _from_earlier_solutions(notebook_names: dict[str, Any]) -> dict[str, Any]:
    """What they set, but for any name that the notebook has set since."""
    return {
        name: value
        for name, (value, in_notebook) in _set_by_solutions.items()
        if notebook_names.get(name) is in_notebook
    }


def _run(code: str, names: dict[str, Any]) -> None:
    """As a cell is run: if it ends in an expression, that is shown."""
    statements = ast.parse(code).body
    last = statements[-1] if statements else None
    if not isinstance(last, ast.Expr):
        exec(code, names)
        return
    exec(compile(ast.Module(statements[:-1], []), "<solution>", "exec"), names)
    value = eval(compile(ast.Expression(last.value), "<solution>", "eval"), names)
    if value is not None:
        display(value)


class _Printer(StringIO):
    """Displays what is printed, so that it keeps its place among the tables and charts."""

    def write(self, text: str) -> int:
        display({"text/html": _monospace(text)}, raw=True)
        return len(text)


def _as_html(output: dict[str, Any]) -> str:
    if CHART_MIME in output:
        import vl_convert

        drawing = vl_convert.vegalite_to_svg(output[CHART_MIME], allowed_base_urls=[])
        return _picture("image/svg+xml", drawing.encode(), output["text/plain"])
    if WIDGET_MIME in output:
        return "<p>To use this solution's controls, copy its code into a cell of your own.</p>"
    if "text/html" in output:
        return str(output["text/html"])
    if "image/png" in output:
        return _picture("image/png", output["image/png"], output.get("text/plain", ""))
    return f"<div>{_monospace(output.get('text/plain', ''))}</div>"


def _picture(kind: str, content: bytes | str, description: str) -> str:
    """IPython gives a picture either as bytes, or already in base 64."""
    encoded = b64encode(content).decode() if isinstance(content, bytes) else content
    return f'<div><img alt="{escape(description)}" src="data:{kind};base64,{encoded}"></div>'


def _monospace(text: str) -> str:
    style = "font-family: monospace; white-space: pre-wrap"
    return f'<span class="mathjax_ignore" style="{style}">{escape(text)}</span>'
