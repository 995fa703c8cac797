"""Turning an executed notebook into a page that needs no kernel and no network."""

import json
import re
from copy import deepcopy
from html import escape
from typing import Any

import nbformat

from migkit._core.display import CHART_MIME, EXPLORER_MIME, VERDICT_MIME
from migkit._core.errors import BuildError

_WIDGET_MIME = "application/vnd.jupyter.widget-view+json"


def as_page(executed: nbformat.NotebookNode, name: str) -> nbformat.NotebookNode:
    page = deepcopy(executed)
    page.metadata = {
        key: page.metadata[key] for key in ("kernelspec", "language_info") if key in page.metadata
    }
    for number, cell in enumerate(page.cells, 1):
        cell.id = f"cell-{number}"  # random ids would make every build look new
        if cell.cell_type != "code":
            continue
        if executed.metadata.get("own_data"):
            cell.outputs = list(map(_as_caution, cell.outputs))
        if complaint := _complaint(cell):
            opening = cell.source.strip().splitlines()[0]
            raise BuildError(f"{name}, cell {number} ({opening}) {complaint}")
        for output in cell.outputs:
            _embed(output.get("data", {}))
        tags = cell.metadata.setdefault("tags", [])
        if "solution" in tags:
            tags.append("hide-cell")
            cell.metadata["mystnb"] = {
                "code_prompt_show": "Show a solution",
                "code_prompt_hide": "Hide the solution",
            }
        elif "exercise" in tags:
            tags.append("remove-output")
        elif cell.source.startswith("say("):
            tags.extend(["remove-input", "migkit-prose"])
    return page


def cautions(executed: nbformat.NotebookNode) -> list[str]:
    """The doubtful fits in a chapter."""
    outputs = (output for cell in executed.cells for output in cell.get("outputs", []))
    return [message for output in outputs for message in _doubts(output)]


def _doubts(output: nbformat.NotebookNode) -> list[str]:
    text = output.get("text", "") if output.get("name") == "stderr" else ""
    found = re.findall(r"ConvergenceWarning: (.*)", text)
    return found if len(found) == text.count("Warning: ") else []


def _as_caution(output: nbformat.NotebookNode) -> nbformat.NotebookNode:
    """On the user's own data, a doubtful fit is a finding for the page, and not a fault in it."""
    if not (doubts := _doubts(output)):
        return output
    text = escape(" ".join(dict.fromkeys(doubts)))
    title = '<p class="admonition-title">Caution</p>'
    html = f'<div class="admonition warning">{title}<p>{text}</p></div>'
    return nbformat.v4.new_output("display_data", {"text/html": html})


def _complaint(cell: nbformat.NotebookNode) -> str:
    verdicts = []
    for output in cell.outputs:
        data = output.get("data", {})
        if output.output_type == "error":  # raised while a result was being displayed
            return f"failed: {output.ename}: {output.evalue}"
        if output.get("name") == "stderr":
            return f"gave a warning. Mend its cause and build again:\n{output.text}"
        if _WIDGET_MIME in data:
            return "shows a widget that needs a kernel. Use mk.widgets.Explorer."
        if "vegaEmbed" in data.get("text/html", ""):
            return "shows a chart that needs the network. Call mk.course.start() first."
        if VERDICT_MIME in data:
            verdicts.append(data[VERDICT_MIME]["status"])
    if "solution" in cell.metadata.get("tags", []) and set(verdicts) != {"correct"}:
        return "is a solution that does not pass its check."
    return ""


def _embed(data: dict[str, Any]) -> None:
    data.pop(VERDICT_MIME, None)
    figure = {"spec": data.pop(CHART_MIME)} if CHART_MIME in data else data.pop(EXPLORER_MIME, None)
    if figure is not None:
        # With "<" escaped, no label can close the script element.
        text = json.dumps(figure, separators=(",", ":"), sort_keys=True).replace("<", "\\u003c")
        script = f'<script type="application/json">{text}</script>'
        data["text/html"] = f'<figure class="migkit-figure">{script}</figure>'
