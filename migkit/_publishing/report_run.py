"""Running one report's notebook, and putting its parts in the order in which they are read."""

import hashlib
import re
from copy import deepcopy
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import nbformat
from nbclient.exceptions import DeadKernelError

from migkit._core.display import CAUTION_MIME, FINDING_MIME, SHEET_MIME
from migkit._core.errors import BuildError
from migkit._core.paths import SHIPPED
from migkit._core.plans import Plan
from migkit._core.wording import as_markdown
from migkit._publishing.chapter import SUFFIXES, Chapter
from migkit._publishing.execute import PROBE, added_cell, kernel_for, raise_if_cancelled
from migkit._publishing.faults import Remark, failure, plain
from migkit._publishing.released import is_released_report


@dataclass(frozen=True)
class Made:
    """A report that has been run.

    Attributes:
        notebook: What the page and the PDF show.
        findings: Its paragraphs of main figures.
        cautions: Each one's first sentence, and the rest.
        sheets: Its tables for the workbook.
    """

    plan: Plan
    notebook: nbformat.NotebookNode
    findings: list[str]
    cautions: list[tuple[str, str]]
    sheets: list[dict[str, Any]]


def notebook_of(plan: Plan, course: Path | None) -> Chapter:
    """The working folder's copy if it has been edited, and otherwise ours."""
    ours = SHIPPED / "notebooks" / "reports"
    theirs = (course or SHIPPED) / "notebooks" / "reports"
    shipped = replace(Chapter.read(ours, plan.name), shipped=True)
    if not any((theirs / f"{plan.name}{suffix}").is_file() for suffix in SUFFIXES):
        return shipped
    copy = Chapter.read(theirs, plan.name)
    if copy.content == shipped.content or is_released_report(plan.name, copy.content):
        return shipped
    return copy


async def run_report(plan: Plan, source: Chapter, scratch: Path) -> Made:
    notebook = deepcopy(source.notebook)
    for number, cell in enumerate(notebook.cells, 1):
        cell.metadata["number"] = number
    notebook.cells.insert(0, added_cell(f"{PROBE}.watch()"))
    async with kernel_for(notebook, source, scratch) as client:
        for position, cell in enumerate(notebook.cells):
            if cell.cell_type != "code":
                continue
            cell.outputs = []
            try:
                await client.async_execute_cell(cell, position, execution_count=position)
            except DeadKernelError:
                raise_if_cancelled()
                raise BuildError("Python stopped. It may have run out of memory.") from None
            errors = [output for output in cell.outputs if output.output_type == "error"]
            if errors:
                error = errors[0]
                if error.ename == "InputError":
                    raise BuildError(plain(error.evalue))
                raise failure(source, cell, f"failed with {error.ename}: {plain(error.evalue)}")
    del notebook.cells[0]
    if not source.shipped:
        digest = hashlib.sha256(source.path.read_bytes()).hexdigest()
        text = f"The notebook, {source.path.name}, differs from migkit's. Its SHA-256 is {digest}."
        notebook.cells.append(nbformat.v4.new_markdown_cell(as_markdown(text)))
    return _gather_cautions(plan, notebook)


def _gather_cautions(plan: Plan, notebook: nbformat.NotebookNode) -> Made:
    """Cautions and warnings arise anywhere, but are read together, after the main figures."""
    findings = []
    cautions = []
    warned = []
    sheets = []
    for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
        outputs = cell.outputs
        cell.outputs = []
        for output in outputs:
            data = output.get("data", {})
            if remark := Remark.of(output):
                if remark.kind != "notice":
                    warned.append(_as_caution(remark.message))
            elif caution := data.get(CAUTION_MIME):
                cautions.append((caution["lead"], caution["text"]))
            elif sheet := data.pop(SHEET_MIME, None):
                sheets.append(sheet)
                if "text/html" in data:
                    cell.outputs.append(output)
            else:
                if FINDING_MIME in data:
                    findings.append(data.pop(FINDING_MIME)["text"])
                cell.outputs.append(output)
    cautions = list(dict.fromkeys(cautions + warned))
    items = [f"- **{as_markdown(lead)}** {as_markdown(rest)}" for lead, rest in cautions]
    text = "\n\n".join(items) or "None of this report's checks calls for a caution."
    for position, cell in enumerate(notebook.cells, 1):
        if cell.cell_type == "markdown" and re.search(r"(?m)^## Cautions\s*\Z", cell.source):
            notebook.cells.insert(position, nbformat.v4.new_markdown_cell(text))
            break
    else:  # an edited notebook may have lost the heading, but its reader still needs them
        notebook.cells.append(nbformat.v4.new_markdown_cell(f"## Cautions\n\n{text}"))
    return Made(plan, notebook, findings, cautions, sheets)


def _as_caution(warning: str) -> tuple[str, str]:
    """Its first sentence, and the rest, less any advice on how to call a function."""
    lead, *rest = re.split(r"(?<=\.) ", warning)
    kept = [sentence for sentence in rest if not re.search(r"[a-z]=[.,\[{]|\w\(\)", sentence)]
    return lead, " ".join(kept)
