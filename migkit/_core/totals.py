"""Telling a long table's totals from its parts, and checking the one against the other."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from migkit._core.checks import as_tuple
from migkit._core.errors import InputError, listed, warn_about_input
from migkit._core.total_words import Wording, wordings

_LEAST_DIGITS = 6  # that must agree before a label is taken for a total by its figures alone
_NEVER_UNNAMED = ("age", "year", "month", "source", "series")
_settled: ContextVar[tuple[tuple[Any, ...], ...]] = ContextVar("settled", default=((), ()))


@contextmanager
def treating(*, totals: Iterable[Any] = (), parts: Iterable[Any] = ()) -> Iterator[None]:
    """Overrule what migkit takes for a total, for every method called in a ``with`` block.

    Args:
        totals: Labels to set apart, whatever their names and figures, and without a warning.
        parts: Labels to keep as ordinary categories.

    Examples:
        >>> firms = pd.Series({"Shell": 3, "Total": 1}).rename_axis("firm")
        >>> staff = pd.Series({2020: 100}).rename_axis("year")
        >>> with mk.treating(parts=["Total"]):
        ...     mk.tables.disaggregate(staff, firms).tolist()
        [75.0, 25.0]
    """
    totals, parts = as_tuple(totals), as_tuple(parts)
    if both := [label for label in totals if label in parts]:
        raise InputError(f"{listed(both)} cannot be both a total and a part. List it once.")
    outer_totals, outer_parts = _settled.get()
    totals += tuple(label for label in outer_totals if label not in parts)
    token = _settled.set((totals, parts + outer_parts))
    try:
        yield
    finally:
        _settled.reset(token)


def rows_of_totals(
    index: pd.MultiIndex, figures: np.ndarray, what: str, *, adds: bool = True
) -> np.ndarray:
    """Which rows are totals. It warns of them, and refuses any that disagrees with its parts.

    `figures` has a column for each measure, with NaN where missing. Unless they are known to add,
    they may be rates, whose total can also be a mean.
    """
    declared, kept = _settled.get()
    apart = np.zeros(len(index), bool)
    named: dict[tuple[int, int], Wording] = {}
    for axis, level in enumerate(index.levels):
        for code, wording in enumerate(wordings(level, level.name)):
            if declared and level[code] in declared:
                apart |= index.codes[axis] == code
            elif wording and level[code] not in kept:
                named[axis, code] = wording
    table = _Table(index, figures, apart, adds)
    found = table.confirmed(named, what) if named else []
    if adds:
        found += [at for at in table.without(found).unnamed() if table.label(at) not in kept]
    if found:
        labels = list(dict.fromkeys(map(table.label, found)))
        warn_about_input(
            f"Totals in {what} are set apart: {listed(labels)}. To keep one as a category of its "
            f"own, call this inside: with mk.treating(parts={labels[:1]!r})."
        )
    return table.without(found).apart


def rounding_unit(figures: np.ndarray) -> float:
    """What the figures seem to be rounded to; 0 if they are not rounded."""
    sizes = np.abs(figures[~np.isnan(figures)])
    for unit in (1000, 500, 100, 50, 10, 5, 1, 0.1, 0.01, 0.001, 0.0001):
        # 10, 20 and 30 are more likely exact than rounded to tens.
        believable = unit <= 1 or 50 * unit <= sizes.max(initial=0)
        if believable and np.allclose(sizes / unit, (sizes / unit).round(), rtol=0, atol=1e-6):
            return unit
    return 0


def slack(unit: float, parts: Any, total: Any) -> Any:
    """How far rounding can put a total from the sum of so many parts."""
    return unit * np.minimum((parts + 1) / 2, 1.5 * np.sqrt(parts + 1)) + 1e-6 * np.abs(total)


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
        found: list[Place] = []
        for axis, name in enumerate(self.index.names):
            others = first[beside[differs[axis][beside]]]
            if name in _NEVER_UNNAMED or not 0 <= others.max(initial=0) < first[top]:
                continue
            if abs(others.sum() / first[top] - 1) < 0.01:
                place = axis, int(self.index.codes[axis][top])
                sums = self._sums(place, self.without([place]), [])
                if self._agree(sums).all() and self._digits(sums) >= _LEAST_DIGITS:
                    found.append(place)
        return found

    def _has_company(self, place: Place, named: dict[Place, Wording]) -> bool:
        """A total that comes with no parts at all is simply the table's only category."""
        axis, rows = place[0], self.rows(place)
        others = self.without(at for at in named if at[0] == axis and named[at] is Wording.WHOLE)
        return bool(rows.any() and (~others.apart & ~rows).any())

    def _sums(self, place: Place, parts: "_Table", totals: list[Place]) -> pd.DataFrame:
        """Each of a label's figures beside its parts: the rows that share its other labels."""
        over = np.zeros((len(self.index), self.index.nlevels), bool)
        for total in [*totals, place]:
            over[:, total[0]] |= self.rows(total)
        rows, among = np.flatnonzero(self.rows(place)), np.flatnonzero(~parts.apart)
        codes, tables = pd.DataFrame(dict(enumerate(self.index.codes))).assign(all=0), []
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
        room = slack(rounding_unit(self.figures), sums["parts"], sums["total"])
        excess = sums["total"] - sums["sum"]
        agree = excess.abs() <= room
        if not exactly:
            agree |= (sums["known"] < sums["parts"]) & (excess > 0)  # the rest is in the gaps
            if not self.adds:  # up to the sum of rates for five-year groups, times five
                agree |= sums["total"].between(sums["least"] - room, 5 * (sums["sum"] + room))
        return agree

    def _towers(self, sums: pd.DataFrame) -> bool:
        return len(sums) > 0 and sums["total"].sum() > max(
            sums["most"].sum(), sums["sum"].sum() / 2
        )

    def _adds_a_run(self, place: Place, parts: "_Table", totals: list[Place]) -> bool:
        """Whether a subtotal is the sum of the labels just before it, or just after it."""
        axis, order = place[0], pd.unique(self.index.codes[place[0]]).tolist()
        at = order.index(place[1])
        for side in (order[:at][::-1], order[at + 1 :]):
            ends = [n for n, code in enumerate(side) if (axis, code) in totals]
            run = side[: min(ends, default=len(side))]
            outside = parts.without((axis, code) for code in order if code not in run)
            if run and self._agree(self._sums(place, outside, totals)).all():
                return True
        return False

    def _digits(self, sums: pd.DataFrame) -> float:
        """How many digits agree. Cells in the same proportions repeat one coincidence."""
        sums = sums[(sums["most"] < 0.99 * sums["total"]) & (sums["most"] > 0)]
        sums = sums[~(sums["most"] / sums["total"]).round(3).duplicated()]
        unit = rounding_unit(self.figures)
        zeros = [len(text) - len(text.rstrip("0")) for text in sums["total"].map("{:.0f}".format)]
        digits = np.log10(
            sums["total"] / slack(unit, sums["parts"], 0) if unit else 100
        ) - np.array(zeros)
        return float(np.clip(digits, 0, None).sum())
