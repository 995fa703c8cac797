"""Splitting a table's labels into dimensions, and finding the totals of each."""

from dataclasses import dataclass
from itertools import chain, combinations
from typing import Any

import numpy as np
import pandas as pd

from migkit._core.totals.evidence import Figures, rounding_unit
from migkit._core.totals.hints import PLAIN, Labels, cell_wordings
from migkit._core.totals.outline import outline
from migkit._core.totals.overrule import settled

_SPARSEST = 20  # cells of a cross-table for each row, beyond which the rows are taken as a list
_HEADING = "(heading)"


@dataclass(frozen=True)
class Sorted:
    """A table's rows, sorted into totals and parts."""

    apart: np.ndarray  # marks the totals, and any other rows that would count people twice
    outermost: np.ndarray  # the rows that no other holds, which the parts should add to
    names: list[Any]  # of what is set apart
    warnings: list[str]


def sorted_rows(
    labels: pd.DataFrame, values: np.ndarray, indents: np.ndarray | None = None
) -> Sorted:
    """Work out the hierarchy of a table's rows, and check it against their figures.

    `values` has a column for each measure, with NaN where missing.
    """
    labels = labels.astype(object).reset_index(drop=True)
    labels = _with_headings(labels, values)
    values = np.where(np.isinf(values), np.nan, values)
    if indents is None:
        indents = np.zeros(len(labels))
    declared_totals = _rows_with(labels, settled().totals)
    declared_parts = _rows_with(labels, settled().parts)
    unit = _rounding_units(values)

    apart = declared_totals.copy()
    outermost = np.ones(len(labels), bool)
    names: list[Any] = []
    warnings: list[str] = []
    dimensions = _dimensions(labels)
    for columns in dimensions:
        # A row's category is its label in this dimension, and its stratum is its other labels.
        if len(dimensions) > 1:
            other_columns = [name for name in chain(*dimensions) if name not in columns]
            category = _group_numbers(labels[columns])
            stratum = _group_numbers(labels[other_columns])
        else:
            category = np.arange(len(labels))
            stratum = np.zeros(len(labels), int)
        _, first_rows = np.unique(category, return_index=True)
        if len(first_rows) < 2:
            continue
        categories = Labels(labels[columns].iloc[first_rows], _minimum_by(category, indents))
        hierarchy = outline(
            categories,
            _cross_table(values, category, stratum, unit),
            declared_parts=_minimum_by(category, declared_parts) > 0,
            declared_totals=_minimum_by(category, declared_totals) > 0,
        )
        is_apart = hierarchy.apart[category]
        is_outermost = hierarchy.outermost[category]
        # A total that comes without any of its parts is all that the table has on those people.
        has_no_parts = _none_in(stratum, ~is_apart)
        is_total = is_apart & ~(has_no_parts & is_outermost)
        apart |= is_total & ~declared_parts
        outermost &= is_outermost | (_none_in(stratum, is_outermost) & ~is_total)
        names += [categories.name(int(row)) for row in np.flatnonzero(hierarchy.apart)]
        warnings += hierarchy.warnings
    return Sorted(apart, outermost, list(dict.fromkeys(names)), warnings)


def _rounding_units(values: np.ndarray) -> np.ndarray:
    """A column may be more coarsely rounded than its table, if it has enough rows to show it."""
    unit = np.full(values.shape[1], rounding_unit(values))
    if len(values) > 5 and values.shape[1] < 500:
        return np.maximum(unit, [rounding_unit(column) for column in values.T])
    return unit


def _rows_with(labels: pd.DataFrame, chosen: tuple[Any, ...]) -> np.ndarray:
    """Marks rows with one of these labels, or with all the labels of one of these tuples."""
    rows = np.zeros(len(labels), bool)
    for choice in chosen:
        wanted = choice if isinstance(choice, tuple) else (choice,)
        rows |= np.all([labels.isin([label]).any(axis=1) for label in wanted], axis=0)
    return rows


def _with_headings(labels: pd.DataFrame, values: np.ndarray) -> pd.DataFrame:
    """Where labels repeat under rows with no figures, those rows are one more dimension."""
    empty = np.isnan(values).all(axis=1)
    if not values.size or not empty[0] or empty.sum() < 2 or not labels.duplicated().any():
        return labels
    first_labels = labels.bfill(axis=1).iloc[:, 0]
    return labels.assign(**{_HEADING: first_labels.where(empty).ffill()})


def _group_numbers(labels: pd.DataFrame) -> np.ndarray:
    """A number for each distinct row, in order of appearance."""
    number = np.zeros(len(labels), np.int64)
    for name in labels:
        codes, distinct = pd.factorize(labels[name], use_na_sentinel=False)
        number, _ = pd.factorize(number * len(distinct) + codes)
    return number


def _minimum_by(group: np.ndarray, values: np.ndarray) -> np.ndarray:
    minimum = np.full(group.max() + 1, np.inf)
    np.minimum.at(minimum, group, values)
    return minimum


def _none_in(group: np.ndarray, marked: np.ndarray) -> np.ndarray:
    """For each row, whether no row of its group is marked."""
    return np.bincount(group, weights=marked)[group] == 0


def _dimensions(labels: pd.DataFrame) -> list[list[Any]]:
    """Columns that nest, as regions and countries do, are one dimension. Others cross."""
    varied = [name for name in labels if labels[name].nunique(dropna=False) > 1]
    if len(varied) < 2 or labels.duplicated().any():
        return [varied or list(labels)]
    codes = {}
    is_plain = {}
    for name in varied:
        codes[name], distinct = pd.factorize(labels[name])
        wording = cell_wordings(codes[name], distinct.tolist(), name)
        is_plain[name] = (wording == PLAIN) & (codes[name] >= 0)

    dimensions = [[name] for name in varied]
    for first, second in combinations(varied, 2):
        if _are_nested(codes[first], codes[second], is_plain[first] & is_plain[second]):
            joined = [columns for columns in dimensions if first in columns or second in columns]
            dimensions = [columns for columns in dimensions if columns not in joined]
            dimensions.append([name for name in varied if name in chain(*joined)])
    if len(dimensions) > 1:
        for columns in dimensions:
            other_columns = [name for name in varied if name not in columns]
            if _is_sparse(labels[columns], labels[other_columns]):
                return [varied]
    return sorted(dimensions, key=lambda columns: varied.index(columns[0]))


def _are_nested(first: np.ndarray, second: np.ndarray, plain_rows: np.ndarray) -> bool:
    """Whether two columns of codes make hardly more pairs than the finer one has labels."""
    pairs = (first + 1) * (second.max() + 2) + second + 1  # one number for each, blanks included
    if _distinct_count(pairs) == _distinct_count(first) * _distinct_count(second):
        return False
    finer_count = max(_distinct_count(first[plain_rows]), _distinct_count(second[plain_rows]))
    return _distinct_count(pairs[plain_rows]) <= 1.25 * finer_count


def _distinct_count(codes: np.ndarray) -> int:
    return len(pd.unique(codes))


def _is_sparse(categories: pd.DataFrame, strata: pd.DataFrame) -> bool:
    """Whether their cross-table would be too empty to check any total in."""
    stratum_sizes = np.bincount(_group_numbers(strata))
    cells = (_group_numbers(categories).max() + 1) * len(stratum_sizes)
    return bool(cells > _SPARSEST * len(categories) or (stratum_sizes > 1).mean() < 0.5)


def _cross_table(
    values: np.ndarray, category: np.ndarray, stratum: np.ndarray, unit: np.ndarray
) -> Figures:
    """A row for each category, and a column for each stratum and measure.

    A row that the table lacks is no gap: it hides nobody.
    """
    categories = category.max() + 1
    strata = stratum.max() + 1
    measures = values.shape[1]
    cells = np.full((categories, strata, measures), np.nan)
    cells[category, stratum] = values
    gaps = np.zeros(cells.shape, bool)
    gaps[category, stratum] = np.isnan(values)
    shape = (categories, strata * measures)
    return Figures(cells.reshape(shape), gaps.reshape(shape), np.tile(unit, strata))
