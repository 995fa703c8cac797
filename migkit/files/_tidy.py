"""From a table laid out for reading to one laid out for analysis."""

import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from migkit._core.checks import as_tuple, require_columns
from migkit._core.errors import InputError, listed, warn_about_input
from migkit._core.results import Result
from migkit._core.sources import credited
from migkit._core.totals import Sorted, sorted_rows, treating
from migkit._core.totals.evidence import agrees, rounding_unit
from migkit.files._standard import standardised
from migkit.files._values import odd_cells

_MOST_SHOWN = 40


@dataclass(frozen=True, repr=False, eq=False)
class Tidy(Result):
    """A long table, in two pieces.

    Attributes:
        parts: The rows that may be added up.
        totals: The rest, with the same columns.
        check: For each column of figures: the ``published`` total, the sum of the ``parts``, how
            many of those are ``missing``, and whether the two ``agree`` within rounding and
            suppression. It is empty if no total was found.
        doubts: What could not be settled. Each was also given as a warning.
    """

    parts: pd.DataFrame
    totals: pd.DataFrame
    _named: tuple[Any, ...]
    check: pd.DataFrame = field(default_factory=pd.DataFrame)
    doubts: tuple[str, ...] = ()

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        missing = self.parts.iloc[:, -1].isna().sum()
        facts = [
            ("Parts", f"{len(self.parts):,} rows, of which {missing:,} are missing"),
            ("Totals", f"{len(self.totals):,} rows set apart: {listed(self._named, 12) or 'none'}"),
        ]
        lines = [_check_in_words(*row) for row in self.check.head(_MOST_SHOWN).itertuples()]
        rest = self.check.iloc[_MOST_SHOWN:]
        if len(rest):
            lines.append(f"{rest['agree'].sum():,} of {len(rest):,} more agree; see .check")
        lines = lines or ["There is no total to check the parts against"]
        facts.append(("Check", lines[0]))
        facts += [("", line) for line in lines[1:]]
        return "Tidy table", facts + [("In doubt", doubt) for doubt in self.doubts]


def _check_in_words(name: Any, published: float, parts: float, missing: int, agree: bool) -> str:
    if np.isnan(published):
        return f"{name}: the parts add to {parts:,.10g}; no total is published"
    if published == parts:
        verdict = "exactly"
    elif not agree:
        verdict = "which DISAGREES"
    elif missing:
        verdict = f"with {missing:,} missing"
    else:
        verdict = "within rounding"
    return f"{name}: the parts add to {parts:,.10g} of {published:,.10g}, {verdict}"


def tidy(
    table: pd.DataFrame,
    labels: Sequence[str],
    across: str | None = None,
    value: str = "count",
    *,
    totals: Iterable[Any] = (),
    parts: Iterable[Any] = (),
) -> Tidy:
    """Make a table long, standardise its labels, set its totals apart and check them.

    Totals are found among the rows and across the top, at any number of levels, from their names,
    codes, indentation and figures. The parts must then add to the outermost total, within rounding
    and suppression; if they do not, a warning names the rows in doubt. Columns named ``age``,
    ``sex``, ``year``, ``month``, ``country``, ``origin`` and ``destination`` get standard labels
    where those can be read. Chapter 22 teaches it.

    A total agrees with its n parts, all rounded to the same unit, if::

        |total - sum of the parts| <= unit * min((n + 1) / 2, 1.5 sqrt(n + 1))

    Where a part is missing, the total may also be any amount larger.

    Args:
        table: As from :func:`read_table`.
        labels: The columns of labels. All the others hold figures.
        across: What the names of those others are, such as "year". Not needed if there is one.
        value: The name for the figures.
        totals: Labels or columns to set apart, whatever their names and figures. A tuple means
            the rows that have all of its labels.
        parts: Labels or columns to keep, likewise.

    Returns:
        A :class:`Tidy`, whose ``parts`` have the columns ``labels``, ``across`` and ``value``.

    Examples:
        >>> wide = pd.DataFrame(
        ...     {"sex": ["Men", "Women", "Total"], "2019": [512, 471, 983], "2020": [330, 308, 638]}
        ... )
        >>> mk.files.tidy(wide, ["sex"], across="year").parts
              sex  year  count
        0    male  2019  512.0
        1  female  2019  471.0
        2    male  2020  330.0
        3  female  2020  308.0
    """
    result = laid_long(table, labels, across, value, as_tuple(totals), as_tuple(parts))
    if result.doubts:
        warn_about_input(" ".join([*result.doubts, "Settle it with totals=[...] or parts=[...]."]))
    return result


def laid_long(
    table: pd.DataFrame,
    labels: Sequence[str],
    across: str | None,
    value: str,
    totals: tuple[Any, ...] = (),
    parts: tuple[Any, ...] = (),
) -> Tidy:
    """What `tidy` gives, without its warning."""
    keys = list(as_tuple(labels))
    figures = _figures(table, keys, across, value)
    values = figures.to_numpy(float, na_value=np.nan)
    headings = figures.rename(columns=table.attrs.get("headings", {})).columns
    stub = _filled_down(table[keys].reset_index(drop=True))
    top = _header_labels(figures.columns, headings, table.attrs.get("levels", {}), across)
    if totals or parts:
        known = {*figures.columns, *headings, *top.to_numpy().ravel()}
        for key in keys:
            known.update(stub[key].unique())
        asked = chain.from_iterable(map(as_tuple, [*totals, *parts]))
        if unknown := [label for label in asked if label not in known]:
            raise InputError(
                f"The table has no label or column {listed(unknown)}. Check its spelling."
            )

    def with_header_labels(chosen: tuple[Any, ...]) -> list[Any]:
        """A column that the user names is also named as its header's rows have it."""
        named = top[figures.columns.isin(chosen) | headings.isin(chosen)]
        return [*chosen, *named.itertuples(index=False, name=None)]

    with treating(totals=with_header_labels(totals), parts=with_header_labels(parts)):
        rows = sorted_rows(stub, values, _indents(table, keys))
        columns = sorted_rows(top, values[~rows.apart | rows.outermost].T)

    # The columns of figures go one beneath another.
    long = stub.iloc[np.tile(np.arange(len(table)), figures.shape[1])].reset_index(drop=True)
    if across is not None:
        long[across] = headings.repeat(len(table))
    long[value] = values.ravel(order="F")
    is_total = (rows.apart[:, None] | columns.apart).ravel(order="F")

    def piece(chosen: np.ndarray) -> pd.DataFrame:
        return credited(standardised(long[chosen].reset_index(drop=True)), table)

    check = _check(values, rows, columns, headings)
    doubts = [*rows.warnings, *columns.warnings]
    wrong = check.index[~check["agree"]]
    if len(wrong) and not doubts and not totals:
        doubts.append(f"The parts do not add to {listed(rows.names)} in {listed(wrong)}.")
    names = (*rows.names, *columns.names)
    return Tidy(piece(~is_total), piece(is_total), names, check, tuple(doubts))


def _figures(table: pd.DataFrame, keys: list[str], across: str | None, value: str) -> pd.DataFrame:
    require_columns(table, keys, "the table")
    figures = table.drop(columns=keys)
    require_columns(table, figures.columns, "the table")
    if text := [name for name in figures if not pd.api.types.is_numeric_dtype(figures[name])]:
        odd = "".join(filter(None, (odd_cells(table, name, keys) for name in text[:3])))
        raise InputError(
            f"{listed(text)} holds text.{odd} Add it to labels, or correct its figures."
        )
    if not keys or figures.empty or (across is None and figures.shape[1] > 1):
        raise InputError("Name the labels, and with across= say what the other columns are.")
    if clash := [name for name in (across, value) if name in keys or across == value]:
        raise InputError(f"{listed(clash[:1])} would name two columns. Change across= or value=.")
    return figures


def _filled_down(stub: pd.DataFrame) -> pd.DataFrame:
    """An outer label that is printed only on the first row of its block, given to every row."""
    inner = stub.iloc[:, -1]
    blank = stub.isna()
    outer = [name for name in stub.columns[:-1] if blank[name].mean() >= 0.4 and not blank[name][0]]
    if not outer or not inner.dropna().duplicated().any():
        return stub
    filled = stub.copy()
    filled[outer] = stub[outer].ffill()
    return stub if filled.duplicated().any() else filled


def _header_labels(
    names: pd.Index, headings: pd.Index, levels: dict[str, Any], across: Any
) -> pd.DataFrame:
    """The header as columns of labels: one for each of its rows, or a name and a year."""
    if all(name in levels for name in names):
        top = pd.DataFrame([levels[name] for name in names])
        if top.shape[1] > 1 and not top.duplicated().any():
            return top.where(top != "")
    split = [re.fullmatch(r"(.*\D) ((?:19|20)\d\d)", str(name)) for name in headings]
    if all(split):
        return pd.DataFrame([match.groups() for match in split if match])
    return pd.DataFrame({across: headings})


def _indents(table: pd.DataFrame, keys: list[str]) -> np.ndarray:
    """Each row's indent: as the file had it, or as the labels still have it."""
    indents = np.zeros(len(table))
    for key in keys:
        if not pd.api.types.is_numeric_dtype(table[key]):
            text = table[key].astype("str")
            indents += (text.str.len() - text.str.lstrip(" \u00a0.-–>").str.len()).fillna(0)
            stored = table.attrs.get("indents", {}).get(key)
            if stored:
                indents += text.map(json.loads(stored)).fillna(0)
    return np.asarray(indents, float)


def _check(values: np.ndarray, rows: Sorted, columns: Sorted, headings: pd.Index) -> pd.DataFrame:
    """Each column's published total, beside the sum of its parts."""
    parts = values[~rows.apart]
    outermost = values[rows.outermost]
    total_rows = rows.outermost & rows.apart
    total_columns = columns.outermost & columns.apart
    published = np.nansum(outermost, axis=0)
    published[np.isnan(values[total_rows]).any(axis=0)] = np.nan
    added = np.nansum(parts, axis=0)
    missing = np.isnan(parts).sum(axis=0)
    rounded_figures = len(parts) + len(outermost)
    if total_rows.any():
        checked = np.ones(len(headings), bool)
    elif total_columns.sum() == 1 and columns.outermost.sum() == 1:
        # With no row of totals, a column of totals is checked against all the other cells.
        checked = total_columns
        cells = parts[:, ~columns.apart]
        added[checked] = np.nansum(cells)
        missing[checked] = np.isnan(cells).sum()
        rounded_figures = cells.size + len(outermost)
    else:
        checked = np.zeros(len(headings), bool)
    unit = np.maximum(rounding_unit(values), [rounding_unit(column) for column in values.T])
    agree = agrees(published, added, rounded_figures, missing > 0, unit)
    agree |= (missing > 0) & (values < 0).any(axis=0)  # a missing net flow may be of either sign
    check = {"published": published, "parts": added, "missing": missing, "agree": agree}
    return pd.DataFrame(check, headings)[checked]
