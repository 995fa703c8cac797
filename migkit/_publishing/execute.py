"""Running one chapter in a fresh kernel, and noting the files that it used."""

import json
import os
import subprocess
from pathlib import Path

import jupytext
import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, DeadKernelError

from migkit._core.display import BOOK_VARIABLE
from migkit._core.errors import BuildError
from migkit._publishing.cache import FAMILY
from migkit.course._own_data import families_in, left_out, notice

# Chapters run side by side, where idle threads for linear algebra would only hold each other up.
ONE_THREAD = dict.fromkeys(["OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"], "1")

_BEFORE = """
def _migkit_watch():
    import json, os, sys
    from pathlib import Path

    opened, written, home = set(), set(), Path.cwd().resolve()

    def note(event, arguments):
        if event == "open" and isinstance(arguments[0], (str, os.PathLike)):
            writes = arguments[2] & (os.O_WRONLY | os.O_RDWR)
            (written if writes else opened).add(os.path.abspath(arguments[0]))

    def report():
        from migkit._core.paths import PACKAGE

        loaded = list(sys.modules.values())
        modules = (getattr(module, "__dict__", {}).get("__file__") for module in loaded)
        paths = {Path(path).resolve() for path in [*(opened - written), *filter(None, modules)]}
        system = [sys.prefix, sys.base_prefix, "/proc", "/sys", "/dev", "/etc", "/usr"]

        def matters(path):
            if "__pycache__" in path.parts:
                return False
            if path.is_relative_to(PACKAGE) or path.is_relative_to(home):
                return True
            hidden = any(part.startswith(".") for part in path.parts)  # caches and settings
            return not hidden and not any(path.is_relative_to(Path(s).resolve()) for s in system)

        files = sorted(str(path) for path in paths if matters(path) and path.is_file())
        families = getattr(sys.modules.get("migkit.datasets._catalogue"), "loaded_families", ())
        print(json.dumps([files, sorted(families)]))

    sys.addaudithook(note)
    return report

_migkit_report = _migkit_watch()
"""


def execute(chapter: Path, source: bytes) -> tuple[nbformat.NotebookNode, list[str]]:
    """The executed notebook, and the files and families of data on which it depends."""
    try:
        notebook = jupytext.reads(source.decode("utf-8-sig").replace("\r\n", "\n"), "py:percent")
    except ValueError as error:
        raise BuildError(f"{chapter.name} cannot be read ({error}). Save it as UTF-8.") from None
    tags = [cell.metadata.get("tags", []) for cell in notebook.cells]
    cells = [cell for cell, own in zip(notebook.cells, tags, strict=True) if not left_out(own)]
    probes = [nbformat.v4.new_code_cell(code) for code in (_BEFORE, "_migkit_report()")]
    notebook.cells = [probes[0], *cells, probes[1]]
    # With no kernel folders, the only kernel is this Python, whatever else is installed.
    manager = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    client = NotebookClient(notebook, manager, timeout=None, record_timing=False)
    try:
        client.execute(
            cwd=chapter.parent,
            env=ONE_THREAD | dict(os.environ) | {BOOK_VARIABLE: "1"},
            stderr=subprocess.DEVNULL,  # the kernel's own log; cells' warnings arrive as outputs
            cleanup_kc=True,
        )
    except (CellExecutionError, DeadKernelError) as error:
        raise BuildError(f"{chapter.name} failed.\n{error}") from None
    files, loaded = json.loads("".join(output.text for output in probes[1].outputs))
    families = set(loaded).union(*map(families_in, tags))
    if text := notice(families):
        cells.insert(1, nbformat.v4.new_markdown_cell(f":::{{note}}\n{text}\n:::"))
    notebook.cells, notebook.metadata["own_data"] = cells, bool(text)
    return notebook, [*files, *(FAMILY + family for family in sorted(families))]
