"""Opening JupyterLab on the notebooks."""

import os
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import quote

from jupyterlab.labapp import LabApp

from migkit._core.compiler import avoid_unusable_compiler


def open_lab(course: Path, arguments: Sequence[str]) -> None:
    notebooks = course / "notebooks"
    first = min(notebooks.glob("[0-9]*.ipynb"), default=None)
    # A chapter may import PyMC before mk.course.start() can quieten ArviZ's daily notice.
    os.environ.setdefault("PYTHONWARNINGS", "ignore::FutureWarning:arviz")
    if note := avoid_unusable_compiler():
        print(note, flush=True)
    settings = [
        f"--ServerApp.root_dir={notebooks}",
        f"--LabApp.default_url=/lab/tree/{quote(first.name) if first else ''}",
        # These would each call an outside service.
        "--LabApp.extension_manager=readonly",
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    LabApp.launch_instance([*settings, *arguments])
