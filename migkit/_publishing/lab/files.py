"""The working folder as JupyterLab sees it: each notebook once, and a page of contents.

The page is written when it is asked for and is never saved. So it follows `book/_toc.yml`, and an
earlier release's folder has one too.
"""

import asyncio
import hashlib
import re
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from jupytext import AsyncTextFileContentsManager

from migkit._publishing.lab.contents_page import contents_page

CONTENTS_PAGE = "Contents.md"

_PAIRED = re.compile(rb"(?m)^# +formats: .*ipynb")  # a line of the header that jupytext writes
_HEADER_BYTES = 2_000

Model = dict[str, Any]  # Jupyter's description of a file or a folder


class WorkingFolder(AsyncTextFileContentsManager):
    """Jupytext's manager does the reading and saving, and keeps each pair in step."""

    async def get(self, path: str, content: bool = True, *others: Any, **options: Any) -> Model:
        if self._is_contents_page(path):
            return await self._contents_model(content)
        model = await super().get(path, content, *others, **options)
        if model["type"] == "directory" and content:
            entries = [entry for entry in model["content"] if not self._is_paired_script(entry)]
            if not model["path"] and self._is_contents_page(CONTENTS_PAGE):
                entries.append(await self._contents_model(content=False))
            model["content"] = entries
        return model

    async def list_checkpoints(self, path: str) -> list[Model]:
        if self._is_contents_page(path):
            return []  # looking for them would make a folder to keep them in
        return await super().list_checkpoints(path)

    def _is_contents_page(self, path: str) -> bool:
        """A file of the user's own with that name takes its place."""
        return path.strip("/") == CONTENTS_PAGE and not Path(self.root_dir, CONTENTS_PAGE).exists()

    def _is_paired_script(self, entry: Model) -> bool:
        path = Path(self.root_dir, entry["path"])
        if path.suffix != ".py" or not path.with_suffix(".ipynb").is_file():
            return False
        try:
            with path.open("rb") as script:
                return bool(_PAIRED.search(script.read(_HEADER_BYTES)))
        except OSError:
            return False

    async def _contents_model(self, content: bool) -> Model:
        toc = Path(self.root_dir, "book", "_toc.yml")
        changed = datetime.fromtimestamp(toc.stat().st_mtime if toc.exists() else 0, UTC)
        model: Model = {
            "name": CONTENTS_PAGE,
            "path": CONTENTS_PAGE,
            "type": "file",
            "mimetype": "text/markdown",
            "created": changed,
            "last_modified": changed,
            "writable": False,
            "size": None,
            "content": None,
            "format": None,
            "hash": hashlib.sha256().hexdigest(),  # only compared before saving, which it never is
            "hash_algorithm": "sha256",
        }
        if content:
            # It reads every chapter, and the server has kernels to attend to meanwhile.
            model["content"] = await asyncio.to_thread(contents_page, Path(self.root_dir))
            model["format"] = "text"
        return model
