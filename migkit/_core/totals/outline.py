"""One dimension's totals, reconciled: the parts must add to the outermost, or there is a doubt."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from migkit._core.errors import listed
from migkit._core.labels import country_of
from migkit._core.total_words import is_group
from migkit._core.totals.evidence import CERTAIN, DOUBTFUL, Figures
from migkit._core.totals.hints import PERHAPS, SOME, WHOLE, Labels
from migkit._core.totals.runs import Runs
from migkit._core.totals.tree import Tree

_LENIENT = 0.0  # digits asked of each subtotal, when together they must reconcile
_LARGEST = 40  # rows tried, alone and in pairs, as the cause of an excess


@dataclass
class Outline:
    apart: np.ndarray
    outermost: np.ndarray  # the rows that no other holds: what the publisher's figures add to
    doubts: list[str] = field(default_factory=list)


def outline(labels: Labels, figures: Figures, kept: np.ndarray, dropped: np.ndarray) -> Outline:
    adding = figures.columns(_adding(figures))
    empty = np.isnan(figures.values).all(axis=1) & bool(figures.values.size)
    if not empty.all():  # a total with no figures is only a heading
        dropped = dropped | (empty & (labels.named >= SOME) & ~kept)
        labels.named[empty] = labels.words[empty] = 0

    def grown(least: float) -> Tree:
        tree = Tree(labels, adding, kept, dropped).grow(least)
        _close(tree)
        return tree

    tree = grown(CERTAIN)
    unsettled = _faults(tree, adding) or tree.spare.any() or len(tree.roots()) > 1
    if unsettled and adding.values.size and tree.faint:
        # Subtotals too small to be sure of singly are sure if together they explain the table.
        bold = grown(_LENIENT)
        loose = (~bold.apart & ~bold.covered & bold.live).sum()
        named = len(roots := bold.roots()) == 1 and bold.worth[roots[0]] > 0
        together = len(bold.parts) > 1 and bold.evidence >= CERTAIN + 1
        simpler = bold.spare.sum() <= tree.spare.sum() or not tree.spare.any()
        if (
            simpler
            and not loose
            and not _faults(bold, adding)
            and (together or (named and tree.apart.any()))
        ):
            tree = bold
    outermost = np.zeros(len(kept), bool)
    outermost[tree.roots()] = True
    return Outline(tree.apart, outermost, list(_doubts(tree, figures, dropped)))


def _adding(figures: Figures) -> np.ndarray:
    """Beside columns of whole numbers, those of fractions are likely to be rates or means."""
    whole = (figures.filled % 1 == 0).all(axis=0) & figures.filled.any(axis=0)
    return np.flatnonzero(whole if whole.any() else np.ones(len(whole), bool))


def _close(tree: Tree) -> None:
    """Settle the rows named as totals that no run explained, the outermost last."""
    figures = tree.figures
    named = tree.labels.named
    roots = tree.roots()
    sure = roots[((named[roots] >= SOME) | tree.apart[roots]) & ~tree.kept[roots]]
    sure = np.array([row for row in sure if not _stands_alone(tree, row)], int)
    if len(sure) == len(roots) and not tree.parts and not tree.apart.any():
        sure = sure[named[sure] == WHOLE][: len(roots) - 1]  # nothing else is there to add up
    outer = _outer(tree, roots, sure)
    strays = np.array([row for row in sure if row not in tree.parts and row != outer], int)
    tree.discard(strays)
    if outer is None:
        return
    rest = tree.roots()
    rest = rest[rest != outer]
    if outer in tree.parts:  # what it leaves over lies within it, or beside it
        if named[outer] == WHOLE and (named == WHOLE).sum() == 1 and figures.towers(outer, rest):
            tree.join(outer, np.r_[tree.parts.pop(outer), rest])
            rest = tree.parts.pop(outer)
        else:
            return
    for extra, back in _repairs(tree, outer, rest, strays):
        parts = np.r_[np.setdiff1d(rest, extra), back].astype(int)
        if len(parts) and not figures.wrong(outer, parts).any():
            if (len(extra) or len(back)) and figures.digits(outer, parts) < DOUBTFUL + 0.5 * min(
                len(extra) - 1, 4
            ):
                continue
            tree.discard(extra)
            tree.apart[back] = tree.spare[back] = False
            rest = parts
            break
    else:
        too_small = figures.size[outer] < 0.9 * figures.size[rest].sum()
        if named[outer] == SOME and not tree.apart[outer] and too_small and len(strays):
            tree.discard(np.array([outer]))  # one more subtotal, and not the whole
            return
    tree.join(outer, rest)


def _stands_alone(tree: Tree, row: int) -> bool:
    """ "All" is no total if it has no parts: none share its other labels, or they dwarf it."""
    labels = tree.labels
    if tree.apart[row] or labels.codes.shape[1] == 1:
        return False
    worded = labels.frame.iloc[row][labels.words[row] > 0]
    plain = (labels.words[row] == 0) & (labels.codes[row] >= 0)
    if not plain.any() or any(str(each).strip().lower() != "all" for each in worded):
        return False
    return bool((labels.codes[:, plain] == labels.codes[row, plain]).all(axis=1).sum() == 1)


def _outer(tree: Tree, roots: np.ndarray, sure: np.ndarray) -> int | None:
    """The row that claims to hold all the others."""
    figures = tree.figures
    labels = tree.labels
    if len(roots) < 2:
        return None
    largest = int(roots[figures.size[roots].argmax()])
    others = roots[roots != largest]
    if largest not in tree.parts and not tree.kept[largest] and figures.towers(largest, others):
        half = figures.size[largest] > figures.size[np.setdiff1d(others, sure)].sum() / 4
        perhaps = labels.named[largest] == PERHAPS and len(others) > 1 and half
        if largest in sure or (
            perhaps and len(labels.text[largest]) > 1 and _leads(largest, roots)
        ):
            return largest
    whole = [row for row in sure if labels.words[row].max() == WHOLE]
    return int(whole[0]) if len(whole) == 1 == (labels.named == WHOLE).sum() else None


def _leads(row: int, roots: np.ndarray) -> bool:
    return row in (roots[0], roots[-1])


def _repairs(
    tree: Tree, outer: int, rest: np.ndarray, strays: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Rows whose removal, and named ones whose return, might make the rest add up."""
    figures = tree.figures
    none = rest[:0]
    yield none, none
    for back in [strays, *strays[:_LARGEST, None]]:
        yield none, back
    free = rest[~tree.kept[rest]]
    excess = figures.filled[rest].sum(axis=0) - figures.values[outer]
    if not (excess > 0).any():
        return
    if len(rest) < 1_000:  # groups of countries among countries
        text = tree.labels.text
        groups = np.array([row for row in free if not country_of(text[row])], int)
        if len(groups) < len(rest) / 2:
            yield groups, none
            yield np.array([row for row in groups if is_group(text[row])], int), none
    for _, first, last in Runs(figures, rest).anywhere(np.array([outer])):
        if last - first > len(rest) / 2:
            yield np.setdiff1d(free, rest[first:last]), none
    largest = free[np.argsort(-figures.size[free])[:_LARGEST]]
    for count in (1, 2) if figures.values.shape[1] > 1 else (1,):
        yield from ((np.array(extra), none) for extra in combinations(largest, count))
    if figures.values.shape[1] > 3:
        from scipy.optimize import nnls

        known = ~np.isnan(excess)
        weights = nnls(figures.filled[largest][:, known].T, excess[known], maxiter=10_000)[0]
        yield largest[weights > 0.5], none


def _faults(tree: Tree, figures: Figures) -> list[int]:
    """Outermost totals that their parts do not add to."""
    tops = [row for row in tree.roots().tolist() if row in tree.parts]
    return [row for row in tops if figures.wrong(row, tree.leaves([row])).any()]


def _strays(tree: Tree) -> list[int]:
    """Rows set apart for their names, with nothing to confirm that it was right."""
    if len(roots := tree.roots()) == 1 and roots[0] in tree.parts:
        return []
    return np.flatnonzero(tree.spare & (tree.labels.named >= SOME)).tolist()


def _doubts(tree: Tree, figures: Figures, dropped: np.ndarray) -> Iterator[str]:
    labels = tree.labels

    def names(rows: list[int] | np.ndarray) -> str:
        return listed([labels.name(row) for row in rows[:7]] + [""] * (len(rows) - 7))

    for row in [row for row in _faults(tree, figures) if not dropped[row]][:3]:
        parts = tree.leaves([row])
        wrong = np.flatnonzero(figures.wrong(row, parts))
        added = figures.filled[parts].sum(axis=0)[wrong]
        total = figures.values[row, wrong]
        worst = np.abs(added - total).argmax()
        suspects = parts[np.argsort(-figures.size[parts], kind="stable")[:4]]
        advice = (
            f"Some may be totals themselves, or the figures may be rates; "
            f"the largest are {names(suspects)}"
            if added[worst] > total[worst]
            else "Some parts may be absent, or the publisher may have adjusted the figures"
        )
        yield (
            f"{names([row])} is set apart as a total, but it is {total[worst]:,.10g} where its "
            f"{len(parts):,} parts add to {added[worst]:,.10g}. {advice}."
        )
    if figures.values.size and (strays := [row for row in _strays(tree) if not dropped[row]]):
        yield f"{names(strays)} is set apart for its name, but no rows were found that add to it."
    loose = [row for row in tree.roots().tolist() if not tree.apart[row] and not tree.kept[row]]
    if weak := [row for row in loose if row in tree.weak]:
        yield f"{names(weak)} is kept, though it equals a sum of other rows: that may be chance."
    if 5 < len(loose) < 1_000 or (loose and 5 < len(labels.text) < 1_000):
        groups = [row for row in loose if is_group(labels.text[row])]
        if groups and np.mean([bool(country_of(text)) for text in labels.text]) > 0.6:
            yield f"{names(groups)} is kept, though it may hold countries that are listed too."
