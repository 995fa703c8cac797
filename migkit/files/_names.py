"""A table's header as one name for each column."""

import re
from itertools import compress, pairwise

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
    _spread_spanning_labels(rows)
    # A row that says the same over every column of figures tells none of them apart.
    is_telling = [values.sum() < 2 or len(set(np.array(row)[values])) > 1 for row in rows]
    names: dict[str, tuple[str, ...]] = {}
    for column, labels in enumerate(zip(*rows, strict=True)):
        if values[column] and any(is_telling):
            labels = tuple(compress(labels, is_telling))
        levels = tuple(" ".join(label.split()) for label in labels)
        parts = [_label(label, footnotes) for label in levels if label]
        # "Age" above "Age group" is said once.
        parts = [part for part, below in pairwise([*parts, ""]) if not below.startswith(part)]
        name = " ".join(parts) or ("label" if column == 0 else f"column {column + 1}")
        if name in names:
            name = f"{name} ({column + 1})"
        names[name] = levels
    return names


def _spread_spanning_labels(rows: list[list[str]]) -> None:
    """Give a label to each column that it spans: up to the next label in its row, or above it."""
    starts_a_span = set()
    for row in rows[:-1]:
        starts_a_span |= {column for column, label in enumerate(row) if label}
        for column in range(2, len(row)):
            if column not in starts_a_span:
                row[column] = row[column - 1]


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
    is_distinct = [all(row) and len(set(row)) == len(row) for row in labels]
    is_codes = [
        distinct and _are_codes(row, stubs)
        for row, distinct in zip(labels, is_distinct, strict=True)
    ]
    is_numbering = [
        codes and row[0] in ("1", "2") for row, codes in zip(labels, is_codes, strict=True)
    ]
    if sum(is_distinct) == sum(is_codes):  # no row of names will do alone
        if is_numbering[-1] and not any(is_distinct[:-1]) and len(rows) > 2:
            return rows[:-1]
        return rows
    kept = []
    for row, codes, numbering in zip(rows, is_codes, is_numbering, strict=True):
        if not codes:
            kept.append(row)
        elif not numbering and any(np.array(row)[~values]):  # it also names a column of labels
            kept.append(np.where(values, "", row).tolist())
    return kept


def _are_codes(labels: list[str], stubs: set[str]) -> bool:
    for label in labels:
        if not re.fullmatch(_CODE, label) or re.fullmatch(r"(19|20)\d\d.*", label):
            return False
    have_digits = all(re.search(r"\d\d", label) for label in labels)
    return have_digits or set(labels) <= stubs or labels[0] in ("1", "2")


def _label(text: str, footnotes: set[str]) -> str:
    text = re.sub(r"\s*\[note \d+\]", "", text.lower())
    ends_in_footnote = re.search(r"[a-z]{3}\d$", text) and text[-1] in footnotes
    return text[:-1] if ends_in_footnote else text
