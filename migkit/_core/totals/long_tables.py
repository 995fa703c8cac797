"""The gate's check of a long table: quick where it is clean, and strict where it is not."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from migkit._core.errors import InputError, listed, warn_about_input
from migkit._core.total_words import Wording, wordings
from migkit._core.totals.dimensions import sorted_rows
from migkit._core.totals.evidence import agrees, rounding_unit, slack
from migkit._core.totals.overrule import settled

_NEVER_UNNAMED = ("age", "year", "month", "source", "series")


def rows_of_totals(
    index: pd.MultiIndex, figures: np.ndarray, what: str, *, adds: bool = True
) -> np.ndarray:
    """Which rows are totals. It warns of them, and refuses any that disagrees with its parts.

    `figures` has a column for each measure, with NaN where missing. Unless they are known to add,
    they may be rates, whose total can also be a mean.
    """
    declared, kept = settled()
    apart = np.zeros(len(index), bool)
    named: dict[tuple[int, int], Wording] = {}
    for axis, level in enumerate(index.levels):
        if level.dtype.kind in "iufM" and not declared:
            continue
        for code, wording in enumerate(wordings(level.tolist(), level.name)):
            if declared and level[code] in declared:
                apart |= index.codes[axis] == code
            elif wording and level[code] not in kept:
                named[axis, code] = wording
    table = _Table(index, figures, apart, adds)
    try:
        found = table.confirmed(named, what) if named else []
    except InputError:
        # Subtotals with no telling name, such as regions among countries, may be the cause.
        if not (found := table.in_hierarchy()) or not set(named) & set(found):
            raise
    if adds:
        found += [at for at in table.without(found).unnamed() if table.label(at) not in kept]
    if found:
        labels = list(dict.fromkeys(map(table.label, found)))
        warn_about_input(
            f"Totals in {what} are set apart: {listed(labels)}. To keep one as a category of its "
            f"own, call this inside: with mk.treating(parts={labels[:1]!r})."
        )
    return table.without(found).apart


Place = tuple[int, int]  # a level's number, and a label's code in it


@dataclass(frozen=True)
class _Table:
    index: pd.MultiIndex
    figures: np.ndarray
    apart: np.ndarray
    adds: bool

    def label(self, place: Place) -> Any:
        return self.index.levels[place[0]][place[1] : place[1] + 1].tolist()[0]

    def rows(self, place: Place) -> np.ndarray:
        return (self.index.codes[place[0]] == place[1]) & ~self.apart

    def without(self, places: Iterable[Place]) -> "_Table":
        apart = self.apart
        for place in places:
            apart = apart | self.rows(place)
        return _Table(self.index, self.figures, apart, self.adds)

    def confirmed(self, named: dict[Place, Wording], what: str) -> list[Place]:
        """Of the labels worded as totals, those that are."""
        named = {at: kind for at, kind in named.items() if self._has_company(at, named)}
        found = [at for at, kind in named.items() if kind is not Wording.PERHAPS]
        for place in (at for at in named if at not in found):
            sums = self._sums(place, self.without([*found, place]), found)
            if len(sums) and self._agree(sums, exactly=True).all() and sums["parts"].max() > 1:
                found.append(place)
            elif len(str(self.label(place))) > 1 and self._towers(sums):
                warn_about_input(
                    f"In {what}, {self.label(place)!r} is named like a total but is not the sum of "
                    "the rest, so it is kept. Settle it by calling this inside: with "
                    f"mk.treating(totals=[{self.label(place)!r}]), or parts=."
                )
        parts = self.without(found)
        for place in found:
            sums = self._sums(place, parts, found)
            if (wrong := sums[~self._agree(sums)]).empty:
                continue
            if named[place] is Wording.SOME and self._adds_a_run(place, parts, found):
                continue
            worst = wrong.loc[(wrong["total"] - wrong["sum"]).abs().idxmax()]
            raise InputError(
                f"In {what}, {listed([self.index[int(worst['row'])]])} is named as a total, but it "
                f"is {worst['total']:,.10g} and its {worst['parts']:.0f} parts add to "
                f"{worst['sum']:,.10g}. Correct the figures or add the missing parts. Or call this "
                f"inside: with mk.treating(totals=[{self.label(place)!r}]) to leave it out, or "
                "parts= if it is a category of its own."
            )
        return found

    def unnamed(self) -> list[Place]:
        """Labels that are the sum of all the others, in too many digits for it to be chance."""
        if not self.figures.size or self.apart.all():
            return []
        first = self.figures[:, 0]
        if self.apart.any() or np.isnan(first).any():
            first = np.where(self.apart, 0, np.nan_to_num(first))
        # Such a label holds the largest figure, and the rows beside that settle most tables.
        top = int(first.argmax())
        differs = [codes != codes[top] for codes in self.index.codes]
        beside = np.flatnonzero(np.add.reduce(differs, dtype=np.int8) == 1)
        for axis, name in enumerate(self.index.names):
            others = first[beside[differs[axis][beside]]]
            if name in _NEVER_UNNAMED or not 0 <= others.max(initial=0) < first[top]:
                continue
            if not _is_counted_again(first[top], others):
                continue
            codes = self.index.codes[axis]
            sums = np.bincount(codes, first)
            cells = len(first) // len(sums)
            if _is_counted_again(sums[codes[top]], np.delete(sums, codes[top]), first, cells):
                return self.in_hierarchy()
        return []

    def in_hierarchy(self) -> list[Place]:
        """The totals at every level, if the parts then add up and whole labels are set apart."""
        rows = np.flatnonzero(~self.apart)
        labels = self.index[rows].to_frame(index=False)
        found = sorted_rows(labels, self.figures[rows])
        places = [
            (axis, int(code))
            for axis, codes in enumerate(self.index.codes)
            for code in np.setdiff1d(codes[rows], codes[rows[~found.apart]])
        ]
        whole = (self.without(places).apart[rows] == found.apart).all()
        return places if whole and not found.doubts else []

    def _has_company(self, place: Place, named: dict[Place, Wording]) -> bool:
        """A total that comes with no parts at all is simply the table's only category."""
        axis = place[0]
        rows = self.rows(place)
        others = self.without(at for at in named if at[0] == axis and named[at] is Wording.WHOLE)
        return bool(rows.any() and (~others.apart & ~rows).any())

    def _sums(self, place: Place, parts: "_Table", totals: list[Place]) -> pd.DataFrame:
        """Each of a label's figures beside its parts: the rows that share its other labels."""
        over = np.zeros((len(self.index), self.index.nlevels), bool)
        for total in [*totals, place]:
            over[:, total[0]] |= self.rows(total)
        rows = np.flatnonzero(self.rows(place))
        among = np.flatnonzero(~parts.apart)
        codes = pd.DataFrame(dict(enumerate(self.index.codes))).assign(all=0)
        tables = []
        for summed in np.unique(over[rows], axis=0):
            own = rows[(over[rows] == summed).all(axis=1)]
            cell = codes.groupby(["all", *np.flatnonzero(~summed)]).ngroup().to_numpy()
            for values in self.figures.T:
                groups = pd.Series(values[among]).groupby(cell[among])
                sums = groups.agg(sum="sum", parts="size", known="count", least="min", most="max")
                sums = sums.reindex(cell[own]).fillna(0).assign(row=own, total=values[own])
                tables.append(sums.dropna())
        return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()

    def _agree(self, sums: pd.DataFrame, exactly: bool = False) -> pd.Series:
        unit = rounding_unit(self.figures)
        gaps = (sums["known"] < sums["parts"]) & (not exactly)
        agree = agrees(sums["total"], sums["sum"], sums["parts"], gaps, unit)
        if not exactly and not self.adds:  # up to the sum of rates for five-year groups, times five
            room = slack(unit, sums["parts"], sums["total"])
            agree |= sums["total"].between(sums["least"] - room, 5 * (sums["sum"] + room))
        return agree

    def _towers(self, sums: pd.DataFrame) -> bool:
        return len(sums) > 0 and sums["total"].sum() > max(
            sums["most"].sum(), sums["sum"].sum() / 2
        )

    def _adds_a_run(self, place: Place, parts: "_Table", totals: list[Place]) -> bool:
        """Whether a subtotal is the sum of the labels just before it, or just after it."""
        axis = place[0]
        order = pd.unique(self.index.codes[place[0]]).tolist()
        at = order.index(place[1])
        for side in (order[:at][::-1], order[at + 1 :]):
            ends = [n for n, code in enumerate(side) if (axis, code) in totals]
            run = side[: min(ends, default=len(side))]
            outside = parts.without((axis, code) for code in order if code not in run)
            if run and self._agree(self._sums(place, outside, totals)).all():
                return True
        return False


def _is_counted_again(
    total: float, others: np.ndarray, figures: np.ndarray | None = None, cells: int = 1
) -> bool:
    """Whether the others add to the total once, or once for each level of a hierarchy."""
    levels = round(others.sum() / total) if total > 0 else 0
    if not 1 <= levels <= 4 or abs(others.sum() / total - levels) > 0.01:
        return False
    unit = rounding_unit(others if figures is None else figures[:1_000])
    return bool(
        abs(others.sum() - levels * total) <= levels * slack(unit, len(others) * cells, total)
    )
