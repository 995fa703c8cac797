"""Splitting a table's labels into dimensions, and finding the totals of each."""

from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from migkit._core.total_words import wordings
from migkit._core.totals.evidence import Figures, rounding_unit
from migkit._core.totals.hints import Labels
from migkit._core.totals.outline import outline
from migkit._core.totals.overrule import settled

_SPARSEST = 20  # cells of a cross-table for each row, beyond which the rows are taken as a list
_HEADING = "(heading)"


@dataclass(frozen=True)
class Sorted:
    """A table's rows, sorted into totals and parts."""

    apart: np.ndarray
    outermost: np.ndarray  # the rows that no other holds, which the parts should add to
    names: list[Any]  # of what is set apart
    doubts: list[str]


def sorted_rows(
    labels: pd.DataFrame, values: np.ndarray, depth: np.ndarray | None = None
) -> Sorted:
    """Work out the hierarchy of a table's rows, and check it against their figures.

    `values` has a column for each measure, with NaN where missing. `depth` is each row's indent.
    """
    labels = labels.astype(object).reset_index(drop=True)
    labels = _under_headings(labels, values)
    values = np.where(np.isinf(values), np.nan, values)
    depth = np.zeros(len(labels)) if depth is None else depth
    dropped, kept = (_listed_in(labels, each) for each in settled())
    unit = np.full(values.shape[1], rounding_unit(values))
    if len(values) > 5 and values.shape[1] < 500:
        unit = np.maximum(unit, [rounding_unit(column) for column in values.T])
    apart = dropped.copy()
    outermost = np.ones(len(labels), bool)
    names: list[Any] = []
    doubts: list[str] = []
    dimensions = _dimensions(labels)
    for columns in dimensions:
        crossed = len(dimensions) > 1
        item = _numbered(labels[columns]) if crossed else np.arange(len(labels))
        others = [name for each in dimensions if each != columns for name in each]
        context = _numbered(labels[others]) if crossed else np.zeros(len(labels), int)
        first = np.unique(item, return_index=True)[1]
        if len(first) < 2:
            continue
        own = Labels(labels[columns].iloc[first], _least(depth, item))
        found = outline(
            own,
            _crossed(values, item, context, unit),
            _least(kept, item) > 0,
            _least(dropped, item) > 0,
        )
        # A total that comes without any of its parts is all that the table has on those people.
        alone = np.bincount(context, ~found.apart[item])[context] == 0
        total = found.apart[item] & ~(alone & found.outermost[item])
        apart |= total & ~kept
        outermost &= (
            found.outermost[item]
            | (np.bincount(context, found.outermost[item])[context] == 0) & ~total
        )
        names += [own.name(int(row)) for row in np.flatnonzero(found.apart)]
        doubts += found.doubts
    return Sorted(apart, outermost, list(dict.fromkeys(names)), doubts)


def _listed_in(labels: pd.DataFrame, chosen: tuple[Any, ...]) -> np.ndarray:
    """Rows with one of these labels, or with all the labels of one of these tuples."""
    found = np.zeros(len(labels), bool)
    for each in chosen:
        wanted = each if isinstance(each, tuple) else (each,)
        found |= np.all([labels.isin([label]).any(axis=1) for label in wanted], axis=0)
    return found


def _under_headings(labels: pd.DataFrame, values: np.ndarray) -> pd.DataFrame:
    """Where labels repeat under rows with no figures, those rows are one more dimension."""
    empty = np.isnan(values).all(axis=1)
    if not values.size or not empty[0] or empty.sum() < 2 or not labels.duplicated().any():
        return labels
    headings = labels.bfill(axis=1).iloc[:, 0].where(empty).ffill()
    return labels.assign(**{_HEADING: headings})


def _numbered(labels: pd.DataFrame) -> np.ndarray:
    """A number for each distinct row, in order of appearance."""
    number = np.zeros(len(labels), np.int64)
    for name in labels:
        codes, distinct = pd.factorize(labels[name], use_na_sentinel=False)
        number = pd.factorize(number * len(distinct) + codes)[0]
    return number


def _count(codes: np.ndarray) -> int:
    return len(pd.unique(codes))


def _least(values: np.ndarray, item: np.ndarray) -> np.ndarray:
    least = np.full(item.max() + 1, np.inf)
    np.minimum.at(least, item, values)
    return least


def _dimensions(labels: pd.DataFrame) -> list[list[Any]]:
    """Columns that nest, as regions and countries do, are one dimension. Others cross."""
    coded = {name: pd.factorize(labels[name]) for name in labels}
    varied = [name for name in labels if labels[name].nunique(dropna=False) > 1]
    if len(varied) < 2 or labels.duplicated().any():
        return [varied or list(labels)]
    plain = {
        name: np.array([not kind for kind in wordings(distinct, name)] + [False])[codes]
        for name, (codes, distinct) in coded.items()
    }
    groups = [[name] for name in varied]
    for a, b in combinations(varied, 2):
        (x, _) = coded[a]
        (y, ys) = coded[b]
        both = plain[a] & plain[b]
        pairs = (x + 1) * (len(ys) + 1) + y + 1
        full = _count(pairs) == _count(x) * _count(y)
        if not full and _count(pairs[both]) <= 1.25 * max(_count(x[both]), _count(y[both])):
            joined = [group for group in groups if a in group or b in group]
            groups = [group for group in groups if group not in joined]
            groups.append([name for name in varied if any(name in group for group in joined)])
    for group in groups if len(groups) > 1 else []:
        rest = [name for name in varied if name not in group]
        contexts = np.bincount(_numbered(labels[rest]))
        cells = (_numbered(labels[group]).max() + 1) * len(contexts)
        if cells > _SPARSEST * len(labels) or (contexts > 1).mean() < 0.5:
            return [varied]
    return sorted(groups, key=lambda group: varied.index(group[0]))


def _crossed(
    values: np.ndarray, item: np.ndarray, context: np.ndarray, unit: np.ndarray
) -> Figures:
    """A row for each of a dimension's labels. An absent row is no gap: it hides nobody."""
    shape = (item.max() + 1, context.max() + 1, values.shape[1])
    cells = np.full(shape, np.nan)
    gaps = np.zeros(shape, bool)
    cells[item, context] = values
    gaps[item, context] = np.isnan(values)
    flat = (shape[0], shape[1] * shape[2])
    return Figures(cells.reshape(flat), gaps.reshape(flat), np.tile(unit, shape[1]))
