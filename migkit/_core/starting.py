"""Starting migkit's own processes quickly."""

import sys


def skip_unused_imports() -> None:
    """Only for processes that migkit starts: a user's own program may want what this leaves out.

    jsonschema takes two seconds to build a grammar for web addresses, if JupyterLab has installed
    it. Neither notebooks nor charts are checked against that grammar.
    """
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
