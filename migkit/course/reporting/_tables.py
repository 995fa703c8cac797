"""A report's table in its two forms: rounded for the page, and as numbers for the workbook."""

import math
from collections.abc import Mapping
from html import escape
from typing import Any, NamedTuple

import pandas as pd
from pandas.api.types import is_bool, is_integer, is_number

from migkit._core.wording import LIMITS, figure, named, printable, rounded

Decimals = int | Mapping[str, int] | None
_HEADINGS = {"median": "Estimate", "lower": "Lower 95% limit", "upper": "Upper 95% limit"}


class _Column(NamedTuple):
    heading: str
    kind: str  # "label", "number" or "text"
    cells: list[str]


def for_page(frame: pd.DataFrame, caption: str, decimals: Decimals, note: str) -> str:
    columns = _labels(frame)
    has_interval = set(LIMITS) <= set(frame)
    for name, values in frame.items():
        places = _places(decimals, name)
        if has_interval and name == "median":
            columns += _estimate_and_interval(frame, places)
        elif not (has_interval and name in LIMITS):
            kind = "number" if _is_figures(values) else "text"
            columns.append(_Column(_heading(name), kind, [_shown(v, places) for v in values]))

    head = "".join(_cell("th", column.kind, column.heading) for column in columns)
    body = ""
    for row in range(len(frame)):
        cells = "".join(_cell("td", column.kind, column.cells[row]) for column in columns)
        body += f"<tr>{cells}</tr>\n"
    footer = f'<p class="migkit-source">{escape(note)}</p>' if note else ""
    return (
        f'<div class="migkit-table mathjax_ignore"><table><caption>{escape(caption)}</caption>\n'
        f"<thead><tr>{head}</tr></thead>\n<tbody>{body}</tbody></table>{footer}</div>"
    )


def _estimate_and_interval(frame: pd.DataFrame, places: int | None) -> list[_Column]:
    estimates = []
    intervals = []
    for lower, median, upper in frame[LIMITS].to_numpy(float):
        start, middle, end = rounded(lower, median, upper, places)
        estimates.append(middle)
        intervals.append("–" if start == end else f"{start} to {end}")
    return [_Column("Estimate", "number", estimates), _Column("95% interval", "number", intervals)]


def _cell(tag: str, kind: str, text: str) -> str:
    scope = ' scope="col"' if tag == "th" else ""
    side = "right" if kind == "number" else "left"
    return f'<{tag}{scope} class="{kind}" style="text-align: {side}">{escape(text)}</{tag}>'


def for_workbook(frame: pd.DataFrame, decimals: Decimals) -> list[dict[str, Any]]:
    """Each column's heading, cells and decimal places. A missing figure is None."""
    columns: list[dict[str, Any]] = [
        {"heading": label.heading, "cells": label.cells, "places": None} for label in _labels(frame)
    ]
    names = list(frame)
    has_interval = set(LIMITS) <= set(names)
    if has_interval:  # the estimate goes before its limits
        first = min(map(names.index, LIMITS))
        later = [name for name in names[first:] if name not in LIMITS]
        names = [*names[:first], *_HEADINGS, *later]
    cells: list[Any]
    for name in names:
        is_limit = has_interval and name in LIMITS
        rounded_like = "median" if is_limit else name
        if _is_figures(frame[name]):
            places = _places(decimals, rounded_like)
            if places is None:
                places = _usual_places(frame[rounded_like])
            cells = [_number(value, places) for value in frame[name]]
        else:
            places = None
            cells = [None if pd.isna(value) else _shown(value, None) for value in frame[name]]
        heading = _HEADINGS[name] if is_limit else _heading(name)
        columns.append({"heading": heading, "cells": cells, "places": places})
    return columns


def _usual_places(values: pd.Series) -> int:
    sizes = values.dropna().abs()
    are_whole = not (sizes % 1).any()
    return 0 if are_whole or sizes.max() >= 100 else 3


def _number(value: Any, places: int) -> float | None:
    return round(float(value), places) if pd.notna(value) and math.isfinite(value) else None


def _labels(frame: pd.DataFrame) -> list[_Column]:
    """A column for each level of the index that has a name."""
    columns = []
    for level, name in enumerate(frame.index.names):
        if name is not None:
            cells = [printable(named(label)) for label in frame.index.get_level_values(level)]
            columns.append(_Column(_heading(name), "label", cells))
    return columns


def _heading(name: Any) -> str:
    text = printable(name)
    return text[:1].upper() + text[1:]


def _places(decimals: Decimals, name: Any) -> int | None:
    return decimals.get(name) if isinstance(decimals, Mapping) else decimals


def _is_figures(values: pd.Series) -> bool:
    return all(is_number(value) and not is_bool(value) for value in values.dropna())


def _shown(value: Any, places: int | None) -> str:
    if is_bool(value):
        return "Yes" if value else "No"
    if not isinstance(value, tuple) and pd.isna(value):
        return "–"
    if not is_number(value):
        return printable(named(value))
    if is_integer(value):
        places = 0
    if places is None:
        return figure(value)
    return f"{value:z,.{places}f}".replace("-", "−")
