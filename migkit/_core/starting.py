"""Making migkit's own processes quick."""

import gc
import sys


def hurry() -> None:
    """Only for processes that migkit starts, since a user's own program may want otherwise."""
    # jsonschema takes two seconds to build a grammar for web addresses, if JupyterLab has installed
    # it. Neither notebooks nor charts are checked against that grammar.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    # Importing, compiling and rendering make millions of lasting objects, which Python would
    # search for garbage again and again.
    gc.set_threshold(50_000, 10, 10)
