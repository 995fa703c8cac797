"""One dimension's totals, reconciled: the parts must add to the outermost, or there is a doubt."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from migkit._core.errors import listed
from migkit._core.labels import country_of
from migkit._core.total_words import is_group
from migkit._core.totals.evidence import CERTAIN, DOUBTFUL, Figures
from migkit._core.totals.hints import PERHAPS, PLAIN, SOME, WHOLE, Labels
from migkit._core.totals.runs import Runs
from migkit._core.totals.tree import Tree

_LENIENT = 0.0  # digits asked of each subtotal, when together they must reconcile
_LARGEST = 40  # rows tried, alone and in pairs, as the cause of an excess
_NO_ROWS = np.array([], int)


@dataclass
class Outline:
    apart: np.ndarray
    outermost: np.ndarray  # the rows that no other holds: what the publisher's figures add to
    warnings: list[str]


class _Repair(NamedTuple):
    """A change to a total's parts that might make them add up."""

    removed: np.ndarray = _NO_ROWS
    restored: np.ndarray = _NO_ROWS  # rows that were set apart only for their names


def outline(
    labels: Labels, figures: Figures, declared_parts: np.ndarray, declared_totals: np.ndarray
) -> Outline:
    counts = figures.columns(_columns_of_counts(figures))
    empty = np.isnan(figures.values).all(axis=1)
    if not empty.all():  # a total with no figures is only a heading
        headings = empty & (labels.wording >= SOME) & ~declared_parts
        declared_totals = declared_totals | headings
        labels.wording[empty] = PLAIN
        labels.cell_wording[empty] = PLAIN

    def build_tree(least_digits: float) -> Tree:
        tree = Tree(labels, counts, declared_parts, declared_totals)
        tree.grow(least_digits)
        _settle_named_totals(tree)
        return tree

    tree = build_tree(CERTAIN)
    is_unsettled = _wrong_totals(tree, counts) or tree.redundant.any() or len(tree.roots()) > 1
    if is_unsettled and tree.has_faint_totals:
        lenient_tree = build_tree(_LENIENT)
        if _explains_more(lenient_tree, tree):
            tree = lenient_tree
    outermost = np.zeros(len(declared_parts), bool)
    outermost[tree.roots()] = True
    return Outline(tree.apart, outermost, list(_warnings(tree, figures, declared_totals)))


def _columns_of_counts(figures: Figures) -> np.ndarray:
    """Beside columns of whole numbers, those of fractions are likely to be rates or means."""
    is_whole = (figures.filled % 1 == 0).all(axis=0) & figures.filled.any(axis=0)
    return np.flatnonzero(is_whole) if is_whole.any() else np.arange(len(is_whole))


def _explains_more(lenient: Tree, strict: Tree) -> bool:
    """Subtotals too small to be sure of singly are sure if together they explain the table."""
    leaves_rows_out = (~lenient.apart & ~lenient.covered & lenient.usable).any()
    discards_more = strict.redundant.any() and lenient.redundant.sum() > strict.redundant.sum()
    if leaves_rows_out or discards_more or _wrong_totals(lenient, lenient.figures):
        return False
    if len(lenient.parts) > 1 and lenient.evidence >= CERTAIN + 1:
        return True
    roots = lenient.roots()
    has_named_root = len(roots) == 1 and lenient.name_digits[roots[0]] > 0
    return bool(has_named_root and strict.apart.any())


def _settle_named_totals(tree: Tree) -> None:
    """Settle the rows named as totals that no run explained, the outermost last."""
    figures = tree.figures
    wording = tree.labels.wording
    roots = tree.roots()
    named = _named_totals(tree, roots)
    grand_total = _grand_total(tree, roots, named)
    strays = np.array([row for row in named if row not in tree.parts and row != grand_total], int)
    tree.discard(strays)
    if grand_total is None:
        return

    parts = np.setdiff1d(tree.roots(), [grand_total])
    if grand_total in tree.parts:  # what it leaves over lies within it, or beside it
        is_only_whole = wording[grand_total] == WHOLE and (wording == WHOLE).sum() == 1
        if not (is_only_whole and figures.can_hold_each(grand_total, parts)):
            return
        parts = np.concatenate([tree.parts.pop(grand_total), parts])
        tree.covered[parts] = True

    for repair in _repairs(tree, grand_total, parts, strays):
        repaired = np.concatenate([np.setdiff1d(parts, repair.removed), repair.restored])
        if _is_convincing(repair, figures, grand_total, repaired):
            tree.discard(repair.removed)
            tree.apart[repair.restored] = False
            tree.redundant[repair.restored] = False
            tree.join(grand_total, repaired)
            return

    too_small = figures.size[grand_total] < 0.9 * figures.size[parts].sum()
    if wording[grand_total] == SOME and not tree.apart[grand_total] and too_small and len(strays):
        tree.discard([grand_total])  # one more subtotal, and not the whole
    else:
        tree.join(grand_total, parts)  # they do not add up, and a warning will say so


def _named_totals(tree: Tree, roots: np.ndarray) -> np.ndarray:
    """The roots that are totals by their names, or are known to be."""
    wording = tree.labels.wording
    is_total = ((wording >= SOME) | tree.apart) & ~tree.declared_parts
    named = np.array([row for row in roots[is_total[roots]] if not _stands_alone(tree, row)], int)
    if len(named) == len(roots) and not tree.parts and not tree.apart.any():
        return named[wording[named] == WHOLE][: len(roots) - 1]  # nothing else is there to add up
    return named


def _stands_alone(tree: Tree, row: int) -> bool:
    """A row labelled "All" is no total if no other row shares the rest of its labels."""
    labels = tree.labels
    if tree.apart[row] or labels.codes.shape[1] == 1:
        return False
    worded = labels.frame.iloc[row][labels.cell_wording[row] > PLAIN]
    plain = (labels.cell_wording[row] == PLAIN) & (labels.codes[row] >= 0)
    if not plain.any() or any(str(label).strip().lower() != "all" for label in worded):
        return False
    shares_labels = (labels.codes[:, plain] == labels.codes[row, plain]).all(axis=1)
    return bool(shares_labels.sum() == 1)


def _grand_total(tree: Tree, roots: np.ndarray, named: np.ndarray) -> int | None:
    """The row that claims to hold all the others."""
    figures = tree.figures
    labels = tree.labels
    if len(roots) < 2:
        return None
    largest = figures.largest_of(roots)
    others = roots[roots != largest]
    is_open = largest not in tree.parts and not tree.declared_parts[largest]
    if is_open and figures.can_hold_each(largest, others):
        if largest in named:
            return largest
        # A name such as "World" will do, on a large row at the top or the bottom.
        is_worded = labels.wording[largest] == PERHAPS and len(labels.text[largest]) > 1
        is_large = figures.size[largest] > figures.size[np.setdiff1d(others, named)].sum() / 4
        if is_worded and is_large and len(others) > 1 and largest in (roots[0], roots[-1]):
            return largest
    wholes = np.flatnonzero(labels.wording == WHOLE)
    return int(wholes[0]) if len(wholes) == 1 and wholes[0] in named else None


def _repairs(tree: Tree, total: int, parts: np.ndarray, strays: np.ndarray) -> Iterator[_Repair]:
    """What to try, from the likeliest to the least."""
    figures = tree.figures
    yield _Repair()
    yield _Repair(restored=strays)
    for row in strays[:_LARGEST]:
        yield _Repair(restored=np.array([row]))

    excess = figures.sum_of(parts) - figures.values[total]
    if not (excess > 0).any():
        return
    removable = parts[~tree.declared_parts[parts]]
    if len(parts) < 1_000:  # groups of countries among countries
        text = tree.labels.text
        groups = np.array([row for row in removable if not country_of(text[row])], int)
        if len(groups) < len(parts) / 2:
            yield _Repair(removed=groups)
            yield _Repair(removed=np.array([row for row in groups if is_group(text[row])], int))

    for run in Runs(figures, parts).anywhere(np.array([total])):
        if run.stop - run.start > len(parts) / 2:
            yield _Repair(removed=np.setdiff1d(removable, parts[run.start : run.stop]))

    # The more columns there are to check them on, the more rows can be picked out safely.
    columns = figures.values.shape[1]
    largest = removable[np.argsort(-figures.size[removable])[:_LARGEST]]
    for row in largest:
        yield _Repair(removed=np.array([row]))
    if columns > 1:
        for pair in combinations(largest, 2):
            yield _Repair(removed=np.array(pair))
    if columns > 3:  # regress the excess on the rows, and remove those with a weight near 1
        from scipy.optimize import nnls

        known = ~np.isnan(excess)
        weights, _ = nnls(figures.filled[largest][:, known].T, excess[known], maxiter=10_000)
        yield _Repair(removed=largest[weights > 0.5])


def _is_convincing(repair: _Repair, figures: Figures, total: int, parts: np.ndarray) -> bool:
    """The parts must add up, and with more evidence for each row that was removed."""
    if not len(parts) or figures.disagreements(total, parts).any():
        return False
    if not len(repair.removed) and not len(repair.restored):
        return True
    return figures.digits(total, parts) >= DOUBTFUL + 0.5 * min(len(repair.removed) - 1, 4)


def _wrong_totals(tree: Tree, figures: Figures) -> list[int]:
    """Outermost totals that their parts do not add to."""
    totals = [row for row in tree.roots().tolist() if row in tree.parts]
    return [row for row in totals if figures.disagreements(row, tree.leaves([row])).any()]


def _unconfirmed_totals(tree: Tree) -> list[int]:
    """Rows set apart for their names, with nothing to confirm that it was right."""
    roots = tree.roots()
    if len(roots) == 1 and roots[0] in tree.parts:
        return []
    return np.flatnonzero(tree.redundant & (tree.labels.wording >= SOME)).tolist()


def _warnings(tree: Tree, figures: Figures, declared_totals: np.ndarray) -> Iterator[str]:
    labels = tree.labels
    wrong = [row for row in _wrong_totals(tree, figures) if not declared_totals[row]]
    for row in wrong[:3]:
        yield _about_wrong_total(tree, figures, row)

    unconfirmed = [row for row in _unconfirmed_totals(tree) if not declared_totals[row]]
    if unconfirmed and figures.values.size:
        names = _names(labels, unconfirmed)
        yield f"{names} is set apart for its name, but no rows were found that add to it."

    roots = tree.roots()
    outside = roots[~tree.apart[roots] & ~tree.declared_parts[roots]].tolist()
    if suspects := [row for row in outside if row in tree.suspects]:
        names = _names(labels, suspects)
        yield f"{names} is kept, though it equals a sum of other rows: that may be chance."

    if 5 < len(outside) < 1_000 or 5 < len(labels.text) < 1_000:
        groups = [row for row in outside if is_group(labels.text[row])]
        if groups and np.mean([bool(country_of(text)) for text in labels.text]) > 0.6:
            names = _names(labels, groups)
            yield f"{names} is kept, though it may hold countries that are listed too."


def _about_wrong_total(tree: Tree, figures: Figures, row: int) -> str:
    parts = tree.leaves([row])
    columns = figures.disagreements(row, parts)
    added = figures.sum_of(parts)[columns]
    total = figures.values[row, columns]
    worst = np.abs(added - total).argmax()
    if added[worst] > total[worst]:
        largest = parts[np.argsort(-figures.size[parts], kind="stable")[:4]]
        advice = (
            "Some may be totals themselves, or the figures may be rates; "
            f"the largest are {_names(tree.labels, largest.tolist())}"
        )
    else:
        advice = "Some parts may be absent, or the publisher may have adjusted the figures"
    return (
        f"{_names(tree.labels, [row])} is set apart as a total, but it is {total[worst]:,.10g} "
        f"where its {len(parts):,} parts add to {added[worst]:,.10g}. {advice}."
    )


def _names(labels: Labels, rows: list[int]) -> str:
    """Only the first few are shown, so the rest are counted without being looked up."""
    shown = [labels.name(row) for row in rows[:7]]
    return listed([*shown, *rows[7:]])
