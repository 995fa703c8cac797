"""Which of a cell's outputs fail the build, which caution the reader, and which are only logged."""

import os
import re
from dataclasses import dataclass

import nbformat

from migkit._core.display import VERDICT_MIME, WARNING_MIME, WIDGET_MIME
from migkit._core.errors import ChapterError
from migkit._core.quiet import is_known
from migkit._publishing.chapter import Chapter

STRICT_VARIABLE = "MIGKIT_STRICT"  # for our own CI, where a library's new notice should be seen to
_MOST_LINES = 8


@dataclass(frozen=True)
class Remark:
    """A warning, or text that was written to the error stream."""

    kind: str  # "migkit", "other", or "notice" if it concerns a library and not the results
    category: str
    message: str

    @classmethod
    def of(cls, output: nbformat.NotebookNode) -> "Remark | None":
        if output.get("name") == "stderr":
            return cls("notice", "Message", plain(output.text).strip())
        fields = output.get("data", {}).get(WARNING_MIME)
        return cls(**fields) if fields else None

    def __str__(self) -> str:
        return f"{self.category}: {self.message}"


def remarks(cell: nbformat.NotebookNode) -> list[Remark]:
    return list(dict.fromkeys(filter(None, map(Remark.of, cell.get("outputs", [])))))


def is_strict() -> bool:
    return os.environ.get(STRICT_VARIABLE, "") not in ("", "0")


def plain(text: str) -> str:
    """Without a terminal's colours."""
    return re.sub(r"\x1b\[[0-9;]*m", "", text)


def needs_network(output: nbformat.NotebookNode) -> bool:
    return "vegaEmbed" in output.get("data", {}).get("text/html", "")


def failure(chapter: Chapter, cell: nbformat.NotebookNode, fault: str) -> ChapterError:
    opening = cell.source.strip().partition("\n")[0][:60]
    reason = f"{chapter.path.name}, cell {cell.metadata['number']} ({opening}) {fault}"
    return ChapterError({chapter.name: reason})


def check_cell(chapter: Chapter, cell: nbformat.NotebookNode, own_data: bool) -> None:
    if fault := _error(cell) or _wrong_solution(chapter, cell):
        raise failure(chapter, cell, fault)
    if not chapter.shipped:
        return
    if fault := _warning(cell, own_data) or _needs_kernel(cell):
        raise failure(chapter, cell, fault)


def _error(cell: nbformat.NotebookNode) -> str:
    errors = [output for output in cell.outputs if output.output_type == "error"]
    if not errors or "raises-exception" in cell.metadata.get("tags", []):
        return ""
    remedy = "Open the chapter with migkit lab, mend that cell, and build again."
    if errors[0].ename == "ModuleNotFoundError":
        remedy = "Install that library beside migkit, and build again."
    lines = plain(errors[0].evalue).splitlines()
    if len(lines) > _MOST_LINES:  # some libraries put their whole stack in the message
        lines[_MOST_LINES:] = ["(The build's log has the rest.)"]
    message = "\n".join(lines)
    return f"failed with {errors[0].ename}: {message}\n{remedy}"


def _wrong_solution(chapter: Chapter, cell: nbformat.NotebookNode) -> str:
    shown = (output.get("data", {}) for output in cell.outputs)
    verdicts = {data[VERDICT_MIME]["status"] for data in shown if VERDICT_MIME in data}
    checked = "solution" in cell.metadata.get("tags", []) and (verdicts or chapter.shipped)
    if checked and verdicts != {"correct"}:
        return "is a solution that does not pass its check. Correct it, and build again."
    return ""


def _warning(cell: nbformat.NotebookNode, own_data: bool) -> str:
    for remark in remarks(cell):
        if remark.kind == "notice":
            allowed = not is_strict() or is_known(remark.message)
        else:  # on the user's data, a doubtful fit is a finding for the page, not a fault in it
            allowed = own_data and remark.kind == "migkit"
        if not allowed:
            return f"gave a warning. {remark}\nMend its cause, and build again."
    return ""


def _needs_kernel(cell: nbformat.NotebookNode) -> str:
    if any(WIDGET_MIME in output.get("data", {}) for output in cell.outputs):
        return "shows a widget that needs a kernel. Use mk.widgets.Explorer."
    if any(map(needs_network, cell.outputs)):
        return "shows a chart that needs the network. Call mk.course.start() first."
    return ""
