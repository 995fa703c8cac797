"""Aligning the columns of a table in HTML: numbers to the right, and words to the left."""

import re
from collections import defaultdict

from bs4 import Tag

_NUMBER = r"[-−+±]?\d[\d,]*(?:\.\d+)?(?:e[-+]?\d+)?%?"
_UNIT_OR_JOINT = r"to|of|at|ms|s|minutes|MB|GB|thousand|million|[\s(),;–×±+]"
# Such as "-1,250", "12 ms", "3 of 12" and "0.4 (0.2 to 0.7)".
_FIGURE = re.compile(rf"[<>≤≥]?\s?{_NUMBER}(?:{_NUMBER}|{_UNIT_OR_JOINT})*+")
_MISSING = {"", "–", "—", "-", "...", "…", "NaN", "None", "<NA>", "NaT"}
_SET_IN_MARKDOWN = {"text-left", "text-center", "text-right"}


def align_columns(table: Tag) -> None:
    """Each heading follows its column. The styles are inline, so that JupyterLab has them too."""
    _align(table, "right")  # which the cells of numbers inherit
    for cells in _columns(table):
        body = [cell for cell in cells if not cell.find_parent("thead")]
        side = "right" if _holds_numbers(body) else "left"
        for cell in cells:
            if side == "left" or cell.name == "th":
                _align(cell, side)
    for heading in table.select("thead th[colspan]"):
        _align(heading, "center")


def _holds_numbers(cells: list[Tag]) -> bool:
    texts = [cell.get_text().strip() for cell in cells]
    filled = [text for text in texts if text not in _MISSING]
    if all(cell.name == "th" for cell in cells):
        # These are the rows' labels, where "15-19" is a name.
        return bool(filled) and all(re.fullmatch(_NUMBER, text) for text in filled)
    figures = [text for text in filled if _FIGURE.fullmatch(text)]
    return 2 * len(figures) >= len(filled)


def _columns(table: Tag) -> list[list[Tag]]:
    """The cells of each column, without those that span several."""
    columns = defaultdict(list)
    taken: set[tuple[int, int]] = set()  # by row and column
    for row, line in enumerate(table.find_all("tr")):
        column = 0
        for cell in line.find_all(["th", "td"], recursive=False):
            while (row, column) in taken:
                column += 1
            width = _span(cell, "colspan")
            for below in range(_span(cell, "rowspan")):
                taken.update((row + below, column + across) for across in range(width))
            if width == 1:
                columns[column].append(cell)
    return list(columns.values())


def _span(cell: Tag, attribute: str) -> int:
    given = str(cell.get(attribute, ""))
    return int(given) if given.isdecimal() else 1


def _align(element: Tag, side: str) -> None:
    """An alignment that the author chose is kept."""
    style = str(element.get("style", ""))
    if "text-align" in style or _SET_IN_MARKDOWN & set(element.get_attribute_list("class")):
        return
    element["style"] = f"text-align: {side}; {style}".strip()
