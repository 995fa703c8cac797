"""From a table laid out for reading to one laid out for analysis."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from migkit._core.ages import span
from migkit._core.checks import as_tuple, require_columns
from migkit._core.errors import InputError, listed
from migkit._core.labels import country_of, is_total, sex_of
from migkit._core.periods import month_of, year_of
from migkit._core.results import Result
from migkit._core.sources import credited

_COUNTRIES = ("country", "origin", "destination", "geo", "partner", "reporter")
_LEAST_EVIDENCE = 3  # columns in which a row must equal a sum, if its name does not give it away
_MOST_SEARCHED = 2_000


@dataclass(frozen=True, repr=False, eq=False)
class Tidy(Result):
    """A long table, in two pieces.

    Attributes:
        parts: The rows that may be added up.
        totals: The rest, with the same columns.
    """

    parts: pd.DataFrame
    totals: pd.DataFrame
    _named: tuple[Any, ...]

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        missing = self.parts.iloc[:, -1].isna().sum()
        return "Tidy table", [
            ("Parts", f"{len(self.parts):,} rows, of which {missing:,} are missing"),
            ("Totals", f"{len(self.totals):,} rows set apart: {listed(self._named, 12) or 'none'}"),
        ]


def tidy(
    table: pd.DataFrame, labels: Sequence[str], across: str | None = None, value: str = "count"
) -> Tidy:
    """Make a table long, standardise its labels, and set its totals apart.

    A total is known by its name, such as "Total" or "All ages", or because it is the sum of a run
    of other rows in three or more columns. Columns named ``age``, ``sex``, ``year``, ``month``,
    ``country``, ``origin`` and ``destination`` get standard labels where those can be read.

    Args:
        table: As from :func:`read_table`.
        labels: The columns of labels. All the others hold figures.
        across: What the names of those others are, such as "year". Not needed if there is one.
        value: The name for the figures.
    """
    keys = list(as_tuple(labels))
    require_columns(table, keys, "the table")
    figures = table.drop(columns=keys)
    if text := [name for name in figures if not pd.api.types.is_numeric_dtype(figures[name])]:
        raise InputError(f"{listed(text)} holds text. Add it to labels, or correct its figures.")
    if not keys or figures.empty or (across is None and figures.shape[1] > 1):
        raise InputError("Name the labels, and with across= say what the other columns are.")
    rows = np.any([[is_total(label, key) for label in table[key]] for key in keys], axis=0)
    columns = np.array([across is not None and is_total(name, across) for name in figures])
    rows |= _sums(figures.to_numpy(float)[:, ~columns], rows)

    long = table[keys].iloc[np.tile(np.arange(len(table)), figures.shape[1])].reset_index(drop=True)
    if across is not None:
        as_written = table.attrs.get("headings", {})
        long[across] = figures.rename(columns=as_written).columns.repeat(len(table))
    long[value] = figures.to_numpy(float).ravel("F")
    total = (rows[:, None] | columns).ravel("F")
    pieces = (
        credited(standardised(long[chosen].reset_index(drop=True)), table)
        for chosen in (~total, total)
    )
    named = [
        *dict.fromkeys(table.loc[rows, keys].itertuples(False, None)),
        *figures.columns[columns],
    ]
    return Tidy(next(pieces), next(pieces), tuple(named))


def _sums(values: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Rows that equal a run of smaller ones, to within rounding. The smallest are found first."""
    values, found = values[:, ~np.isnan(values).any(axis=0)], known.copy()
    if len(values) > _MOST_SEARCHED or values.shape[1] < _LEAST_EVIDENCE or (values < 0).any():
        return found
    whole = np.gcd.reduce(values.astype(np.int64).ravel()) if (values % 1 == 0).all() else 0
    for row in np.argsort(values.sum(axis=1), kind="stable"):
        others = values[~found & (np.arange(len(values)) != row)]
        running = np.vstack([0 * values[:1], others.cumsum(axis=0)])
        sizes = running.sum(axis=1)
        nearest = np.searchsorted(sizes, sizes + values[row].sum())
        for ends in (nearest.clip(max=len(others)), (nearest - 1).clip(0)):
            lengths = (ends - np.arange(len(ends))).clip(0)
            slack = (whole if whole > 1 else 0.5) * lengths[:, None] ** 0.5 * 1.5 + 1e-9
            # Only columns far larger than the rounding are evidence.
            telling = (values[row] > 30 * slack).sum(axis=1) >= _LEAST_EVIDENCE
            equal = (
                np.abs(running[ends] - running - values[row])
                <= np.maximum(slack * 2, 0.002 * values[row])
            ).all(axis=1)
            parts = np.r_[0, (others.sum(axis=1) > 0.01 * values[row].sum()).cumsum()]
            found[row] |= bool((equal & telling & (parts[ends] - parts > 1)).any())
    return found


def standardised(table: pd.DataFrame, countries: Sequence[str] = _COUNTRIES) -> pd.DataFrame:
    """A copy with standard labels. Any that cannot be read stays as it is."""
    readers = {"age": _age, "sex": sex_of, "year": year_of, "month": _month} | dict.fromkeys(
        countries, country_of
    )
    result = table.copy()
    for name in readers.keys() & set(table):
        if not pd.api.types.is_numeric_dtype(table[name]):
            read = {label: readers[name](label) for label in table[name].dropna().unique()}
            if name in countries and sum(map(bool, read.values())) < len(read) / 2:
                continue  # regions, a few of which share a country's name
            result[name] = (
                table[name]
                .map({old: old if new is None else new for old, new in read.items()})
                .infer_objects()
            )
    return result


def _age(label: Any) -> str | None:
    if (ages := span(label)) is None or re.fullmatch(r"\d+\.\d+", str(label)):
        return None
    first, last = ages
    return (
        f"{first:g}+"
        if np.isinf(last)
        else f"{first:g}"
        if first == last
        else f"{first:g}-{last:g}"
    )


def _month(label: Any) -> str | None:
    return str(month) if (month := month_of(label)) else None
