"""A report's table in its two forms: rounded for the page, and as numbers for the workbook."""

import math
from collections.abc import Mapping
from html import escape
from typing import Any

import pandas as pd
from pandas.api.types import is_bool, is_integer, is_number

from migkit.course.reporting._wording import LIMITS, figure, named, printable, rounded

Decimals = int | Mapping[str, int] | None
_HEADINGS = {"median": "Estimate", "lower": "Lower 95% limit", "upper": "Upper 95% limit"}


def for_page(frame: pd.DataFrame, caption: str, decimals: Decimals, note: str) -> str:
    columns = [(heading, "", cells) for heading, cells in _labels(frame)]
    has_interval = set(LIMITS) <= set(frame)
    for name, values in frame.items():
        places = _places(decimals, name)
        if has_interval and name == "median":
            rows = [rounded(a, b, c, places) for a, b, c in frame[LIMITS].to_numpy(float)]
            spans = ["–" if a == c else f"{a} to {c}" for a, _, c in rows]
            columns.append(("Estimate", "number", [median for _, median, _ in rows]))
            columns.append(("95% interval", "number", spans))
        elif not (has_interval and name in LIMITS):
            kind = "number" if _is_figures(values) else "text"
            columns.append((_heading(name), kind, [_shown(value, places) for value in values]))

    def cell(tag: str, kind: str, text: str, scope: str = "") -> str:
        align = f' style="text-align: {"right" if kind == "number" else "left"}"'
        return f'<{tag}{scope} class="{kind or "label"}"{align}>{escape(text)}</{tag}>'

    head = "".join(cell("th", kind, heading, ' scope="col"') for heading, kind, _ in columns)
    body = "".join(
        f"<tr>{''.join(cell('td', kind, cells[row]) for _, kind, cells in columns)}</tr>\n"
        for row in range(len(frame))
    )
    return (
        f'<div class="migkit-table mathjax_ignore"><table><caption>{escape(caption)}</caption>\n'
        f"<thead><tr>{head}</tr></thead>\n<tbody>{body}</tbody></table>"
        + f'<p class="migkit-source">{escape(note)}</p>' * bool(note)
        + "</div>"
    )


def for_workbook(frame: pd.DataFrame, decimals: Decimals) -> list[dict[str, Any]]:
    """Each column's heading, cells and decimal places. A missing figure is None."""
    columns: list[dict[str, Any]] = [
        {"heading": name, "cells": cells, "places": None} for name, cells in _labels(frame)
    ]
    cells: list[Any]
    names = list(frame)
    if has_interval := set(LIMITS) <= set(names):
        at = min(map(names.index, LIMITS))
        names = [*names[:at], *_HEADINGS, *(name for name in names[at:] if name not in LIMITS)]
    for name in names:
        limit = has_interval and name in LIMITS
        values, places = frame[name], _places(decimals, "median" if limit else name)
        if not _is_figures(values):
            places, cells = None, [None if pd.isna(v) else _shown(v, None) for v in values]
        else:
            if places is None:
                sizes = frame["median" if limit else name].dropna().abs()
                places = 0 if sizes.max() >= 100 or not (sizes % 1).any() else 3
            finite = (pd.notna(v) and math.isfinite(v) for v in values)
            cells = [
                round(float(v), places) if ok else None
                for v, ok in zip(values, finite, strict=True)
            ]
        heading = _HEADINGS[name] if limit else _heading(name)
        columns.append({"heading": heading, "cells": cells, "places": places})
    return columns


def _labels(frame: pd.DataFrame) -> list[tuple[str, list[str]]]:
    levels = [(n, name) for n, name in enumerate(frame.index.names) if name is not None]
    return [
        (_heading(name), [printable(named(label)) for label in frame.index.get_level_values(n)])
        for n, name in levels
    ]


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
    if places is None and not is_integer(value):
        return figure(value)
    return f"{value:z,.{0 if is_integer(value) else places}f}".replace("-", "−")
