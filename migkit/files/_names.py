"""A table's header as one name for each column."""

import re
from itertools import pairwise

import numpy as np

_UNFINISHED = r"(.*\s)?(and|of|the|und|et|y|de|du|des|en|og|och|&)|.*[^\W\d]-"
_CODE = r"[A-Z]{0,4}\d{1,12}[A-Z]?|[A-Z]{2,3}\d*"


def column_names(
    rows: list[list[str]], values: np.ndarray, stubs: set[str], footnotes: set[str]
) -> dict[str, tuple[str, ...]]:
    """Each column's name, and the labels of the header's rows that make it up.

    `values` marks the columns of figures, and `stubs` holds the labels of the table's rows.
    """
    rows = _without_codes(_unwrapped(rows, stubs), values, stubs)
    fresh = np.zeros(len(values), bool)
    for row in rows[:-1]:  # a label that spans several columns is given to each
        fresh |= np.array(row) != ""
        for n in range(2, len(row)):
            row[n] = row[n] if fresh[n] else row[n - 1]
    varied = [len(set(np.array(row)[values])) != 1 or values.sum() < 2 for row in rows]
    names: dict[str, tuple[str, ...]] = {}
    for n, labels in enumerate(zip(*rows, strict=True)):
        levels = tuple(
            " ".join(label.split())
            for label, keep in zip(labels, varied, strict=True)
            if keep or not values[n] or not any(varied)
        )
        parts = [_label(label, footnotes) for label in levels if label]
        name = " ".join(a for a, b in pairwise([*parts, ""]) if not b.startswith(a))
        name = name or ("label" if n == 0 else f"column {n + 1}")
        names[name if name not in names else f"{name} ({n + 1})"] = levels
    return names


def _unwrapped(rows: list[list[str]], stubs: set[str]) -> list[list[str]]:
    """A heading too long for its cell runs on in the one below, and spans nothing."""
    for upper, lower in pairwise(rows):
        for n, (start, end) in enumerate(zip(upper, lower, strict=True)):
            whole = f"{start} {end}"
            if start and end and (whole in stubs or re.fullmatch(_UNFINISHED, start)):
                upper[n] = ""
                lower[n] = whole
    return [row for row in rows if any(row)]


def _without_codes(rows: list[list[str]], values: np.ndarray, stubs: set[str]) -> list[list[str]]:
    """Where one row names every column, a row of their codes adds nothing."""
    if len(rows) < 2 or values.sum() < 2:
        return rows
    labels = [np.array(row)[values].tolist() for row in rows]
    distinct = [all(own) and len(set(own)) == len(own) for own in labels]
    coded = [
        unique
        and all(
            re.fullmatch(_CODE, each) and not re.fullmatch(r"(19|20)\d\d.*", each) for each in own
        )
        and (
            set(own) <= stubs
            or all(re.search(r"\d\d", each) for each in own)
            or own[0] in ("1", "2")
        )
        for own, unique in zip(labels, distinct, strict=True)
    ]
    numbering = [code and own[0] in ("1", "2") for own, code in zip(labels, coded, strict=True)]
    if sum(distinct) > sum(coded):
        return [
            np.where(values, "", row).tolist() if code else row
            for row, code, number in zip(rows, coded, numbering, strict=True)
            if not (code and (number or not any(np.array(row)[~values])))
        ]
    return rows[:-1] if numbering[-1] and not any(distinct[:-1]) and len(rows) > 2 else rows


def _label(text: str, footnotes: set[str]) -> str:
    text = re.sub(r"\s*\[note \d+\]", "", text.lower())
    return text[:-1] if re.search(r"[a-z]{3}\d$", text) and text[-1] in footnotes else text
