"""From a table laid out for reading to one laid out for analysis."""

import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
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
        lines = [_checked(*row) for row in self.check.head(_MOST_SHOWN).itertuples()]
        if len(rest := self.check.iloc[_MOST_SHOWN:]):
            lines.append(f"{rest['agree'].sum():,} of {len(rest):,} more agree; see .check")
        lines = lines or ["There is no total to check the parts against"]
        facts += [("" if n else "Check", line) for n, line in enumerate(lines)]
        return "Tidy table", facts + [("In doubt", doubt) for doubt in self.doubts]


def _checked(name: Any, published: float, parts: float, missing: int, agree: bool) -> str:
    if np.isnan(published):
        return f"{name}: the parts add to {parts:,.10g}; no total is published"
    verdict = "within rounding" if not missing else f"with {missing:,} missing"
    verdict = "exactly" if published == parts else verdict if agree else "which DISAGREES"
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
    where those can be read.

    Args:
        table: As from :func:`read_table`.
        labels: The columns of labels. All the others hold figures.
        across: What the names of those others are, such as "year". Not needed if there is one.
        value: The name for the figures.
        totals: Labels or columns to set apart, whatever their names and figures. A tuple means
            the rows that have all of its labels.
        parts: Labels or columns to keep, likewise.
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
    top = _top(figures.columns, headings, table.attrs.get("levels", {}), across)
    known = {*figures.columns, *headings, *top.to_numpy().ravel()}
    known |= {label for key in keys if totals or parts for label in stub[key].unique()}
    asked = [label for each in (*totals, *parts) for label in as_tuple(each)]
    if unknown := [label for label in asked if label not in known]:
        raise InputError(f"The table has no label or column {listed(unknown)}. Check its spelling.")

    def spelled(chosen: tuple[Any, ...]) -> list[Any]:
        rows = top[figures.columns.isin(chosen) | headings.isin(chosen)]
        return [*chosen, *rows.itertuples(False, None)]

    with treating(totals=spelled(totals), parts=spelled(parts)):
        rows = sorted_rows(stub, values, _depth(table, keys))
        columns = sorted_rows(top, values[~rows.apart | rows.outermost].T)

    long = stub.iloc[np.tile(np.arange(len(table)), figures.shape[1])].reset_index(drop=True)
    if across is not None:
        long[across] = headings.repeat(len(table))
    long[value] = values.ravel("F")
    total = (rows.apart[:, None] | columns.apart).ravel("F")
    pieces = [
        credited(standardised(long[chosen].reset_index(drop=True)), table)
        for chosen in (~total, total)
    ]
    check = _check(values, rows, columns, headings)
    doubts = [*rows.doubts, *columns.doubts]
    if not doubts and not totals and len(wrong := check.index[~check["agree"]]):
        doubts.append(f"The parts do not add to {listed(rows.names)} in {listed(wrong)}.")
    return Tidy(pieces[0], pieces[1], (*rows.names, *columns.names), check, tuple(doubts))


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
    outer = [n for n in stub.columns[:-1] if stub[n].isna().mean() >= 0.4 and stub[n].notna()[0]]
    if not outer or not inner.dropna().duplicated().any():
        return stub
    filled = stub.copy()
    filled[outer] = stub[outer].ffill()
    return stub if filled.duplicated().any() else filled


def _top(names: pd.Index, headings: pd.Index, levels: dict[str, Any], across: Any) -> pd.DataFrame:
    """The header as columns of labels: one for each of its rows, or a name and a year."""
    if all(name in levels for name in names):
        top = pd.DataFrame([levels[name] for name in names])
        if top.shape[1] > 1 and not top.duplicated().any():
            return top.where(top != "")
    split = [re.fullmatch(r"(.*\D) ((?:19|20)\d\d)", str(name)) for name in headings]
    if all(split):
        return pd.DataFrame([found.groups() for found in split if found])
    return pd.DataFrame({across: headings})


def _depth(table: pd.DataFrame, keys: list[str]) -> np.ndarray:
    """Each row's indent: as the file had it, or as the labels still have it."""
    depth = np.zeros(len(table))
    for key in keys:
        if not pd.api.types.is_numeric_dtype(table[key]):
            text = table[key].astype("str")
            depth += (text.str.len() - text.str.lstrip(" \u00a0.-–>").str.len()).fillna(0)
            stored = table.attrs.get("indents", {}).get(key)
            depth += text.map(json.loads(stored)).fillna(0) if stored else 0
    return np.asarray(depth, float)


def _check(values: np.ndarray, rows: Sorted, columns: Sorted, headings: pd.Index) -> pd.DataFrame:
    own = values[~rows.apart]
    outer = values[rows.outermost]
    published = np.nansum(outer, axis=0)
    published[np.isnan(values[rows.outermost & rows.apart]).any(axis=0)] = np.nan
    added = np.nansum(own, axis=0)
    missing = np.isnan(own).sum(axis=0)
    count = len(own) + len(outer)
    if not (rows.outermost & rows.apart).any():  # then only a total across the top can be checked
        checked = columns.outermost & columns.apart
        inner = own[:, ~columns.apart]
        if checked.sum() == 1 == columns.outermost.sum():
            added[checked] = np.nansum(inner)
            missing[checked] = np.isnan(inner).sum()
            count = inner.size + len(outer)
        else:
            checked[:] = False
    else:
        checked = np.ones(len(headings), bool)
    unit = np.maximum(rounding_unit(values), [rounding_unit(column) for column in values.T])
    agree = agrees(published, added, count, missing > 0, unit)
    agree |= (missing > 0) & (values < 0).any(axis=0)
    check = {"published": published, "parts": added, "missing": missing, "agree": agree}
    return pd.DataFrame(check, headings)[checked]
