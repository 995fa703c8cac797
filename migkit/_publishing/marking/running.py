"""Running trainees' notebooks in a copy of their folder, each with a time limit."""

import asyncio
import json
import os
import shutil
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import DeadKernelError

from migkit._core.errors import BuildError
from migkit._core.kernel_code import module_expression
from migkit._publishing.execute import finished, kernel_for, raise_if_cancelled, side_by_side
from migkit._publishing.faults import plain
from migkit._publishing.marking.handed_in import HandedIn, is_passed_over

_RECORDER = module_expression("migkit._publishing.marking.recorder")
_ERRORS_SHOWN = 3  # one mistake often causes the rest


def run_all(notebooks: list[HandedIn], folder: Path, seconds: float) -> None:
    """Fill in each one's verdicts and problems."""
    with TemporaryDirectory(prefix="migkit-", ignore_cleanup_errors=True) as scratch:
        copy = Path(scratch, "copy")
        shutil.copytree(
            folder,
            copy,
            ignore=lambda parent, names: [n for n in names if is_passed_over(Path(parent, n))],
            copy_function=_copy_if_readable,
        )
        finished(side_by_side(lambda work: _run(work, copy, seconds), notebooks))


def _copy_if_readable(source: str, target: str) -> None:
    if os.path.isfile(source) and os.access(source, os.R_OK):
        shutil.copyfile(source, target)


async def _run(work: HandedIn, copy: Path, seconds: float) -> None:
    assert work.chapter is not None
    scratch = Path(mkdtemp(dir=copy.parent))
    notes = scratch / "verdicts"
    notes.touch()
    # The recorder comes first, so a cell's position is its number in the trainee's notebook.
    cells = [nbformat.v4.new_code_cell(f"{_RECORDER}.record({str(notes)!r})")]
    for cell in work.chapter.notebook.cells:
        is_run = cell.cell_type == "code" and "solution" not in cell.metadata.get("tags", [])
        cells.append(nbformat.v4.new_code_cell(cell.source if is_run else ""))
    notebook = nbformat.v4.new_notebook(cells=cells)
    path = copy / work.file
    path.parent.mkdir(parents=True, exist_ok=True)
    async with kernel_for(notebook, replace(work.chapter, path=path), scratch) as client:
        stopped = await _run_cells(client, seconds)
    errors = [
        f"Cell {position} failed with {output.ename}: {plain(output.evalue)[:200]}"
        for position, cell in enumerate(notebook.cells)
        for output in cell.outputs
        if output.output_type == "error"
    ]
    work.problems += errors[:_ERRORS_SHOWN]
    if stopped:
        work.problems.append(stopped)
    work.finished = not (errors or stopped)
    for line in notes.read_text(encoding="utf-8").split("\n")[:-1]:
        exercise, status, message = json.loads(line)
        if status != "unanswered" or exercise not in work.verdicts:  # the last attempt counts
            work.verdicts[exercise] = status, message
    print(f"{work.file}: {'; '.join(work.problems) or 'ran'}", flush=True)


async def _run_cells(client: NotebookClient, seconds: float) -> str:
    """Why the notebook stopped before its end, if it did."""
    await client.async_execute_cell(client.nb.cells[0], 0)
    if any(output.output_type == "error" for output in client.nb.cells[0].outputs):
        raise BuildError("migkit could not be loaded in a notebook. Install it again.")
    position = 0
    limit = asyncio.timeout(seconds)
    try:
        async with limit:
            for position, cell in enumerate(client.nb.cells[1:], 1):
                await client.async_execute_cell(cell, position)
    except (TimeoutError, DeadKernelError):
        if limit.expired():
            return f"It was stopped in cell {position}, after {seconds:g} s"
        raise_if_cancelled()
        return f"Cell {position} stopped the kernel"
    return ""
