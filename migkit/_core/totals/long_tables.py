"""The gate's check of a long table: quick where it is clean, and strict where it is not."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from migkit._core.errors import InputError, listed, warn_about_input
from migkit._core.total_words import Wording, wordings
from migkit._core.totals.dimensions import sorted_rows
from migkit._core.totals.evidence import agrees, rounding_unit, slack
from migkit._core.totals.hints import SERIES_NAMES
from migkit._core.totals.overrule import settled


class _Label(NamedTuple):
    axis: int  # its level of the index
    code: int  # its position in that level


def rows_of_totals(
    index: pd.MultiIndex, figures: np.ndarray, what: str, *, adds: bool = True
) -> np.ndarray:
    """Which rows are totals. It warns of them, and refuses any that disagrees with its parts.

    `figures` has a column for each measure, with NaN where missing. Unless they are known to add,
    they may be rates, whose total can also be a mean.
    """
    declared = settled()
    apart = np.zeros(len(index), bool)
    worded: dict[_Label, Wording] = {}
    for axis, level in enumerate(index.levels):
        if level.dtype.kind in "iufM" and not declared.totals:  # numbers and dates have no wording
            continue
        for code, wording in enumerate(wordings(level.tolist(), level.name)):
            if declared.totals and level[code] in declared.totals:
                apart |= index.codes[axis] == code
            elif wording and level[code] not in declared.parts:
                worded[_Label(axis, code)] = wording
    table = _Table(index, figures, apart, adds)
    try:
        totals = table.totals_among(worded, what) if worded else []
    except InputError:
        # Subtotals with no telling name, such as regions among countries, may be the cause.
        totals = table.totals_at_every_level()
        if not set(worded) & set(totals):
            raise
    if adds:
        unnamed = table.without(totals).unnamed_totals()
        totals += [label for label in unnamed if table.name(label) not in declared.parts]
    if totals:
        names = list(dict.fromkeys(map(table.name, totals)))
        warn_about_input(
            f"Totals in {what} are set apart: {listed(names)}. To keep one as a category of its "
            f"own, call this inside: with mk.treating(parts={names[:1]!r})."
        )
    return table.without(totals).apart


@dataclass(frozen=True)
class _Table:
    index: pd.MultiIndex
    figures: np.ndarray
    apart: np.ndarray  # marks the rows that are already set apart
    adds: bool

    def name(self, label: _Label) -> Any:
        level = self.index.levels[label.axis]
        return level.take([label.code]).tolist()[0]  # in Python's own type, which prints plainly

    def rows(self, label: _Label) -> np.ndarray:
        return (self.index.codes[label.axis] == label.code) & ~self.apart

    def without(self, labels: Iterable[_Label]) -> "_Table":
        apart = self.apart
        for label in labels:
            apart = apart | self.rows(label)
        return _Table(self.index, self.figures, apart, self.adds)

    def totals_among(self, worded: dict[_Label, Wording], what: str) -> list[_Label]:
        """Of the labels worded as totals, those that are."""
        with_parts = [label for label in worded if self._has_parts(label, worded)]
        totals = [label for label in with_parts if worded[label] is not Wording.PERHAPS]
        possible_totals = [label for label in with_parts if worded[label] is Wording.PERHAPS]
        for label in possible_totals:
            sums = self._sums(label, self.without([*totals, label]), totals)
            if len(sums) and self._agree(sums, exactly=True).all() and sums["parts"].max() > 1:
                totals.append(label)
            elif len(str(self.name(label))) > 1 and _is_as_large_as_a_total(sums):
                warn_about_input(
                    f"In {what}, {self.name(label)!r} is named like a total but is not the sum of "
                    "the rest, so it is kept. Settle it by calling this inside: with "
                    f"mk.treating(totals=[{self.name(label)!r}]), or parts=."
                )
        parts = self.without(totals)
        for label in totals:
            sums = self._sums(label, parts, totals)
            wrong = sums[~self._agree(sums)]
            if wrong.empty:
                continue
            if worded[label] is Wording.SOME and self._adds_a_run(label, parts, totals):
                continue
            worst = wrong.loc[(wrong["total"] - wrong["sum"]).abs().idxmax()]
            raise InputError(
                f"In {what}, {listed([self.index[int(worst['row'])]])} is named as a total, but it "
                f"is {worst['total']:,.10g} and its {worst['parts']:.0f} parts add to "
                f"{worst['sum']:,.10g}. Correct the figures or add the missing parts. Or call this "
                f"inside: with mk.treating(totals=[{self.name(label)!r}]) to leave it out, or "
                "parts= if it is a category of its own."
            )
        return totals

    def unnamed_totals(self) -> list[_Label]:
        """Labels that are the sum of all the others, in too many digits for it to be chance."""
        if not self.figures.size or self.apart.all():
            return []
        values = self.figures[:, 0]
        if self.apart.any() or np.isnan(values).any():
            values = np.where(self.apart, 0, np.nan_to_num(values))
        # Such a label holds the largest figure. So two cheap checks rule most tables out: on the
        # rows that differ from that one in a single label, and then on each label's sum.
        largest = int(values.argmax())
        differs = [codes != codes[largest] for codes in self.index.codes]
        neighbours = np.flatnonzero(np.add.reduce(differs, dtype=np.int8) == 1)
        for axis, name in enumerate(self.index.names):
            others = values[neighbours[differs[axis][neighbours]]]
            if name in SERIES_NAMES or not 0 <= others.max(initial=0) < values[largest]:
                continue
            if not _is_counted_again(values[largest], others):
                continue
            codes = self.index.codes[axis]
            sums = np.bincount(codes, weights=values)
            other_sums = np.delete(sums, codes[largest])
            cells = len(values) // len(sums)
            if _is_counted_again(sums[codes[largest]], other_sums, values, cells):
                return self.totals_at_every_level()
        return []

    def totals_at_every_level(self) -> list[_Label]:
        """The full search. It counts only if the parts add up, and whole labels are set apart."""
        rows = np.flatnonzero(~self.apart)
        hierarchy = sorted_rows(self.index[rows].to_frame(index=False), self.figures[rows])
        part_rows = rows[~hierarchy.apart]
        totals = []
        for axis, codes in enumerate(self.index.codes):
            never_parts = np.setdiff1d(codes[rows], codes[part_rows])
            totals += [_Label(axis, int(code)) for code in never_parts]
        by_whole_labels = (self.without(totals).apart[rows] == hierarchy.apart).all()
        return totals if by_whole_labels and not hierarchy.warnings else []

    def _has_parts(self, label: _Label, worded: dict[_Label, Wording]) -> bool:
        """A total that comes with no parts at all is simply the table's only category."""
        rows = self.rows(label)
        same_axis = [other for other in worded if other.axis == label.axis]
        rest = self.without(other for other in same_axis if worded[other] is Wording.WHOLE)
        return bool(rows.any() and (~rest.apart & ~rows).any())

    def _sums(self, label: _Label, parts: "_Table", totals: list[_Label]) -> pd.DataFrame:
        """Each of a label's figures beside its parts: the rows that share its other labels.

        The columns are the figure's `row` and the `total` itself; and of its parts, their `sum`,
        their number (`parts`), how many are `known`, and the `least` and `most` of them.
        """
        # For each row, the axes that it is a total over: both, for ("All ages", "Both sexes").
        summed_over = np.zeros((len(self.index), self.index.nlevels), bool)
        for total in [*totals, label]:
            summed_over[:, total.axis] |= self.rows(total)
        label_rows = np.flatnonzero(self.rows(label))
        part_rows = np.flatnonzero(~parts.apart)
        # The constant column gives a grand total something to be grouped by.
        codes = pd.DataFrame(dict(enumerate(self.index.codes))).assign(constant=0)
        tables = []
        for axes in np.unique(summed_over[label_rows], axis=0):
            rows = label_rows[(summed_over[label_rows] == axes).all(axis=1)]
            cell = codes.groupby(["constant", *np.flatnonzero(~axes)]).ngroup().to_numpy()
            for values in self.figures.T:
                groups = pd.Series(values[part_rows]).groupby(cell[part_rows])
                sums = groups.agg(sum="sum", parts="size", known="count", least="min", most="max")
                sums = sums.reindex(cell[rows]).fillna(0).assign(row=rows, total=values[rows])
                tables.append(sums.dropna())
        return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()

    def _agree(self, sums: pd.DataFrame, exactly: bool = False) -> pd.Series:
        unit = rounding_unit(self.figures)
        if exactly:
            return agrees(sums["total"], sums["sum"], sums["parts"], gaps=False, unit=unit)
        gaps = sums["known"] < sums["parts"]
        agree = agrees(sums["total"], sums["sum"], sums["parts"], gaps, unit)
        if not self.adds:  # from a mean of rates, up to five times their sum for five-year groups
            room = slack(unit, sums["parts"], sums["total"])
            agree |= sums["total"].between(sums["least"] - room, 5 * (sums["sum"] + room))
        return agree

    def _adds_a_run(self, label: _Label, parts: "_Table", totals: list[_Label]) -> bool:
        """Whether a subtotal is the sum of the labels just before it, or just after it."""
        codes = pd.unique(self.index.codes[label.axis]).tolist()
        in_order = [_Label(label.axis, code) for code in codes]
        position = in_order.index(label)
        before = in_order[:position][::-1]
        after = in_order[position + 1 :]
        for side in (before, after):
            run = list(takewhile(lambda other: other not in totals, side))
            only_the_run = parts.without(other for other in in_order if other not in run)
            if run and self._agree(self._sums(label, only_the_run, totals)).all():
                return True
        return False


def _is_as_large_as_a_total(sums: pd.DataFrame) -> bool:
    if not len(sums):
        return False
    return sums["total"].sum() > max(sums["most"].sum(), sums["sum"].sum() / 2)


def _is_counted_again(
    total: float, others: np.ndarray, figures: np.ndarray | None = None, cells: int = 1
) -> bool:
    """Whether the others add to the total once, or once for each level of a hierarchy.

    If each of the others is itself a sum, it is of so many `cells` of these `figures`.
    """
    levels = round(others.sum() / total) if total > 0 else 0
    if not 1 <= levels <= 4 or abs(others.sum() / total - levels) > 0.01:
        return False
    unit = rounding_unit(others if figures is None else figures[:1_000])
    room = levels * slack(unit, len(others) * cells, total)
    return bool(abs(others.sum() - levels * total) <= room)
