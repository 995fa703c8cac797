"""Opening JupyterLab on a working folder.

The folder `jupyter` beside this file is laid out as Jupyter's own are. It holds our default
settings, a kernel whose charts need no network, and the script that follows the book's links.
"""

import os
from collections.abc import Sequence
from pathlib import Path

from jupyterlab.labapp import LabApp

from migkit._core.compiler import avoid_unusable_compiler
from migkit._publishing.lab.files import CONTENTS_PAGE
from migkit._publishing.lab.terminals import COMMANDS

_JUPYTER = Path(__file__).with_name("jupyter")


def open_lab(course: Path, arguments: Sequence[str]) -> None:
    # A chapter may import PyMC before mk.course.start() can quieten ArviZ's daily notice.
    os.environ.setdefault("PYTHONWARNINGS", "ignore::FutureWarning:arviz")
    if note := avoid_unusable_compiler():
        print(note, flush=True)
    _search_first("PATH", COMMANDS)
    _search_first("JUPYTER_PATH", _JUPYTER)
    _search_first("JUPYTER_CONFIG_PATH", _JUPYTER)
    settings = [
        f"--ServerApp.root_dir={course}",
        f"--LabApp.default_url=/lab/tree/{CONTENTS_PAGE}",
        f"--ServerApp.contents_manager_class={__name__}.files.WorkingFolder",
        f"--WorkingFolder.files_handler_class={__name__}.browser_tabs.ServedFiles",
        f"--TerminalsExtensionApp.terminal_manager_class={__name__}.terminals.Terminals",
        # These would each call an outside service.
        "--LabApp.extension_manager=readonly",
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    LabApp.launch_instance([*settings, *arguments])


def _search_first(variable: str, folder: Path) -> None:
    """Put a folder at the head of a search path, for the server and all that it starts."""
    folders = [str(folder)]
    if os.environ.get(variable):
        folders.append(os.environ[variable])
    os.environ[variable] = os.pathsep.join(folders)
