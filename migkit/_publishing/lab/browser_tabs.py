"""Serving a report to a browser tab of its own, with links that work.

Jupyter serves a page in a sandbox, whose requests name no origin. It refuses those unless they
carry the `_xsrf` token, which JupyterLab puts in the first page's address. So that page's links
hand the same token on. Jupyter's login, its check of the token and its sandbox all still apply.
"""

import re
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from jupyter_server.base.handlers import AuthenticatedFileHandler

from migkit._publishing.publish import MANIFEST

_LINK_TO_PAGE_BESIDE = re.compile(rb'(<a href="[\w-]+\.html)"')


class ServedFiles(AuthenticatedFileHandler):
    def get_content(  # type: ignore[override]
        self, abspath: str, start: int | None = None, end: int | None = None
    ) -> Any:
        if page := self._page_with_token():
            return page[start:end]
        return super().get_content(abspath, start, end)

    def get_content_size(self) -> int:
        if page := self._page_with_token():
            return len(page)
        return super().get_content_size()

    def _page_with_token(self) -> bytes | None:
        """None unless migkit wrote the page's folder, and the request itself gave a token."""
        path = Path(self.absolute_path or "")
        token = self.get_query_argument("_xsrf", "")
        if not token or path.suffix != ".html" or not path.with_name(MANIFEST).is_file():
            return None
        ending = f'?{urlencode({"_xsrf": token})}"'.encode()
        return _LINK_TO_PAGE_BESIDE.sub(lambda link: link[1] + ending, path.read_bytes())
