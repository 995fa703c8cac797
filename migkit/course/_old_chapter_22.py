"""Keeping a reader's file safe from chapter 22 as releases fd4ef1b and d057be0 wrote it.

It saves its practice workbook at `path`, which a reader may have changed to their own file's name.
Their notebook is theirs, so that one line is mended on its way to the kernel.
"""

import re
from pathlib import Path
from tempfile import gettempdir
from typing import Any

from migkit._core.kernel_code import module_expression

_IN_THAT_CELL = '["Source: passenger survey"]'
_SAVING = re.compile(r"^book\.save\((path\b.*)\)")


def mend_saving(lines: list[str]) -> list[str]:
    if not any(_IN_THAT_CELL in line for line in lines):
        return lines
    safely = rf"{module_expression(__name__)}.save_practice(book, \1)"
    return [_SAVING.sub(safely, line) for line in lines]


def save_practice(book: Any, path: str | Path) -> None:
    """Save it only as a new file, in a temporary folder such as the chapter makes."""
    path = Path(path)
    if path.parent.parent == Path(gettempdir()) and not path.exists():
        book.save(path)
        return
    print(
        f"Nothing was written to {path.name}. This copy of chapter 22 is from an earlier release, "
        "and will credit your figures to the passenger survey. For one that credits them to you, "
        "make a new working folder with migkit new."
    )
