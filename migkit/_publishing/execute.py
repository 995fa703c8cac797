"""Running one chapter in a fresh kernel, which is stopped however the run ends."""

import asyncio
import json
import logging
import os
import subprocess
from collections.abc import AsyncIterator, Awaitable, Callable, Coroutine, Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import asynccontextmanager, closing, suppress
from copy import deepcopy
from pathlib import Path
from tempfile import mkdtemp
from typing import Any, TypeVar

import nbformat
import psutil
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import DeadKernelError

from migkit._core.display import BOOK_VARIABLE
from migkit._core.errors import BuildError
from migkit._core.kernel_code import module_expression
from migkit._publishing.cache import FAMILY
from migkit._publishing.chapter import Chapter
from migkit._publishing.faults import check_cell, failure, plain
from migkit.course._own_data import families_in, left_out, notice
from migkit.datasets._folder import DATA_VARIABLE

Value = TypeVar("Value")

# Chapters run side by side, where idle threads for linear algebra would only hold each other up.
ONE_THREAD = dict.fromkeys(["OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"], "1")
PROBE = module_expression("migkit._publishing.probe")
_OFFLINE_CHARTS = module_expression("migkit._core.display") + ".draw_offline()"
_AT_ONCE = 2  # a notebook that samples uses several cores and a gigabyte itself
_START_SECONDS = 300  # a first start is slow where a virus scanner reads every library
_LOG = logging.getLogger(__name__)


def finished(work: Coroutine[Any, Any, Value]) -> Value:
    """Run to the end. Windows' usual event loop cannot watch the sockets that kernels use."""
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        pass
    else:
        return _finished_in_a_thread(work)
    with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
        return runner.run(work)


def _finished_in_a_thread(work: Coroutine[Any, Any, Value]) -> Value:
    """A notebook's cell already runs in an event loop, and a thread can have only one."""
    loop = asyncio.SelectorEventLoop()
    task = loop.create_task(work)
    with closing(loop), ThreadPoolExecutor(max_workers=1) as thread:
        outcome = thread.submit(loop.run_until_complete, task)
        try:
            while not outcome.done():
                wait([outcome], timeout=0.2)  # Windows cannot interrupt an endless wait
        except KeyboardInterrupt:
            loop.call_soon_threadsafe(task.cancel)  # which stops the kernels that it started
            raise
        return outcome.result()


async def side_by_side(work: Callable[[Value], Awaitable[None]], items: Iterable[Value]) -> None:
    """Work through the items in order, a few at once. The first to fail stops the others."""
    waiting = iter(items)

    async def take_turns() -> None:
        for item in waiting:
            await work(item)

    try:
        async with asyncio.TaskGroup() as group:
            for _ in range(min(_AT_ONCE, os.cpu_count() or 1)):
                group.create_task(take_turns())
    except ExceptionGroup as failures:
        raise failures.exceptions[0] from None


async def execute(chapter: Chapter, scratch: Path) -> tuple[nbformat.NotebookNode, list[str]]:
    """The executed notebook, and the files and families of data on which it depends."""
    notebook = deepcopy(chapter.notebook)
    for number, cell in enumerate(notebook.cells, 1):
        cell.metadata["number"] = number
        if cell.cell_type == "code":
            cell.outputs = []
    tags = [cell.metadata.get("tags", []) for cell in notebook.cells]
    cells = [cell for cell in notebook.cells if not left_out(cell.metadata.get("tags", []))]
    setup = f"{PROBE}.watch()"
    if not any("course.start()" in cell.source for cell in cells):
        setup += f"; {_OFFLINE_CHARTS}"
    first = added_cell(setup)
    last = added_cell(f"{PROBE}.report()")
    notebook.cells = [first, *cells, last]
    async with kernel_for(notebook, chapter, scratch) as client:
        for position, cell in enumerate(notebook.cells):
            if cell.cell_type == "code":
                await _run_cell(client, chapter, position)
    files, loaded = json.loads(last.outputs[-1].data["text/plain"])
    families = set(loaded).union(*map(families_in, tags))
    if text := notice(families):
        cells.insert(1, nbformat.v4.new_markdown_cell(f":::{{note}}\n{text}\n:::"))
    notebook.cells = cells
    return notebook, [*files, *(FAMILY + family for family in sorted(families))]


def added_cell(code: str) -> nbformat.NotebookNode:
    """A cell that is not the author's, and so has no number for a message to give."""
    return nbformat.v4.new_code_cell(code, metadata={"number": "of migkit's own"})


def raise_if_cancelled() -> None:
    """nbclient takes any cancelling of a cell for its kernel's death."""
    task = asyncio.current_task()
    if task and task.cancelling():
        raise asyncio.CancelledError from None


async def _run_cell(client: NotebookClient, chapter: Chapter, position: int) -> None:
    cell = client.nb.cells[position]
    try:
        await client.async_execute_cell(cell, position, execution_count=position)
    except DeadKernelError:
        raise_if_cancelled()
        fault = "stopped its kernel. It may have run out of memory: free some, and build again."
        raise failure(chapter, cell, fault) from None
    for output in cell.outputs:
        if output.output_type == "error":
            _LOG.error("%s: %s", chapter.name, plain("\n".join(output.traceback)))
    check_cell(chapter, cell, own_data=DATA_VARIABLE in os.environ)


@asynccontextmanager
async def kernel_for(
    notebook: nbformat.NotebookNode, chapter: Chapter, scratch: Path
) -> AsyncIterator[NotebookClient]:
    """nbclient's own set-up would take over Ctrl-C, and wait for a busy kernel."""
    private = Path(mkdtemp(dir=scratch))
    # With no kernel folders, the only kernel is this Python, whatever else is installed.
    manager = AsyncKernelManager(
        kernel_spec_manager=KernelSpecManager(kernel_dirs=[]),
        connection_file=str(private / "kernel.json"),
        log=_LOG,
    )
    client = NotebookClient(
        notebook,
        manager,
        allow_errors=True,
        record_timing=False,
        startup_timeout=_START_SECONDS,
        log=_LOG,
    )
    # A reader's start-up files and warning filters should not change the book.
    isolation = {BOOK_VARIABLE: "1", "IPYTHONDIR": str(private), "PYTHONWARNINGS": ""}
    try:
        try:
            await client.async_start_new_kernel(
                cwd=str(chapter.path.parent),
                env=ONE_THREAD | dict(os.environ) | isolation,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,  # the kernel's own log; cells' text arrives as outputs
            )
            connection: Any = await client.async_start_new_kernel_client()
            reply = await connection.kernel_info(reply=True, timeout=_START_SECONDS)
        except (RuntimeError, TimeoutError) as error:
            raise BuildError(
                f"the kernel for {chapter.path.name} did not start ({error}). Check that a "
                "firewall allows Python to connect to 127.0.0.1."
            ) from None
        notebook.metadata["language_info"] = reply["content"]["language_info"]
        yield client
    finally:
        try:
            await _stop(manager)
        finally:
            if client.kc:
                client.kc.stop_channels()


async def _stop(manager: AsyncKernelManager) -> None:
    """Stop the kernel, and all that it started.

    Windows stops only the process that is named. One left running would keep its folder in use,
    and hold our output open, so that whatever reads that would wait for ever.
    """
    if not manager.has_kernel:
        return
    started = []
    if pid := getattr(manager.provisioner, "pid", None):
        with suppress(psutil.Error):  # it has died already
            started = psutil.Process(pid).children(recursive=True)
    try:
        await manager.shutdown_kernel(now=True)
    finally:
        for process in started:
            with suppress(psutil.Error):
                process.kill()
