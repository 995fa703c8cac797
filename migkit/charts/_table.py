"""Tables for reading: rounded, titled and credited."""

from collections.abc import Mapping
from dataclasses import dataclass
from html import escape
from numbers import Real
from typing import Any

import pandas as pd
from bs4 import BeautifulSoup

from migkit._core.alignment import align_columns
from migkit._core.sources import source_line


@dataclass(frozen=True, repr=False)
class Table:
    html: str
    text: str

    def _repr_html_(self) -> str:
        return self.html

    def __repr__(self) -> str:
        return self.text


def table(
    data: pd.DataFrame | pd.Series,
    title: str,
    decimals: int | Mapping[Any, int] = 0,
    *,
    source: Any = None,
) -> Table:
    """A table to display in a notebook. Missing values show as a dash.

    Every chapter uses it.

    Args:
        data: The figures. A named index gives the rows their labels.
        title: What they are, with their unit.
        decimals: Places for every column, or for named columns (the others get none).
        source: Text, or other data whose credit applies.

    Examples:
        >>> flows = pd.DataFrame({"In": [520_400.2, None]}, pd.Index([2008, 2009], name="year"))
        >>> print(mk.charts.table(flows, "Migrants", source="Made up"))  # doctest: +ELLIPSIS
        Migrants
        ...
        2008  520,400
        2009        –
        Made up
    """
    frame = data.to_frame() if isinstance(data, pd.Series) else data
    shown = pd.DataFrame(index=frame.index, columns=frame.columns, dtype=object)
    for position, (name, values) in enumerate(frame.items()):
        places = decimals.get(name, 0) if isinstance(decimals, Mapping) else decimals
        is_year = str(name).endswith("year")
        shown.iloc[:, position] = [_cell(value, places, is_year) for value in values]
    labelled = any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index)
    credit = source_line(data, source)
    with pd.option_context("display.max_colwidth", None):
        body = _with_spanner(shown).to_html(border=0, index=labelled)
    return Table(
        framed(body, credit, title), f"{title}\n{shown.to_string(index=labelled)}\n{credit}"
    )


def framed(body: str, credit: str, title: str = "") -> str:
    """A table's HTML, with its columns aligned, between its title and its source line."""
    aligned = BeautifulSoup(body, "html.parser")
    for element in aligned.find_all("table"):
        align_columns(element)
    heading = f'<p class="migkit-title"><strong>{escape(title)}</strong></p>' if title else ""
    return (
        f'<div class="migkit-table mathjax_ignore">{heading}'
        f'<div style="overflow-x: auto" tabindex="0">{aligned}</div>'
        f'<p class="migkit-source"><small>{escape(credit)}</small></p></div>'
    )


def _with_spanner(frame: pd.DataFrame) -> pd.DataFrame:
    """pandas puts the name of the columns above the rows' labels, where it seems to head those."""
    if frame.columns.name is None or frame.columns.empty:
        return frame
    spanned = pd.MultiIndex.from_product([[frame.columns.name], frame.columns], names=[None, None])
    return frame.set_axis(spanned, axis=1)


def _cell(value: Any, places: int, is_year: bool) -> str:
    if pd.api.types.is_bool(value):
        return "yes" if value else "no"
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return "–"
    if isinstance(value, pd.Timestamp) and value == value.normalize():
        return f"{value:%Y-%m-%d}"
    if isinstance(value, Real) and not is_year:
        if pd.api.types.is_integer(value):
            places = 0
        return f"{float(value):z,.{places}f}"
    return str(value)
